"""Actions on accounts, against a book whose truth is known, brute force, and a database."""

from itertools import product

import duckdb
import numpy as np
import pandas as pd
import pytest

import workbench
from tests import cards
from tests.cards import Cards
from tests.credit import dataset_of, interviewed
from tests.support import real_file
from workbench import InputError, analyse, configure, manage
from workbench.models.judging.experiments import difference, group_size, log_ratio
from workbench.policy.rationing import Options, rationed
from workbench.stages.accounts.action_settings import ACTIONS
from workbench.stages.accounts.effects import _trial, responses, with_measured
from workbench.stages.behaviour.book_months import own_months
from workbench.stages.policy.yearly import yearly_volume
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.provisions.provision import provision
from workbench.study.records import ActionList
from workbench.study.study import Study

MONTHS = 14
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def study_of(book, months=MONTHS, **groups):
    frame = book.wide(months).assign(bad=(book.late[-1] == 3) * 1.0)
    history = {"columns": [f"status {n + 1}" for n in range(months)]}
    balances = {"accounts": {"limit_column": "limit", "balance_column": f"balance {months}"}}
    roles = {"target": "bad", "bad": ["1"], "id": "id"}
    study = configure(Study(dataset_of(frame)), roles=roles, history=history)
    study = configure(study, **cards.SETTINGS | balances, actions={"call_cure": cards.CURE})
    return configure(study, **groups)


@pytest.fixture(scope="module")
def book():
    return Cards(8_000, MONTHS)


@pytest.fixture(scope="module")
def study(book):
    return study_of(book)


def test_the_actions_earn_nine_tenths_of_the_best_and_beat_calling_the_largest_arrears(book, study):
    calls, late, balance = 80, book.late[-1], book.balance[-1]
    free = configure(study, capital={"regime": "none"}, actions={"control_share": 0})
    rows = manage(configure(free, actions={"collectors_calls": calls}))[1]
    called, now = (rows.action == "collect").to_numpy(), book.value()
    by_call = np.where((late > 0) & (late < 3), book.value(called=True) - now, -np.inf)
    earned = np.where(called, by_call, book.value(rows.new_limit.to_numpy()) - now)

    true_pd = np.linalg.matrix_power(cards.matrices(book.tilt), 12)[np.arange(len(late)), late, 3]
    risky, best = (late > 0) | (true_pd >= 0.15), np.zeros(len(late))
    for times in (0, 0.5, 0.75, 1.2, 1.4, 1.6, 1.8, 2):
        new = np.maximum(book.limit * times, np.minimum(balance, book.limit))
        best = np.maximum(best, np.where(risky == (times < 1), book.value(new) - now, 0))
    best = best.sum() + np.sort((by_call - best).clip(0))[-calls:].sum()
    assert called.sum() == calls
    assert 0.9 * best < earned.sum() < 1.02 * best
    assert rows.gain.sum() == pytest.approx(earned.sum(), rel=0.15)

    alone = configure(free, actions={"collectors_calls": calls}, exposure={"ccf": 0.0})
    called = (manage(alone)[1].action == "collect").to_numpy()
    largest = np.argsort(-np.where(late < 3, late * balance, 0))[:calls]
    assert by_call[called].sum() > by_call[largest].sum()


def test_a_card_in_default_is_frozen_for_no_gain(book, study):
    rows = manage(configure(study, actions={"control_share": 0}))[1]
    defaulted = rows[(book.late[-1] == 3) & (book.balance[-1] < book.limit)]
    assert len(defaulted) > 50
    assert {*defaulted.action} == {"freeze"} and {*defaulted.gain} == {0}


@pytest.mark.parametrize("seed", range(12))
def test_the_choice_is_that_of_brute_force_and_keeps_the_limits(seed):
    random, count = np.random.default_rng(seed), 6
    gain = np.where(random.random((4, count)) < 0.25, -np.inf, random.normal(3, 3, (4, count)))
    capital = random.uniform(-1, 4, (4, count))
    gain[0] = capital[0] = capital[1] = 0
    calls, most = int(random.integers(0, 3)), random.uniform(0, 5)
    every, at = np.array(list(product(range(4), repeat=count))), np.arange(count)
    allowed = ((every == 1).sum(axis=1) <= calls) & (capital[every, at].sum(axis=1) <= most)
    choice, _ = rationed(Options(gain, capital), calls=calls, capital=most)
    assert (choice == 1).sum() <= calls and capital[choice, at].sum() <= most
    assert gain[choice, at].sum() == pytest.approx(gain[every[allowed], at].sum(axis=1).max())


