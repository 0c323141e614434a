"""What a file cannot prove is asked, all at once, and each answer's flags settle it."""

import shlex

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.credit import dataset_of, interviewed
from workbench import analyse, configure, new_study, open_study, save_study
from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import AccountSettings, Exposure
from workbench.cli import main
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.stages.economics.books import book, twelve_month_pds
from workbench.stages.economics.inputs import inputs, placeholders
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.proposal.propose import propose
from workbench.stages.proposal.questions import OpenQuestions
from workbench.study.study import Study

YEAR = {"timing": {"horizon": 12}}
HAZARD = 0.007  # a month


def flagged(rows=1500, seed=0, level=-2.0):
    random = np.random.default_rng(seed)
    score, debt = random.normal(size=(2, rows))
    frame = pd.DataFrame({"score": (680 + 50 * score).round(), "debt": (debt * 0.1).round(3)})
    bad = random.random(rows) < expit(level - 0.7 * score + 0.4 * debt)
    return frame.assign(default=bad * 1), random


def tape(rows=4000, seed=0):
    """Loans of 24 months from 48 months, with one hazard of default, and what each has paid."""
    random = np.random.default_rng(seed)
    start, amount = random.integers(0, 48, rows), random.integers(10, 200, rows) * 100.0
    rate = random.choice([0.08, 0.11, 0.145, 0.19], rows)
    missed, age = random.geometric(HAZARD, rows), 47 - start
    bad = (missed <= 24) & (missed + 4 <= age)
    paid = np.minimum(np.where(missed <= 24, missed - 1, 24), age)
    instalment = amount * rate / 12 / (1 - (1 + rate / 12) ** -24)
    owed = instalment * (1 - (1 + rate / 12) ** (paid - 24.0)) / (rate / 12)
    back = bad * owed * random.beta(1, 4, rows)

    def day(months):
        return np.datetime64("2019-01") + months.astype("timedelta64[M]") + np.timedelta64(9, "D")

    frame = pd.DataFrame({
        "score": random.normal(680, 50, rows).round(), "amount": amount, "rate": rate, "term": 24,
        "instalment": instalment.round(2), "issued": day(start), "last_paid": day(start + paid),
        "principal": (amount - owed).round(2), "received": (paid * instalment + back).round(2),
        "recovered": back.round(2),
        "status": np.select([bad, paid == 24], ["Charged off", "Fully paid"], "Current"),
    })  # fmt: skip
    return frame, random


@pytest.fixture
def saved(tmp_path):
    def write(frame, name="file.csv"):
        frame.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def asked(path, **groups):
    with pytest.raises(OpenQuestions) as raised:
        new_study(path, auto=True, **groups)
    return {question.setting: question for question in raised.value.questions}


def test_every_question_comes_at_once_and_each_answers_flags_settle_it(saved, capsys):
    frame, random = flagged(level=0.0)
    age = random.integers(20, 71, len(frame))
    frame = frame.assign(v7=np.where(frame["default"], np.maximum(age - 8, 20), age))
    path = saved(frame)
    assert main(["run", str(path), "--auto"]) == 2
    said, questions = capsys.readouterr().err, asked(path)
    assert questions.keys() == {"horizon", "population_bad_rate", "prohibited"}
    for place in (0, -1):
        flags = " ".join(question.answers[place].flags for question in questions.values())
        assert all(question.answers[place].flags in said for question in questions.values())
        assert main(["run", str(path), "--auto", "--model", "logistic", *shlex.split(flags)]) == 0


def test_a_lifetime_outcome_with_no_term_asks_how_long_the_loans_ran(saved):
    frame = flagged()[0]
    words = frame.pop("default").map({0: "Fully Paid", 1: "Charged Off"})
    path = saved(frame.assign(status=words))
    (question,) = asked(path).values()
    assert question.cause == "How long did the loans run?"
    for one in question.answers:
        study = new_study(path, auto=True, timing={"horizon": one.changes[0].value})
        policy = analyse("policy", study)
        assert one.effect.accept_rate == pytest.approx(policy.figure("accept_rate").value)
        assert one.effect.profit == pytest.approx(policy.figure("profit").value)


def test_the_answers_are_kept_for_the_next_export(saved, tmp_path):
    save_study(interviewed(saved(flagged(level=0.0)[0])), tmp_path / "a.cwstudy")
    later = saved(flagged(seed=1, level=0.0)[0], "later.csv")
    again = ["run", str(tmp_path / "a.cwstudy"), "--data", str(later), "--auto"]
    assert main([*again, "--model", "logistic", "--save", str(tmp_path / "b.cwstudy")]) == 0
    assert open_study(tmp_path / "b.cwstudy").get(Roles).population_bad_rate == 0.1


