"""What does more volume cost? The efficient frontier, with the double cutoff beyond it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import sets_table
from workbench.analyses.common.policy_tables import profit_axis
from workbench.analyses.common.policy_totals import (
    ACCEPT_RATE,
    BAD_RATE,
    CAPITAL,
    CUTOFF_PD,
    HIGHEST_PD,
    PROFIT,
    VOLUME_AXIS,
    profit_line,
)
from workbench.core.charts import Axis, LineChart, Marker, Series, Shade, thin
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.policy.evaluation import Part
from workbench.policy.tradeoffs.frontier import DoubleCutoffs, Frontier
from workbench.stages.economics.books import book_notices
from workbench.stages.policy.acceptance import BY_SEGMENT, METHODS, ONE_CUTOFF, Acceptance
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits, best_decision, has_one_cutoff
from workbench.stages.policy.evaluation import evaluation
from workbench.study.study import Study, stage
from workbench.textbook.reference import REFERENCE, reference_curve

_WAYS = (ONE_CUTOFF, BY_SEGMENT, "profit", "return")
_ARTEFACT = (
    "The double cutoff also accepts the very worst applicants. It fits within the limit only "
    "because the Basel formula asks for less capital as default becomes certain. It is a flaw of "
    "the formula, and is never used as the policy."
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
    if (typed := study.get(Options).capital_limit) is not None:
        study = study.change(Limits, capital_limit=typed)
    best = best_decision(study, study.get(Acceptance).rule)
    frontier = Frontier.of(best.curve, best.limits, by_pd=has_one_cutoff(study))
    text = "Along each curve only the threshold moves. The rules, referrals and offers stay."
    result = _result(frontier, best.capital_limit, by_pd=has_one_cutoff(study))
    chart, table = _every_way(study)
    return replace(result, tables=[table, *result.tables]).extended(
        charts=[chart], assumptions=[text, *policy_assumptions(study)], notices=book_notices(study)
    )


def _every_way(study: Study) -> tuple[LineChart, Table]:
    """The best of each way to accept that is open to the study, within the same limits."""
    by_way = {}
    for rule in dict.fromkeys([*_WAYS, study.one(Acceptance, "rule")]):
        with suppress(InputError):
            by_way[METHODS[rule].label] = best_decision(study, rule)
    sets = {name: Part(evaluation(study, best)) for name, best in by_way.items()}
    top = max(by_way.values(), key=lambda one: one.curve.profit.max())
    chart = LineChart(
        "Every way to accept",
        VOLUME_AXIS,
        profit_axis(top.curve.profit, top.outcome.profit)[0],
        [profit_line(name, best.curve) for name, best in by_way.items()],
    )
    return chart, sets_table(study, "ways", "Every way to accept", "Accept by", sets)


def example(options: Options) -> Result:
    limits = Limits(capital_limit=options.capital_limit)
    frontier = Frontier.of(reference_curve(), limits.in_force())
    return _result(frontier, options.capital_limit, by_pd=True).extended(
        assumptions=[*limits.assumptions(), REFERENCE]
    )


def _result(frontier: Frontier, limit: float | None, *, by_pd: bool) -> Result:
    tables = [_frontier_table(frontier, by_pd=by_pd)]
    notices = []
    if len(frontier.double.profit):
        tables.append(_double_table(frontier.double))
        notices.append(Notice(_ARTEFACT))
    elif limit is not None and by_pd:
        notices.append(Notice("No double cutoff adds volume within this limit."))
    return Result(
        finding=_finding(frontier),
        figures=_figures(frontier),
        charts=[_chart(frontier)],
        tables=tables,
        notices=notices,
    )


def _finding(frontier: Frontier) -> str:
    best, furthest = frontier.curve.at(frontier.best), frontier.curve.at(frontier.furthest)
    profit = f"{money(best.profit)} over the whole file"
    peak = f"Profit peaks at {profit}, with {percent(best.accept_rate)} accepted"
    if frontier.curve.for_volume:
        accepted = percent(best.accept_rate)
        return f"The limits allow {accepted} to be accepted, for a profit of {profit}."
    if furthest.accept_rate > best.accept_rate + 0.001:  # Less would not show in the sentence.
        return (
            f"{peak}. Accepting as many as {percent(furthest.accept_rate)} would cost "
            f"{money(best.profit - furthest.profit)}."
        )
    if frontier.curve.accept_rate[frontier.furthest] < frontier.curve.accept_rate[-1]:
        return (
            f"The limits are reached at {percent(best.accept_rate)} accepted, where profit is "
            f"{profit} and still rising. A looser cutoff would break them."
        )
    return f"{peak}."


def _figures(frontier: Frontier) -> list[Figure]:
    best, furthest = frontier.curve.at(frontier.best), frontier.curve.at(frontier.furthest)
    double = frontier.double
    exists = len(double.profit) > 0
    single = "one threshold can accept within the limits."
    both = "a double cutoff can accept."
    return [
        Figure(
            "accept_rate",
            "Best volume",
            best.accept_rate,
            Format.PERCENT,
            "Where profit is highest.",
        ),
        Figure("profit", "Best profit", best.profit, Format.MONEY, "Within the limits."),
        Figure(
            "furthest_volume",
            "Most volume",
            furthest.accept_rate,
            Format.PERCENT,
            f"The most that {single}",
        ),
        Figure(
            "furthest_profit",
            "Profit there",
            furthest.profit,
            Format.MONEY,
            f"At the most that {single}",
        ),
        Figure(
            "double_volume",
            "By a double cutoff",
            double.accept_rate[-1] if exists else None,
            Format.PERCENT,
            f"The most that {both}",
        ),
        Figure(
            "double_profit",
            "Its profit",
            double.profit[-1] if exists else None,
            Format.MONEY,
            f"At the most that {both}",
        ),
    ]


def _chart(frontier: Frontier) -> LineChart:
    volume, profit = frontier.curve.accept_rate, frontier.curve.profit
    edge, double = frontier.within, frontier.double
    some = edge[thin(len(edge))]
    series = [
        replace(profit_line("Every cutoff", frontier.curve), style="guide"),
        Series(
            "Efficient frontier", volume[some], profit[some], "points" if len(edge) < 3 else "line"
        ),
    ]
    if len(frontier.beyond) > 1:
        free = frontier.beyond[thin(len(frontier.beyond))]
        series.append(Series("With no limit", volume[free], profit[free], "dashed"))
    if len(shown := thin(len(double.profit))):
        x, y = double.accept_rate[shown], double.profit[shown]
        series.append(
            Series("Double cutoff (an artefact)", x, y, "dashed" if len(x) > 2 else "points")
        )
    beyond = Shade("Breaks a limit", volume[edge[-1]], 1)
    return LineChart(
        "Profit against volume",
        Axis("Applicants accepted", Format.PERCENT, (0, 1)),
        profit_axis(profit, double.profit.min(initial=profit[edge[-1]]))[0],
        series,
        [Marker("Most profit", volume[edge[0]], profit[edge[0]])],
        [beyond] if edge[-1] < len(profit) - 1 else [],
    )


def _frontier_table(frontier: Frontier, *, by_pd: bool) -> Table:
    some = np.r_[frontier.evenly(frontier.within, 11), frontier.evenly(frontier.beyond, 5)]
    help = (
        "The profit that is given up for each extra percentage point of acceptance, from the line "
        "above."
    )
    columns = [
        total.column(getattr(frontier.curve, total.name)[some])
        for total in (ACCEPT_RATE, CUTOFF_PD if by_pd else HIGHEST_PD, BAD_RATE, PROFIT, CAPITAL)
    ]
    columns.append(Column("Cost of a point", frontier.cost_of_a_point(some), Format.MONEY, help))
    if frontier.furthest < len(frontier.curve.profit) - 1:
        columns.append(
            Column("Note", ["Over the limit" if at > frontier.within[-1] else "" for at in some])
        )
    return Table("frontier", "Efficient frontier", columns)


def _double_table(double: DoubleCutoffs) -> Table:
    some = thin(len(double.profit), 8)
    columns = [
        ACCEPT_RATE.column(double.accept_rate[some]),
        Column("PDs up to", double.low[some], Format.PERCENT, "The safest, accepted as usual."),
        Column("And PDs from", double.high[some], Format.PERCENT, "The worst, accepted too."),
        PROFIT.column(double.profit[some]),
        CAPITAL.column(double.capital[some]),
    ]
    return Table("double_cutoffs", "Double cutoffs", columns)


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
