"""Every way to accept, under every limit, against enumeration and scipy's linear programme."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.policy.books import keeps, large_book, measures, random_book, random_limits
from workbench.policy.conflicts import Conflict
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Rule, decide
from workbench.policy.limits import Limit
from workbench.policy.ways.ranked import best_set, by_yield, under_limits
from workbench.policy.ways.segments import by_segment
from workbench.textbook.reference import BASEL, reference_book

SEEDS = st.integers(0, 100_000)


def decided(rule, book, limits, codes=None):
    if rule == "cutoff":
        return decide(Rule(CutoffCurve(book)), limits)
    if rule == "segments":
        codes = np.arange(len(book)) % 3 if codes is None else codes
        return decide(by_segment(CutoffCurve(book), codes, limits), limits)
    return decide(under_limits(by_yield(book, rule), rule, limits), limits)


def agrees_with(sets, rule, book, limits):
    kept = keeps(book, sets, limits)
    if not sets[kept].any():
        with pytest.raises(Conflict):
            decided(rule, book, limits)
        return
    best = measures(book, sets[kept])["profit"].max()
    assert decided(rule, book, limits).outcome.profit == pytest.approx(best)


@given(SEEDS)
def test_one_cutoff_agrees_with_trying_each(seed):
    book = random_book(seed)
    sets = np.array([book.pd <= cutoff for cutoff in [-1, *np.unique(book.pd)]])
    agrees_with(sets, "cutoff", book, random_limits(book, seed))


@settings(max_examples=25)
@given(SEEDS)
def test_cutoffs_by_segment_agree_with_trying_every_combination(seed):
    book = random_book(seed)
    cutoffs = np.array(list(product([-1, *np.unique(book.pd)], repeat=3)))
    sets = book.pd <= cutoffs[:, np.arange(len(book)) % 3]
    agrees_with(sets, "segments", book, random_limits(book, seed))


@given(SEEDS)
def test_the_best_set_agrees_with_trying_every_set(seed):
    book = random_book(seed, 11)
    limits, sets = random_limits(book, seed), np.array(list(product([0, 1], repeat=11)))
    found, kept = best_set(book, limits), keeps(book, sets, limits)
    if not kept.any():
        assert found.accepted is None
        return
    best = measures(book, sets[kept])["profit"].max()
    assert keeps(book, found.accepted, limits).all()
    assert measures(book, found.accepted)["profit"][0] == pytest.approx(best)
    assert found.bound >= best - 1e-6


@pytest.mark.parametrize("rule", ["cutoff", "segments", "capital", "applicants"])
@settings(max_examples=14)
@given(seed=SEEDS)
def test_no_policy_breaks_a_limit_and_the_way_out_of_a_conflict_works(rule, seed):
    book = random_book(seed, 60)
    limits = random_limits(book, seed)
    try:
        chosen = decided(rule, book, limits)
    except Conflict as error:
        eased = {limit.name: limit for limit in error.nearest}
        limits = [eased.get(limit.name, limit) for limit in limits]
        chosen = decided(rule, book, limits)
    assert keeps(book, chosen.accepted, limits).all()
    assert measures(book, chosen.accepted)["profit"][0] == pytest.approx(chosen.outcome.profit)
    if rule == "segments":
        codes = chosen.rule.segments if chosen.rule.segments is not None else np.zeros(len(book))
        for code in np.unique(codes):
            taken, refused = (book.pd[(codes == code) & (chosen.accepted == one)] for one in (1, 0))
            assert taken.max(initial=0) < refused.min(initial=1)


def plain_programme(book, limits):
    lines = {
        "capital": lambda v: (book.capital, v),
        "volume": lambda v: (-np.ones(len(book)), -v * len(book)),
        "bad_rate": lambda v: (book.pd - v, 0),
        "expected_loss": lambda v: (book.pd * book.lgd * book.amount, v),
        "hurdle": lambda v: (v * book.capital - book.profit - book.capital_charge, 0),
    }
    uses, bounds = zip(*(lines[limit.name](limit.value) for limit in limits), strict=True)
    return linprog(-book.profit, A_ub=np.array(uses), b_ub=bounds, bounds=(0, 1))


@pytest.mark.parametrize(
    "values",
    [
        {"capital": 1.2e6},
        {"capital": 1.2e6, "volume": 0.7},
        {"capital": 1.2e6, "bad_rate": 0.028, "volume": 0.6},
        {"expected_loss": 3e5, "hurdle": 0.68},
    ],
)
def test_the_ranking_comes_within_one_percent_of_scipys_bound(values):
    book, limits = large_book(4000), [Limit(*pair) for pair in values.items()]
    programme, chosen = plain_programme(book, limits), decided("capital", book, limits)
    found = best_set(book, limits, [chosen.accepted])
    assert found.bound == pytest.approx(-programme.fun, rel=1e-7)
    assert found.prices == pytest.approx(-programme.ineqlin.marginals, rel=0.02)
    best = book.profit @ found.accepted
    assert 0.99 * found.bound < chosen.outcome.profit <= best + 1e-6 <= found.bound + 1e-3
    binds = {n for n, price in zip(values, programme.ineqlin.marginals, strict=True) if price}
    assert {limit.name for limit in chosen.binding_limits} == binds


@pytest.mark.parametrize(
    "limit",
    [
        Limit("capital", 0.01),
        Limit("volume", 0.85),
        Limit("bad_rate", 0.008),
        Limit("expected_loss", 0.003),
        Limit("hurdle", 3.0),
    ],
)
@pytest.mark.parametrize("rule", ["cutoff", "capital"])
def test_a_shadow_price_is_what_easing_the_limit_earns(rule, limit):
    book, step = reference_book(BASEL, 50_001), 0.01 * limit.value * limit.sign
    slack = Limit("lent", 0.1)
    chosen = decided(rule, book, [slack, limit])
    eased, tightened = (
        decided("cutoff", book, [replace(limit, value=limit.value + by)]).outcome.profit
        for by in (step, -step)
    )
    assert (chosen.binding, chosen.shadow_price(slack)) == (limit.name, 0)
    assert chosen.shadow_price(limit) == pytest.approx(
        (eased - tightened) / abs(2 * step), rel=0.03
    )


def test_a_conflict_names_only_the_limits_that_clash():
    limits = [Limit("capital", 0.01), Limit("volume", 0.8), Limit("bad_rate", 0.5)]
    with pytest.raises(Conflict) as raised:
        decided("cutoff", reference_book(), limits)
    assert raised.value.names == ("capital", "volume")
    # The published volume under this limit is .620.
    assert raised.value.nearest[0].value == pytest.approx(0.620, abs=5e-4)
    assert "lower the minimum acceptance to 6" in raised.value.remedy
    assert "Or raise the capital limit to" in raised.value.remedy


@pytest.mark.parametrize("share", [0.15, 0.4, 0.7])
def test_segments_whose_riskier_loans_earn_more_come_near_a_full_search(share):
    book = large_book(1500)
    codes = np.arange(1500) % 3
    book = replace(book, gain=book.amount * (0.02 + (0.9 + 0.1 * codes) * np.minimum(book.pd, 0.1)))
    limit, sums = share * book.capital.sum(), []
    for code in range(3):
        rows = np.flatnonzero(codes == code)[np.argsort(book.pd[codes == code])]
        sums.append([np.append(0, v[rows].cumsum()) for v in (book.profit, book.capital)])
    profit, capital = (np.add.outer(sums[0][n], sums[1][n]) for n in (0, 1))
    third = np.searchsorted(sums[2][1], limit - capital, side="right") - 1
    best = (profit + np.maximum.accumulate(sums[2][0])[third])[third >= 0].max()
    chosen = decided("segments", book, [Limit("capital", limit)], codes)
    assert chosen.outcome.profit == pytest.approx(best, rel=2e-3)


def test_segments_never_earn_less_than_one_cutoff_and_keep_one_cutoff_each():
    book = large_book(20_000)
    codes = np.digitize(book.lgd, [0.5, 0.6, 0.7])
    limits = [Limit("capital", 6e6), Limit("volume", 0.4)]
    chosen = decided("segments", book, limits, codes)
    assert chosen.outcome.profit > 1.03 * decided("cutoff", book, limits).outcome.profit
    for position in (chosen.best, chosen.curve.reaching(0.2), chosen.curve.reaching(0.9)):
        accepted = chosen.curve.ranking.accepted(position)
        for rows in (codes == code for code in range(4)):
            assert book.pd[rows & accepted].max(initial=0) < book.pd[rows & ~accepted].min()
