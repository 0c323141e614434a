import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from installer.make_tape import synthetic_tape
from tests.credit import interviewed
from tests.portfolios import loans
from workbench import InputError, analyse, configure, new_study, score
from workbench.analyses.overview.progress import steps
from workbench.cli import main
from workbench.data.guessing.special_codes import likely_codes
from workbench.data.tape import Tape
from workbench.stages.economics.books import book, twelve_month_pds
from workbench.stages.economics.inputs import inputs
from workbench.stages.models.fitting import fit
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.proposal.propose import excluded_columns

LATER = {
    "Last paid",
    "Last payment",
    "Cash received",
    "Principal received",
    "Still owed",
    "Recoveries",
    "Collection fees",
}
ROLES = {"target": "status", "bad": ["Bad"]}


@pytest.fixture
def study_of(tmp_path):
    def opened(frame, auto=True, **groups):
        frame.to_csv(tmp_path / "file.csv", index=False)
        return (interviewed if auto else new_study)(tmp_path / "file.csv", **groups)

    return opened


def plain(rows=2000):
    return loans(rows).drop(columns="own pd")


def test_loans_that_outlive_several_windows_leave_the_mean_pd_at_the_true_rate(study_of):
    random, rows = np.random.default_rng(0), 20_000
    score, opened = random.normal(size=rows), random.integers(0, 96, rows)
    hazard = 0.008 * np.exp(0.9 * score)
    fails, watched = random.geometric(hazard), np.minimum(100 - opened, 48)
    bad = fails <= watched
    status = np.select([bad, watched == 48], ["Charged off", "Fully paid"], "Current")
    months = np.where(bad, fails, watched)
    frame = pd.DataFrame({"Score": score.round(3), "Status": status, "Months observed": months})
    study = study_of(frame, timing={"horizon": 12})
    assert twelve_month_pds(study).mean() == pytest.approx(
        1 - ((1 - hazard) ** 12).mean(), rel=0.04
    )


@pytest.mark.parametrize(("seed", "peak"), [(1, 6), (3, 30)])
def test_with_half_the_loans_open_the_pd_is_within_its_sampling_error(study_of, seed, peak):
    tape = synthetic_tape(30_000, seed=seed, peak=peak)
    study = study_of(tape.frame)
    applicants = portfolio(study)
    assert 0.4 < applicants.running.mean() < 0.6 and applicants.lives.lag == 5
    truth = tape.pd_12m.mean()
    error = np.sqrt(truth * (1 - truth) / np.isfinite(applicants.outcome).sum())
    assert abs(twelve_month_pds(study).mean() - truth) < 2.5 * error
    assert excluded_columns(study).keys() == {*LATER, "Sex"}


def test_another_language_and_a_day_of_closing(study_of):
    tape = synthetic_tape(12_000, seed=4)
    frame = tape.frame.copy()
    words = {
        "Repaid": "getilgt",
        "Charged off": "ausgefallen",
        "Current": "laufend",
        "Late": "im Verzug",
    }
    bad, running = frame["Status"] == "Charged off", frame["Status"].isin(["Current", "Late"])
    last = frame["Last paid"].fillna(frame["Opened"])
    frame["Last paid"] = last.mask(bad, last + pd.DateOffset(months=1)).mask(running)
    frame["Status"] = frame["Status"].map(words)
    names = {
        "Amount": "Darlehensbetrag",
        "Term": "Laufzeit",
        "Rate": "Sollzins",
        "Opened": "Beginn",
    }
    names |= {"Last paid": "Ende", "Sex": "Geschlecht"}
    names |= {name: f"Feld {chr(65 + at)}" for at, name in enumerate(sorted(LATER - names.keys()))}
    study = study_of(frame.rename(columns=names))
    assert (study.get(Tape).ended, study.get(Tape).ended_is) == ("Ende", "closing")
    assert excluded_columns(study).keys() == {names[name] for name in (*LATER, "Sex")}
    assert twelve_month_pds(study).mean() == pytest.approx(tape.pd_12m.mean(), rel=0.12)


def test_the_latest_loans_judge_a_model_that_never_saw_them_and_the_final_one_sees_all(study_of):
    frame = synthetic_tape(10_000, seed=5).frame
    study = study_of(frame)
    found, applicants = fit(study, "logistic"), portfolio(study)
    first = frame["Opened"][found.validation_rows].min()
    assert (
        found.validation_rows == (frame["Opened"] >= first) & np.isfinite(applicants.outcome)
    ).all()
    # Other columns for the young loans, which judge nothing, reach the final model alone.
    young = np.isnan(applicants.outcome)
    frame.loc[young, "Purpose"] = np.where(
        frame["Status"][young] == "Charged off", "Business", "Car"
    )
    other = fit(study_of(frame), "logistic")
    assert other.validation_pd == pytest.approx(found.validation_pd)
    assert np.abs(other.predict(applicants.frame) - found.predict(applicants.frame)).max() > 0.005


