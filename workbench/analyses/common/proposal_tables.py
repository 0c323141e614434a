"""A proposal and the columns that are left out as tables, and the book as it has been read."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from workbench.core.charts import Axis, BarChart, Bars, Chart, LineChart, Series
from workbench.core.formats import Format
from workbench.core.result import Column, Table
from workbench.data.lives import month_numbers
from workbench.data.tape import Tape
from workbench.stages.portfolio.prepared import statuses
from workbench.stages.proposal.propose import Proposal
from workbench.study.study import Study

_MOST_BARS = 26


def excluded_table(reasons: Mapping[str, str]) -> Table:
    columns = [Column("Column", list(reasons)), Column("Evidence", list(reasons.values()))]
    return Table("excluded", "Left out of the models", columns)


def proposal_tables(proposal: Proposal) -> list[Table]:
    """What was proposed and what was left out; neither table is there if it would be empty."""
    found = proposal.findings
    columns = [
        Column("What", [one.topic for one in found]),
        Column("Proposed", [one.value for one in found]),
        Column("Basis", [one.basis.capitalize() for one in found]),
        Column("Why", [one.evidence for one in found]),
    ]
    tables = (Table("proposal", "What is in the file", columns), excluded_table(proposal.excluded))
    return [table for table in tables if len(table)]


def book_chart(study: Study) -> Chart | None:
    """The good, bad and open loans by the month in which they were made, if the file dates them."""
    found, opened = statuses(study), study.get(Tape).opened
    if opened not in found.data.names or found.data.kind(opened) != "date":
        return None
    months = month_numbers(found.data.frame[opened])
    kinds = {"Good": found.status == 0, "Bad": found.status == 1, "Open": found.running}
    kinds = {name: rows & np.isfinite(months) for name, rows in kinds.items()}
    if not (loans := np.any(list(kinds.values()), axis=0)).any() or not np.ptp(months[loans]):
        return None
    span = np.arange(months[loans].min(), months[loans].max() + 1)
    counts = {
        name: np.bincount((months[rows] - span[0]).astype(int), minlength=len(span))
        for name, rows in kinds.items()
        if rows.any()
    }
    title, axis = f"Loans by the month of {opened}", Axis("Loans", Format.COUNT)
    if len(span) <= _MOST_BARS:
        names = [str(month) for month in span.astype(int).astype("datetime64[M]")]
        return BarChart(title, "Month", names, axis, [Bars(*one) for one in counts.items()])
    series = [Series(name, 1970 + span / 12, values) for name, values in counts.items()]
    return LineChart(title, Axis("Year", Format.TEXT), axis, series)
