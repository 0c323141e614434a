"""What does more volume cost? The efficient frontier, with the double cutoff beyond it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import (
    REFERENCE,
    profit_line,
    rate_figure,
    reference_curve,
    sum_figure,
    total_column,
)
from workbench.analyses.common.policy_tables import profit_axis
from workbench.core.arrays import Ints, ratio
from workbench.core.charts import Axis, LineChart, Marker, Series, Shade, thin
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.frontier import DoubleCutoffs, double_cutoffs, efficient
from workbench.stages.economics.books import book_assumptions, book_notices, curve
from workbench.stages.policy.assumptions import pd_source
from workbench.stages.policy.decision import Limits
from workbench.study.study import Study, stage

_ARTEFACT = (
    "The double cutoff also accepts the very worst applicants. It works only because the capital "
    "formula asks less as default becomes certain: it is an artefact, and never the policy."
)


@dataclass(frozen=True)
class Options(Settings, key="frontier", title="Efficient frontier"):
    capital_limit: float | None = setting(
        None,
        "Try a capital limit",
        "Another limit to draw the frontier for. The policy keeps its own.",
        format=Format.MONEY,
        low=0,
        blank="The policy's",
    )


EXAMPLE = Options(0.03)


@stage
def run(study: Study) -> Result:
    typed = study.get(Options).capital_limit
    result = _result(curve(study), study.get(Limits).capital_limit if typed is None else typed)
    assumptions = [pd_source(study), *book_assumptions(study)]
    return result.extended(assumptions=assumptions, notices=book_notices(study))


def example(options: Options) -> Result:
    return _result(reference_curve(), options.capital_limit).extended(assumptions=[REFERENCE])


def _result(totals: CutoffCurve, limit: float | None) -> Result:
    best, last = totals.at(totals.best(limit)), totals.last_allowed(limit)
    edge, furthest = efficient(totals.profit[: last + 1]), totals.at(last)
    double = double_cutoffs(totals, totals.capital[-1] if limit is None else limit)
    finding = f"Profit peaks at {money(best.profit)} with {percent(best.accept_rate)} accepted"
    if len(edge) > 1:
        finding += (
            f"; one cutoff can go on to {percent(furthest.accept_rate)}, at a cost of "
            f"{money(best.profit - furthest.profit)}"
        )
    elif last < len(totals.profit) - 1:
        finding = (
            f"Capital runs out at {percent(best.accept_rate)} accepted, with profit still rising "
            f"at {money(best.profit)}: one cutoff can add no volume"
        )
    found = len(double.profit) > 0
    reach = (double.accept_rate[-1], double.profit[-1]) if found else (None, None)
    single, both = "one cutoff can accept within the limit.", "a double cutoff can accept."
    figures = [
        rate_figure("accept_rate", "Best volume", best.accept_rate, "Where profit is highest."),
        sum_figure("profit", "Best profit", best.profit, "Within the capital limit."),
        rate_figure(
            "furthest_volume", "Most volume", furthest.accept_rate, f"The most that {single}"
        ),
        sum_figure(
            "furthest_profit", "Profit there", furthest.profit, f"At the most that {single}"
        ),
        rate_figure("double_volume", "By a double cutoff", reach[0], f"The most that {both}"),
        sum_figure("double_profit", "Its profit", reach[1], f"At the most that {both}"),
    ]
    held = "There is no capital limit" if limit is None else f"The capital limit is {money(limit)}"
    none = [] if limit is None else [Notice("No double cutoff adds volume within this limit.")]
    return Result(
        f"{finding}.",
        figures,
        [_chart(totals, edge, double)],
        [_frontier_table(totals, edge, limit), *([_double_table(double)] if found else [])],
        [f"{held}; other limits are left aside, and the frontier is that of one cutoff."],
        [Notice(_ARTEFACT)] if found else none,
    )


def _chart(totals: CutoffCurve, edge: Ints, double: DoubleCutoffs) -> LineChart:
    whole, some, few = profit_line("Every cutoff", totals), edge[thin(len(edge))], len(edge) < 3
    volume, profit = totals.accept_rate, totals.profit
    series = [
        Series(whole.name, whole.x, whole.y, "guide"),
        Series("Efficient frontier", volume[some], profit[some], "points" if few else "line"),
    ]
    if len(free := _beyond(totals, edge)) > 1:
        free = free[thin(len(free))]
        series.append(Series("With more capital", volume[free], profit[free], "dashed"))
    if len(shown := thin(len(double.profit))):
        x, y = double.accept_rate[shown], double.profit[shown]
        series.append(
            Series("Double cutoff (an artefact)", x, y, "dashed" if len(x) > 2 else "points")
        )
    beyond = Shade("Too much capital for one cutoff", volume[edge[-1]], 1)
    return LineChart(
        "Profit against volume",
        Axis("Applicants accepted", Format.PERCENT, (0, 1)),
        profit_axis(profit, double.profit.min(initial=profit[edge[-1]]))[0],
        series,
        [Marker("Most profit", volume[edge[0]], profit[edge[0]])],
        [beyond] if edge[-1] < len(profit) - 1 else [],
    )


def _beyond(totals: CutoffCurve, edge: Ints) -> Ints:
    """The part of the frontier that the limit puts out of reach."""
    free = efficient(totals.profit)
    return free[free > edge[-1]]


def _frontier_table(totals: CutoffCurve, edge: Ints, limit: float | None) -> Table:
    def spread(positions: Ints, most: int) -> Ints:
        volume = totals.accept_rate[positions]
        even = np.linspace(volume.min(initial=1), volume.max(initial=0), most * bool(len(volume)))
        return positions[np.unique(np.searchsorted(volume, even))]

    some = np.r_[spread(edge, 11), spread(_beyond(totals, edge), 5)]
    names = ("accept_rate", "cutoff_pd", "bad_rate", "profit", "capital")
    cost = ratio(-np.diff(totals.profit[some]), 100 * np.diff(totals.accept_rate[some]))
    cost[cost < 0] = np.nan  # on the way up to a peak that the limit bars
    help = "The profit given up for each point of volume since the line above."
    columns = [total_column(name, getattr(totals, name)[some]) for name in names]
    columns.append(Column("Cost of a point", np.append(np.nan, cost), Format.MONEY, help))
    if limit is not None:
        columns.append(Column("Note", ["Over the limit" * bool(at > edge[-1]) for at in some]))
    return Table("frontier", "Efficient frontier", columns)


def _double_table(double: DoubleCutoffs) -> Table:
    some = thin(len(double.profit), 8)
    columns = [
        total_column("accept_rate", double.accept_rate[some]),
        Column("PDs up to", double.low[some], Format.PERCENT, "The safest, accepted as usual."),
        Column("And PDs from", double.high[some], Format.PERCENT, "The worst, accepted too."),
        total_column("profit", double.profit[some]),
        total_column("capital", double.capital[some]),
    ]
    return Table("double_cutoffs", "Double cutoffs", columns)


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