def test_a_file_of_closed_loans_only_is_not_taken_at_its_word(study_of):
    tape = synthetic_tape(30_000, seed=6, months=100)
    closed = tape.frame[tape.frame["Status"].isin(["Repaid", "Charged off"])]
    outcome = portfolio(study_of(closed)).outcome
    truth = tape.pd_lifetime[closed.index][np.isfinite(outcome)].mean()
    assert (closed["Status"] == "Charged off").mean() > np.nanmean(outcome)
    assert np.nanmean(outcome) == pytest.approx(truth, rel=0.06)


def test_two_columns_that_leak_only_together_are_found_in_a_plain_run(study_of):
    frame, random = plain(), np.random.default_rng(0)
    noise = random.normal(0, 100, len(frame))
    frame["a"] = noise.round(2)
    frame["b"] = (noise + np.where(frame["status"] == "Bad", -60, 60)).round(2)
    study = study_of(frame, auto=False, roles=ROLES)
    assert len(portfolio(study).excluded.keys() & {"a", "b"}) == 1
    assert fit(study, "boosting").auc < 0.85


def test_copies_of_the_bad_rows_cost_no_honest_column(study_of):
    frame = plain(600)
    copied = pd.concat([frame, *[frame[frame["status"] == "Bad"]] * 3]).drop(columns="id")
    assert not portfolio(study_of(copied)).excluded


def test_what_is_derived_from_a_leak_or_a_prohibited_column_stays_out(study_of):
    frame = plain().assign(age=np.arange(2000) % 50 + 20)
    frame["back"] = np.where(frame["status"] == "Bad", frame["amount"] * 0.37, 0)
    derived = [
        {"name": "x", "first": "income", "operation": "sum", "second": "back"},
        {"name": "y", "first": "income", "operation": "ratio", "second": "age"},
    ]
    study = configure(study_of(frame), preparation={"derived": derived})
    assert excluded_columns(study).keys() == {"back", "x", "age", "y"}


@pytest.mark.parametrize(
    "name", ["National origin", "Date of birth", "Personal status", "Geschlecht"]
)
def test_prohibited_names(study_of, name):
    assert name in excluded_columns(study_of(plain().assign(**{name: ["a", "b", "c", "b"] * 500})))


def test_accuracy_beyond_an_application_is_a_warning_on_the_policy(study_of):
    frame = plain()
    frame["x"] = (frame["status"] == "Bad") + np.random.default_rng(0).normal(0, 0.2, len(frame))
    study = study_of(frame, roles={"kept": ["x"]})
    assert "more than application data" in analyse("policy", study).notices[0].text


@pytest.mark.parametrize(
    ("odd", "codes"),
    [
        ([-9, -8, -7], (-9, -8, -7)),
        ([-1], (-1,)),
        ([9998, 9999], (9998, 9999)),
        ([-2, -1], ()),
        ([99], ()),
    ],
)
def test_special_codes(odd, codes):
    assert likely_codes(np.array([*range(95), *odd] * 5, dtype=float)) == codes


def test_each_input_says_where_it_came_from(tmp_path, cli):
    synthetic_tape(3000).frame.to_csv(tmp_path / "tape.csv", index=False)
    quick = ("run", tmp_path / "tape.csv", "--auto", "--model", "logistic")

    def sources(found):
        return [
            found["inputs"][name]["source"]
            for name in ("loan_rate", "funding_rate", "lgd", "horizon")
        ]

    found = cli(*quick)
    assert (sources(found), found["illustrative"]) == (
        ["file", "placeholder", "file", "file"],
        True,
    )
    found = cli(
        *quick, "--funding-rate", "0.04", "--lgd", "0.6", "--horizon", "12", "--running-cost", "0"
    )
    assert (sources(found), found["illustrative"]) == (["file", "typed", "typed", "typed"], False)
    assert found["inputs"]["lgd"]["value"] == 0.6
    proposal = cli("inspect", tmp_path / "tape.csv")["proposal"]
    assert [
        proposal[key] for key in ("target", "bad", "amount", "rate", "term", "opened", "ended")
    ] == ["Status", ["Charged off"], "Amount", "Rate", "Term", "Opened", "Last paid"]
    assert proposal["excluded"] == found["excluded"] and proposal["special_codes"] == {
        "Months since late": [-9]
    }