def test_a_skipped_question_leaves_a_placeholder():
    study = propose(Study(dataset_of(flagged(level=0.0)[0].astype(float)))).likely()
    assert {one.setting[1] for one in placeholders(study)} >= {"horizon", "population_bad_rate"}


@pytest.mark.parametrize("kind", ["prediction", "prepaid", "rewritten", "refreshed"])
def test_a_column_that_knows_too_much_is_asked_about(kind, saved):
    frame, random = flagged(2000)
    bad, rows = frame["default"].to_numpy(), len(frame)
    column = {
        "prediction": expit(-2 - 0.7 * (frame["score"] - 680) / 50 + 4 * frame["debt"]).round(4),
        "prepaid": (random.random(rows) < 0.4) * (1 - bad),
        "rewritten": np.where(bad & (random.random(rows) < 0.5), random.integers(1, 99, rows), 7),
        "refreshed": (random.normal(size=rows) - 1.7 * bad).round(2),
    }[kind]
    study = interviewed(saved(frame.assign(x=column)), **YEAR)
    assert "x" not in portfolio(study).candidates


@pytest.mark.parametrize(
    "shape", [lambda age: age, lambda age: 2024 - age, lambda age: np.where(age > 44, "L", "P")]
)
def test_an_age_or_a_sex_is_noticed_under_any_name(shape, saved):
    frame, random = flagged(3000)
    age = np.clip(random.integers(21, 70, len(frame)) - 9 * frame["default"], 21, None)
    path = saved(frame.assign(**{"χ": shape(age)}))
    assert asked(path, **YEAR).keys() == {"prohibited"}
    assert "χ" in portfolio(new_study(path, auto=True, roles={"kept": ["χ"]}, **YEAR)).candidates


def test_a_short_loan_takes_its_term_from_its_due_day_and_earns_its_fee(saved):
    frame, random = flagged()
    issued = pd.Timestamp("2023-01-01") + pd.to_timedelta(random.integers(0, 300, len(frame)), "D")
    frame = frame.assign(amount=200, issue_date=issued, x=issued + pd.Timedelta(days=30))
    assert asked(saved(frame)).keys() == {"fee"}
    study = new_study(saved(frame), auto=True, pricing={"fee": 0.2}, capital={"regime": "none"})
    loans = book(study)
    assert study.get(Exposure).product == "short"
    assert loans.profit == pytest.approx(200 * (0.2 - 0.6 * loans.pd - 0.04 * 30 / 365), abs=0.02)


def test_a_product_brings_its_class_and_placeholders_and_keeps_what_was_typed(saved):
    frame, random = flagged(level=-3.5)
    path = saved(frame.assign(ltv=random.integers(40, 96, len(frame)), amount=250_000))
    assert asked(path, **YEAR)["product"].answers[0].flags == "--product mortgage"
    study = new_study(path, auto=True, exposure={"product": "mortgage"}, **YEAR)
    assert study.get(CapitalSettings).asset_class == "mortgage"
    assert (inputs(study)["lgd"].value, inputs(study)["lgd"].source) == (0.2, "placeholder")
    cars = configure(configure(study, pricing={"loan_rate": 0.07}), exposure={"product": "car"})
    assert [inputs(cars)[name].value for name in ("loan_rate", "lgd")] == [0.07, 0.45]
    assert cars.get(CapitalSettings).asset_class == "other"


def test_a_blank_day_of_repayment_can_be_the_outcome(saved):
    frame, random = flagged()
    made = pd.Timestamp("2023-03-01") + pd.to_timedelta(random.integers(0, 60, len(frame)), "D")
    bad = frame.pop("default") == 1
    paid = pd.Series(made + pd.to_timedelta(random.integers(1, 20, len(frame)), "D")).mask(bad)
    study = interviewed(saved(frame.assign(a=made, b=paid)))
    assert (portfolio(study).outcome == bad).all() and study.get(Exposure).product == "short"


def test_rows_that_repeat_a_loan_are_asked_about_and_its_parts_added_up(saved):
    frame, random = flagged(600)
    issued = pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 900, 600), "D")
    frame = frame.assign(loan_id=np.arange(600), issue_date=issued, amount=900)
    parts = [frame[:200].assign(amount=500), frame[:200].assign(amount=400), frame[200:]]
    study = interviewed(saved(pd.concat(parts)), **YEAR)
    assert len(portfolio(study)) == 600 and (portfolio(study).frame["amount"] == 900).all()


