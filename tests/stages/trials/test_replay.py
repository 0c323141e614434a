import numpy as np
import openpyxl
import pandas as pd
import pytest

from installer.make_tape import synthetic_tape
from tests.credit import dataset_of
from tests.support import real_file
from workbench import InputError, analyse, configure, new_study, sample_study, write_report
from workbench.stages.economics.realised_cash import realised_cash
from workbench.stages.economics.workout import workout
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.samples import tape_study
from workbench.stages.trials.replay import replays

DAY = "2023-06"


def test_the_tape_rebuilt_at_the_end_of_2010():
    study = new_study(
        real_file("lending-club-tape.csv.gz"),
        auto=True,
        capital={"regime": "none"},
        limits={"max_lent": 257_363_650 / 2},
        acceptance={"rule": "profit"},
    )
    result = analyse("replay", study, as_of="2010-12", months=12)
    assert result.table("days").column("Defaults known") == [956]
    assert result.table("days").column("New loans") == [21_721]
    assert result.figure("realised_accept_all").value == pytest.approx(13_708_791, abs=1)
    assert result.figure("observed_bad_rate").value == pytest.approx(0.1518, abs=5e-5)
    policy, one_cutoff, _ = result.table("rules").column("Realised")
    assert one_cutoff < 7e6 < 10e6 < policy
    assert result.table("rules").column("Lent")[0] <= 257_363_650 / 2


@pytest.mark.parametrize("rule", ["cutoff", "profit"])
def test_nothing_after_the_day_changes_a_decision(tmp_path, rule):
    frame, random = synthetic_tape(6000, seed=7).frame, np.random.default_rng(0)
    status, changed = next(name for name in frame if "tatus" in name), frame.copy()
    bad = frame[status] == "Charged off"
    day, last = pd.Timestamp(DAY), pd.to_datetime(frame["Last paid"]).fillna(frame["Opened"])
    unknown = np.where(bad, last + pd.DateOffset(months=5), last) > day
    # Every default that had not shown is cured, and a third of the other later loans go bad.
    turned = (last > day) & ~bad & (random.random(len(frame)) < 0.3)
    changed.loc[turned, status] = "Charged off"
    changed.loc[unknown & bad, status] = "Current"
    changed.loc[last + pd.DateOffset(months=12) > day, "Recoveries"] *= 3
    changed["Cash received"] *= 0.9
    assert (unknown & bad).sum() > 100
    frame.to_csv(tmp_path / "tape.csv", index=False)
    changed.to_csv(tmp_path / "changed.csv", index=False)
    study = new_study(
        tmp_path / "tape.csv", auto=True, acceptance={"rule": rule}, replay={"as_of": DAY, "lag": 5}
    )
    other = study.with_data(new_study(tmp_path / "changed.csv").data)
    (before,), (after,) = replays(study), replays(other)
    assert 0 < before.accepted.mean() < 1
    assert np.array_equal(before.accepted, after.accepted)
    assert np.array_equal(before.loans.profit, after.loans.profit)
    assert analyse("replay", study).figure("realised") != analyse("replay", other).figure(
        "realised"
    )


@pytest.mark.parametrize("kept", [[], ["Recoveries"]])
@pytest.mark.parametrize("name", ["Recoveries", "Twice"])
def test_a_rule_on_a_later_column_or_on_a_formula_of_it_is_refused(kept, name):
    rules = [{"name": "Wise after", "when": f"[{name}]>0"}]
    made = [{"name": "Once", "formula": "[Recoveries]"}, {"name": "Twice", "formula": "[Once]*2"}]
    study = configure(
        tape_study(),
        strategy={"rules": rules},
        roles={"kept": kept},
        preparation={"formulas": made},
    )
    with pytest.raises(InputError, match=rf"Wise after.*reads {name}.*hindsight"):
        analyse("replay", study)


