"""Can the data be trusted? What reading changed, and what looks wrong."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning, warnings_among
from workbench.data.assembly import ID_LIKE
from workbench.data.guessing.special_codes import likely_codes
from workbench.data.history.history_settings import HistorySettings
from workbench.data.identifiers import repeated_ids
from workbench.data.portfolio import Portfolio
from workbench.data.roles import Roles
from workbench.reading.dataset import Dataset, Remark
from workbench.stages.portfolio.prepared import portfolio, specimen
from workbench.study.study import Study, stage

_ASSUMPTIONS = (
    "Cells are named as in your file. Only the first five of each kind are listed.",
    "A column counts as known only after the decision if its name, its dates or its relation to "
    "the loan's terms say so, or if it separates bad loans from good better than application data "
    "can.",
    "No test can tell when a column was filled in: check that each was known at application.",
)


@stage
def run(study: Study) -> Result:
    book, id_column = portfolio(study), study.get(Roles).id
    data = book.data
    repeats = repeated_ids(data, id_column) if id_column else np.zeros(0, int)
    ids = [name for name, why in book.unused.items() if why == ID_LIKE]
    flags = _flags(book, id_column or "", repeats, ids)
    converted, blanked = (
        sum(remark.count for remark in data.remarks if remark.action == action)
        for action in ("Converted", "Left blank")
    )
    tallies = (
        ("converted", "Cells converted", converted, "Text read as a number, a date or a level."),
        ("left_blank", "Cells left blank", blanked, "Cells such as n/a, and unreadable ones."),
        (
            "duplicate_ids",
            "Repeated ids",
            len(repeats) if id_column else None,
            "Needs an id column.",
        ),
        ("id_columns", "Columns of ids", len(ids), "They are left out of the models."),
        (
            "leaks",
            "Likely leaks",
            len(book.leaks | book.excluded),
            "Columns that seem to know the outcome.",
        ),
    )
    doubts = warnings_among(book.notices)
    doubts += _code_warnings(study, book)
    verdict = f"{plural(len(doubts), 'warning needs', 'warnings need')} checking."
    read = (
        f" When the file was read, {plural(converted, 'cell was', 'cells were')} converted from "
        f"text, and {blanked:,} left blank."
    )
    return Result(
        (verdict if doubts else _all_clear(book)) + (read if converted or blanked else ""),
        [Figure(name, label, count, Format.COUNT, help) for name, label, count, help in tallies],
        _blanks(data),
        [_table("reading", "Reading", list(data.remarks)), _table("flags", "Ids and leaks", flags)],
        _ASSUMPTIONS,
        doubts,
    )


def _all_clear(book: Portfolio) -> str:
    later = plural(len(book.excluded), "column is", "columns are")
    left_out = f" {later} left out as known only after the decision." if book.excluded else ""
    return f"Nothing needs checking.{left_out}"


def _code_warnings(study: Study, book: Portfolio) -> list[Notice]:
    numbers, history = specimen(study).numbers, study.get(HistorySettings).columns
    plain = (
        n for n in book.candidates if n in numbers and n not in (*book.special_codes, *history)
    )
    return [
        warning(
            f"{name} has {listed(f'{code:g}' for code in codes)} apart from its other values. If "
            "they are codes, such as 'no record', declare them as special codes."
        )
        for name in plain
        if (codes := likely_codes(numbers[name]))
    ]


def _flags(book: Portfolio, id_column: str, repeats: np.ndarray, ids: list[str]) -> list[Remark]:
    flags = [Remark("Check", name, f"Likely leak. {why}") for name, why in book.leaks.items()]
    flags += [Remark("Skipped", n, f"Known only later. {why}") for n, why in book.excluded.items()]
    flags += [Remark("Skipped", name, "An id or row number, which no model uses.") for name in ids]
    if len(repeats):
        places = tuple(book.data.address(id_column, row) for row in repeats[:5])
        flags.append(Remark("Check", id_column, "Repeats an earlier id.", len(repeats), places))
    return flags


def _table(name: str, title: str, remarks: list[Remark]) -> Table:
    return Table(
        name,
        title,
        [
            Column("Action", [remark.action for remark in remarks]),
            Column("Column", [remark.column for remark in remarks]),
            Column("Count", [remark.count or None for remark in remarks], Format.COUNT),
            Column("Where", [remark.where for remark in remarks], help="Places in the file."),
            Column("What", [remark.text for remark in remarks]),
        ],
    )


def _blanks(data: Dataset) -> list[BarChart]:
    shares = data.frame.isna().mean().sort_values(ascending=False, kind="stable")[:12]
    shares = shares[shares > 0]
    chart = BarChart(
        "Columns with the most blanks",
        "Column",
        list(shares.index),
        Axis("Share of rows that are blank", Format.PERCENT),
        [Bars("Blank", shares.to_numpy())],
        horizontal=True,
    )
    return [chart] if len(shares) else []


DEFINITION = Definition(run=run)