@pytest.mark.parametrize("seed", range(6))
def test_no_decoy_is_ever_shown_as_proved(seed):
    frame, random = tape(2500, seed)
    bad, rows = frame["status"] == "Charged off", len(frame)

    def days(low, high):
        return pd.to_timedelta(random.integers(low, high, rows), "D")

    decoys = {
        "contact": frame["issued"] - days(30, 300),
        "letter": frame["issued"] + (frame["last_paid"] - frame["issued"]) * random.random(rows),
        "payout": frame["issued"] + days(30, 90),
        "quarter": frame["issued"].dt.to_period("Q").dt.start_time,
        "extract": pd.Timestamp("2022-12-01") + days(0, 20),
        "late": bad * (pd.Timestamp("2022-12-31") - frame["last_paid"]).dt.days * 1.0,
        "asked": frame["amount"] * random.uniform(1, 2, rows).round(1),
        "fees": (bad * frame["amount"] * random.uniform(0, 0.4, rows)).round(2),
        "insured": (frame["amount"] * random.uniform(0.5, 1.5, rows)).round(2),
    }
    frame = frame.assign(**{name: decoys[name] for name in random.permutation(list(decoys))[:6]})
    frame = frame[random.permutation(list(frame))].astype({"status": "category", "term": float})
    true_name = {f"v{place}": name for place, name in enumerate(frame)}
    proposal = propose(Study(dataset_of(frame.set_axis(list(true_name), axis=1))))
    proved = {
        true_name[f.value]: f.topic
        for f in proposal.findings
        if f.basis == "proved" and f.value in true_name
    }
    roles = {
        "amount": "Amount", "rate": "Each loan's rate", "term": "Each loan's term",
        "issued": "Opened on", "last_paid": "Last paid on", "principal": "Principal received",
        "received": "Cash received", "recovered": "Recoveries",
    }  # fmt: skip
    assert proved.items() <= roles.items() and {"amount", "issued", "last_paid"} <= proved.keys()


@pytest.mark.parametrize("export", ["clean", "flag", "write-off", "ended", "holiday"])
def test_each_export_of_one_book_gives_its_true_pd(export, saved):
    frame, random = tape(9000)
    bad, months = frame["status"] == "Charged off", pd.DateOffset(months=5)
    if export == "flag":
        frame = frame[["score", "amount", "rate", "term", "issued"]].assign(default=bad * 1)
    elif export == "write-off":
        frame = frame.assign(charge_off_date=(frame.pop("last_paid") + months).where(bad))
    elif export == "ended":
        frame = frame[frame["status"] != "Current"]
    elif export == "holiday":
        stop = pd.Timestamp("2021-06-10")
        paused = (
            (frame["issued"] < stop) & (frame["last_paid"] > stop) & (random.random(9000) < 0.2)
        )
        frame = frame.drop(columns=["principal", "received", "recovered"])
        frame.loc[paused, ["last_paid", "status"]] = stop, "Charged off"
    pds = twelve_month_pds(interviewed(saved(frame)))
    assert pds.mean() == pytest.approx(1 - (1 - HAZARD) ** 12, rel=0.15)


def test_a_tape_that_proves_itself_asks_nothing_and_knows_the_running_cost_for_a_placeholder(saved):
    study = new_study(saved(tape()[0]), auto=True)
    assert (study.get(Tape).ended, study.get(Tape).recoveries) == ("last_paid", "recovered")
    assert {one.setting[1] for one in placeholders(study)} == {"funding_rate", "operating_cost"}


def test_the_portfolio_says_which_facts_are_proved_told_and_assumed(saved):
    study = new_study(saved(tape()[0]), auto=True, timing={"horizon": 18})

    def bases(study):
        table = analyse("portfolio", study).table("reading")
        return dict(zip(table.column("What"), table.column("Basis"), strict=True))

    facts = ("Amount", "Months the outcome covers", "Product")
    assert [bases(study)[fact] for fact in facts] == ["Proved", "Told", "Assumed"]
    assert bases(study.change(Exposure, amount_column="instalment"))["Amount"] == "Assumed"


def test_with_no_instalment_the_principal_repaid_proves_the_amount(saved):
    frame = tape()[0].drop(columns="instalment").rename(columns={"amount": "x", "principal": "y"})
    assert new_study(saved(frame), auto=True).get(Exposure).amount_column == "x"


def panel(loans=500, months=40):
    """Each month a loan on time falls late by 2%, and one that is late falls further by 70%."""
    random, late, lines = np.random.default_rng(0), np.zeros(loans, int), []
    fixed = {"loan": np.arange(loans) + 100, "score": random.normal(size=loans).round(2)}
    for month in pd.period_range("2020-01", periods=months, freq="M"):
        lines.append(pd.DataFrame({**fixed, "month": str(month), "late": late}))
        worse = random.random(loans) < np.select([late >= 3, late > 0], [1, 0.7], 0.02)
        late = np.where(worse, late + 1, 0)
    return pd.concat(lines).sample(frac=1, random_state=0)


