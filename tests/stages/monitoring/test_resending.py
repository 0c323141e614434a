"""A period is known by its ids, and a file that cannot be trusted is refused by name."""

import numpy as np
import pandas as pd
import pytest

from tests.stages.monitoring.months import approved_study, month, saved, with_payments
from workbench import InputError, analyse, approve, configure, monitor, save_study, score
from workbench.cli import main
from workbench.reading.reader import read_dataset

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MAY = month(900, 7)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return approved_study(tmp_path_factory.mktemp("past"))


@pytest.fixture
def sent(tmp_path):
    def send(study, *frames, period="May", **options):
        for frame in frames:
            study = monitor(study, saved(frame, tmp_path), period=period, **options)
        return study

    return send


def figures(study):
    found = analyse("monitoring", study).to_json()["figures"]
    return {name: found[name] for name in found if "gain" not in name}


AGAIN = {
    "sorted anew": lambda rows: rows.sort_values("debt"),
    "less a row": lambda rows: rows[1:],
    "in part": lambda rows: rows[200:260],
}


@pytest.mark.parametrize("how", AGAIN)
@pytest.mark.parametrize("columns", [[], ["id"]], ids=["ids", "no ids"])
def test_rows_that_come_again_are_never_counted_twice(study, sent, how, columns):
    rows = MAY.drop(columns=columns)
    may = sent(study, rows)
    for name in ("May", "June"):
        with pytest.raises(InputError, match="loaded already, as the period 'May'"):
            sent(may, AGAIN[how](rows), period=name)


def test_a_corrected_file_under_another_name_is_known_too(study, sent):
    corrected = MAY.assign(late=MAY["late"] + 1)
    with pytest.raises(InputError, match="900 applicants are loaded already, as the period 'May'"):
        sent(sent(study, MAY), corrected, period="May, corrected")


def test_row_numbers_that_start_again_each_month_are_other_applicants(study, sent):
    may, june = (month(500, seed).assign(id=range(500)) for seed in (1, 2))
    assert list(map(len, sent(sent(study, may), june, period="June").periods())) == [500, 500]


def test_late_applicants_and_parts_are_merged(study, sent):
    whole = pytest.approx(figures(sent(study, MAY)))
    assert figures(sent(study, MAY[:850], MAY[::-1])) == whole
    assert figures(sent(study, MAY[:500].drop(columns="status"), MAY[400:], MAY[:450])) == whole


def test_late_applicants_are_scored_by_the_periods_own_version(study, sent):
    later = approve(configure(sent(study, MAY[:600]), recalibration={"odds": 3}), "Second")
    assert figures(sent(later, MAY)) == pytest.approx(figures(sent(study, MAY)))


def test_a_dated_file_adds_its_late_applicants_to_their_month(study, sent):
    dated = MAY.assign(day=np.where(MAY.index < 500, "2025-05-10", "2025-06-10"))
    both = sent(study, dated[:480], dated[480:], period=None)
    assert {one.name: len(one) for one in both.periods()} == {"2025-05": 500, "2025-06": 400}


OUTCOMES = MAY[["id", "status"]]


@pytest.mark.parametrize(
    ("rows", "name", "words"),
    [
        (
            OUTCOMES.assign(id=MAY["id"].where(MAY.index < 60, "X" + MAY["id"])),
            "May",
            "840 of its 900",
        ),
        (OUTCOMES.assign(id=MAY["id"].where(MAY.index < 600, "X" + MAY["id"])), "May", "300 of"),
        (OUTCOMES.assign(status="Good"), "May", r"turns \d+ defaults of the period 'May' good"),
        (MAY.assign(status="Good"), "May", r"turns \d+ defaults of the period 'May' good"),
        (OUTCOMES, "Mya", "There is no period 'Mya'. The periods are May"),
        (OUTCOMES, "", "name is blank"),
        (month(50, 8), "  ", "name is blank"),
        (pd.concat([month(50, 8)] * 2), "June", "50 rows are copies"),
    ],
)
def test_a_file_that_would_spoil_a_period_is_refused(study, sent, rows, name, words):
    with pytest.raises(InputError, match=words):
        sent(sent(study, MAY), rows, period=name)


