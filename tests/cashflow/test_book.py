from dataclasses import replace

import numpy as np
import pytest

from tests.cashflow.simulation import BOOK, COSTS, agrees
from tests.markov.synthetic import step
from workbench.cashflow.boyle.credit_line import CreditLine, multiples, present_values
from workbench.cashflow.boyle.review import review_gains
from workbench.cashflow.lines import Prices
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.schedule import Debts, summed
from workbench.markov.curve import from_state
from workbench.markov.lattice import Places
from workbench.markov.timing import PdTiming, tilted
from workbench.policy.tradeoffs.bureau_report import Purchase
from workbench.stages.provisions.provision import CreditLosses

PRICES = Prices(rate=0.37, lgd=0.7, pricing=Pricing(funding_rate=0.05, operating_cost=0.02))
LINE = CreditLine(3000, 0.4, PRICES, 0.8, 0.15, 36, 0.5, 0.15, 1.0, COSTS)
LATE = np.array(BOOK.lateness)


def live_a_line(random, matrices, multiple, line=LINE):
    """Present values of accounts that each have a matrix, with customers who really leave."""
    count, doublings = len(matrices), np.log2(multiple)
    matrices = matrices * np.where(LATE[:, None] < LATE, 1.15**doublings, 1)
    matrices /= matrices.sum(axis=2, keepdims=True)
    balance, limit = 1200 * 1.5**doublings, 3000 * multiple
    state, value, here = np.zeros(count, dtype=int), np.zeros(count), np.ones(count, dtype=bool)
    for month in range(1, line.months + 1):
        here &= (state < 3) & (random.random(count) < 0.85 ** (1 / 12))
        new = step(random, matrices[np.arange(count), state])
        earned = (
            balance * 0.3 / 12 - 1 - (LATE[new] > LATE[state]) * np.array([0, *COSTS])[LATE[new]]
        )
        cash = np.where(new == 3, -0.7 * (balance + 0.8 * (limit - balance)), earned)
        value += here * cash / (1 + 0.05 / 12) ** month
        state = new
    return value


def test_the_credit_line_agrees_with_a_simulation():
    random = np.random.default_rng(0)
    matrices = np.broadcast_to(tilted(BOOK, 0.6).matrix, (60_000, 5, 5))
    for multiple in (0.5, 1, 3):
        *_, sums = present_values(BOOK, tilted(BOOK, 0.6 * LINE.risk(multiple)).matrix, LINE)
        assert agrees(LINE.worth(multiple, *sums[0]), live_a_line(random, matrices, multiple))


def test_reviews_gain_only_where_there_is_something_to_learn():
    chain, random, line = tilted(BOOK, 0.5), np.random.default_rng(1), replace(LINE, ccf=0.8)
    found = review_gains(chain, line, 8, multiples(4), [3, 24])
    first, never, (often, seldom) = found.first_multiple, found.unreviewed, found.periods
    gammas = random.gamma(8 * chain.matrix, size=(60_000, 5, 5))
    assert agrees(never, live_a_line(random, gammas / gammas.sum(2, keepdims=True), first), slack=8)
    assert often.gain > seldom.gain > 3 * seldom.error
    assert often.reviews > 8 * seldom.reviews
    known = review_gains(chain, replace(LINE, ccf=0), 1e6, np.ones(1), [3]).periods
    assert known[0].gain == pytest.approx(0, abs=1e-9)


def loss_shares(timing, pds, state, months, rates, amortising=True):
    """The discounted share that defaults in twelve months and in all, with nothing missed."""
    debts = Debts(
        balance=np.ones(len(pds)),
        rate=rates,
        instalments=months,
        lead=0 * months,
        drawings=0 * rates,
        amortising=amortising,
        months=months.max(),
    )
    default = from_state(timing, state, debts.months).exits(Places.of_pds(pds)).default
    return summed(default, debts.discounted_ead, 12), summed(default, debts.discounted_ead)


@pytest.mark.parametrize("state", range(3))
def test_expected_loss_is_the_plain_sum(state):
    random, timing = np.random.default_rng(2), PdTiming(BOOK, 12)
    pds, rates = random.uniform([0.002, 0.05], [0.4, 0.06], (6, 2)).T
    months = np.array([7, 40] * 3)
    year, life = loss_shares(timing, pds, state, months, rates)
    for row in range(6):
        chain = replace(tilted(BOOK, timing.factor(pds[row])), start=state)
        monthly, owed, losses = rates[row] / 12, 1.0, []
        payment = monthly / (1 - (1 + monthly) ** -months[row])
        for month, chance in enumerate(np.diff(chain.cumulative_pd(months[row]), prepend=0), 1):
            losses.append(chance * owed / (1 + monthly) ** month)
            owed = owed * (1 + monthly) - payment
        assert [year[row], life[row]] == pytest.approx([sum(losses[:12]), sum(losses)], rel=1e-4)


def test_with_no_discount_and_no_repayment_the_loss_is_the_pd():
    one = np.ones(1, dtype=int)
    shares = loss_shares(PdTiming(None, 12), one * 0.1, 0, one * 24, one * 0.0, False)
    assert np.ravel(shares) == pytest.approx([0.1, 0.19], rel=1e-4)


def test_a_provision_by_hand():
    year, life = np.array([[1.0, 2, 9], [3, 4, 9]]), np.array([[5.0, 6, 9], [7, 8, 9]])
    losses = CreditLosses(year, life, chances=np.array([0.75, 0.25]), standard="ifrs9")
    assert losses.weighted(losses.provided).tolist() == [1.5, 6.5, 9]
    assert losses.weighted(replace(losses, standard="cecl").provided).tolist() == [5.5, 6.5, 9]


def test_reports_are_bought_only_where_they_pay():
    purchase = Purchase(np.array([1.0, 8, 20, 50]), price=5, weight=np.array([2.0, 1, 1, 0]))
    assert purchase.bought.tolist() == [False, True, True, False]
    assert (purchase.share, purchase.net_gain, purchase.net_gain_if_all) == (0.5, 18, 10)
