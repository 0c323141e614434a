"""A strategy's waterfall, and its grid of grades by segment."""

from __future__ import annotations

import numpy as np

from workbench.analyses.common.policy_totals import (
    ACCEPT_RATE,
    BAD_RATE,
    CAPITAL,
    LENT,
    OBSERVED_BAD_RATE,
    PROFIT,
)
from workbench.core import charts
from workbench.core.arrays import ratio
from workbench.core.charts import Axis, BarChart, HeatMap
from workbench.core.formats import Format
from workbench.core.result import Column, Table
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.offer_grid import grid
from workbench.stages.policy.strategy_settings import Strategy, TakeUpSettings
from workbench.stages.policy.strategy_totals import cell_totals, waterfall
from workbench.study.study import Study


def take_up_caveat(study: Study) -> str:
    """A sentence for the finding; empty unless an offer changes a rate, which moves take-up."""
    if not study.one(Strategy, "offers") or np.isnan(grid(study).rate).all():
        return ""
    basis = "a measured" if study.one(TakeUpSettings, "taken_column") else "an assumed"
    return f"The amount lent, expected bad rate and profit rest on {basis} take-up of the offers."


def waterfall_table(study: Study) -> Table:
    steps = waterfall(study)
    everyone = steps.applicants.sum()
    columns = [
        Column("Step", steps.steps),
        Column("Decision", [decision.capitalize() for decision in steps.decisions]),
        Column(
            "Applicants",
            steps.applicants,
            Format.COUNT,
            "Those whom this step takes, of the applicants that the earlier steps left.",
        ),
        Column("Share", steps.applicants / everyone, Format.PERCENT),
        Column("Left", everyone - steps.applicants.cumsum(), Format.COUNT),
        Column("Amount asked for", steps.amount, Format.MONEY),
        BAD_RATE.column(steps.bad_rate),
        OBSERVED_BAD_RATE.column(steps.observed_bad_rate),
    ]
    return Table("waterfall", "Waterfall", columns)


def waterfall_chart(study: Study) -> BarChart:
    steps = waterfall(study)
    shares = steps.applicants / steps.applicants.sum()
    return charts.waterfall(
        "From applicants to accepted",
        "Step",
        ["All applicants", *steps.steps],
        Axis("Applicants", Format.PERCENT),
        [1.0, *-shares[:-1], shares[-1]],
        totals=(0, -1),
    )


def grid_table(study: Study) -> Table:
    """A line for each cell that has applicants."""
    cells, totals, scale = grid(study), cell_totals(study), master_scale(study)
    shown = np.flatnonzero(totals.applicants)
    grade, segment = np.divmod(shown, cells.width)
    columns = [Column("Grade", [cells.grades[at] for at in grade])]
    if cells.segments:
        names = [cells.segment_names[at] for at in segment]
        columns.append(Column(cells.segments.column, names, key="segment"))
    pds = [
        Column("PD up to", np.append(scale.bounds, 1)[grade], Format.PERCENT, scale.assumption),
        Column("Mean PD", totals.mean_pd[shown], Format.PERCENT, scale.assumption),
    ]
    if offers := study.one(Strategy, "offers"):
        as_applied = "Blank where it is as applied for."
        columns += [
            Column("Offer", np.where(cells.lend[shown], "Lend", "Decline").tolist()),
            Column("Rate", cells.rate[shown], Format.PERCENT, as_applied),
            Column("Largest amount", cells.max_amount[shown], Format.MONEY, as_applied),
        ]
    # With offers there are more columns than a small screen shows, and the money matters more.
    columns += [
        *([] if offers else pds),
        Column("Applicants", totals.applicants[shown], Format.COUNT),
        ACCEPT_RATE.column(ratio(totals.accepted, totals.applicants)[shown]),
        *(one.column(getattr(totals, one.name)[shown]) for one in (LENT, PROFIT)),
        Column(
            "Return on capital",
            totals.return_on_capital[shown],
            Format.PERCENT,
            "Yearly, before the cost of that capital.",
        ),
        CAPITAL.column(totals.capital[shown]),
        *(pds if offers else []),
    ]
    return Table("grid", "Grades and offers", columns)


def grid_maps(study: Study) -> list[HeatMap]:
    cells, totals = grid(study), cell_totals(study)
    across = cells.segments.column if cells.segments else "Segment"
    names = [name or "All" for name in cells.segment_names]
    shown = {
        "Rate offered": (cells.rate, Format.PERCENT),
        "Profit by cell": (np.where(totals.accepted > 0, totals.profit, np.nan), Format.MONEY),
    }
    maps = []
    for title, (values, format) in shown.items():
        met = values.reshape(-1, cells.width)[:, :-1]  # The last cell is for unknown segments.
        maps.append(HeatMap(title, "Grade", cells.grades, across, names, met, format))
    return maps
