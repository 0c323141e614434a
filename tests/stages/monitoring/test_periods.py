import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from tests.portfolios import loans
from tests.released.studies import SAVED
from tests.stages.monitoring.months import approved_study, month, saved
from tests.stages.provisions.accounts import sheet
from tests.support import real_file
from workbench import (
    InputError,
    analyse,
    approve,
    monitor,
    new_study,
    open_study,
    save_study,
    score,
)
from workbench.analyses.monitoring.monitoring import chosen_review
from workbench.data.id_matching import IdKeys
from workbench.models.judging.lights import AMBER, RED
from workbench.reading.reader import read_dataset
from workbench.stages.models.fitting import fit
from workbench.stages.monitoring.later_outcomes import ids_of
from workbench.stages.monitoring.remedies import recalibrated
from workbench.stages.monitoring.review import Judged

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OUTCOME = ["row", "loan_status", "last_pymnt_d"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return approved_study(tmp_path_factory.mktemp("past"))


def watched(study, frame, folder, name="May"):
    return monitor(study, saved(frame, folder), period=name)


def said(result):
    return " ".join(notice.text for notice in result.notices)


def reds(found):
    lights = [found.population_light, found.accept_light, found.level_light, found.ranking_light]
    return [light == RED for light in lights]


def test_the_figures_equal_those_from_the_scored_rows(study, tmp_path, cli):
    save_study(study, tmp_path / "s.cwstudy")
    frame = month(3000, 1, more_debt=0.1)
    frame["decision"] = np.where(frame["debt"] < 0.6, "Approved", "Declined")
    frame["status"] = frame["status"].where(frame["debt"] < 0.6)
    found = cli("monitor", tmp_path / "s.cwstudy", saved(frame, tmp_path), "--period", "May")
    rows, before = (
        score(study, tmp_path / "month.csv"),
        score(study, saved(month(8000, 0), tmp_path, "p.csv")),
    )
    known, accepted = frame["status"].notna(), rows["decision"] == "accept"
    edges = np.unique(np.quantile(before["pd"], np.arange(1, 10) / 10, method="inverted_cdf"))
    old, new = (np.bincount(np.searchsorted(edges, one["pd"])) / len(one) for one in (before, rows))
    assert found["psi"] == pytest.approx((new - old) @ np.log(new / old))
    assert (found["rows"], found["accept_rate"]) == (3000, accepted.mean())
    assert found["override_rate"] == (accepted != known).mean()
    assert found["auc"] == pytest.approx(
        roc_auc_score(frame["status"][known] == "Bad", rows["pd"][known])
    )
    assert found["expected_bad_rate"] == pytest.approx(rows["pd"][known].mean(), rel=1e-6)
    assert found["observed_bad_rate"] == (frame["status"][known] == "Bad").mean()
    moved = analyse("monitoring", open_study(tmp_path / "s.cwstudy")).table("characteristics")
    assert moved.column("Characteristic")[0] == "debt"
    gap = rows["score"].mean() - before["score"].mean()
    assert sum(moved.column("Points moved")) == pytest.approx(gap, abs=0.03)


def test_months_with_no_change_seldom_raise_an_alarm(study, tmp_path):
    alarms = 0
    for seed in range(100, 160):
        found = chosen_review(watched(study, month((150, 600, 4000)[seed % 3], seed), tmp_path))
        alarms += any(reds(found)) or found.verdict != "keep"
    assert alarms <= 3


@pytest.mark.parametrize(
    ("change", "verdict", "population"),
    [
        ({"more_debt": 0.15}, "keep", True),
        ({"more_risk": 0.6}, "recalibrate", False),
        ({"reversed_debt": True}, "rebuild", False),
    ],
)
def test_three_kinds_of_change_are_told_apart(study, tmp_path, change, verdict, population):
    later = watched(study, month(6000, 2, **change), tmp_path)
    found = chosen_review(later)
    assert (found.verdict, reds(found)[0]) == (verdict, population)
    if verdict != "keep":
        assert analyse("monitoring", later).figure(f"{verdict}_gain").value > 0


@pytest.mark.parametrize("model", ["scorecard", "logistic"])
def test_a_recalibrated_draft_keeps_the_order_and_meets_the_level(tmp_path, model):
    frame = month(6000, 2, more_risk=0.6)
    later = watched(approved_study(tmp_path, model), frame, tmp_path)
    draft = recalibrated(later, chosen_review(later))
    old, new = (score(draft, tmp_path / "month.csv", draft=one) for one in (False, True))
    assert np.ptp(old["score"] - new["score"]) < 1e-6
    assert new["pd"].mean() == pytest.approx((frame["status"] == "Bad").mean(), rel=0.02)


def test_outcomes_join_later_by_id(study, tmp_path):
    frame = month(2000, 3)
    waiting = watched(study, frame.drop(columns="status"), tmp_path)
    assert analyse("monitoring", waiting).figure("auc").value is None
    whole = analyse("monitoring", watched(study, frame, tmp_path)).to_json()["figures"]
    for later in (frame[["id", "status"]][::-1], frame):
        joined = analyse("monitoring", watched(waiting, later, tmp_path)).to_json()["figures"]
        assert joined == pytest.approx(whole)


@pytest.mark.parametrize(
    ("spoil", "name", "words"),
    [
        (lambda rows: rows, "May", "loaded already"),
        (lambda rows: rows, "June", "loaded already, as the period 'May'"),
        (lambda rows: month(500, 5), "May", "'May' is loaded already"),
        (lambda rows: rows.drop(columns="debt"), "June", "lacks 1 column the model uses: debt"),
        (lambda rows: rows.assign(debt=rows["debt"] * 100), "June", "debt: Its unit seems"),
        (
            lambda rows: month(500, 5).replace("Good", "Sold"),
            "June",
            "never met the outcome 'Sold'",
        ),
    ],
)
def test_a_bad_period_is_named(study, tmp_path, spoil, name, words):
    frame = month(500, 4)
    with pytest.raises(InputError, match=words):
        watched(watched(study, frame, tmp_path), spoil(frame), tmp_path, name)


def test_young_loans_are_set_against_their_chains_month_by_month(tmp_path):
    study = approve(new_study(real_file("lending-club-2010-export.csv.gz"), auto=True), "2010")
    tape = pd.read_csv(real_file("lending-club-tape.csv.gz"), dtype=str)
    opened, ended = (
        pd.to_datetime(tape[name], format="mixed") for name in ("issue_d", "last_pymnt_d")
    )
    rows = (opened >= "2011-01") & (opened < "2011-04")
    bad = tape["loan_status"].str.contains("Charged Off|Default")
    # As exported at the end of 2011: a default shows five months after the last payment.
    over = np.where(bad, ended.fillna(opened) <= "2011-07-31", ended < "2012-01")
    young = tape.assign(
        loan_status=tape["loan_status"].where(over, "Current"),
        last_pymnt_d=tape["last_pymnt_d"].where(over, tape["issue_d"][opened.idxmax()]),
    )
    early = monitor(study, saved(young[rows], tmp_path))
    assert [one.name for one in early.periods()] == ["2011-01", "2011-02", "2011-03"]
    so_far, march = analyse("monitoring", early), rows & (opened >= "2011-03")
    assert so_far.figure("observed_bad_rate").value == pytest.approx((bad & over)[march].mean())
    at_last = analyse("monitoring", monitor(study, saved(tape[rows], tmp_path)))
    in_a_year = bad & (ended.fillna(opened) < opened + pd.DateOffset(months=12))
    assert at_last.figure("observed_bad_rate").value == pytest.approx(in_a_year[march].mean())
    ratio = so_far.figure("expected_bad_rate").value / at_last.figure("expected_bad_rate").value
    assert 0.15 < ratio < 0.5
    assert f"3 periods with outcomes, {in_a_year[rows].mean():.1%} went bad" in said(at_last)
    # Outcomes need not repeat the day of opening, and may hold other loans too.
    dated = analyse("monitoring", monitor(early, saved(tape[OUTCOME], tmp_path)))
    assert dated.figure("observed_bad_rate").value == pytest.approx(in_a_year[march].mean())
    undated = analyse("monitoring", monitor(early, saved(tape.loc[rows, OUTCOME[:2]], tmp_path)))
    assert "are not dated" in said(undated) and "are not dated" not in said(dated)


def test_an_engines_mistakes_are_traced_to_their_characteristic(study, tmp_path):
    frame = month(400, 6).drop(columns="status")
    right = score(study, saved(frame, tmp_path))
    wrong = score(study, saved(frame.replace("Tenant", "Owner"), tmp_path))
    log = frame.assign(score=wrong["score"], decision=wrong["decision"])
    owner = frame.index[(frame["home"] == "Owner") & (right["decision"] == "accept")][0]
    log.loc[owner, "decision"] = "decline"
    result = analyse("reconcile", study.with_sheet("log", read_dataset(saved(log, tmp_path))))
    table = result.table("differences")
    causes = dict(zip(table.column("Id"), table.column("Explained by"), strict=True))
    assert causes.pop(frame["id"][owner]).startswith("The cutoff")
    assert causes == dict.fromkeys(frame["id"][frame["home"] == "Tenant"], "home")


def test_a_verdict_on_a_few_loans_says_so(study, tmp_path):
    assert (
        "too few outcomes" in analyse("monitoring", watched(study, month(9, 1), tmp_path)).finding
    )


def test_an_oversampled_period_counts_by_its_weights(tmp_path):
    def sampled(seed):
        rows = month(12_000, seed)
        good = rows["status"] == "Good"
        return rows.assign(weight=np.where(good, 4.5, 1))[~good | (rows.index % 9 < 2)]

    roles = {"target": "status", "bad": ["Bad"], "weight": "weight"}
    study = approve(new_study(saved(sampled(0), tmp_path, "past.csv"), roles=roles), "First")
    found = chosen_review(watched(study, later := sampled(1), tmp_path))
    assert found.level.observed == pytest.approx(
        np.average(later["status"] == "Bad", weights=later["weight"])
    )
    assert found.verdict == "keep" and not any(reds(found))


def test_outcomes_join_to_ids_that_lost_their_zeros_and_it_is_said(study, tmp_path):
    frame = month(500, 3).assign(id=[f"{row:03d}" for row in range(500)])
    waiting = watched(study, frame.drop(columns="status"), tmp_path)
    stripped = frame[["status"]].assign(id=range(500))[::-1]
    joined = watched(waiting, stripped, tmp_path)
    assert (joined.periods()[0]["bad_at"] > 0).tolist() == (frame["status"] == "Bad").tolist()
    assert "joined to 100 ids that differed in leading" in said(analyse("monitoring", joined))


def test_two_ids_that_differ_in_zeros_never_share_an_outcome(study, tmp_path):
    frame = month(300, 3).drop(columns="status")
    frame.loc[:3, "id"] = ["007", "7", "08", "008"]
    later = pd.DataFrame({"id": ["7", "8", "A3-4"], "status": ["Bad", "Bad", "Good"]})
    joined = watched(watched(study, frame, tmp_path), later, tmp_path)
    assert joined.periods()[0]["booked"][:5].tolist() == [False, True, False, False, True]
    assert "No outcome was joined to 3 ids" in said(analyse("monitoring", joined))


def test_a_period_of_a_released_study_still_knows_its_ids():
    (period,) = open_study(SAVED / "format-2-versions.cwstudy").periods()
    keys = IdKeys.of(sheet(loans(seed=3)[::-1]), "id")
    assert keys.rows_of(ids_of(period)).tolist() == list(range(len(period)))[::-1]


def test_the_models_error_on_young_loans_is_that_of_its_early_defaults():
    """Versions that learnt from 400 defaults, a sixth of them early, face right but young loans."""
    random, loans, alarms = np.random.default_rng(0), 60_000, 0
    for _ in range(100):
        learnt = 0.01 * random.poisson(400 / 6) / (400 / 6)
        judged = Judged(
            rows=np.arange(loans),
            pds=np.full(loans, 0.06),
            chances=np.full(loans, learnt),
            bad=1.0 * (random.random(loans) < 0.01),
            weight=np.ones(loans),
            young=True,
        )
        alarms += judged.level(400**-0.5).light() in (AMBER, RED)
    assert alarms <= 10


def test_too_few_loans_are_never_green_and_the_periods_give_one_verdict(tmp_path):
    study = approved_study(tmp_path)
    few = month(150, 3)
    few.loc[:49, "status"] = few["status"][:50].sample(frac=1, random_state=0).to_numpy()
    result = analyse("monitoring", monitor(study, saved(few, tmp_path), period="May"))
    assert result.table("periods").column("Ranking") == ["○ Too few"]
    gini = 2 * fit(study, "scorecard").auc - 1
    assert f"against {gini:.2f} in development" in result.finding
    for seed in range(1, 9):
        study = monitor(
            study, saved(month(300, seed, more_risk=0.4 * (seed < 8)), tmp_path), period=f"{seed}"
        )
    result = analyse("monitoring", study)
    assert "Red" not in result.table("periods").column("Level")[-1]
    assert result.finding.startswith("8: recalibrate. Over this version's last 8 periods")
    assert not any("recalibrat" in one.text for one in result.notices)
