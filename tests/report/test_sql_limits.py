"""What the manuals of SQL Server and Oracle allow, and names that a table may have."""

import pandas as pd
import pytest
import sqlglot
from sqlglot import exp

from tests.report import excel_cases, strategies
from tests.report.engines import as_oracle_would, differences, in_duckdb, in_pmml, in_sqlite
from tests.report.test_policy_exports import exported
from workbench import InputError, configure, export_scorecard, score
from workbench.data.formulas.tree import column, holds, named, total
from workbench.decision.building import choice
from workbench.decision.printers.listing import Listing
from workbench.decision.printers.sources import InputColumn
from workbench.decision.printers.sql import policy_sql

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def beyond_limits(sql, dialect):
    """The names of the documented limits that a query breaks."""
    nodes = list(sqlglot.parse_one(sql, read=dialect).walk())

    def each(kind):
        return [one for one in nodes if isinstance(one, kind)]

    def depth(one):
        return 1 + depth(outer) if (outer := one.find_ancestor(exp.Case)) else 1

    def terms(one):
        return sum(1 for _ in one.find_all(exp.Literal, exp.Column))

    def nulls(items):
        return any(one.is_string and not one.this for one in items)

    names = [one.name for one in each(exp.Identifier)]
    sizes = [float(one.this) for one in each(exp.Literal) if one.is_number]
    if dialect == "tsql":
        broken = {
            "CASE depth": max(map(depth, each(exp.Case))) > 10,
            "name": max(map(len, names)) > 128,
            "CONCAT": any(len(one.expressions) > 254 for one in each(exp.Concat)),
            "terms in an expression": max(map(terms, each(exp.Alias))) > 65_535,
            "columns": len(each(exp.Alias)) > 4096,
        }
    else:
        broken = {
            "NUMBER": any(size and not 1e-130 <= size < 1e126 for size in sizes),
            "name": max(len(name.encode()) for name in names) > 128,
            "list": any(len(one.expressions) > 1000 for one in each(exp.In)),
            "NULL in a list": any(nulls(one.expressions) for one in each(exp.In)),
            "equal to NULL": any(nulls(one.iter_expressions()) for one in each(exp.EQ | exp.NEQ)),
            "columns": len(each(exp.Alias)) > 1000,
        }
    return [name for name, over in broken.items() if over]


@pytest.fixture(scope="module")
def nested(tmp_path_factory):
    """A card on a formula of twelve IFs, each in the first branch of the next."""
    formula = "MAX([Debt], 0.05)"
    for step in range(12):
        formula = f"IF([Income]>{4000 + 500 * step}, {formula}, {step / 20})"
    return configure(
        strategies.base_study(tmp_path_factory.mktemp("past"), "scorecard"),
        preparation={"formulas": [{"name": "Burden", "formula": formula}]},
        features={"chosen": ["Burden", "City", strategies.LATE]},
    )


@pytest.mark.parametrize("dialect", ["tsql", "oracle"])
def test_a_card_a_policy_and_formulas_keep_the_limits(nested, tmp_path, dialect):
    policy = strategies.with_random_strategy(nested, 1, "return")
    for sql in (
        exported(nested, tmp_path, "sql", dialect, export_scorecard),
        exported(policy, tmp_path, "sql", dialect),
        policy_sql(excel_cases.listed(tmp_path)[0], dialect, [], table=[], key=None),
    ):
        assert not beyond_limits(sql, dialect)


def test_a_deep_card_scores_as_before(nested, tmp_path):
    file, rows, _ = strategies.new_applicants(tmp_path, 100)
    found = in_sqlite(exported(nested, tmp_path, "sql", write=export_scorecard), rows)
    assert not differences(found, score(nested, file)[["score", "pd"]])


def test_oracle_decides_alike_with_a_decimal_comma_and_no_empty_text(nested, tmp_path):
    study = strategies.with_random_strategy(nested, 1)
    file, rows, _ = strategies.new_applicants(tmp_path, 100)
    sql, expected = exported(study, tmp_path, "sql", "oracle"), score(study, file)
    for held in (rows, rows.astype({"Debt": "str", "Income": "str"})):
        found = as_oracle_would(sql, held).sort_values("id")
        assert not differences(found, expected[strategies.ANSWERS])


def printed(dialect, tree, name="x", doubts=None):
    source = InputColumn(name, "number", False, False, [], [], 0, {})
    listing = Listing.of({"answer": tree}, doubts or {}, {name: source}, snapping=False)
    return policy_sql(listing, dialect, [], table=[name], key=None)


def test_long_lists_names_and_flags_are_kept_within_the_limits():
    name, odd = "größe " * 30, range(1, 5000, 2)
    tree = choice(holds("IN", column(name), *odd), 1e-200, 1)
    doubts = {f"over {at}": column(name) > at for at in range(300)}
    for dialect in ("tsql", "oracle"):
        sql = printed(dialect, tree, name, doubts)
        assert not beyond_limits(sql, dialect) and "call that column größe" in sql
    found = in_sqlite(printed("sqlite", tree, name, doubts), pd.DataFrame({name: [4999, 4998]}))
    assert found["answer"].round().tolist() == [0, 1]
    assert found["flags"][0] == "".join(f"{flag}; " for flag in doubts)


def test_more_steps_than_oracle_has_columns_are_refused():
    tree = total(named("part", column("x") * at) for at in range(1000))
    with pytest.raises(InputError, match="Oracle takes at most 1,000 columns"):
        printed("oracle", tree)


def test_columns_may_be_named_like_our_own(tmp_path):
    study, rows = strategies.with_awkward_names(tmp_path)
    expected = score(study, tmp_path / "names.csv")[strategies.ANSWERS]
    assert not differences(in_sqlite(exported(study, tmp_path, "sql"), rows), expected)
    assert not differences(in_duckdb(exported(study, tmp_path, "sql", "duckdb"), rows), expected)
    assert not differences(in_pmml(exported(study, tmp_path, "pmml"), rows), expected)


def test_a_column_that_only_the_table_has_loses_no_row(nested, tmp_path):
    file, rows, _ = strategies.new_applicants(tmp_path, 50)
    found = in_sqlite(exported(nested, tmp_path, "sql"), rows.assign(applicant_row=99))
    assert not differences(found, score(nested, file)[strategies.ANSWERS])


def test_a_long_sum_is_taken_in_parts():
    tree = total(choice(column("x") > at, at, 0) for at in range(500))
    parts = sqlglot.parse_one(printed("tsql", tree), read="tsql").find_all(exp.Alias)
    assert max(len([*one.find_all(exp.Case)]) for one in parts) <= 200
    found = in_sqlite(printed("sqlite", tree), pd.DataFrame({"x": [450]}))
    assert found["answer"][0] == sum(range(450))