def test_no_rule_of_the_lenders_is_broken(book, study):
    rules = {"rules": [{"when": "[bureau]>1.5"}]}
    means = {
        "extra_capital": 0,
        "collectors_calls": 50,
        "highest_limit": 9_000,
        "control_share": 0.2,
    }
    limited = configure(study, strategy=rules, actions=means)
    rows = manage(limited)[1]
    raised, cut = rows.action == "raise", rows.action.isin(["lower", "freeze"])
    assert raised.sum() > 50 and not (raised & ((book.late[-1] > 0) | (book.bureau > 1.5))).any()
    assert rows.new_limit[raised].max() <= 9_000 and (rows.action == "collect").sum() == 50
    assert (rows.new_limit[cut] >= book.balance[-1][cut]).all()
    assert (rows.reason_1[cut] != "").all() and (rows.reason_1[~cut] == "").all()
    given = rows.filter(like="reason_").agg(" ".join, axis=1)
    assert (rows["Growth of the balance in 3 months"][given.str.contains("growing")] > 0).all()
    assert (rows["Use of the limit"][given.str.contains("is high for")] > 0.5).all()
    assert analyse("actions", limited).figure("capital_change").value <= 0
    assert (rows.action[rows.control] == "none").all()
    assert rows.control[book.late[-1] < 3].mean() == pytest.approx(0.2, abs=0.015)
    other = manage(configure(limited, actions={"salt": "2"}))[1].control
    assert (other & rows.control).mean() == pytest.approx(0.04, abs=0.015)


def test_limits_take_the_policys_conversion_factor(study):
    low, high = (manage(configure(study, exposure={"ccf": ccf}))[1].action for ccf in (0.2, 0.9))
    assert (low == "raise").sum() > (high == "raise").sum()
    assert (low == "freeze").sum() < (high == "freeze").sum()


def test_the_provision_follows_the_same_chain(study):
    study = configure(study, behaviour={"in_provision": True})
    found = provision(study)
    assert found.pd_12m == pytest.approx(manage(study)[1].pd_12m[found.book.rows], rel=0.01)


def test_nothing_after_a_month_moves_a_score_of_that_month(tmp_path):
    book = Cards(1_500, 16, seed=1)
    history = {"account": "id", "month": "month", "status": "status"}
    frame = book.long()
    later = frame.month > "2022-10"
    changed = frame.assign(status=frame.status.mask(later, 2), balance=frame.balance.mask(later, 7))
    summaries = []
    for one in (frame, changed, frame[~later]):
        one.to_csv(tmp_path / "months.csv", index=False)
        panel = own_months(workbench.new_study(tmp_path / "months.csv", history=history)).panel
        summaries.append(panel.summaries(9, slice(None)))
    assert summaries[0].equals(summaries[1]) and summaries[0].equals(summaries[2])
    assert summaries[0]["Share of 12 months late"].sum() == pytest.approx(
        (np.array(book.late[:10]) > 0).mean(axis=0).sum(), rel=1e-3
    )


def test_a_list_is_approved_exported_and_measured_a_month_later(cli, tmp_path):
    book, path = Cards(12_000, MONTHS, seed=2), tmp_path / "cards.cwstudy"
    wrong = {
        "actions": {"call_cure": 0.3, "control_share": 0.4},
        "credit-line": {"balance_growth": 0.7},
    }
    workbench.save_study(workbench.approve(study_of(book, **wrong), "First"), path)
    first = cli("manage", path, "--out", tmp_path / "first.csv")
    assert first["version"] == "First" and "illustrative" in " ".join(first["notices"])
    rows = pd.read_csv(tmp_path / "first.csv")

    cli(
        "export",
        path,
        "--what",
        "actions",
        "--format",
        "sql",
        "--dialect",
        "duckdb",
        "--out",
        tmp_path / "a.sql",
    )
    applicants = rows[~rows.control].iloc[:300, list(rows).index("score") + 1 :]  # noqa: F841
    by_sql = duckdb.sql((tmp_path / "a.sql").read_text()).df()
    ours = rows[~rows.control][:300]
    assert by_sql.action.tolist() == ours.action.tolist()
    assert by_sql.gain.tolist() == pytest.approx(ours.gain.tolist(), abs=0.01)
    assert by_sql.reason_1.fillna("").tolist() == ours.reason_1.fillna("").tolist()

    book.step((rows.action == "collect").to_numpy(), rows.new_limit.to_numpy())
    book.wide(MONTHS).sample(frac=1, random_state=0).to_csv(tmp_path / "next.csv", index=False)
    cli("manage", path, tmp_path / "next.csv", "--out", tmp_path / "second.xlsx")
    study = workbench.open_study(path)
    assert [one.name for one in study.action_lists()] == ["List 1", "List 2"]
    cure, balance, risk = (one.measured for one in responses(study))
    assert cure.low < cards.CURE < cure.high
    assert balance.mean == pytest.approx(cards.BALANCE_GROWTH, abs=0.01)
    assert analyse("action-effects", study).advice
    adopted = analyse("actions", workbench.withdraw(with_measured(study), "First"))
    assert f"adds {balance.mean:.0%} to the balance" in " ".join(adopted.assumptions)
    # One month cannot tell the rise in risk from none, so that stays an assumption.
    assert risk.low < 0 < cards.RISK_GROWTH < risk.high
    assert "response to a limit is" in " ".join(notice.text for notice in adopted.notices)


