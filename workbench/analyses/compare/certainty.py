"""How sure are the profit and the cutoff?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import REALISED_HELP, unseen_notices
from workbench.analyses.common.policy_tables import profit_axis
from workbench.analyses.common.policy_totals import VOLUME_AXIS
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent, plural, span
from workbench.core.result import Column, Figure, Measure, Notice, Result, Table, warning
from workbench.core.settings import Settings, percent_setting
from workbench.policy.decision import Decision
from workbench.policy.tradeoffs.uncertainty import RealisedCurve
from workbench.stages.economics.books import book_notices, realised_assumptions
from workbench.stages.models.binning import judging, validation_rows
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import decision, has_one_cutoff
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.certainty import FEWEST_OUTCOMES, Certainty, certainty
from workbench.stages.trials.sensitivity import Swing, swings
from workbench.study.study import Study, stage

_PROFIT = Measure(
    "profit", "Expected profit", Format.MONEY, "Over the whole file, if the PDs are right."
)


@dataclass(frozen=True)
class Options(Settings, key="certainty", title="Certainty"):
    confidence: float = percent_setting(
        0.95, "Confidence", "How often such an interval should hold the truth.", low=0.5, high=0.99
    )
    swing: float = percent_setting(
        0.1,
        "Move each assumption by",
        "Each is moved by this share of its own value: 10% takes a loan rate of 14% to 12.6% and "
        "15.4%.",
        low=0.001,
        high=0.5,
    )


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    moving = swings(study, options.swing)
    intervals = certainty(study, options.confidence)
    result = _with_intervals(study, intervals) if intervals else _unconfirmed(study)
    finding = result.finding
    if moving:
        name = moving[0].name
        finding += f". Of the assumptions, the {name[0].lower()}{name[1:]} matters most"
        result = result.extended(
            charts=[_tornado(moving, options.swing)], tables=[_swings_table(moving)]
        )
    return replace(result, finding=f"{finding}.").extended(
        assumptions=policy_assumptions(study), notices=book_notices(study)
    )


def _unconfirmed(study: Study) -> Result:
    profit = decision(study).outcome.profit
    text = (
        f"An interval needs at least {FEWEST_OUTCOMES} good and {FEWEST_OUTCOMES} bad outcomes to "
        "judge the PDs by. Choose an outcome column, or hold out more rows."
    )
    return Result(
        finding=f"The PDs expect a profit of {money(profit)}, which no outcomes confirm",
        figures=[_PROFIT.figure(profit)],
        notices=[warning(text)],
    )


def _with_intervals(study: Study, intervals: Certainty) -> Result:
    chosen = decision(study)
    rows = validation_rows(portfolio(study))
    level = percent(study.get(Options).confidence, 0)
    pd_name = "Best cutoff PD" if has_one_cutoff(study) else "Best highest PD"
    profit, cutoff = intervals.profit, intervals.best_cutoff
    finding = "The policy accepts nobody, so it earns nothing"
    if chosen.position:
        finding = "Allowing for error in the PDs, the profit over the whole file is "
        finding += f"{span(profit.low, profit.high, money)} ({level} interval)"
    if cutoff.high > 0 and has_one_cutoff(study):
        finding += f", and the best cutoff is a PD of {span(cutoff.low, cutoff.high, percent)}"
    return Result(
        finding=finding,
        figures=_figures(chosen, intervals, level, pd_name),
        charts=[_chart(intervals.curve, chosen.outcome.accept_rate)],
        tables=[_intervals_table(chosen, intervals, pd_name)],
        assumptions=[
            judging(portfolio(study)),
            f"The {level} intervals allow for error in the level and the slope of the PDs, as "
            f"measured on {plural(rows.sum(), 'outcome')}. They leave out the economy, which the "
            "range of a year's profit includes. The interval of realised profit also allows for "
            "which loans happen to default.",
            *realised_assumptions(study),
        ],
        notices=[
            *_notices(chosen, intervals),
            *unseen_notices(study, chosen.accepted, "who are accepted"),
        ],
    )


def _figures(chosen: Decision, intervals: Certainty, level: str, pd_name: str) -> list[Figure]:
    profit, cutoff = intervals.profit, intervals.best_cutoff
    within = f"The {level} interval, given how well the outcomes pin down the PDs."
    return [
        _PROFIT.figure(chosen.outcome.profit),
        Figure("profit_low", "Profit from", profit.low, Format.MONEY, within),
        Figure("profit_high", "Profit to", profit.high, Format.MONEY, within),
        Figure("cutoff_low", f"{pd_name} from", cutoff.low, Format.PERCENT, within),
        Figure("cutoff_high", f"{pd_name} to", cutoff.high, Format.PERCENT, within),
        Figure(
            "held_out_profit",
            "Expected, held out",
            intervals.expected,
            Format.MONEY,
            "As today, with no scenario.",
        ),
        Figure(
            "realised_profit",
            "Realised, held out",
            intervals.realised.mean,
            Format.MONEY,
            REALISED_HELP,
        ),
    ]


def _intervals_table(chosen: Decision, ranges: Certainty, pd_name: str) -> Table:
    best = chosen.curve.at(chosen.best)
    intervals = [ranges.profit, ranges.best_cutoff, ranges.best_volume, ranges.realised]
    formats = [Format.MONEY, Format.PERCENT, Format.PERCENT, Format.MONEY]
    columns = [
        Column("Figure", ["Profit", pd_name, "Best share accepted", "Profit on held-out rows"]),
        Column(
            "By the PDs",
            [chosen.outcome.profit, best.cutoff_pd, best.accept_rate, ranges.expected],
            formats,
        ),
        Column("By the outcomes", [one.mean for one in intervals], formats),
        Column("From", [one.low for one in intervals], formats),
        Column("To", [one.high for one in intervals], formats),
    ]
    return Table("intervals", "Intervals", columns)


def _notices(chosen: Decision, intervals: Certainty) -> list[Notice]:
    notices = []
    earned, expected = intervals.realised.mean, intervals.expected
    if abs(earned - expected) > intervals.realised.margin > 0:
        text = (
            f"The accepted held-out loans earned {money(earned)} where the PDs expect "
            f"{money(expected)}. Chance cannot explain so large a gap. Check the calibration."
        )
        notices.append(warning(text) if earned < expected else Notice(text))
    if chosen.limits:
        holds = intervals.chance_within_limits
        notices.append(
            Notice(f"The chance that the policy truly keeps every limit is {holds:.0%}.")
        )
    return notices


def _chart(curve: RealisedCurve, accept_rate: float) -> LineChart:
    at_policy = float(curve.realised[curve.volume <= accept_rate][-1])
    axis, _ = profit_axis(np.maximum(curve.expected, curve.realised + curve.error), at_policy)
    band = (curve.realised - 2 * curve.error, curve.realised + 2 * curve.error)
    return LineChart(
        "Realised and expected profit on held-out rows",
        VOLUME_AXIS,
        Axis("Profit, scaled to all loans", Format.MONEY, axis.limits),
        [
            Series("Realised, ±2 standard errors", curve.volume, curve.realised, band=band),
            Series("Expected", curve.volume, curve.expected),
        ],
        [Marker("The policy", accept_rate)],
    )


def _tornado(moves: Sequence[Swing], by: float) -> BarChart:
    names = [swing.name for swing in moves]
    axis = Axis("Change in the best profit", Format.MONEY)
    bars = [
        Bars(f"{by * 100:g}% lower", [swing.lower.best for swing in moves]),
        Bars(f"{by * 100:g}% higher", [swing.higher.best for swing in moves]),
    ]
    return BarChart("What moves the profit", "Assumption", names, axis, bars, horizontal=True)


def _swings_table(moves: Sequence[Swing]) -> Table:
    def both_ways(label: str, field: str, format: Format, help: str) -> list[Column]:
        return [
            Column(f"{label}, if lower", [getattr(s.lower, field) for s in moves], format, help),
            Column(f"{label}, if higher", [getattr(s.higher, field) for s in moves], format, help),
        ]

    columns = [
        Column("Assumption", [swing.name for swing in moves]),
        *both_ways(
            "Best profit",
            "best",
            Format.MONEY,
            "The change in the best profit. It is blank where no policy would keep the limits.",
        ),
        *both_ways(
            "Same policy",
            "kept",
            Format.MONEY,
            "The change in profit if nobody's decision changes.",
        ),
        *both_ways(
            "Cutoff PD", "cutoff_pd", Format.PERCENT, "The highest PD that the best policy accepts."
        ),
    ]
    return Table("assumptions", "What if each assumption moved", columns)


DEFINITION = Definition(run=run, options=Options)
