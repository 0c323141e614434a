import math
import re

import numpy as np
import pytest
from hypothesis import given, settings

from tests.markov.chains import BOYLE, THREE_STATES, any_chain, chain_of
from workbench.markov.roots import roots
from workbench.markov.typed_matrix import chain_presets
from workbench.markov.ztransform import closed_form

MONTHS = [0, 1, 2, 3, 4, 5, 7, 12, 36, 121, 600]


def by_power(chain, months=MONTHS):
    return [np.linalg.matrix_power(chain.matrix, n)[chain.start, chain.default] for n in months]


def test_three_states_match_boyle():
    assert np.round(np.real(roots(THREE_STATES.matrix)), 4).tolist() == [1, 0.9815, -0.0815]
    published = [0.020, 0.038, 0.056, 0.073, 0.090, 0.107, 0.124, 0.140]
    assert closed_form(THREE_STATES).at(range(2, 10)).round(3).tolist() == published
    assert THREE_STATES.distribution(9).sum(axis=0)[:2].round(1).tolist() == [8.6, 0.8]


@pytest.mark.parametrize(
    ("late", "root"), list(enumerate([0.9815, 0.9946, 0.9979, 0.9989, 0.9994, 0.9996], start=1))
)
def test_ladder_dominant_roots(late, root):
    matrix = np.zeros((late + 2, late + 2))
    for state in range(late + 1):
        matrix[state, state + 1] = 0.1 * (state + 1)
        matrix[state, 0] = 1 - 0.1 * (state + 1)
    matrix[-1, -1] = 1
    assert round(abs(roots(matrix)[1]), 4) == root


def test_boyles_defective_chain():
    form = closed_form(BOYLE)
    computed = [0.028848, 0.055022, 0.076484, 0.097148, 0.117332]
    assert form.at([12, 24, 36, 48, 60]).round(6).tolist() == computed
    assert form.at([12, 24, 36, 48, 60]).round(3).tolist() == [0.029, 0.055, 0.076, 0.097, 0.117]
    found = roots(BOYLE.matrix)
    assert round(found[1].real, 6) == 0.998118
    assert found.count(0) == 2
    assert any(root.imag for root in found)
    assert not form.notices


def test_the_twelve_state_preset_is_boyles_chain():
    chain, _ = chain_presets()["Twelve states with memory (Boyle 1974)"].chain()
    assert chain.matrix == pytest.approx(BOYLE.matrix)


@settings(max_examples=150)
@given(any_chain())
def test_closed_form_equals_the_matrix_power(chain):
    assert closed_form(chain).at(MONTHS) == pytest.approx(by_power(chain), abs=1e-9, rel=0)


@pytest.mark.parametrize("gap", [0, 1e-13, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2])
@pytest.mark.parametrize("steps", [2, 3, 5])
def test_close_roots_stay_exact(gap, steps):
    stay = 0.9 + gap * np.arange(steps)
    chain = chain_of(np.diag([*stay, 1]) + np.diag(1 - stay, 1))
    form = closed_form(chain)
    assert form.at(MONTHS) == pytest.approx(by_power(chain), abs=1e-9, rel=0)
    if gap == 0:
        assert max(term.power for term in form.terms) == steps - 1
        assert not form.notices
    if steps == 5 and 1e-6 <= gap <= 1e-4:
        assert "too close" in form.notices[0].text


@pytest.mark.parametrize(
    "chain",
    [
        THREE_STATES,
        BOYLE,
        chain_of([[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]]),
        chain_of([[0, 0.9, 0, 0.1], [0, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1]]),
    ],
)
def test_the_printed_formula_gives_the_pd(chain):
    formula = closed_form(chain).text.removeprefix("PD(n) = ").replace("·", "*").replace("^", "**")
    formula = re.sub(r"\[n = (\d+)\]", r"(n == \1)", formula)
    values = [eval(formula, {"cos": math.cos, "n": n}) for n in MONTHS]
    assert values == pytest.approx(by_power(chain), abs=2e-5)


def test_paying_off_caps_the_pd():
    form = closed_form(chain_of([[0.9, 0.07, 0.03], [0, 1, 0], [0, 0, 1]]))
    assert form.text == "PD(n) = 0.3 - 0.3·0.9^n"


def test_no_path_to_default_is_a_warning():
    form = closed_form(chain_of([[1, 0, 0], [0, 0.5, 0.5], [0, 0, 1]]))
    assert form.at([5]) == [0]
    assert form.notices[0].level == "warning"
