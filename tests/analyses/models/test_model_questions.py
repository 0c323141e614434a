import numpy as np
import pytest

from tests.analyses.known_law import FRAME, QUICK, STUDY, TRUE_PD
from tests.credit import applicants, study_of
from workbench.analyses.models import accepted_only, compare_models, gains, reject_inference
from workbench.core.errors import InputError
from workbench.stages.economics.books import book
from workbench.stages.models.fitting import fit
from workbench.stages.models.reject_inference import InferenceSettings


def test_profits_are_those_of_the_outcomes():
    result, loans = compare_models.run(STUDY), book(STUDY)
    made = np.where(FRAME.bad, -loans.loss, loans.gain) - loans.capital_charge
    assert result.figure("accept_all_profit").value == pytest.approx(made.mean())
    assert result.figure("perfect_profit").value == pytest.approx(made.clip(0).mean())
    assert result.figure("profit").value == pytest.approx((made * (loans.profit > 0)).mean())


def test_a_useless_present_score_loses_on_every_count():
    shuffled = np.random.default_rng(0).permutation(TRUE_PD)
    study = study_of(FRAME.assign(own=shuffled), QUICK, gains.Options(accept_rate=0.5), pd="own")
    result = compare_models.run(study)
    assert result.table("models").column("DeLong p-value")[-1] < 1e-6
    assert result.table("bootstrap").column("To")[-1] < 0
    assert result.table("profit").column("Gain to")[2] < 0
    swaps = gains.run(study)
    best_half = FRAME.bad[np.argsort(fit(study, "logistic").pd)[:2000]].mean()
    assert swaps.figure("bad_rate").value == pytest.approx(best_half, abs=1e-3)
    assert swaps.figure("swapped").value == pytest.approx(0.25, abs=0.02)


def test_boyles_rejects_and_an_impossible_population():
    result = accepted_only.run(STUDY.set(accepted_only.Options(0.15, 0.048, 0.02)))
    assert round(result.figure("rejects_pd").value, 4) == 0.2067
    assert (np.diff(result.table("range").column("Profit per applicant")) < 0).all()
    with pytest.raises(InputError, match="among the rejects"):
        accepted_only.run(STUDY.set(accepted_only.Options(0.15, 0.01, 0.02)))


def test_parcelling_at_the_true_multiple_recovers_the_populations_rate():
    random = np.random.default_rng(3)
    frame, pds = applicants(12_000)
    refused = random.random(12_000) < 0.3
    truth = np.where(refused, 3 * pds / (1 + 2 * pds), pds).mean()
    study = study_of(frame.assign(bad=frame.bad.mask(refused)), InferenceSettings(odds_multiple=3))
    result = reject_inference.run(study)
    assert result.figure("population_pd_none").value < truth - 0.03
    assert result.figure("population_pd_parcelling").value == pytest.approx(truth, abs=0.01)
    with pytest.raises(InputError, match="no rejects"):
        fit(STUDY.set(InferenceSettings("reweighting")), "logistic")