def test_the_measured_intervals_hold_the_truth_nineteen_times_in_twenty():
    held = []
    for seed in range(400):
        random = np.random.default_rng(seed)
        treated, weight = random.random(1_500) > 0.15, np.ones(1_500)
        cured = random.random(1_500) < random.uniform(0.2, 0.7, 1_500) + 0.1 * treated
        before = random.lognormal(7, 0.7, 1_500)
        after = before * random.lognormal(0, 0.3, 1_500) * 1.3**treated
        cure, growth = (
            difference(cured * 1.0, treated, weight),
            log_ratio(after, before, treated, weight),
        )
        held.append([cure.low < 0.1 < cure.high, growth.low < np.log(1.3) < growth.high])
    assert np.mean(held, axis=0) == pytest.approx(0.95, abs=0.03)


def test_the_published_size_of_a_control_group():
    assert group_size(0.05, 0.06) == 8_158


def test_odd_accounts_meet_a_stated_rule_and_are_counted(tmp_path):
    frame = Cards(2_500, 12, seed=3).long()
    last = frame.month == "2022-12"
    frame.loc[last & (frame.id == "A1"), "balance"] = -40
    frame.loc[last & (frame.id == "A2"), "limit"] = 0
    frame = frame[~(last & (frame.id == "A3")) & ~((frame.month == "2022-07") & (frame.id == "A4"))]
    frame.to_csv(tmp_path / "months.csv", index=False)
    history = {"account": "id", "month": "month", "status": "status"}
    study = workbench.new_study(tmp_path / "months.csv", history=history)
    said = " ".join(notice.text for notice in analyse("actions", study).notices)
    for rule in (
        "with no status in 2022-12",
        "back after a missing",
        "in credit",
        "with a limit of zero",
    ):
        assert f"1 account {rule}" in said
    rows = manage(study)[1].set_index("id")
    assert len(rows) == 2_500 and rows.new_limit["A2"] == 0 and np.isfinite(rows.pd_12m["A4"])
    assert (rows.action["A3"], rows.note["A3"]) == ("none", "Not in the last month")
    with pytest.raises(InputError, match="has 6 months, and a behavioural score needs 8"):
        manage(study_of(Cards(3_000, 6), 6))


def test_a_panel_is_provided_for_and_managed_as_it_stands_in_its_last_month(tmp_path):
    book = Cards(2_500, 10, seed=4)
    raised = np.arange(2_500) % 2 == 0
    book.step(new_limit=book.limit * (1 + 0.5 * raised))
    book.step()
    book.long().drop(index=[5, 6]).to_csv(tmp_path / "months.csv", index=False)
    study = interviewed(tmp_path / "months.csv")
    found, rows = provision(study), manage(study)[1].set_index("id").loc[book.wide(1).id]
    assert found.balance == book.balance[-1].sum()
    assert found.book.undrawn.sum() == (book.limit - book.balance[-1]).clip(0).sum()
    assert (found.stage == 3).sum() == (book.late[-1] == 3).sum()
    assert not [one.text for one in portfolio(study).notices if "counts as blank" in one.text]
    assert yearly_volume(study).part.sum() == 2_500
    moved = (rows.action != "none").to_numpy() & (book.late[-1] == 0)
    assert moved[~raised].any() and not moved[raised].any()


def test_an_account_counts_only_for_the_first_action_that_it_was_due():
    def issued(*actions):
        arrays = {"id": np.arange(2), "action": np.array([*map(ACTIONS.index, actions)])}
        return ActionList(
            "", "", {"share": 0.5}, arrays | {"control": np.zeros(2), "cured": np.ones(2)}
        )

    lists = [issued("freeze", "none"), issued("collect", "collect")]
    assert _trial(lists, "collect", "cured").id.tolist() == [1]


def test_the_auto_loans_score_reaches_the_reference_a_year_later(tmp_path):
    months = pd.read_csv(real_file("auto-months.csv.gz"))
    months[months.month <= "2020-01"].to_csv(tmp_path / "months.csv", index=False)
    loans = interviewed(real_file("auto-loans.csv"))
    study = workbench.api.with_month(loans, tmp_path / "months.csv")
    result = analyse("behaviour", study)
    assert "the accounts of 2019-01" in result.finding
    assert result.figure("auc").value >= 0.70 - 0.02
    assert set(manage(study)[1].action) == {"none", "collect"}
