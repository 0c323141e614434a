"""Who is in the portfolio, how many went bad, and what each column is for."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.proposal_tables import book_chart, excluded_table, reading_table
from workbench.cashflow.loan_settings import Exposure
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.data.portfolio import Portfolio
from workbench.data.profile import profile
from workbench.data.roles import Roles
from workbench.data.window import TimingSettings
from workbench.reading.options import KINDS
from workbench.stages.models.cautions import validation_text
from workbench.stages.portfolio.prepared import history_sheet, portfolio, sheet_records
from workbench.stages.proposal.propose import excluded_columns, would_now_propose
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    book, roles = portfolio(study), study.get(Roles)
    bad, good = book.outcome == 1, book.outcome == 0
    rate = float(np.average(bad, weights=book.weight * (bad | good))) if bad.any() else None
    rows = len(study.data)
    if history_sheet(study) is study.data:
        # A panel's later months are folded into its loans, and are not left out.
        first_rows = sheet_records(study).first_rows
        assert first_rows is not None
        rows = len(first_rows)
    counts = {
        "Good": int(good.sum()),
        "Bad": int(bad.sum()),
        "No outcome": int((~bad & ~good).sum()),
        "Left out": rows - int(book.first_of_row.sum()),
    }
    tables = [_columns(book)]
    if excluded := excluded_columns(study):
        tables.append(excluded_table(excluded))
    if book.data.exclusions:
        tables.append(_exclusions(book, rows))
    if study.get(Exposure).product:  # as every study has that began with the first page
        tables.append(reading_table(study))
    chart = BarChart(
        "Rows by outcome",
        "Outcome",
        list(counts),
        Axis("Rows", Format.COUNT),
        [Bars("Rows", list(counts.values()))],
    )
    window = study.get(TimingSettings).window
    return Result(
        _finding(book, rate, window),
        _figures(book, rate, counts, window),
        [chart, *filter(None, [book_chart(study)])],
        tables,
        _assumptions(study, book, roles),
        [*would_now_propose(study), *book.notices],
    )


def _finding(book: Portfolio, rate: float | None, window: str) -> str:
    size = f"The portfolio has {plural(len(book), 'applicant')}"
    if rate is None:
        return f"{size} and no outcome: choose one to fit a model, or use an existing PD."
    kind = "a weighted bad rate" if (book.weight != 1).any() else "an observed bad rate"
    usable = plural(len(book.candidates), "column")
    return f"{size}, {kind} of {percent(rate)} over {window}, and {usable} that a model may use."


def _figures(
    book: Portfolio, rate: float | None, counts: dict[str, int], window: str
) -> list[Figure]:
    share = "The weighted share of bad loans among the rows that have an outcome."
    # With dates, a loan that went bad after the window is not among these.
    bad = "Bad" if book.lives is None else f"Bad in {window}"
    tallies = [
        ("bads", bad, counts["Bad"], "Loans that went bad within the window."),
        ("no_outcome", "No outcome", counts["No outcome"], "Blank, or too young for the window."),
        ("left_out", "Rows left out", counts["Left out"], "Rows dropped by a filter or a status."),
        ("candidates", "Usable columns", len(book.candidates), "Columns that a model may use."),
    ]
    if book.running.any():
        tallies.insert(
            1, ("open", "Open", int(book.running.sum()), "Loans that are still running.")
        )
    if (held := _held_out_rows(book)) is not None:
        tallies.append(("held_out", "Held out", held, "Rows kept back to judge the models."))
    return [
        Figure("rows", "Applicants", len(book), Format.COUNT, "Rows left after any exclusions."),
        Figure("bad_rate", "Observed bad rate of all", rate, Format.PERCENT, share),
        *(Figure(name, label, count, Format.COUNT, help) for name, label, count, help in tallies),
    ]


def _held_out_rows(book: Portfolio) -> int | None:
    """Validation rows count only if they have an outcome to judge by."""
    if book.held_out is not None:
        return int(book.held_out.sum())
    if book.validation is not None:
        return int((book.validation & np.isfinite(book.outcome)).sum())
    return None


def _columns(book: Portfolio) -> Table:
    columns = profile(book.data, book.weight)
    formats = [
        Format.PERCENT if c.name in book.data.percent_columns else Format.NUMBER for c in columns
    ]
    roles = [
        book.unused.get(c.name, "Candidate, likely leak" if c.name in book.leaks else "Candidate")
        for c in columns
    ]
    return Table(
        "columns",
        "Columns",
        [
            Column("Column", [c.name for c in columns]),
            Column("Kind", [KINDS[c.kind] for c in columns]),
            Column("Blanks", [c.missing for c in columns], Format.COUNT),
            Column("Distinct", [c.distinct for c in columns], Format.COUNT, "Different values."),
            Column("Mean", [c.mean for c in columns], formats, "Weighted, without blanks."),
            Column("Role", roles, help="A model may use only the candidates."),
        ],
    )


def _exclusions(book: Portfolio, rows: int) -> Table:
    gone = [exclusion.rows for exclusion in book.data.exclusions]
    return Table(
        "exclusions",
        "Rows left out",
        [
            Column("Reason", [exclusion.reason for exclusion in book.data.exclusions]),
            Column(
                "Left out",
                gone,
                Format.COUNT,
                "Counted among the rows that are left after the reasons above.",
            ),
            Column("Remaining", (rows - np.cumsum(gone)).tolist(), Format.COUNT),
        ],
    )


def _assumptions(study: Study, book: Portfolio, roles: Roles) -> list[str]:
    source = book.data.source
    lines = [f"The data is {source.name}{f', sheet {source.sheet}' if source.sheet else ''}."]
    if roles.target is not None:
        bad, good = (listed(f"'{v}'" for v in values) for values in (roles.bad, roles.good))
        lines.append(
            f"A loan counts as bad where the column '{roles.target}' is {bad}, and as good where "
            f"it is {good or 'every other value'}."
        )
        if roles.open:
            lines.append(f"Loans that are {listed(repr(v) for v in roles.open)} are still open.")
        if book.lives is not None:
            lines.append(book.lives.assumption)
        lines.append(validation_text(study))
    if roles.weight is not None:
        lines.append(f"Each row stands for as many applicants as {roles.weight} says.")
    if roles.population_bad_rate is not None:
        lines.append(f"The population's bad rate is {percent(roles.population_bad_rate)}.")
    for name, codes in book.special_codes.items():
        lines.append(f"Special codes in {name}: {listed(f'{code:.15g}' for code in codes)}.")
    return lines


DEFINITION = Definition(run=run)
