"""Other programs run the exported policy, and must decide every applicant as scoring does."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest
import sqlglot

from tests.report import strategies
from tests.report.engines import (
    differences,
    in_duckdb,
    in_json,
    in_pmml,
    in_sqlite,
    in_sqlite_as_text,
)
from tests.support import real_file
from workbench import (
    InputError,
    configure,
    export_policy,
    export_scorecard,
    new_study,
    save_study,
    score,
)
from workbench.decision.printers.dialects import DIALECTS
from workbench.reading.reader import read_dataset

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def logistic(tmp_path_factory):
    return strategies.base_study(tmp_path_factory.mktemp("past"), "logistic")


def exported(study, folder, format, dialect="standard", write=export_policy):
    write(study, folder / f"policy.{format}", format=format, dialect=dialect)
    return (folder / f"policy.{format}").read_text(encoding="utf-8")


def wrong_on_jpmml(folder):
    """For the test applicants, who have a blank in each column in turn."""
    tests = pd.read_csv(folder / "policy.tests.csv")
    texts = pd.read_csv(folder / "policy.tests.csv", dtype=object)
    for name in tests.select_dtypes(float):  # pandas 3.0 can misread the last digit of an edge
        tests[name] = texts[name].map(float)
    expected = tests.filter(like="expected_").rename(columns=lambda name: name[9:])
    return differences(in_pmml((folder / "policy.pmml").read_text("utf-8"), tests), expected)


@pytest.mark.parametrize(
    ("model", "segment", "way"),
    [
        ("logistic", None, "cutoff"),
        ("scorecard", None, "cutoff"),
        ("pairs", "Phone", "segments"),
        ("boosting", None, "profit"),
        ("blend", None, "return"),
        ("logistic", None, "loan-cutoffs"),
        ("logistic", None, "utility"),
    ],
)
def test_every_export_decides_as_scoring_does(request, logistic, tmp_path, model, segment, way):
    quick = {"tuning": {"boosting_rounds": 12}, "utility": {"steps": 300}}
    study = configure(logistic, models={"driver": model}, segments={"column": segment}, **quick)
    study = strategies.with_random_strategy(study, request.node.name, way)
    file, plain, as_held = strategies.new_applicants(tmp_path, 160)
    expected = score(study, file)[strategies.ANSWERS]
    assert set(expected["decision"]) == {"accept", "refer", "decline"}
    assert not differences(in_sqlite(exported(study, tmp_path, "sql", "sqlite"), as_held), expected)
    if model in ("scorecard", "boosting"):
        sql = exported(study, tmp_path, "sql", "duckdb")
        assert not differences(in_duckdb(sql, as_held), expected)
        assert not differences(
            in_json(exported(study, tmp_path, "json"), plain[:60]), expected[:60]
        )
    assert not differences(in_pmml(exported(study, tmp_path, "pmml"), plain), expected)
    assert not wrong_on_jpmml(tmp_path)


def test_a_forest_and_your_own_pd_on_jpmml(tmp_path):
    rows = strategies.applicants(250, 0)
    rows = rows.assign(pd=rows["Rate"] / 2)[["Debt", "City", "pd", "status"]]
    rows.to_csv(tmp_path / "past.csv", index=False)
    roles = {"target": "status", "bad": ["Bad"], "pd": "pd"}
    for model in ("forest", "existing"):
        study = new_study(
            tmp_path / "past.csv",
            roles=roles,
            models={"driver": model, "compared": []},
            features={"chosen": ["Debt", "City"]},
            tuning={"trees": 10},
        )
        exported(study, tmp_path, "pmml")
        assert not wrong_on_jpmml(tmp_path)


def test_the_test_applicants_pass_and_strange_cells_are_flagged(logistic, tmp_path, cli):
    save_study(strategies.with_random_strategy(logistic, 0), tmp_path / "s.cwstudy")
    out = tmp_path / "p.sql"
    answer = cli(
        "export", tmp_path / "s.cwstudy", "--what", "policy", "--format", "sql", "--out", out
    )
    rows, sql = pd.read_csv(answer["tests"]), out.read_text(encoding="utf-8")
    expected = rows.filter(like="expected_").rename(columns=lambda name: name[9:])
    assert {"Debt on an edge", "Debt blank", "City unseen"} <= set(rows["test_case"])
    assert expected["rule"].nunique() == 6
    assert not differences(in_sqlite_as_text(sql, rows), expected)
    strange = rows[:2].assign(Debt=["NA", "a lot"], City=["Van", "Bursa"])
    first, second = in_duckdb(sql, strange)["flags"]
    assert "unseen value in City" in first and "unreadable" not in first
    assert second == "unreadable value in Debt; "
    assert "THEN 0 ELSE 0 END = 1" not in " ".join(sql.split())


def test_a_policy_by_value_on_each_loans_own_chain(tmp_path):
    study = new_study(real_file("lending-club-2010-export.csv.gz"), auto=True)
    offers = [{"grade": "D", "rate": 0.12, "max_amount": 9000}]
    study = configure(study, acceptance={"rule": "return"}, strategy={"offers": offers})
    rows = pd.read_csv(real_file("lending-club-tape.csv.gz"), dtype=str).sample(400, random_state=0)
    rows.to_csv(tmp_path / "new.csv", index=False)
    names = [name.replace("grade", "grade (workbench)") for name in strategies.ANSWERS]
    expected = score(study, tmp_path / "new.csv")[names]
    assert 0.1 < (expected["decision"] == "accept").mean() < 0.9
    assert not differences(in_sqlite(exported(study, tmp_path, "sql", "sqlite"), rows), expected)
    exported(study, tmp_path, "pmml")
    assert not wrong_on_jpmml(tmp_path)


def test_each_dialect_reads_back_in_its_own_grammar(logistic, tmp_path):
    study = configure(logistic, models={"driver": "scorecard"})
    for name, dialect in DIALECTS.items():
        query = sqlglot.parse_one(exported(study, tmp_path, "sql", name), read=dialect.sqlglot)
        assert {"score", "pd", "decision", "rule"} <= set(query.named_selects)


def test_cards_with_pairs_export_as_the_scorecard_does(logistic, tmp_path):
    study = configure(logistic, models={"driver": "pairs"}, segments={"column": "Phone"})
    file, plain, _ = strategies.new_applicants(tmp_path, 100)
    expected = score(study, file)[["score", "pd"]]
    for format, engine in {"sql": in_sqlite, "json": in_json, "pmml": in_pmml}.items():
        text = exported(study, tmp_path, format, write=export_scorecard)
        assert not differences(engine(text, plain), expected)


def test_what_cannot_be_exported_is_refused_by_name(logistic, tmp_path):
    with pytest.raises(InputError, match=r"Quadratic discriminant.*cannot be exported"):
        exported(configure(logistic, models={"driver": "qda"}), tmp_path, "sql")
    assert not list(tmp_path.iterdir())


def test_an_export_is_refused_only_for_what_it_prints(logistic, tmp_path):
    study = configure(logistic, valuation={"measure": "monthly"})
    file, plain, _ = strategies.new_applicants(tmp_path, 50)
    expected = score(study, file)[strategies.ANSWERS]
    assert not differences(in_json(exported(study, tmp_path, "json"), plain), expected)
    with pytest.raises(InputError, match="cannot be exported"):
        exported(configure(study, acceptance={"rule": "profit"}), tmp_path, "json")


def test_a_card_exports_before_any_policy_can_be_found(logistic, tmp_path):
    card = configure(logistic, models={"driver": "scorecard"})
    study = configure(card, strategy={"rules": [{"name": "All", "when": "[Amount]>0"}]})
    with pytest.raises(InputError, match="declines every applicant"):
        exported(study, tmp_path, "sql")
    sql, plain = (exported(one, tmp_path, "sql", write=export_scorecard) for one in (study, card))
    assert sql == plain


def sqlite_steps(sql, rows, *, analysed):
    """Thousands of instructions that SQLite takes to answer."""
    ticks = []
    with closing(sqlite3.connect(":memory:")) as database:
        rows.to_sql("applicants", database, index=False)
        if analysed:
            database.execute("ANALYZE")
        database.set_progress_handler(lambda: ticks.append(1), 1000)
        assert len(database.execute(sql).fetchall()) == len(rows)
    return len(ticks)


@pytest.mark.parametrize(
    ("dialect", "model", "way", "write"),
    [
        ("standard", "logistic", "cutoff", export_policy),
        ("sqlite", "scorecard", "segments", export_policy),
        ("standard", "logistic", "return", export_policy),
        ("sqlite", "scorecard", "cutoff", export_scorecard),
    ],
)
def test_sqlites_work_is_in_proportion_to_the_rows(logistic, tmp_path, dialect, model, way, write):
    study = strategies.with_random_strategy(configure(logistic, models={"driver": model}), 0, way)
    sql, rows = exported(study, tmp_path, "sql", dialect, write), strategies.applicants(150, 1)
    for analysed in (False, True):
        few, many = (sqlite_steps(sql, pd.concat([rows] * n), analysed=analysed) for n in (1, 4))
        assert many < 4.1 * few


@pytest.mark.parametrize(
    ("write", "format"),
    [(export_policy, "sql"), (export_scorecard, "sql"), (export_scorecard, "json")],
)
def test_scoring_gives_the_test_applicants_their_expected_answers(
    logistic, tmp_path, write, format
):
    # The grid sets no amount, so only scoring reads Amount. Only the rule reads Code.
    study = configure(
        logistic,
        models={"driver": "scorecard"},
        features={"chosen": ["Debt", "City"]},
        strategy={
            "rules": [{"name": "Third", "when": "[Code]=3", "then": "refer"}],
            "offers": [{"grade": "D", "rate": 0.19}],
        },
    )
    exported(study, tmp_path, format, write=write)
    assert not scored_otherwise(study, tmp_path / "policy.tests.csv")


def test_scoring_takes_the_test_applicants_own_summaries_of_a_related_table(logistic, tmp_path):
    past = strategies.applicants(3000, 0)
    fees = past.loc[past.index.repeat(past[strategies.LATE]), ["id"]].assign(fee=5)
    fees.to_csv(tmp_path / "fees.csv", index=False)
    table = {"sheet": "Fees", "on": "id", "table_id": "id", "summaries": [{"how": "count"}]}
    study = configure(
        logistic.with_sheet("Fees", read_dataset(tmp_path / "fees.csv")),
        preparation={"related": [table]},
        features={"chosen": ["Debt", "Fees: count of rows"]},
    )
    exported(study, tmp_path, "json")
    assert not scored_otherwise(study, tmp_path / "policy.tests.csv")


def scored_otherwise(study, tests):
    expected = pd.read_csv(tests).filter(like="expected_").rename(columns=lambda name: name[9:])
    return differences(score(study, tests).astype(object).replace("", None), expected)


def test_the_export_names_the_reasons_that_are_still_column_names(logistic, tmp_path):
    def notes(*reworded):
        words = [{"reason": reason, "words": "In plain words"} for reason in reworded]
        study = configure(
            logistic, features={"chosen": ["Debt", "City"]}, strategy={"wording": words}
        )
        notices = export_policy(study, tmp_path / "p.json", format="json")
        return [one.text for one in notices if "Reword the reasons…" in one.text]

    (both,) = notes()
    assert "Debt" in both and "City" in both
    (one,) = notes("Debt", "Debt is not given", "City")
    assert "Debt" not in one and "City" in one
    assert not notes("Debt", "Debt is not given", "City", "City is not given")