def test_a_question_that_is_left_names_its_flag(tmp_path, capsys):
    frame = plain()
    frame.loc[::2, "status"] = "Current"
    frame.to_csv(tmp_path / "open.csv", index=False)
    assert main(["run", str(tmp_path / "open.csv"), "--auto"]) == 2
    assert "--opened" in capsys.readouterr().err
    assert main(["run", str(tmp_path / "open.csv"), "--auto", "--population-bad-rate", "0.1"]) == 0


def test_a_card_earns_on_its_balance_and_is_exposed_to_part_of_the_rest(study_of):
    frame = pd.DataFrame({"pd": [0.02, 0.1], "limit": [1000, 2000], "balance": [400, -50]})
    groups = {"exposure": {"ccf": 0.25}, "capital": {"regime": "basel1"}}
    cards = book(study_of(frame, pricing={"operating_cost": 0.01}, **groups))
    assert cards.capital == pytest.approx([0.08 * 550, 0.08 * 500])
    assert cards.expected_loss == pytest.approx([0.02 * 0.6 * 550, 0.1 * 0.6 * 500])
    first = 0.98 * 400 * 0.09 - 0.02 * (0.6 * 550 + 400 * 0.05) - 0.12 * 44
    assert cards.profit == pytest.approx([first, -0.1 * 0.6 * 500 - 0.12 * 40])


def test_a_loan_of_some_days_earns_over_its_own_term(study_of):
    frame = pd.DataFrame(
        {"pd": [0.1, 0.2], "amount": 1000, "total due": [1150, 1100], "term days": [30, 15]}
    )
    groups = {"timing": {"horizon": "term"}, "capital": {"regime": "none"}}
    short = book(study_of(frame, pricing={"fee": 0.01}, **groups))
    funding = 40 * np.array([30, 15]) / 365
    assert short.pd_12m == pytest.approx([0.1, 0.2])
    assert short.profit == pytest.approx(np.array([0.9 * 150 - 60, 0.8 * 100 - 120]) - funding + 10)


def test_a_limit_on_the_amount_lent(study_of):
    assert (
        0.95e6
        < analyse("policy", study_of(plain(), limits={"max_lent": 1e6})).figure("lent").value
        <= 1e6
    )


def test_an_own_pd_a_third_of_the_observed_rate_is_recalibrated(study_of, tmp_path):
    frame = loans(3000)
    study = study_of(frame.assign(**{"own pd": frame["own pd"] / 3}), models={"driver": "existing"})
    observed = (frame["status"] == "Bad").mean()
    assert book(study).pd.mean() == pytest.approx(observed)
    assert score(study, tmp_path / "file.csv")["pd"].mean() == pytest.approx(observed)
    assert any("recalibrated" in notice.text for notice in analyse("policy", study).notices)


def test_an_outcome_is_built_from_a_history(study_of):
    random = np.random.default_rng(0)
    risk, late, months = random.normal(size=3000), np.zeros(3000, dtype=int), {}
    for month in range(1, 19):
        late = np.where(random.random(3000) < expit(risk - 2 + 2 * (late > 0)), late + 1, 0)
        months[f"M{month}"] = late
    rule = {"ever_late": [{"months_late": 3, "within": 12}]}
    groups = {"history": {"columns": list(months)}, "preparation": rule}
    study = study_of(pd.DataFrame({"score": risk.round(3), **months}), **groups)
    assert (
        portfolio(study).outcome == (np.array(list(months.values()))[:12] >= 3).any(axis=0)
    ).all()
    assert portfolio(study).candidates == ("score",)
    assert inputs(study)["horizon"].source == "file"
    with pytest.raises(InputError, match="covers only 18 months"):
        portfolio(configure(study, preparation={"ever_late": [{"within": 24}]}))


def test_with_no_history_no_preset_is_used_or_given_as_evidence(study_of):
    study = study_of(plain(), timing={"horizon": 36}, models={"compared": ["logistic"]})
    assert book(study).pd_12m == pytest.approx(1 - (1 - book(study).pd) ** (1 / 3))
    assert analyse("timing", study).figure("pd_36").value == pytest.approx(book(study).pd.mean())
    states = {one.panel: one.text for one in steps(configure(study, timing={"source": "matrix"}))}
    assert states["timing"].startswith("Assumed")
