"""A proposal and the columns that are left out as tables, and the book as it has been read."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.charts import Axis, BarChart, Bars, Chart, LineChart, Series
from workbench.core.formats import Format
from workbench.core.result import Column, Table
from workbench.core.settings import Settings
from workbench.data.lives import month_numbers
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.stages.portfolio.prepared import statuses
from workbench.stages.portfolio.sources import basis_of
from workbench.stages.proposal.propose import Proposal
from workbench.study.study import Study

_MOST_BARS = 26
_FACTS: list[tuple[type[Settings], str]] = [
    *((Roles, name) for name in ("target", "bad", "population_bad_rate", "loan_id")),
    (TimingSettings, "horizon"),
    *((Exposure, name) for name in ("product", "amount_column")),
    (Pricing, "rate_column"),
    (ValuationSettings, "months_column"),
    *((Tape, name) for name in ("opened", "ended", "months_observed", "censored", "recoveries")),
]


def excluded_table(reasons: Mapping[str, str]) -> Table:
    columns = [Column("Column", list(reasons)), Column("Evidence", list(reasons.values()))]
    return Table("excluded", "Left out of the models", columns)


def proposal_tables(proposal: Proposal) -> list[Table]:
    """What was proposed and what was left out; neither table is there if it would be empty."""
    findings = proposal.findings
    columns = [
        Column("What", [one.topic for one in findings]),
        Column("Proposed", [one.value for one in findings]),
        Column("Basis", [one.basis.capitalize() for one in findings]),
        Column("Why", [one.evidence for one in findings]),
    ]
    tables = (Table("proposal", "What is in the file", columns), excluded_table(proposal.excluded))
    return [table for table in tables if len(table)]


def reading_table(study: Study) -> Table:
    """The facts that the policy rests on, and whether each was proved, told or assumed."""
    facts = [(group, name) for group, name in _FACTS if study.one(group, name) not in (None, ())]
    shown: dict[tuple[type[Settings], str], str] = {
        (TimingSettings, "horizon"): study.get(TimingSettings).window
    }
    columns = [
        Column("What", [group.field(name).spec.label for group, name in facts]),
        Column(
            "Taken as", [shown.get((g, n)) or g.field(n).show(study.one(g, n)) for g, n in facts]
        ),
        Column("Basis", [basis_of(study, *fact).capitalize() for fact in facts]),
    ]
    return Table("reading", "How the file is read", columns)


def book_chart(study: Study) -> Chart | None:
    """The good, bad and open loans by the month in which they were made, if the file dates them."""
    loans_by_status, opened = statuses(study), study.get(Tape).opened
    if opened not in loans_by_status.data.names or loans_by_status.data.kind(opened) != "date":
        return None
    months = month_numbers(loans_by_status.data.frame[opened])
    kinds = {
        "Good": loans_by_status.status == 0,
        "Bad": loans_by_status.status == 1,
        "Open": loans_by_status.running,
    }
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