def test_a_few_ids_that_match_nobody_are_counted_in_a_warning(study, sent):
    spoilt = OUTCOMES.assign(id=MAY["id"].where(MAY.index >= 20, "X" + MAY["id"]))
    found = analyse("monitoring", sent(study, MAY.drop(columns="status"), spoilt))
    assert "has 20 ids that matched no applicant" in found.notices[0].text


@pytest.mark.parametrize("granted", ["all", "by the version", "as recorded"])
def test_a_list_of_defaults_asks_whether_the_rest_are_good(study, sent, tmp_path, granted):
    rows = month(3000, 9)
    if granted == "by the version":
        rows["status"] = rows["status"].where(
            score(study, saved(rows, tmp_path))["decision"] == "accept"
        )
    elif granted == "as recorded":
        rows["decision"] = np.where(rows["late"] < 2, "Approved", "Declined")
        rows["status"] = rows["status"].where(rows["late"] < 2)
    waiting, bad = sent(study, rows.drop(columns="status")), rows["status"] == "Bad"
    blanks = rows.assign(status=rows["status"].where(bad))
    for start, defaults in ((waiting, rows.loc[bad, ["id", "status"]]), (study, blanks)):
        others = (rows["status"] == "Good").sum()
        with pytest.raises(
            InputError, match=f"Are the other {others:,} loans of the period 'May' good"
        ):
            sent(start, defaults)
        found = analyse("monitoring", sent(start, defaults, rest_good=True))
        assert found.figure("observed_bad_rate").value == bad.sum() / rows["status"].count()


def test_a_period_with_no_bad_loan_cannot_be_judged_and_one_with_no_good_loan_can(study, sent):
    found = analyse("monitoring", sent(study, MAY.assign(status="Good")))
    assert "cannot be judged yet" in found.finding and "holds" not in found.finding
    assert found.table("periods").column("Verdict") == ["Too early"]
    finding = analyse("monitoring", sent(study, MAY.assign(status="Bad"))).finding
    assert "100.0% went bad" in finding and "holds" not in finding


@pytest.mark.parametrize(("places", "offset"), [(0, 1), (4, -1), (2, 12.5)])
def test_an_engine_that_is_off_on_every_row_has_a_constant_offset(study, tmp_path, places, offset):
    rows = MAY.drop(columns="status")
    misread = rows.assign(home=rows["home"].replace("Other", "Tenant"))
    log = rows.assign(
        score=(score(study, saved(misread, tmp_path))["score"] + offset).round(places)
    )
    found = analyse("reconcile", study.with_sheet("log", read_dataset(saved(log, tmp_path))))
    assert f"The engine gives {offset:+g} points to all" in found.finding
    causes = np.where(rows["home"] == "Other", "home", "A constant offset")
    assert found.table("differences").column("Explained by") == causes.tolist()


def test_a_version_with_a_related_table_takes_a_newer_one_in_its_own_unit(tmp_path, cli, capsys):
    study, rows, payments = with_payments(tmp_path)
    path, file = tmp_path / "s.cwstudy", saved(rows, tmp_path)
    save_study(study, path)
    newer = saved(payments, tmp_path, "newer.csv")
    cents = saved(payments.assign(paid=payments["paid"] * 100), tmp_path, "cents.csv")
    watch, out = ["monitor", path, file, "--period", "May"], tmp_path / "out.csv"
    for command, words in (
        (watch, "table 'payments' has rows for only 0% of these applicants"),
        ([*watch, "--with", f"payments={cents}"], "cents.csv, paid: Its unit"),
        (["score", path, file, "--out", out, "--with", f"payments={cents}"], "paid: Its unit"),
    ):
        assert main(list(map(str, command))) == 2
        assert words in capsys.readouterr().err
    found = cli(*watch, "--with", f"payments={newer}")
    scored = score(study, file, tables={"payments": newer})
    assert found["accept_rate"] == (scored["decision"] == "accept").mean()
    assert found["verdict"] == "keep"
    assert main(["score", str(path), "--out", str(newer)]) == 2
    assert "would overwrite" in capsys.readouterr().err
