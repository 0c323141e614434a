"""A formula gives what a spreadsheet gives, here and in every export."""

import openpyxl
import pandas as pd
import pytest

from tests.reading.books import converted, needs_office
from tests.report import engines
from tests.report.excel_cases import FORMULAS, ROWS, listed
from workbench.decision.printers.json_steps import program_json
from workbench.decision.printers.pmml import program_pmml
from workbench.decision.printers.sql import policy_sql


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return listed(tmp_path_factory.mktemp("formulas"))


@pytest.mark.parametrize(
    ("formula", "row", "expected"),
    [
        ("IF(([a]+[b])/[c]>0.43,1,0)", 1, 0),
        ("IF([b]>0.43,1,0)", 8, 1),
        ("INT([a]*100)", 2, 29),
        ("ROUND([a],0)", 8, 2),
        ("VALUE([t])", 0, 0.12),
        ("VALUE([t])", 1, 1000),  # Microsoft's own example
        ('[a]&""', 6, "12.5"),
    ],
)
def test_values_that_are_known_by_heart(case, formula, row, expected):
    assert case[1].rename(columns=FORMULAS)[formula][row] == expected


@needs_office
def test_libreoffice_gives_the_same(case, tmp_path):
    book, filled = openpyxl.Workbook(), ROWS.dropna()
    for at, row in enumerate(filled.itertuples(index=False), start=1):
        cells = FORMULAS.values()
        for name, letter in zip(ROWS, "ABCD", strict=True):
            cells = [text.replace(f"[{name}]", f"{letter}{at}") for text in cells]
        book.active.append([*row, *(f'=IFERROR({text},"")' for text in cells)])
    book.save(tmp_path / "formulas.xlsx")
    worked = converted(converted(tmp_path / "formulas.xlsx", "ods"), "xlsx")
    sheet = openpyxl.load_workbook(worked, data_only=True).active
    theirs = pd.DataFrame([row[4:] for row in sheet.values], columns=FORMULAS.values())
    assert not engines.differences(theirs, case[1].rename(columns=FORMULAS)[: len(filled)])


@pytest.mark.parametrize(
    ("dialect", "engine"),
    [
        ("sqlite", engines.in_sqlite),
        ("standard", engines.in_sqlite_as_text),
        ("duckdb", engines.in_duckdb),
        ("oracle", engines.as_oracle_would),
    ],
)
def test_sql_gives_the_same(case, dialect, engine):
    listing, expected = case
    sql = policy_sql(listing, dialect, [], table=["id", *ROWS], key="id")
    found = engine(sql, ROWS.assign(id=ROWS.index)).astype({"id": int})
    assert not engines.differences(found.sort_values("id"), expected)


def test_pmml_and_json_give_the_same(case):
    listing, expected = case
    assert not engines.differences(engines.in_json(program_json(listing, [], {}), ROWS), expected)
    assert not engines.differences(engines.in_pmml(program_pmml(listing, []), ROWS), expected)
