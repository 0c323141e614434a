"""Can the data be trusted? What reading changed, and what looks wrong."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.data.assembly import ID_LIKE
from workbench.data.identifiers import repeated_ids
from workbench.data.portfolio import Portfolio
from workbench.data.roles import Roles
from workbench.reading.dataset import Dataset, Remark
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_ASSUMPTIONS = (
    "Places are those of the file, and only the first five of each kind are given.",
    "A column is a likely leak if it alone has a held-out AUC of 0.97 or more, or if it is filled "
    "in, blank or other than zero for much of one class and next to none of the other.",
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
        ("id_columns", "Ids among the features", len(ids), "They are left out of the models."),
        ("leaks", "Likely leaks", len(book.leaks), "Columns that seem to know the outcome."),
    )
    doubts = [notice for notice in book.notices if notice.level == "warning"]
    verdict = (
        f"there {'is' if len(doubts) == 1 else 'are'} {plural(len(doubts), 'warning')} to check"
    )
    return Result(
        f"Reading converted {plural(converted, 'cell')} and left {blanked:,} blank, and "
        f"{verdict if doubts else 'nothing looks wrong'}.",
        [Figure(name, label, count, Format.COUNT, help) for name, label, count, help in tallies],
        _blanks(data),
        [_table("reading", "Reading", list(data.remarks)), _table("flags", "Ids and leaks", flags)],
        _ASSUMPTIONS,
        doubts,
    )


def _flags(book: Portfolio, id_column: str, repeats: np.ndarray, ids: list[str]) -> list[Remark]:
    flags = [Remark("Check", name, f"Likely leak. {why}") for name, why in book.leaks.items()]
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
