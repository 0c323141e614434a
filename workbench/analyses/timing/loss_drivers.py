"""Why did losses move? The default rate, split into mix, age, vintage and calendar."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.data.lives import month_text
from workbench.markov.loss_drivers import DRIVERS, LossDrivers
from workbench.stages.models.binning import drivers
from workbench.stages.samples import tape_study
from workbench.study.study import Study, stage

_CAUSES = (
    "the applicants who were booked",
    "the ages of the loans",
    "vintages that did better or worse than their applications showed",
    "the calendar, which acts on all loans at once",
)
_THIN, _ENOUGH = 0.1, 3_000  # of the fullest quarter's loans; loan-months


@stage
def run(study: Study) -> Result:
    found = drivers(study)
    quarters = _quarters(found)
    year = slice(max(quarters[-1].stop - 12, 0), quarters[-1].stop)
    usual, shares = 12 * found.usual_rate, 12 * found.shares(year)
    latest = 12 * found.defaults[year].sum() / found.loan_months[year].sum()
    parts = [
        Figure(
            name.lower(),
            name,
            round(float(share), 4),
            Format.PERCENT,
            f"What is added to the rate by {cause}.",
        )
        for name, share, cause in zip(DRIVERS, shares, _CAUSES, strict=True)
    ]
    largest = int(np.abs(shares).argmax())
    return Result(
        finding=f"In the year to {month_text(found.first + year.stop - 1)}, {percent(latest)} "
        f"of the loans on book defaulted, against {percent(usual)} a year in the whole file. "
        f"The largest part, {100 * shares[largest]:+.1f} points, is from {_CAUSES[largest]}.",
        figures=[
            Figure(
                "latest_rate",
                "Latest year",
                latest,
                Format.PERCENT,
                "Defaults for each loan on book.",
            ),
            Figure("usual_rate", "Whole file", usual, Format.PERCENT, "The same, a year."),
            *parts,
        ],
        charts=[_chart(found, quarters)],
        tables=[_spells(found)] if found.spells else [],
        assumptions=[
            f"Each year's vintage defaults {percent(abs(np.expm1(found.trend)))} "
            f"{'more' if found.trend > 0 else 'less'} than the one before, given its applications, "
            f"give or take {percent(1.96 * found.trend_error)}. A steady change of the economy "
            "cannot be told from that, and counts as vintage.",
            "The calendar moves only in spells that chance would seldom give"
            + ("." if found.spells else ", and the file shows none."),
            "The four parts add up to the fitted rate less the whole file's. The rest is chance.",
            "The policy and the provision do not use this split.",
        ],
    )


def _quarters(found: LossDrivers) -> list[slice]:
    """Counted back from the last month, without those that have few loans on book."""
    stops = np.arange(len(found.loan_months), 2, -3)[::-1].tolist()
    loans = np.array([found.loan_months[stop - 3 : stop].sum() for stop in stops])
    return [
        slice(stop - 3, stop)
        for stop, n in zip(stops, loans, strict=True)
        if n >= min(_THIN * loans.max(), _ENOUGH)
    ]


def _chart(found: LossDrivers, quarters: list[slice]) -> LineChart:
    years = [1970 + (found.first + one.start + 1.5) / 12 for one in quarters]
    shares = 12 * np.array([found.shares(one) for one in quarters])
    seen = [found.defaults[one].sum() / found.loan_months[one].sum() for one in quarters]
    series = [Series(name, years, shares[:, place]) for place, name in enumerate(DRIVERS)]
    series.append(Series("Observed", years, 12 * (np.array(seen) - found.usual_rate), "points"))
    rate = Axis("Default rate above the usual", Format.PERCENT)
    return LineChart("Why losses moved", Axis("Year", Format.TEXT), rate, series)


def _spells(found: LossDrivers) -> Table:
    columns = [
        Column("From", [month_text(one.first) for one in found.spells]),
        Column("To", [month_text(one.last) for one in found.spells]),
        Column("Times the usual defaults", [one.times for one in found.spells], Format.NUMBER),
    ]
    return Table("spells", "Spells of the calendar", columns)


def _example(_: None) -> Result:
    notice = Notice("This worked example uses the synthetic loan tape.")
    return run(tape_study()).extended(notices=[notice])


DEFINITION = Definition(run=run, example=_example)
