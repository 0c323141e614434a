"""Chong's (2016) three worked examples, against the thesis, closed forms and simulation."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from workbench.analyses.textbook import checking_effort, lying_game, more_data
from workbench.cli import main
from workbench.textbook.lying import Reported
from workbench.textbook.lying_game import CYCLE, NO_CHECKS, NO_LIES, STEADY, Game


def figures(module, **changes):
    return module.example(module.Options(**changes)).to_json()["figures"]


@pytest.mark.parametrize(
    ("rule", "computed", "published"),
    [
        ("first", (0.9745, 464.7), (0.9741, 0.0015, 468.52, 5.11)),
        ("face_value", (0.9558, 405.2), (0.9568, 0.0019, 411.26, 6.37)),
        ("mixture", (0.9747, 465.1), (0.9746, 0.0016, 469.19, 5.30)),
    ],
)
def test_more_data_can_hurt(rule, computed, published):
    found = figures(more_data)
    accuracy, profit = found[f"accuracy_{rule}"], found[f"profit_{rule}"]
    # The last digits of 97.45% and 405.2 are off: the next test has those two in closed form.
    assert accuracy == pytest.approx(computed[0], abs=1e-4 if rule == "first" else 5e-5)
    assert profit == pytest.approx(computed[1], abs=0.2 if rule == "face_value" else 0.05)
    assert abs(accuracy - published[0]) < published[1]
    assert abs(profit - published[2]) < published[3]


def test_the_two_straight_boundaries_in_closed_form():
    found, edge = figures(more_data), 6 + np.log(2.5) / 4
    assert found["accuracy_first"] == pytest.approx((norm.sf(edge, 8) + norm.cdf(edge, 4)) / 2)
    # Equation 3.4 accepts where 4 x1 + 2 x2 passes 38 + log 2.5.
    goods, honest, liars = norm.sf(38 + np.log(2.5), [48, 28, 28 + 4 / 0.9], np.sqrt(20))
    profit = 250 * (2 * goods - 5 * (0.1 * honest + 0.9 * liars))
    assert found["profit_face_value"] == pytest.approx(profit)
    assert (round(found["accuracy_first"], 4), round(profit, 1)) == (0.9744, 405.4)


def test_the_boundaries_are_equations_3_4_and_3_5():
    _, straight, bent, *_ = more_data.example(more_data.Options()).charts[0].series
    x2, drawn = straight.y, np.isfinite(straight.x)
    assert straight.x[drawn] == pytest.approx(((38 + np.log(2.5) - 2 * x2) / 4)[drawn])
    mixed = 0.1 * norm.pdf(x2, 6) + 0.9 * norm.pdf(x2, 6 + 2 / 0.9)
    assert bent.x == pytest.approx((24 + np.log(2.5 * mixed / norm.pdf(x2, 8))) / 4)


@given(st.floats(0, 8), st.floats(0, 1), st.floats(0, 8))
def test_knowing_the_mixture_never_earns_less(lie, share, mean):
    options = more_data.Options(liar_share=share, second_bad_mean=mean)
    model = more_data._model(options, lie)
    *others, mixture = (np.dot(model.shares_accepted(r), [2, -5]) for r in more_data.READINGS)
    assert mixture >= max(others) - 1e-9


@pytest.mark.parametrize(
    ("lie", "revenue"), [(0, 546_732), (1, 512_422), (2, 432_581), (3, 304_245), (4, 203_389)]
)
def test_revenue_without_checking(lie, revenue, capsys):
    assert not main(["analyse", "checking-effort", "--set", f"lie={lie}", "--json"])
    found = json.loads(capsys.readouterr().out)["figures"]
    assert round(found["revenue_unchecked"]) == revenue
    best = (0.17, 308_349) if lie == 3 else (0, revenue)
    assert (found["best_effort"], round(found["best_revenue"])) == best


def test_the_thesis_tables_follow_a_rule_with_the_priors_swapped():
    """Its table 4.4 has 18.07K unchecked and 509.58K fully checked, from a simulation."""
    options = checking_effort.Options()
    assert np.exp(-checking_effort.lender_of(options).loan.log_odds) == pytest.approx(1.25)
    told = Reported(
        options.good_mean,
        options.bad_mean,
        options.spread,
        options.liar_share,
        np.array([3.0, 0.0]),
    )
    swapped = told.region(-np.log(0.8 / (0.2 * 0.2)))
    bads = (swapped.share(told.honest) + swapped.share(told.liar)) / 2
    revenue = 500 * 7200 * (0.8 * 0.2 * swapped.share(told.good) - 0.2 * bads)
    assert revenue == pytest.approx([18_070, 509_580], abs=5_000)


@pytest.mark.parametrize(("lie", "grows"), [(3, True), (6, True), (6, False)])
def test_revenue_and_the_odds_ratio_by_simulation(lie, grows):
    random, size = np.random.default_rng(0), 1_000_000
    kind = random.choice(3, size, p=[0.8, 0.1, 0.1])
    x = random.normal(np.array([8, 4, 4 + lie])[kind])
    taken = norm.pdf(x, 8) >= 1.25 * (norm.pdf(x, 4) + norm.pdf(x, 4 + lie)) / 2
    earned = 500 * taken * (1000 * x if grows else 7200) * np.where(kind, -1, 0.2)
    found = figures(checking_effort, lie=lie, amount_grows=grows)
    assert found["revenue_unchecked"] == pytest.approx(earned.mean(), abs=4 * earned.std() / 1000)
    honest, liars = (taken[kind == k].mean() for k in (1, 2))
    ratio = liars / (1 - liars) / (honest / (1 - honest))
    assert found["odds_ratio"] == pytest.approx(ratio, rel=4 / np.sqrt(honest * size / 10))


@given(st.floats(0, 10), st.sampled_from([0, 0.3, 1]), st.floats(0.005, 1), st.floats(0, 12))
def test_the_rule_is_the_best_on_a_fine_grid(lie, share, rate, bad_mean):
    options = checking_effort.Options(liar_share=share, loan_rate=rate, bad_mean=bad_mean)
    x = np.arange(-8, 30, 0.002)
    bads = (1 - share) * norm.pdf(x, bad_mean) + share * norm.pdf(x, bad_mean + lie)
    best = 3.6e6 * 0.002 * np.maximum(0.8 * rate * norm.pdf(x, 8) - 0.2 * bads, 0).sum()
    assert checking_effort.lender_of(options).revenue(np.array(lie)) == pytest.approx(best, abs=1)


def game(lying_cost=1.0, checking_cost=50.0, rate=0.3, bad_rate=0.2, share=0.5):
    return Game(1e6, 1000, rate, 0.4, bad_rate, share, 200, lying_cost, checking_cost)


def three_digits(value):
    return float(f"{value:.3g}")


START = [(0, 0, 491, 213, 7.44), (200, 0, 491, 160, 39.7), (200, 0, 536, 166, 23.4)]


@pytest.mark.parametrize(
    ("lying_cost", "checking_cost", "table"),
    [
        (3, 50, START[:1]),
        (1, 70, START),
        (1, 50, [*START, (200, 0.412, 518, 169, 4.99)]),
        (1, 20, [*START, (200, 1, 491, 193, -12.6), (0, 1, 491, 193, 7.44), START[0]]),
    ],
)
def test_the_rounds_of_tables_5_3_to_5_6(lying_cost, checking_cost, table):
    rounds = game(lying_cost, checking_cost).play()
    found = [(r.lie, r.effort, r.cutoff, r.lender / 1e6, r.liars / 1e6) for r in rounds]
    assert [tuple(map(three_digits, line)) for line in found] == table


def test_the_other_lines_of_table_5_5():
    last = game().play()[-1]
    found = last.good_loans, last.honest_bad_loans, last.liar_loans, last.goods, last.total
    assert list(map(three_digits, found)) == [731e3, 4.24e3, 25.0e3, 73.1e6, 252e6]


def test_the_map_of_regimes():
    found = figures(lying_game)
    assert (round(found["checking_limit"], 1), round(found["lying_limit"], 2)) == (65.9, 2.61)
    lying, checking = np.arange(301)[:, None] / 100, np.arange(701) / 10
    regimes = game().regime(lying, checking)

    def extent(regime):
        rows, columns = np.nonzero(regimes == regime)
        return rows.min() / 100, rows.max() / 100, columns.min() / 10, columns.max() / 10

    assert extent(NO_LIES) == (2.62, 3, 0, 70)
    assert extent(NO_CHECKS) == (0, 2.61, 65.9, 70)
    assert extent(CYCLE) == pytest.approx((0, 2.61, 0, 65.8))
    assert extent(STEADY) == pytest.approx((0, 2.04, 27.3, 65.8), abs=0.011)
    assert "cycles" in lying_game.example(lying_game.Options(checking_cost=20)).finding


@given(st.floats(0.01, 2), st.floats(0.01, 0.95), st.floats(0, 1), st.floats(0, 200))
def test_the_cutoff_is_the_best_one_for_the_half_triangles(rate, bad_rate, share, shift):
    played, x = game(rate=rate, bad_rate=bad_rate, share=share), np.arange(400.01, 800, 0.02)
    honest, liars = (np.maximum(600 + lift - x, 0) / 80_000 for lift in (0, shift))
    worth = rate * (1 - bad_rate) * (x - 400) / 80_000
    worth -= bad_rate * ((1 - share) * honest + share * liars)
    found = played.state("", shift, 0, float(played.cutoff(shift))).lender
    assert found == pytest.approx(1e9 * 0.02 * np.maximum(worth, 0).sum(), rel=1e-4, abs=10)