@pytest.mark.parametrize("by", ["strategy", "acceptance"])
def test_segments_made_from_a_later_column_are_refused(by):
    settings = {
        "strategy": {"segment_column": "Back", "offers": [{"grade": "H", "lend": False}]},
        "acceptance": {"segment_column": "Back", "rule": "segments"},
    }
    made = {"formulas": [{"name": "Back", "formula": 'IF([Recoveries]>0, "some", "none")'}]}
    study = configure(tape_study(), preparation=made, **{by: settings[by]})
    assert any("only after the decision" in one.text for one in analyse("policy", study).notices)
    with pytest.raises(InputError, match=r"reads Back.*hindsight"):
        analyse("replay", study)


@pytest.mark.parametrize("refused", ["old", "new"])
def test_a_segment_that_began_after_the_day_has_its_own_offers(refused):
    study = tape_study()
    frame = study.data.frame
    new = ((frame["Opened"] > "2023-06-30") & (frame.index % 2 == 0)).to_numpy()
    product = pd.DataFrame({"Product": pd.Categorical(np.where(new, "new", "old"))})
    offers = [
        {"grade": grade, "segment": segment, "lend": segment != refused or grade < "D"}
        for grade in "ABCDEFGH"
        for segment in ("old", "new")
    ]
    plain = configure(
        study.with_data(study.data.with_columns(product, product)),
        roles={"ignored": ["Product"]},
        cutoff={"cutoff_pd": 0.1},
        replay={"as_of": DAY},
    )
    gridded = configure(plain, strategy={"segment_column": "Product", "offers": offers})
    (before,), (after,) = replays(plain), replays(gridded)
    spared = new[before.rows] == (refused == "old")
    assert np.array_equal(after.accepted[spared], before.accepted[spared])
    assert 0 < after.accepted[~spared].sum() < before.accepted[~spared].sum() / 2


def test_a_true_model_keeps_its_promise_and_open_loans_stand_apart():
    result = analyse("replay", tape_study())
    rules = result.table("rules")
    assert rules.column("Open loans")[0] > 1000
    assert result.figure("realised_accept_all").label == "Accepting all: ended"
    assert rules.column("Low")[0] < result.figure("promised").value < rules.column("High")[0]
    expected, observed = (result.figure(f"{n}_bad_rate").value for n in ("expected", "observed"))
    assert expected == pytest.approx(observed, abs=0.01)


def test_a_replay_leaves_the_studys_own_models():
    study = tape_study()
    pds = applicant_pds(study)
    analyse("replay", study)
    analyse("replay", study)
    assert applicant_pds(study) is pds


def test_the_lenders_own_decisions_stand_beside_the_policy():
    study = tape_study()
    passed = study.data.frame["Rate"] < study.data.frame["Rate"].median()
    own = pd.DataFrame({"Passed": pd.Categorical(np.where(passed, "yes", "no"))})
    study = study.with_data(study.data.with_columns(own, own))
    study = configure(study, overrides={"decision_column": "Passed"})
    rules = analyse("replay", study, as_of=DAY).table("rules")
    later = study.data.frame["Opened"].between("2023-07-01", "2024-06-30")
    assert rules.column("Decided by")[-1] == "Your own decisions"
    assert rules.column("Lent")[-1] == study.data.frame["Amount"][later & passed].sum()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"as_of": "last year"}, "is not a month"),
        ({"as_of": "2031-01"}, "The loans run from"),
        ({"as_of": "2021-02"}, "too few to learn from"),
        ({"as_of": "2023-01; 2023-06"}, "count twice"),
        ({"months": 100}, "Give fewer months"),
    ],
)
def test_a_day_that_cannot_be_replayed_says_why(settings, words):
    with pytest.raises(InputError, match=words):
        analyse("replay", tape_study(), **settings)


def test_a_file_without_dates_is_told_which_columns_it_lacks():
    with pytest.raises(InputError, match="was opened and the day of its last payment"):
        analyse("replay", sample_study())


def test_a_tapes_report_has_the_replay(tmp_path):
    study = configure(tape_study(), models={"compared": ["logistic"]})
    write_report(study, tmp_path / "report.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "report.xlsx")["Replay (back-test)"].iter_rows(
        values_only=True
    )
    assert analyse("replay", study).finding in " ".join(str(c) for row in cells for c in row)


