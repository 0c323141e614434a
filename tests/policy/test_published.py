"""The published figures on capital, normal scores and offers, and plain checks of the rest."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.stats import multivariate_normal, norm

from tests.policy.books import random_book
from workbench import analyse
from workbench.policy.book import blended
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.marketing import offers
from workbench.policy.tradeoffs.frontier import double_cutoffs
from workbench.policy.tradeoffs.mixing import ProfitSteps, chosen_share, fixed_share, toss_spreads
from workbench.policy.tradeoffs.two_stage import Recourse, TwoStage
from workbench.textbook.auction import auction

SEEDS = st.integers(0, 10_000)


def figures(name, **settings):
    return analyse(name, **settings).to_json()["figures"]


def test_the_double_cutoff_of_the_reference_population():
    found = figures("frontier", capital_limit=0.03)
    assert (round(found["accept_rate"], 4), round(found["profit"], 6)) == (0.7091, 0.025355)
    assert (round(found["furthest_volume"], 3), round(found["furthest_profit"], 4)) == (
        0.898,
        0.017,
    )
    assert (round(found["double_volume"], 3), round(found["double_profit"], 4)) == (0.910, 0.0059)


@given(SEEDS, st.floats(0.3, 0.98))
def test_double_cutoffs_reach_the_most_volume_of_any_pair(seed, share):
    book = random_book(seed)
    limit, pds = share * (book.capital @ book.weight), [-1, *np.unique(book.pd), 2]
    sets = np.array([(book.pd <= low) | (book.pd >= high) for low, high in product(pds, pds)])
    held = sets * book.weight
    most = held[held @ book.capital <= limit].sum(axis=1).max() / book.weight.sum()
    curve = CutoffCurve(book)
    found = double_cutoffs(curve, limit)
    assert max([curve.accept_rate[curve.last_allowed(limit)], *found.accept_rate]) == pytest.approx(
        most
    )
    for low, high, profit in zip(found.low, found.high, found.profit, strict=True):
        weight = book.weight * ((book.pd <= low) | (book.pd >= high))
        assert weight @ book.capital <= limit * (1 + 1e-9)
        assert weight @ book.profit == pytest.approx(profit)


@pytest.mark.parametrize(("held", "drag"), [(0.08, 0.141), (0.10, 0.278), (0.06, 0)])
def test_the_drag_of_flat_rules(held, drag):
    found = figures("capital-drag", true_capital=0.06, held_capital=held)
    assert round(found["profit_drag"], 3) == drag


def test_the_drag_when_the_need_is_seven_tenths_of_basel():
    found = figures("capital-drag", true_multiple=0.7)
    assert (found["profit_drag"], found["drag_on_capital"]) == pytest.approx(
        (0.034, 0.084), abs=1e-3
    )


def reference_income(score):
    """Volume and income above a cutoff score, in closed form."""
    good, bad = 0.912 * norm.sf(score, 3.985, 1.815), 0.088 * norm.sf(score, 0.691, 1.815)
    return good + bad, 0.05 * good - 0.55 * bad


def test_the_other_cases_of_drag_against_the_closed_form():
    volume, income = reference_income(np.linspace(0, 6, 60_001))

    def drag(true, held, **more):
        return figures("capital-drag", true_capital=true, held_capital=held, **more)["profit_drag"]

    # Too little: the 6% book is sold down to three quarters, and then carries 8%.
    assert drag(0.08, 0.06) == pytest.approx(
        1 - 0.75 * (0.019721 - 0.2 * 0.02 * 0.7065) / 0.016935, abs=1e-4
    )
    # Limited equity: the published capital of the 6% book, spread at 8%.
    most = (income - 0.016 * volume)[0.08 * volume <= 0.042388].max()
    assert drag(0.06, 0.08, limited_equity=True) == pytest.approx(1 - most / 0.019721, abs=1e-4)

    def miller(share):
        equity_cost = 0.06 + (0.06 - 0.05) / share
        return (income - equity_cost * share * volume).max()

    found = drag(0.06, 0.08, equity_pricing="modigliani-miller", asset_return=0.06)
    assert found == pytest.approx(1 - miller(0.08) / miller(0.06), abs=1e-5)
    implied = figures("capital-drag", true_capital=0.06, equity_pricing="modigliani-miller")
    assert implied["best_profit"] == pytest.approx(0.019721, abs=1e-6)


@pytest.mark.parametrize(
    ("prior", "cutoff"),
    [(0.01, -30), (0.03, 1), (0.04, 8), (0.06, 19), (0.08, 27), (0.1, 33), (0.15, 44)],
)
def test_boyles_cutoffs(prior, cutoff):
    assert round(figures("gaussian-cutoff", prior=prior)["cutoff"]) == cutoff
    assert round(figures("gaussian-cutoff", prior=0.048)["cutoff"], 1) == 13.3


CHONG = {
    "good_mean": 8,
    "bad_mean": 4,
    "good_sd": 1,
    "bad_sd": 1,
    "prior": 0.5,
    "gain": 2,
    "loss": 10,
}
SECOND = {"second_good_mean": 8, "second_bad_mean": 4}


@pytest.mark.parametrize(
    ("changes", "good", "bad"),
    [
        ({}, 0.4725, 0.0041),
        ({"bad_sd": 2}, 0.3978, 0.0281),
        ({"good_sd": 2}, 0.4007, 0.0053),
        ({"correlation": 0.9, **SECOND}, 0.4758, 0.0036),
        ({"correlation": 0.5, **SECOND}, 0.4875, 0.0020),
        ({"correlation": -0.2, **SECOND}, 0.4991, 0.0002),
    ],
)
def test_chongs_shares(changes, good, bad):
    found = figures("gaussian-cutoff", **CHONG | changes)
    assert (round(found["accepted_good"], 4), round(found["accepted_bad"], 4)) == (good, bad)
    assert round(figures("gaussian-cutoff", **CHONG)["cutoff"], 2) == 6.40


def test_two_attributes_with_unequal_spreads_against_a_simulation():
    settings = CHONG | {"bad_sd": 2, "correlation": -0.4, "second_bad_mean": 7, "second_bad_sd": 3}
    good = multivariate_normal([8, 8], [[1, -0.4], [-0.4, 1]], seed=0)
    bad = multivariate_normal([4, 7], [[4, -2.4], [-2.4, 9]], seed=1)
    shares = [
        np.mean(2 * good.pdf(x) >= 10 * bad.pdf(x)) / 2
        for x in (good.rvs(200_000), bad.rvs(200_000))
    ]
    found = figures("gaussian-cutoff", **settings)
    assert (found["accepted_good"], found["accepted_bad"]) == pytest.approx(shares, abs=1e-3)


def test_the_best_of_twenty_offers():
    chances = offers.chance_of_best(20)
    assert (chances.argmax() + 1, round(chances.max(), 4)) == (8, 0.3842)
    found = figures("choice-rules")
    assert (found["best_h"], round(found["chance_of_best"], 4)) == (8, 0.3842)


def plain_take(rates, rule, h):
    best, seen, run = np.inf, 0, 0
    for turn, rate in enumerate(rates, start=1):
        if rate >= best:
            run += 1
            continue
        best, seen = rate, seen + 1
        if {"skip": turn >= h, "drought": run >= h, "count": seen == h}[rule]:
            return turn
        run = 0
    return 0


def test_the_rules_on_every_order_of_six_offers():
    orders = np.array(list(permutations(range(6))), dtype=float)
    for kind in offers.kinds(6):
        taken = offers.takes(offers.candidates(orders), kind)
        assert taken.tolist() == [plain_take(rates, *kind) for rates in orders]
        if kind[0] == "skip" and kind[1] <= 6:
            won = np.mean(taken == orders.argmin(axis=1) + 1)
            assert won == pytest.approx(offers.chance_of_best(6)[kind[1] - 1])


def test_adverse_selection_against_a_simulation():
    rng = np.random.default_rng(0)
    bad = rng.random(400_000) < 0.088
    first = rng.geometric(np.where(bad, 0.6, 0.4))
    result = analyse("adverse-selection", bads_take=0.6, goods_take=0.4, offers=3)
    table = result.table("offers")
    pools, takers = (
        [bad[compare(first, n)].mean() for n in (1, 2, 3)]
        for compare in (np.greater_equal, np.equal)
    )
    assert table.column("Their expected bad rate") == pytest.approx(pools, abs=2e-3)
    assert table.column("Takers' expected bad rate") == pytest.approx(takers, abs=2e-3)
    assert result.figure("selection_ratio").value == pytest.approx(
        0.6 / np.mean(first == 1), rel=0.01
    )


@given(SEEDS)
def test_the_auction_follows_its_definitions(seed):
    rng = np.random.default_rng(seed)
    budgets, rates = rng.integers(1, 6, 7) * 100.0, rng.permutation(np.arange(5, 12)) / 100
    amount, order = rng.integers(1, 25) * 100.0, np.argsort(rates)

    def last_winner(lenders):
        reached = [n for n in range(len(lenders)) if budgets[lenders[: n + 1]].sum() >= amount]
        return lenders[reached[0]] if reached else None

    found, last = auction(budgets, rates, amount, 0.2), last_winner(order)
    if last is None:
        assert found is None
        return
    cheapest = linprog(rates, A_eq=[np.ones(7)], b_eq=[amount], bounds=[(0, b) for b in budgets])
    assert found.lent == pytest.approx(cheapest.x)
    without = [last_winner(order[order != j]) for j in np.flatnonzero(rates <= rates[last])]
    assert found.highest == max(0.2 if k is None else rates[k] for k in without)
    assert found.lowest == rates[rates > rates[last]].min(initial=0.2)
    assert found.rate == (found.lowest if found.lent[last] == budgets[last] else rates[last])


def test_patience_lowers_the_rate_by_the_discount_once_all_lenders_read_it():
    rates = [figures("lending-auction", aware=share) for share in (0, 0.5, 1)]
    assert rates[0]["patient_rate"] == pytest.approx(0.115)
    assert rates[2]["patient_rate"] == pytest.approx(0.095)
    assert 0.095 < rates[1]["patient_rate"] < 0.115


@given(SEEDS, st.floats(0.05, 0.95), st.floats(0.05, 0.95))
def test_mixing_agrees_with_a_linear_programme(seed, share, volume):
    rng = np.random.default_rng(seed)
    cards = [ProfitSteps(np.full(5, 0.2), rng.normal(0, 1, 5)).rescored() for _ in range(2)]
    assert all(card.is_concave for card in cards)
    (x, y), (other_x, other_y) = (card.points for card in cards)
    rows = [np.r_[x, other_x], np.ones(12), np.r_[np.ones(6), np.zeros(6)]]

    def best(held):
        return -linprog(-np.r_[y, other_y], A_eq=rows[:held], b_eq=[volume, 1, share][:held]).fun

    assert fixed_share(*cards, share, volume).profit == pytest.approx(best(3), abs=1e-7)
    assert chosen_share(*cards, volume).profit == pytest.approx(best(2), abs=1e-7)


@given(SEEDS, st.floats(0.1, 0.9), st.floats(0, 1))
def test_a_fixed_share_on_curves_that_sag_agrees_with_a_fine_search(seed, share, volume):
    rng = np.random.default_rng(seed)
    first, second = (ProfitSteps(np.full(5, 0.2), rng.normal(0, 1, 5)) for _ in range(2))
    own = np.linspace(max(0, (volume - 1 + share) / share), min(1, volume / share), 20_001)
    other = np.interp((volume - share * own) / (1 - share), *second.points)
    best = (share * np.interp(own, *first.points) + (1 - share) * other).max()
    assert fixed_share(first, second, share, volume).profit == pytest.approx(best, abs=1e-3)


def test_both_ways_to_toss_have_one_mean_and_different_spreads():
    rng = np.random.default_rng(0)
    first, second = rng.normal(3, 4, 50), rng.normal(1, 4, 50)
    once = np.where(rng.random(40_000) < 0.3, first.sum(), second.sum())
    each = np.where(rng.random((40_000, 50)) < 0.3, first, second).sum(axis=1)
    assert once.mean() == pytest.approx(each.mean(), rel=0.01)
    spreads = toss_spreads(first, second, np.ones(50), 0.3)
    assert spreads == pytest.approx((once.std(), each.std()), rel=0.02)


@given(SEEDS, st.floats(0.3, 1.5))
def test_two_stages_agree_with_trying_every_pair_of_cutoffs(seed, share):
    books, chances = [random_book(seed), random_book(seed + 1)], (0.7, 0.3)
    most = share * books[0].capital @ books[0].weight
    choices = [
        [
            (held @ (b.profit + b.capital_charge), held @ b.capital)
            for held in (b.weight * (b.pd <= cutoff) for cutoff in [-1, *np.unique(b.pd)])
        ]
        for b in books
    ]
    best = max(
        0.7 * one[0] + 0.3 * two[0] - 0.12 * max(one[1], two[1])
        for one, two in product(*choices)
        if max(one[1], two[1]) <= most
    )
    plan = TwoStage([Recourse(CutoffCurve(book), 0.12) for book in books], chances, most)
    assert plan.profit(plan.best()) == pytest.approx(best)


def test_a_blended_book_expects_the_mean_of_its_scenarios():
    one, two = random_book(1), random_book(2)
    mean = blended(one, [one, two], [0.7, 0.3], worst=True)
    for name in ("profit", "bads", "expected_loss", "capital_time"):
        assert getattr(mean, name) == pytest.approx(
            0.7 * getattr(one, name) + 0.3 * getattr(two, name)
        )
    assert (mean.capital == np.maximum(one.capital, two.capital)).all()
    assert (mean.realised_profit == one.realised_profit).all()