@pytest.mark.parametrize("layout", ["alone", "nameless", "beside"])
def test_a_panel_is_a_portfolio_and_a_status_that_rises_by_one_counts_months(layout, saved, cli):
    rows = panel()
    truth = (rows[rows["month"] <= "2020-12"].groupby("loan")["late"].max() >= 3).mean()
    assert rows["late"].max() > 30
    if layout == "beside":
        applications = saved(rows[["loan", "score"]].drop_duplicates(), "applications.csv")
        files = applications, "--history-file", saved(rows.drop(columns="score"))
    else:
        files = (saved(rows.set_axis(list("abcd"), axis=1) if layout == "nameless" else rows),)
    found = cli("run", *files, "--auto", "--model", "logistic")
    assert found["bad_rate"] == pytest.approx(truth) and "policy" in found
    assert found["mean_pd_12m"] == pytest.approx(truth, rel=0.1)


def test_a_panels_balances_and_recoveries_give_the_loss_given_default(saved):
    rows = panel().sort_values(["loan", "month"])
    rows["balance"] = 1000.0 - 20 * (rows["late"] == 0).groupby(rows["loan"]).cumsum()
    rows["recoveries"] = 0.25 * rows["balance"] * (rows["late"] == 3)
    assert inputs(new_study(saved(rows), auto=True, exposure={"amount_column": "balance"}))[
        "lgd"
    ].value == pytest.approx(0.75)


def test_what_was_collected_after_a_write_off_is_no_write_off(saved):
    frame = tape()[0].rename(columns={"recovered": "Collected after write-off"})
    assert new_study(saved(frame), auto=True).get(Tape).recoveries == "Collected after write-off"


def test_rates_that_are_each_loans_own_are_asked_about_under_any_name(saved):
    frame, random = flagged()
    rate = 0.11 + 0.0002 * (680 - frame["score"]) + random.normal(0, 0.01, len(frame))
    path = saved(frame.assign(v3=rate.map("{:.2%}".format)))
    assert asked(path, **YEAR)["rate_column"].answers[0].label == "v3"


def test_a_sum_with_a_charge_that_falls_due_in_a_month_is_a_short_loan_under_any_names(saved):
    frame, random = flagged()
    day = np.datetime64("2024-01-01") + random.integers(0, 400, len(frame))
    pay, lent = (random.integers(*span, len(frame)) * 100 for span in ((40, 60), (3, 20)))
    path = saved(frame.assign(v1=day, v2=day + 30, v3=pay, v4=lent, v5=lent * 1.18))
    (question,) = asked(path).values()
    assert question.answers[0].label == "v4" and question.answers[-1].effect is None
    study = interviewed(path)
    assert study.get(Exposure).product == "short"
    gain = book(configure(study, valuation={"margin": 0})).gain / lent
    assert gain == pytest.approx(0.18 - 0.04 * 30 / 365, abs=0.003)


def test_a_limit_is_never_taken_for_an_instalment_loan_unasked(saved):
    frame, random = flagged()
    frame["credit_line"] = random.choice([1000, 2500, 5000, 8000], len(frame))
    assert interviewed(saved(frame), **YEAR).get(Exposure).product == "card"
    used = (frame["credit_line"] * random.beta(2, 3, len(frame))).round(2)
    study = new_study(saved(frame.assign(v9=used)), auto=True, **YEAR)
    assert study.get(AccountSettings).balance_column == "v9"


def test_an_analysis_of_the_latest_loans_says_that_those_are_its_rows(saved):
    study = new_study(saved(tape(12_000)[0]), auto=True, models={"compared": ["logistic"]})
    count = sum(analyse("gains", study).table("gains").column("Rows"))
    for name in ("gains", "calibration", "tuning", "compare-models"):
        said = " ".join(analyse(name, study).assumptions)
        assert f"The {count:,} loans with an outcome and issued from" in said
        assert ("cross-validation" in said) == (name == "compare-models")


def test_a_day_due_alone_proves_no_short_loan(saved):
    frame, random = flagged()
    day = np.datetime64("2024-01-01") + random.integers(0, 400, len(frame))
    path = saved(frame.assign(issued=day, due=day + 30, amount=9000, rate=0.11))
    likely, other = asked(path)["product"].answers
    assert "instalment" in likely.flags and "short" in other.flags
    study = new_study(path, auto=True, exposure={"product": "instalment"}, **YEAR)
    assert twelve_month_pds(study).mean() == pytest.approx(frame["default"].mean(), rel=0.03)
    short = new_study(path, auto=True, exposure={"product": "short"})
    assert short.get(TimingSettings).own_term


def test_a_national_id_is_no_characteristic_but_a_large_sum_is(saved):
    frame, random = flagged()
    frame["v1"] = random.integers(6e10, 9e10, len(frame))
    frame["v2"] = random.lognormal(20, 1, len(frame)).round()
    frame["v3"] = random.integers(1e5, 9e5, len(frame)) * 1000
    names = portfolio(interviewed(saved(frame), exposure={"amount_column": None})).candidates
    assert {"v1", "v2", "v3"} & {*names} == {"v2", "v3"}
