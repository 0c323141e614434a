import numpy as np
import pytest
from hypothesis import given

from tests.markov.chains import BOYLE, THREE_STATES, any_chain, chain_of
from tests.markov.synthetic import ROLLS
from workbench.core.errors import InputError
from workbench.markov import passage
from workbench.markov.chain import typed_chain
from workbench.markov.dirichlet import prior_draws, updated
from workbench.markov.estimation import calibrated
from workbench.markov.matrix_root import monthly_chain
from workbench.markov.typed_matrix import chain_presets
from workbench.markov.ztransform import closed_form


def test_published_months_in_each_state():
    assert passage.months_in_states(THREE_STATES, 10)[:2].round(1).tolist() == [8.6, 0.8]
    # Boyle's limits: 1/(p01 p12) months on time and 1/p12 late.
    assert passage.visits(THREE_STATES)[:2] == pytest.approx([50, 5])
    assert passage.mean_time_to_default(THREE_STATES) == pytest.approx(55)


@given(any_chain())
def test_first_passage_sums_to_the_pd_and_gives_the_mean(chain):
    law = passage.first_passage(chain, 400)
    assert law.cumsum() == pytest.approx(chain.cumulative_pd(400), abs=1e-12)
    if not law.any():
        assert np.isnan(passage.mean_time_to_default(chain))
    elif law[-20:].sum() < 1e-14 * law.sum():
        mean = law @ np.arange(1, 401) / law.sum()
        assert passage.mean_time_to_default(chain) == pytest.approx(mean)


def test_the_dominant_root_alone_is_soon_exact():
    form, months = passage.dominant_form(closed_form(BOYLE)), np.arange(1, 61)
    assert [round(term.root.real, 6) for term in form.terms] == [0.998118]
    errors = np.abs(form.at(months) - BOYLE.cumulative_pd(60))
    assert errors[0] > 1e-3 > 1e-5 > errors[-1]


def test_calibration_moves_only_the_stay_on_time():
    chain = calibrated(BOYLE, 0.048, 20)
    assert chain.cumulative_pd(20)[-1] == pytest.approx(0.048)
    assert (chain.matrix[1:] == BOYLE.matrix[1:]).all()
    assert chain.matrix[0].sum() == pytest.approx(1)
    assert calibrated(BOYLE, 0.055022, 24).matrix[0, 0] == pytest.approx(0.733, abs=1e-4)
    with pytest.raises(InputError, match=r"can give 0\.00% to"):
        calibrated(BOYLE, 0.5, 20)


@pytest.mark.parametrize("period", [3, 12])
def test_a_power_of_a_monthly_chain_gives_it_back(period):
    chain, notices = monthly_chain(chain_of(np.linalg.matrix_power(ROLLS, period)), period)
    expected = chain_of(ROLLS).cumulative_pd(36)[period - 1 :: period]
    assert chain.cumulative_pd(36)[period - 1 :: period] == pytest.approx(expected, abs=1e-5)
    assert notices[0].level == "note"


@given(any_chain())
def test_any_matrix_gives_true_chances_and_its_error(chain):
    if len(chain.states) > 4:
        return
    monthly, (notice,) = monthly_chain(chain, 3)
    assert (monthly.matrix >= 0).all()
    assert monthly.matrix.sum(axis=1) == pytest.approx(1)
    error = np.abs(np.linalg.matrix_power(monthly.matrix, 3) - chain.matrix).max()
    assert f"{100 * error:.4f} percentage" in notice.text or error < 5e-7


def test_the_fit_beats_clipping_the_plain_root():
    from scipy.linalg import fractional_matrix_power

    yearly = np.array([[0.9, 0.1, 0, 0], [0.1, 0.7, 0.2, 0], [0, 0.2, 0.5, 0.3], [0, 0, 0, 1]])
    plain = np.real(fractional_matrix_power(yearly, 1 / 12))
    assert plain.min() < 0
    clipped = plain.clip(0) / plain.clip(0).sum(axis=1, keepdims=True)
    chain, (notice,) = monthly_chain(chain_of(yearly), 12)
    given = chain_of(yearly).cumulative_pd(5)
    ours, theirs = (
        np.abs(one.cumulative_pd(60)[11::12] - given).max() for one in (chain, chain_of(clipped))
    )
    assert ours < theirs / 2
    assert notice.level == "warning"


def test_months_late_in_typed_chains():
    assert BOYLE.months_late().tolist() == [0, 1, 2, 3, 4, 0, 0, 0, 1, 0, 0, 0]
    rolls = chain_presets()["Roll rates to 90 days (illustrative)"].chain()[0]
    assert (rolls.months_late().tolist(), rolls.closed().argmax()) == ([0, 1, 2, 3, 0], 4)
    dense = typed_chain(
        ["Current", "30-59", "60-89 DPD", "Loss"], np.full((4, 4), 0.25), "Current", "Loss"
    )
    assert dense[0].months_late().tolist() == [0, 1, 2, 3]


def test_the_prior_and_its_update():
    draws = prior_draws(ROLLS, 10, 4096)
    assert draws.mean(axis=0) == pytest.approx(ROLLS, abs=1e-3)
    assert draws.var(axis=0) == pytest.approx(ROLLS * (1 - ROLLS) / 11, abs=3e-4)
    counts = np.zeros((4, 4))
    counts[0] = 8, 2, 0, 0
    assert updated(ROLLS, 10, counts)[:2] == pytest.approx(np.array([[0.86, 0.14, 0, 0], ROLLS[1]]))
