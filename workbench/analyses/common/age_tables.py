"""Default timing where the file gives ages: the fitted curves over the observed ones."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from workbench.analyses.common.chain_tables import CUMULATIVE_PD, pd_columns, pd_figures
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.data.window import TimingSettings
from workbench.stages.economics.book_curve import MONTHS, BookCurve, book_curve
from workbench.stages.timing.age_chains import age_hazards, timed_lives
from workbench.stages.timing.age_checks import AgeCurves, Curves, age_curves, age_notices
from workbench.stages.timing.own_chains import AGES, is_anchored
from workbench.study.study import Study

_MOST_POINTS = 13  # More would hide the fitted line.
CLOSED_FORM = "PD(n) = PD(a) + B(a) d (1 - s^m) / (1 - s)"
_TERMS = (
    "In the closed form, a band begins after month a, B(a) is the share then on book, d the "
    "monthly chance of default, s that of staying, and m = n - a."
)
_AGE = Axis("Months on book", Format.COUNT)
_FITTED = (
    "What the fitted hazards give for the loans that were on book at each age. Only the older "
    "vintages reach the later ages, so it can differ from the PD of the whole file."
)
_OBSERVED = "Aalen-Johansen: open loans count for the months that they were seen."


def by_age(study: Study) -> Result:
    curve = book_curve(study)
    seen = age_curves(study)
    _, delay = timed_lives(study)
    pd = np.append(np.zeros(delay), curve.default.cumsum())[:MONTHS]
    prepaid = curve.prepaid.cumsum()
    # One loan's shape, and not the book's, in which only the long loans reach the late ages.
    hazards = age_hazards(study, AGES)
    peak = np.flatnonzero(hazards.default.rates == hazards.default.rates.max())
    early = f", and {percent(prepaid[-1], 0)} repay early" if prepaid[-1] >= 0.005 else ""
    finding = (
        f"By their own chains, {percent(pd[11])} of the loans default within 12 months and "
        f"{percent(pd[35])} within 36{early}. A loan's monthly risk is highest "
        f"{_bands_text(hazards.edges, peak)}."
    )
    figures = [
        *pd_figures(pd),
        Figure("prepaid", "Repaid early", prepaid[-1], Format.PERCENT, "Within five years."),
    ]
    if last := min(seen.book.months, 36):
        fitted, observed = seen.book.fitted.default[last], seen.book.observed.default[last]
        figures += [
            Figure(
                "fitted_pd", f"Past loans at month {last}: fitted", fitted, Format.PERCENT, _FITTED
            ),
            Figure("observed_pd", "Past loans: observed", observed, Format.PERCENT, _OBSERVED),
        ]
    split = "By segment" if study.one(TimingSettings, "segment_column") else "By band of PD"
    groups = {split: seen.grades, "By vintage": seen.vintages}
    return Result(
        finding,
        figures,
        [_book_chart(seen.book), *(_chart(title, one) for title, one in groups.items() if one)],
        [_bands_table(curve), _groups_table(seen), _months_table(pd, prepaid, seen.book)],
        _assumptions(study),
        age_notices(study),
        formula=CLOSED_FORM,
    )


def _bands_text(edges: np.ndarray, bands: np.ndarray) -> str:
    if bands[-1] + 1 == len(edges):
        return f"from month {edges[bands[0]] + 1} on"
    return f"in months {edges[bands[0]] + 1} to {edges[bands[-1] + 1]}"


def _pair(name: str, fitted: np.ndarray, observed: np.ndarray, months: int) -> list[Series]:
    """A fitted line, and the observed points in the same colour."""
    ages = np.arange(min(months, 2 * MONTHS) + 1)
    some = ages[:: len(ages) // _MOST_POINTS + 1]
    return [Series(name, ages, fitted[ages]), Series(name, some, observed[some], "points")]


def _book_chart(book: Curves) -> LineChart:
    series = _pair("Default", book.fitted.default, book.observed.default, book.months)
    series += _pair("Repaid", book.fitted.repaid, book.observed.repaid, book.months)
    return LineChart(
        "Fitted (lines) and observed", _AGE, Axis("Share of loans", Format.PERCENT), series
    )


def _chart(title: str, groups: Mapping[str, Curves]) -> LineChart:
    pairs = (_pair(n, c.fitted.default, c.observed.default, c.months) for n, c in groups.items())
    return LineChart(title, _AGE, CUMULATIVE_PD, [series for pair in pairs for series in pair])


def _bands_table(curve: BookCurve) -> Table:
    edges, default, prepay = curve.in_bands()
    monthly = "The chance in one month, over the loans on book. Each applicant has their own."
    columns = [
        Column("From month", edges + 1, Format.COUNT),
        Column("On book", curve.on_book[edges], Format.PERCENT, "As the band begins."),
        Column("Default", default, Format.PERCENT, monthly),
        Column("Prepaid", prepay, Format.PERCENT, monthly),
        Column("Stays", 1 - default - prepay, Format.PERCENT, monthly),
    ]
    return Table("bands", "Monthly transitions by age", columns)


def _groups_table(seen: AgeCurves) -> Table:
    groups = {"All loans": seen.book, **seen.grades, **seen.vintages}
    columns = [Column("Loans", list(groups))]
    for month in (12, 24, 36):
        for name, help in (("fitted", _FITTED), ("observed", _OBSERVED)):
            values = [
                getattr(one, name).default[month] if month <= one.months else np.nan
                for one in groups.values()
            ]
            columns.append(Column(f"{name.capitalize()}, {month}", values, Format.PERCENT, help))
    return Table("fit", "Fitted and observed PD", columns)


def _months_table(pd: np.ndarray, prepaid: np.ndarray, book: Curves) -> Table:
    observed = np.full(MONTHS, np.nan)
    observed[: book.months] = book.observed.default[1 : min(book.months, MONTHS) + 1]
    columns = [
        *pd_columns(pd),
        Column("Repaid early", prepaid, Format.PERCENT, "In or before this month."),
        Column("Observed", observed, Format.PERCENT, _OBSERVED),
    ]
    return Table("pd_by_month", "PD by month", columns)


def _assumptions(study: Study) -> list[str]:
    lives, _ = timed_lives(study)
    hazards = age_hazards(study, AGES)
    lines = [
        lives.assumption,
        "Default and prepayment each have a monthly chance for every band of age. It moves with "
        "the applicant's PD, and with the loan's term, rate and amount where the file has them.",
    ]
    if is_anchored(study):
        lines.append(
            "Each chain gives the model's PD over the outcome's window. The fit allows for good "
            "and bad vintages, and a new loan is of an average one."
        )
    if hazards.delay:
        lines.append(
            f"The charts date a default at its first missed payment, {hazards.delay} months "
            "before it counts."
        )
    return [*lines, _TERMS]
