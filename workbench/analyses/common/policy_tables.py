"""The tables and charts of the Policy step, which other analyses use too."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.analyses.common.policy_totals import (
    CUTOFF_PD,
    CUTOFF_SCORE,
    HIGHEST_PD,
    TOTALS,
    cutoff_score,
)
from workbench.core.arrays import Floats, Ints, ratio
from workbench.core.charts import Axis, LineChart, Marker, Series, Shade, thin
from workbench.core.formats import Format, listed, money
from workbench.core.result import Column, Table
from workbench.models.score_scale import ScoreScale
from workbench.policy.decision import Decision
from workbench.policy.limits import Limit, allowed
from workbench.stages.economics.inputs import FILE, PLACEHOLDER, TYPED, inputs
from workbench.stages.models.fitting import score_scale
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.segments import Segments
from workbench.study.study import Study

SHADOW_HELP = (
    "The extra profit from easing the limit by one unit of money, or by one percentage point."
)


def shadow_price(chosen: Decision, limit: Limit) -> float:
    return chosen.shadow_price(limit) / (100 if limit.kind.format is Format.PERCENT else 1)


def easing(limit: Limit) -> str:
    """The step that `shadow_price` is for, to begin a sentence."""
    return f"Easing {limit.called} by {'one point' if limit.kind.format is Format.PERCENT else '1'}"


def binding_text(chosen: Decision) -> str:
    """Such as 'the capital limit binds, and costs 1,200'."""
    names = listed(limit.called for limit in chosen.binding_limits)
    if chosen.curve.for_volume:
        return f"that is the most that {names} {'allow' if ' and ' in names else 'allows'}"
    verbs = "bind, and cost" if len(chosen.binding_limits) > 1 else "binds, and costs"
    return f"{names} {verbs} {money(chosen.cost)}"


def limits_table(chosen: Decision, *more: Column) -> Table:
    limits, curve = chosen.limits, chosen.curve
    formats = [limit.kind.format for limit in limits]
    states = [
        "Broken"
        if limit in chosen.broken(chosen.position)
        else "Binds"
        if limit in chosen.binding_limits
        else "Has room"
        for limit in limits
    ]
    units = ["a point" if format is Format.PERCENT else "a unit" for format in formats]
    prices = [shadow_price(chosen, limit) for limit in limits]
    columns = [
        Column("Limit", [limit.kind.label for limit in limits]),
        Column("Set at", [limit.value for limit in limits], formats),
        Column("This policy", [one.measure(curve)[chosen.position] for one in limits], formats),
        Column("State", states),
        Column("Shadow price", prices, [Format.MONEY] * len(limits), SHADOW_HELP),
        Column("For", [unit if price else "" for unit, price in zip(units, prices, strict=True)]),
    ]
    return Table("limits", "Limits", [*columns, *more])


def inputs_table(study: Study) -> Table:
    sources = inputs(study).values()
    words = {FILE: "The file", TYPED: "You", PLACEHOLDER: "A placeholder"}
    columns = [
        Column("Input", [one.label for one in sources]),
        Column("Value", [one.text for one in sources], help="A mean, where each loan has its own."),
        Column("Source", [words[one.source] for one in sources]),
    ]
    return Table("inputs", "Inputs", columns)


def cutoffs_table(chosen: Decision, scale: ScoreScale | None) -> Table:
    """Without a `scale` the policy is not one cutoff, and has no score."""
    curve = chosen.curve
    steps = [curve.reaching(share) for share in np.linspace(0.05, 1, 20)]
    positions = np.unique([*steps, chosen.position, chosen.best]).tolist()
    outcomes = [vars(curve.at(position)) for position in positions]
    columns = [
        one.column([outcome[one.name] for outcome in outcomes])
        for one in (CUTOFF_PD if scale else HIGHEST_PD, *TOTALS.values())
        if one.name != "observed_bad_rate" or np.isfinite(outcomes[-1][one.name])
    ]
    if scale:
        scores = [cutoff_score(scale, outcome["cutoff_pd"]) for outcome in outcomes]
        columns.insert(1, replace(CUTOFF_SCORE, label="Score").column(scores))
    notes = [
        ", ".join(
            note
            for note, holds in (
                ("Chosen", position == chosen.position != chosen.best),
                ("Best allowed", position == chosen.best),
                ("Breaks a limit", not chosen.allows(position)),
            )
            if holds
        )
        for position in positions
    ]
    return Table("cutoffs", "Cutoffs", [*columns, Column("Note", notes)])


def segments_table(study: Study, by: Segments, chosen: Decision) -> Table:
    policy = evaluation(study, chosen)
    codes, size = by.codes(portfolio(study).frame), len(by.names)
    applicants = np.bincount(codes, policy.weight, size).astype(float)

    def total(name: str) -> Floats:
        return policy.by_group(name, codes, size)

    cutoffs = np.full(size, np.nan)
    np.fmax.at(cutoffs, codes[policy.passed], policy.asked.pd[policy.passed])
    scores = [cutoff_score(score_scale(study), cutoff) for cutoff in cutoffs]
    values = {
        "accept_rate": ratio(total("applicants"), applicants),
        "bad_rate": ratio(total("bads"), total("loans")),
        "lent": total("amount"),
        "profit": total("profit"),
        "capital": total("capital"),
    }
    columns = [
        Column(by.column, by.names, key="segment"),
        Column("Applicants", applicants, Format.COUNT),
        Column("Cutoff PD", cutoffs, Format.PERCENT, "Blank where nobody is accepted."),
        CUTOFF_SCORE.column(scores),
        *(TOTALS[name].column(column) for name, column in values.items()),
    ]
    return Table("segments", "Cutoffs by segment", columns)


def profit_axis(profit: Floats, shown: float = 0.0) -> tuple[Axis, int]:
    """The axis, and the last position in view. Far beyond the peak the losses dwarf the part of
    the curve that the decision is about, so they are cut off, but never the profit `shown`."""
    peak, last = profit.max(), len(profit) - 1
    depth = min(-peak, 1.2 * shown)
    if peak <= 0 or profit.min() >= 1.5 * depth:
        return Axis("Expected profit", Format.MONEY), last
    end = last - int((profit >= depth)[::-1].argmax())
    return Axis("Expected profit", Format.MONEY, (depth, 1.35 * peak)), min(end + 1, last)


def policy_charts(chosen: Decision, cutoff_title: str | None) -> list[LineChart]:
    """Without a `cutoff_title` the policy is not one cutoff, and capital takes its place."""
    curve, outside = chosen.curve, _outside(chosen)
    shown = _plotted(chosen, [end for _, *ends in outside for end in ends])
    profit, end = profit_axis(curve.profit, curve.profit[chosen.position])
    # Beyond the last applicant whom the strategy lets through, nothing changes.
    end = max(min(end, int(curve.accepted.argmax())), chosen.position)
    binding = listed(limit.kind.label.lower() for limit in chosen.binding_limits)
    verb = "bind" if len(chosen.binding_limits) > 1 else "binds"
    peaks = "volume" if curve.for_volume else "profit"
    best = f"Best: {binding} {verb}" if binding else f"Best: {peaks} peaks"

    def chart(title: str, axis: str, format: Format, x: Floats, setting: str) -> LineChart:
        return LineChart(
            title,
            Axis(axis, format, (0, float(x[end])) if x[end] > 0 else None),
            profit,
            [Series("Profit", x[shown], curve.profit[shown])],
            [
                Marker(best, x[chosen.best], curve.profit[chosen.best]),
                Marker("Cutoff", x[chosen.position], setting=setting),
            ],
            [Shade(label, x[first], x[last]) for label, first, last in outside],
        )

    volume = "Applicants accepted", Format.PERCENT, curve.accept_rate, "accept_rate"
    charts = [chart("Profit against volume", *volume)]
    if cutoff_title:
        by_pd = cutoff_title, Format.PERCENT, curve.cutoff_pd, "cutoff_pd"
        charts.append(chart("Profit against the cutoff", *by_pd))
    elif curve.capital[-1]:
        by_capital = "Capital", Format.MONEY, curve.capital, "capital"
        charts.append(chart("Profit against capital", *by_capital))
    return charts


def _outside(chosen: Decision) -> list[tuple[str, int, int]]:
    """The stretches before the first allowed position and after the last, and what they break."""
    curve, stretches = chosen.curve, []
    broken = ~allowed(curve, chosen.limits)
    broken[0] |= broken[1]
    first, end = int(broken.argmin()), len(broken) - 1
    last = end - int(broken[::-1].argmin())
    for start, stop, beside in ((0, first, first - 1), (last, end, last + 1)):
        if stop > start and (limits := chosen.broken(beside) or chosen.broken(1)):
            called = limits[0].called if len(chosen.limits) > 1 else "the limit"
            stretches.append((f"Breaks {called}", start, stop))
    return stretches


def _plotted(chosen: Decision, marked: list[int]) -> Ints:
    """Positions even in volume and in PD, with every one that a marker stands on."""
    pds = chosen.curve.cutoff_pd
    by_pd = np.searchsorted(pds, np.linspace(0, pds[-1], 150))
    marked = [chosen.position, chosen.best, *marked]
    return np.unique(np.concatenate([thin(len(pds), 200), by_pd, marked]))
