from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import chi2_contingency
from statsmodels.stats.proportion import proportion_confint

from tests.markov.chains import BOYLE, chain_of
from tests.markov.synthetic import ROLLS, already_read, histories, paths, relapsing
from workbench.data.history.history_settings import Split
from workbench.markov.backtest import backtest, later_months
from workbench.markov.estimation import estimate_chain
from workbench.markov.expansion import expanded, expansion_steps, splits_of
from workbench.markov.independence import chi_square, order_test, stationarity_test


def test_the_statistic_is_pearsons():
    table = np.array([[120, 30, 15], [60, 45, 20], [10, 12, 30]], dtype=float)
    peer = chi2_contingency(table, correction=False)
    assert chi_square(table) == (pytest.approx(peer.statistic), peer.dof)


@pytest.mark.parametrize(("accounts", "weighted"), [(60, False), (800, False), (800, True)])
def test_the_tests_keep_their_error_rate_on_a_first_order_chain(accounts, weighted):
    random, failed = np.random.default_rng(accounts), []
    for _ in range(300):
        weight = random.choice([1.0, 20.0], accounts) if weighted else None
        found = already_read(paths(random, accounts, 10), weight)
        tests = order_test(found), stationarity_test(found, False)[0]
        failed.append([test.p_value < 0.05 for test in tests])
    # 300 trials at 5% fall in this range 99 times in 100.
    assert ((np.mean(failed, axis=0) > 0.018) & (np.mean(failed, axis=0) < 0.085)).all()


def test_a_second_order_chain_is_caught_and_expansion_recovers_it():
    found = histories(paths(np.random.default_rng(1), 4000, 18, relapsing))
    test = order_test(found)
    assert test.p_value < 1e-10
    assert test.statistics.argmax() == 0
    steps = expansion_steps(found)
    assert splits_of(steps) == (Split("On time", "month"),)
    assert steps[-1].p_value > 0.05
    richer = expanded(found, splits_of(steps))
    assert order_test(richer).statistic == pytest.approx(steps[-1].statistic)
    chain = estimate_chain(richer).chain
    assert chain.states[:3] == ("On time", "On time, month 1", "1 month late")
    assert chain.matrix[:2, 2] == pytest.approx([0.08, 0.2], abs=0.015)
    held = found.account % 3 == 0
    gain, error = backtest(richer, held).gain_over(backtest(found, held))
    assert gain > 2 * error


def test_expansion_finds_boyles_chain_behind_the_months_late():
    random = np.random.default_rng(0)
    hidden = paths(random, 12_000, 24, lambda now, before, month: BOYLE.matrix[now])
    found = histories(np.array([0, 1, 2, 3, 4, 0, 0, 0, 1, 0, 0, 0])[hidden], default_from=4)
    steps = expansion_steps(found)
    assert steps[-1].statistic < steps[0].statistic / 500
    pds = estimate_chain(expanded(found, splits_of(steps))).chain.cumulative_pd(60)
    assert pds[59] == pytest.approx(0.117332, abs=0.012)


def test_a_first_order_chain_is_not_expanded():
    assert not splits_of(expansion_steps(histories(paths(np.random.default_rng(2), 3000, 12))))


def test_a_bad_month_is_named():
    def shock(now, before, month):
        return np.where((now == 0)[:, None] & (month == 5), [0.8, 0.2, 0, 0], ROLLS[now])

    found = histories(paths(np.random.default_rng(3), 2000, 10, shock))
    test, names = stationarity_test(found, by_age=False)
    assert test.p_value < 1e-10
    assert names[test.by_group()[0].argmax()] == "m5"


def test_intervals_are_wilsons_and_weights_add_no_precision():
    states = paths(np.random.default_rng(4), 300, 8)
    fitted = estimate_chain(histories(states))
    peer = proportion_confint(fitted.counts[1, 2], fitted.counts[1].sum(), method="wilson")
    assert [end[1, 2] for end in fitted.intervals()] == pytest.approx(peer)
    heavy = estimate_chain(histories(states, np.full(300, 50.0)))
    assert [end[1, 2] for end in heavy.intervals()] == pytest.approx(peer)


def test_the_band_covers_the_true_pd():
    random, truth = np.random.default_rng(5), chain_of(ROLLS).cumulative_pd(24)[-1]
    bands = [estimate_chain(already_read(paths(random, 300, 12))).band(24) for _ in range(120)]
    assert 0.89 <= np.mean([low[-1] <= truth <= high[-1] for low, high in bands]) < 1


def test_the_backtest_sees_nothing_of_what_is_held_out():
    states = paths(np.random.default_rng(6), 3000, 9)
    found = histories(states)
    held, first = later_months(found, 0.5)
    tested = backtest(found, held)
    assert first == 5
    chain = estimate_chain(histories(states[:, :5])).chain
    live = states[states[:, 4] < 3]
    moves = [(a, b) for row in live for a, b in pairwise(row[4:]) if a < 3]
    assert tested.log_loss == pytest.approx(np.mean([-np.log(chain.matrix[m]) for m in moves]))
    assert tested.observed == pytest.approx((live[:, 5:] == 3).mean(axis=0))
    forecast = np.linalg.matrix_power(chain.matrix, 4)[live[:, 4], 3].mean()
    assert tested.predicted[-1] == pytest.approx(forecast)
