import numpy as np
import pandas as pd
import pytest

from tests.credit import dataset_of
from tests.stages.review.books import book, study
from workbench import InputError, analyse, approve, open_study, save_study, score, strip
from workbench.analyses.catalogue import find
from workbench.capital.basel import irb_requirement
from workbench.data.tape import Tape
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.master_scale import GradeSettings, portfolio_grades
from workbench.stages.portfolio.groups import GroupName, GroupSettings
from workbench.stages.review import conservatism
from workbench.stages.review.validation import answer, validation


@pytest.mark.parametrize(
    ("fault", "model", "words"),
    [
        ("segment", "scorecard", ["understates", "channel is Broker", "region is South"]),
        ("flat segment", "existing", ["ranks poorly", "region is East"]),
        ("proxy", "logistic", ["shoe is a proxy for sex"]),
        ("grade", "existing", ["PD of grade E is too low"]),
    ],
)
def test_a_planted_fault_is_found_first(fault, model, words):
    first = validation(study(book(16_000, 1, fault), model)).findings[0]
    assert first.outcome == "High" and all(one in first.finding for one in words)


def test_at_most_one_sound_book_in_twenty_gets_a_high_finding():
    models = ("existing", "existing", "logistic", "scorecard")
    books = (study(book(2500, seed), models[seed % 4]) for seed in range(40))
    assert sum(validation(one).findings[0].outcome == "High" for one in books) <= 2


def test_a_grade_with_no_defaults_is_said_to_be_so_and_keeps_a_pd_for_capital():
    frame = book(4000, 0)
    frame.loc[frame["own"] <= 0.01, "bad"] = 0.0
    result = analyse("validation", study(frame, "existing", GradeSettings((0.01, 0.05, 0.9))))
    assert "Grade A has no default" in " ".join(result.table("findings").column("finding"))
    tests = result.table("tests")
    assert "The PDs hold in B and C" in tests.column("result")
    table, loans = result.table("conservatism"), (frame["own"] <= 0.01).sum()
    assert table.column("note") == ["No defaults", "", "", "No loans"]
    assert table.column("pd_for_capital")[0] == pytest.approx(1 - 0.1 ** (1 / loans))


def test_bins_that_change_places_over_time_are_found():
    frame = book(12_000, 2).assign(day=pd.date_range("2020-01-01", periods=12_000, freq="h"))
    frame.loc[8000:, "debt"] = 0.8 - frame["debt"]
    late = {"holdout_date_column": "day", "holdout_from": "2020-11-29"}
    found = {one.key: one.outcome for one in validation(study(frame, **late)).findings}
    assert found["bins debt"] == found["sample out of time"] == "High" and "bins score" not in found


def test_the_long_run_pd_is_the_mean_of_the_years_by_a_plain_count():
    random, frame = np.random.default_rng(0), book(6000, 3)
    opened = random.integers(0, 72, 6000) + 12 * 40  # months from 1970
    life = np.where(frame["bad"], random.integers(1, 36, 6000), 36)
    days = {"opened": opened, "ended": opened + life}
    frame = frame.assign(
        **{name: one.astype("M8[M]").astype("M8[us]") for name, one in days.items()}
    )
    dated = study(frame, "existing", Tape(opened="opened", ended="ended", ended_is="closing"))
    found, grade = conservatism.grade_pds(dated), portfolio_grades(dated)
    assert found.years == list(range(2011, 2019))
    rates = []
    for year in found.years:
        start = pd.Timestamp(year, 1, 1)
        performing = frame[(grade == 4) & (frame["opened"] < start) & (frame["ended"] >= start)]
        rates.append(((performing["bad"] == 1) & (performing["ended"].dt.year == year)).mean())
    assert found.long_run[4] == pytest.approx(np.mean(rates))
    assert (found.error[found.loans > 0] > 0).all()


def test_conservatism_reaches_capital_only_when_adopted_and_never_the_loss(tmp_path):
    frame = book(3000, 4)
    before = study(frame, "existing", conservatism.Margins(data=0.1))
    plain = evaluation(study(frame, "existing")).totals()
    assert evaluation(before).totals() == plain
    after = conservatism.adopt(before)
    policy, pds = evaluation(after), conservatism.grade_pds(before)
    assert pds.for_capital[4] == pytest.approx(1.1 * pds.long_run[4] + pds.error[4])
    each = irb_requirement(pds.for_capital[portfolio_grades(before)], 0.6 + 0.15)
    assert policy.totals().capital == pytest.approx(each @ policy.accepted, rel=1e-4)
    assert policy.totals().expected_loss == pytest.approx(plain.expected_loss)
    frame.to_csv(tmp_path / "new.csv", index=False)
    with pytest.warns(UserWarning, match="No reasons"):
        scored = score(approve(after, "Cautious"), tmp_path / "new.csv")
    assert scored["expected_profit"].to_numpy() == pytest.approx(policy.asked.profit)


def test_a_broken_limit_is_a_finding_and_a_wrong_level_has_its_remedy():
    frame = book(4000, 1)
    off = study(frame.assign(own=frame["own"] / 2), "existing", Limits(capital_limit=1.0))
    found = {one.key: one for one in validation(off).findings}
    assert found["limits"].outcome == found["level"].outcome == "High"
    mended = off.set(*find(found["level"].place).advice(off).settings)
    assert "level" not in [one.key for one in validation(mended).findings]


def test_an_answer_closes_a_finding_until_it_grows_graver():
    mild = study(book(1500, 5), "existing")
    opened = analyse("validation", mild).figure("open").value
    answered = answer(mild, "placeholders", "Agreed with Treasury", accept=True, by="A. Chen")
    result = analyse("validation", answered)
    assert result.figure("open").value == opened - 1
    assert result.table("findings").column("answer")[0].startswith("Agreed with Treasury (A. Chen")
    graver = answered.logging(
        "answered", "", finding="placeholders", severity="Low", text="", data=""
    )
    assert analyse("validation", graver).figure("open").value == opened
    with pytest.raises(InputError, match="Their keys are 'placeholders'"):
        answer(mild, "nothing", "Why")
    with pytest.raises(InputError, match="blank"):
        answer(mild, "placeholders", " ")


def test_a_validator_tests_a_version_on_a_fresh_sample_with_no_development_row(tmp_path, cli):
    save_study(strip(approve(study(book(8000, 6)), "First")), path := tmp_path / "bare.cwstudy")
    book(16_000, 7, "segment").to_csv(fresh := tmp_path / "fresh.csv", index=False)
    found = cli("analyse", "validation", path, "--with", f"sample={fresh}")
    severity, finding, *_ = found["tables"]["findings"]["rows"][0]
    assert severity == "High" and "channel is Broker" in finding and "region is South" in finding
    bare = open_study(path)
    others = bare.with_sheet("groups", dataset_of(book(50, 6)[["id", "region"]]))
    others = others.set(GroupSettings((GroupName("region", "East", "The east"),)))
    sound = validation(others.with_sheet("sample", dataset_of(book(8000, 8))))
    tests = {one.test for one in sound.checks}
    assert {"Fair lending: acceptance by sex", "Fair lending"} <= tests
    assert sound.findings[0].outcome != "High" and "First" in sound.findings[0].key
    with pytest.raises(InputError, match="fresh sample"):
        validation(bare)
    with pytest.raises(InputError, match="No row has an outcome"):
        validation(bare.with_sheet("sample", dataset_of(book(99, 8).drop(columns="bad"))))
