import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.policy.books import random_book
from workbench.capital.basel import CapitalRule
from workbench.core.errors import InputError
from workbench.policy.conflicts import best_allowed
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.limits import Limit
from workbench.textbook.reference import BASEL, reference_book, reference_population

POINTS = 1_000_001


def flat(share):
    return CapitalRule("flat", capital_ratio=share, risk_weight=1)


def score_at(cutoff_pd):
    score, pd, _ = reference_population(POINTS)
    return float(np.interp(cutoff_pd, pd[::-1], score[::-1]))


@pytest.mark.parametrize(
    ("rule", "score", "pd", "volume", "profit", "capital"),
    [
        (flat(0), 2.398, 0.08333, 0.7532, 0.028496, 0),
        (flat(0.06), 2.694, 0.06333, 0.7065, 0.019721, 0.042388),
        (flat(0.08), 2.812, 0.05667, 0.6864, 0.016935, 0.054914),
        (BASEL, 2.678, 0.06426, 0.7091, 0.025355, 0.014368),
    ],
)
def test_reference_population(rule, score, pd, volume, profit, capital):
    curve = CutoffCurve(reference_book(rule, POINTS))
    best = curve.at(best_allowed(curve, []))
    assert score_at(best.cutoff_pd) == pytest.approx(score, abs=5e-4)
    assert best.cutoff_pd == pytest.approx(pd, abs=1e-5)
    assert best.accept_rate == pytest.approx(volume, abs=5e-5)
    assert (best.profit, best.capital) == pytest.approx((profit, capital), abs=1e-6)


def test_reference_population_under_limits():
    curve = CutoffCurve(reference_book(BASEL, POINTS))
    best = curve.at(best_allowed(curve, [Limit("capital", 0.01)]))
    assert (round(score_at(best.cutoff_pd), 3), round(best.accept_rate, 3)) == (3.178, 0.620)
    assert (round(best.profit, 5), round(best.capital, 5)) == (0.02450, 0.01)
    furthest = curve.at(curve.last_allowed(0.03))
    assert (round(furthest.accept_rate, 3), round(furthest.profit, 4)) == (0.898, 0.0170)


@given(st.integers(0, 10_000), st.floats(0.2, 1.1))
def test_the_best_cutoff_agrees_with_trying_each(seed, share):
    book = random_book(seed)
    limit = share * (book.capital @ book.weight)
    sets = [book.pd <= cutoff for cutoff in [-1, *np.unique(book.pd)]]
    allowed = [s for s in sets if book.capital[s] @ book.weight[s] <= limit]
    curve = CutoffCurve(book)
    if len(allowed) == 1:
        with pytest.raises(InputError, match="admits nobody"):
            best_allowed(curve, [Limit("capital", limit)])
        return
    best = curve.at(best_allowed(curve, [Limit("capital", limit)]))
    assert best.profit == pytest.approx(max(book.profit[s] @ book.weight[s] for s in allowed))
    accepted = book.pd <= best.cutoff_pd
    assert best.capital == pytest.approx(book.capital[accepted] @ book.weight[accepted])
    assert best.capital <= limit * (1 + 1e-9)
