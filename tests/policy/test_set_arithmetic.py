"""Totals over sets of applicants, each against a loop over the loans or a sum by hand."""

from dataclasses import replace

import numpy as np
import pytest

from tests.policy.books import keeps, measures, random_book, random_limits
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.evaluation import Evaluation
from workbench.policy.limits import Limit
from workbench.policy.marketing.mailing import mailings
from workbench.policy.marketing.offers import ChoiceMix
from workbench.policy.tradeoffs.earnings import Earnings
from workbench.policy.tradeoffs.frontier import Frontier
from workbench.policy.tradeoffs.mixing import Mix, RankedCard, TwoCards
from workbench.policy.tradeoffs.overrides import overrides
from workbench.textbook.auction import discounted_rates


@pytest.mark.parametrize("seed", range(5))
def test_a_sets_totals_and_the_limits_that_it_breaks(seed):
    book = random_book(seed)
    rows = np.random.default_rng(seed).random(len(book)) < 0.6
    found, plain = Evaluation(book, rows).totals(), measures(book, rows)
    assert [
        found.accept_rate,
        found.bad_rate,
        found.lent,
        found.profit,
        found.capital,
    ] == pytest.approx(
        [plain[name][0] for name in ("volume", "bad_rate", "lent", "profit", "capital")]
    )
    assert found.observed_bad_rate == pytest.approx(
        np.average(book.outcome[rows], weights=book.weight[rows])
    )
    limits = random_limits(book, seed)
    assert Evaluation(book, rows).broken(limits) == [
        one for one in limits if not keeps(book, rows, [one])[0]
    ]


@pytest.mark.parametrize("seed", range(5))
def test_overrides_agree_with_a_loop_over_the_loans(seed):
    random = np.random.default_rng(seed)
    book = random_book(seed, 200)
    book = replace(book, outcome=np.where(random.random(200) < 0.2, np.nan, book.outcome))
    policy, granted, decided = random.random((3, 200)) < [[0.5], [0.5], [0.9]]
    officer = random.integers(0, 3, 200)
    net, variance, against = np.zeros((3, 3))
    for row in np.flatnonzero(decided & (granted != policy)):
        who, weight, expected = officer[row], book.weight[row], book.profit[row]
        against[who] += weight
        if not granted[row]:
            net[who] -= weight * expected
        elif np.isnan(book.outcome[row]):
            net[who] += weight * expected
        else:
            cash = -book.loss[row] if book.outcome[row] else book.gain[row]
            made = cash - book.capital_charge[row]
            net[who] += weight * made
            variance[who] += (weight * (made - expected)) ** 2
    found = overrides(
        Evaluation(book, policy), granted=granted, decided=decided, officer=officer, officers=3
    )
    assert found.net_gain == pytest.approx(net)
    assert found.standard_error == pytest.approx(np.sqrt(variance))
    assert found.rate == pytest.approx(against.sum() / book.weight[decided].sum())
    assert found.best_first().tolist() == np.argsort(-net).tolist()


def test_earnings_by_hand():
    profit, bad = np.array([10.0, 10, 10, -50]), np.array([0.0, 0, 0, 1])
    accepted = np.array([True, True, False, False])
    found = Earnings.of(accepted, earned=accepted * profit, base=profit, bad=bad, weight=np.ones(4))
    assert (found.profit, found.gain, found.accept_rate) == pytest.approx((5, 10, 0.5))
    assert (found.bads_accepted, found.goods_refused) == pytest.approx((0, 1 / 3))
    assert found.error == pytest.approx(np.std([0, 0, -10, 50]) / 2)


@pytest.mark.parametrize("seed", range(5))
def test_the_frontier_holds_the_cutoffs_that_no_larger_one_matches(seed):
    curve = CutoffCurve(random_book(seed))
    limit = 0.5 * curve.capital[-1]
    allowed = [at for at, capital in enumerate(curve.capital) if capital <= limit]
    unmatched = [
        at for at in allowed if all(curve.profit[at] > curve.profit[k] for k in allowed[at + 1 :])
    ]
    found = Frontier.of(curve, [Limit("capital", limit)])
    assert found.within.tolist() == unmatched
    assert (curve.capital[found.beyond] > limit).all()
    first, last = curve.at(found.best), curve.at(len(curve.profit) - 1)
    cost = found.cost_of_a_point(np.array([found.best, len(curve.profit) - 1]))[1]
    assert cost * 100 * (1 - first.accept_rate) == pytest.approx(first.profit - last.profit)


def test_a_perfect_scorecard_beside_its_reverse():
    profit, weight = np.array([1.0, 1, -3, -3]), np.ones(4)
    first = RankedCard(np.array([0.1, 0.2, 0.3, 0.4]), profit, weight)
    second = RankedCard(np.array([0.3, 0.4, 0.2, 0.1]), profit, weight)
    cards = TwoCards(first, second, volume=0.5)
    assert (cards.at_share(1).profit, cards.at_share(0).profit) == pytest.approx((2, -6))
    assert (cards.best.share, cards.gain, cards.gain_is_clear) == (1, 0, False)
    # One toss gives 2 or -6; a toss each moves four loans, by 1, 1, 3 and 3.
    assert cards.spreads(Mix(0.5, 0.5, 0.5, -2)) == pytest.approx((4, 0.5 * np.sqrt(20)))


def test_a_mailing_by_hand():
    # Half skip nothing. The other half skip two offers, and then take the next best so far.
    mix = ChoiceMix(
        kinds=[("skip", 1), ("skip", 3)],
        shares=np.array([0.5, 0.5]),
        bad_rates=np.array([0.19, np.nan, np.nan]),
        outcomes=np.array([100.0, 0, 0]),
        unexplained=np.zeros(1, dtype=bool),
    )
    found = mailings(
        mix,
        np.array([0.15, 0.16]),
        first_rate=0.2,
        undercut=0.01,
        amount=1000,
        funding_rate=0.04,
        lgd=0.5,
        horizon=24,
    )
    assert found.rate == pytest.approx([0.2, 0.14, 0.14])
    assert found.take_rate == pytest.approx([0.5, 0, 1])
    # 19% over two years is 10% in one.
    assert found.income == pytest.approx([0.5 * (0.9 * 160 - 54), 0, 0.9 * 100 - 54])


def test_a_discount_moves_the_rate_only_when_the_marginal_lender_gives_it():
    budgets, rates = np.array([60.0, 60, 60]), np.array([0.05, 0.1, 0.2])
    rate, lowest, _ = discounted_rates(budgets, rates, 100, 0.3, lenders=1, discount=0.03)
    assert (rate, lowest) == pytest.approx((0.1 - 0.03 / 3, 0.2 - 0.03 / 3))