def test_referrals_count_by_their_chance_and_pay_for_their_checks():
    plain = configure(
        tape_study(),
        cutoff={"cutoff_pd": 0.1},
        replay={"as_of": DAY},
        acceptance={"rule": "cutoff"},
    )
    checks = {"refer_pd": 0.0, "refer_cost": 10, "refer_accept_rate": 0.25}
    before, after = (analyse("replay", one) for one in (plain, configure(plain, strategy=checks)))
    passed = replays(plain)[0].accepted.sum()

    def first(result, *headings):
        return sum(result.table("rules").column(heading)[0] for heading in headings)

    assert first(after, "Lent") == pytest.approx(first(before, "Lent") / 4)
    for money in (["Promised"], ["realised", "open_value"]):
        assert first(after, *money) == pytest.approx(first(before, *money) / 4 - 10 * passed)


def test_a_limit_on_several_years_of_lending_is_not_the_capital_held():
    study = configure(tape_study(), limits={"capital_limit": 5e6})
    assert "headroom" not in analyse("stress-test", study).to_json()["figures"]


def test_a_tape_with_fewer_totals_gives_the_same_lgd_and_cash():
    study = tape_study()
    by_schedule = configure(study, tape={"principal_received": None})
    assert workout(by_schedule).lgd == pytest.approx(workout(study).lgd, abs=0.003)
    assert workout(by_schedule).owed_share == pytest.approx(workout(study).owed_share, abs=0.01)
    assert workout(configure(by_schedule, tape={"literal": True})).owed_share == 1  # as approved
    apart = {"name": "Paid", "formula": "[Cash received]-[Recoveries]"}
    paid = configure(study, preparation={"formulas": [apart]}, roles={"ignored": ["Paid"]})
    whole, parts = (
        realised_cash(configure(paid, tape={"received": name})).value
        for name in ("Cash received", "Paid")
    )
    assert parts[realised_cash(study).ended] == pytest.approx(whole[realised_cash(study).ended])


@pytest.mark.parametrize("rule", ["segments", "loan-cutoffs", "utility"])
def test_a_limit_holds_for_the_periods_loans_by_any_way_to_accept(rule):
    study = configure(
        tape_study(),
        acceptance={"rule": rule, "segment_column": "Purpose"},
        utility={"steps": 100},
        limits={"max_lent": 3e6},
    )
    result = analyse("replay", study, as_of=DAY)
    assert 2.9e6 < result.table("rules").column("Lent")[0] <= 3e6
    assert "not a test of the draft" in str(result.notices)


def test_a_period_gets_its_share_of_a_limit_in_money():
    study = configure(tape_study(), limits={"max_lent": 12e6})
    opened = study.data.frame["Opened"].dt.to_period("M") - pd.Period(DAY, "M")
    allowed = 12e6 * opened.map(lambda gap: 0 < gap.n <= 12).mean()
    result = analyse("replay", study, as_of=DAY, share_limits=True)
    assert 0.97 * allowed < result.table("rules").column("Lent")[0] <= allowed
    assert "not a test of the draft" not in str(result.notices)


def test_refused_applicants_take_no_more_of_a_limit_than_the_draft_gives_them():
    study, limit = tape_study(), 12e6
    frame = study.data.frame
    refused = frame.assign(Status=frame["Status"].where(frame.index < 0), Searched=1)
    both = pd.concat([frame.assign(Searched=0), refused], ignore_index=True)
    study = configure(
        study.with_data(dataset_of(both)),
        strategy={"rules": [{"when": "[Searched]=1"}]},
        limits={"max_lent": limit},
    )
    opened = frame["Opened"].dt.to_period("M") - pd.Period(DAY, "M")
    allowed = limit * opened.map(lambda gap: 0 < gap.n <= 12).mean()
    result = analyse("replay", study, as_of=DAY, share_limits=True)
    assert 0.97 * allowed < result.table("rules").column("Lent")[0] <= allowed
