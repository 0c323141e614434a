"""Policies side by side: the table, the charts and the sentence that Compare and page one share."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from workbench.analyses.common.policy_comparisons import REALISED_HELP
from workbench.analyses.common.policy_totals import ACCEPT_RATE, TOTALS, VOLUME_AXIS, YEARLY
from workbench.cashflow.loan_settings import Exposure
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Series, thin
from workbench.core.formats import Format, listed, money, percent
from workbench.core.result import Column, Table
from workbench.stages.policy.acceptance import METHODS, ONE_CUTOFF
from workbench.stages.policy.pinning import DRAFT, STANDING, alternatives
from workbench.stages.trials.goals import growth_text, strategy_ceiling
from workbench.stages.trials.rival_policies import RivalSettings
from workbench.stages.trials.side_by_side import Standing, yearly_curve
from workbench.study.study import Study, stage

_FRONTIERS = {"Frontier: each loan by its value": "profit", "One cutoff": ONE_CUTOFF}
_SAME = 1e-9


def in_currency(study: Study) -> Callable[[float], str]:
    """How a sentence writes a sum of the study's money."""
    currency = study.one(Exposure, "currency")
    return lambda value: f"{currency} {money(value)}".strip()


def a_year_more(study: Study, gain: float) -> str:
    """Such as '120k a year less'."""
    return f"{in_currency(study)(abs(gain))} a year {'more' if gain >= 0 else 'less'}"


def year_table(study: Study, lines: Sequence[Standing]) -> Table:
    def sums(heading: str, key: str, values: Sequence[float], help: str = "") -> Column:
        return Column(heading, values, Format.ROUNDED, help, key=key)

    years = [one.year for one in lines]
    # A tiny chance would give the whole column its decimals.
    chances = [one.chance_of_loss if one.chance_of_loss >= 1e-4 else 0.0 for one in years]
    in_range = "It falls within this range in nine years out of ten."
    columns = [
        Column("Policy", [one.name for one in lines], key="name"),
        ACCEPT_RATE.column([one.totals.accept_rate for one in lines]),
        sums("Lent", "lent", [one.lent for one in years]),
        sums("Capital", "capital", [one.capital for one in years]),
        sums(
            "Expected loss, first year",
            "expected_loss",
            [one.expected_loss for one in years],
            "From defaults in each loan's first twelve months.",
        ),
        sums("Loss range from", "loss_low", [one.loss_range[0] for one in lines], in_range),
        sums("Loss range to", "loss_high", [one.loss_range[1] for one in lines], in_range),
        sums("Profit", "profit", [one.profit for one in years], YEARLY["profit"].help),
        sums("Profit range from", "profit_low", [one.low for one in years], in_range),
        sums("Profit range to", "profit_high", [one.high for one in years], in_range),
        YEARLY["chance_of_loss"].column(chances),
    ]
    currency = study.one(Exposure, "currency")
    return Table("yearly", "A year's lending" + (f", in {currency}" if currency else ""), columns)


def file_table(lines: Sequence[Standing]) -> Table:
    names = ("accept_rate", "bad_rate", "lent", "expected_loss", "capital", "profit")
    columns = [
        Column("Policy", [one.name for one in lines], key="name"),
        *(TOTALS[name].column([getattr(one.totals, name) for one in lines]) for name in names),
        Column("Realised profit", [one.realised for one in lines], Format.MONEY, REALISED_HELP),
    ]
    return Table("alternatives", "The whole file", columns)


def frontier_chart(study: Study, lines: Sequence[Standing]) -> LineChart:
    """Each policy beneath the most that can be earned at each volume, around where they lie.

    Accepting all is left out where its loss would squeeze the others into one dot.
    """
    best = max(one.year.profit for one in lines)
    if len(lines) > 2 and best > 0:
        lines = [o for o in lines if o.name != STANDING["everyone"] or o.year.profit > -best]
    volumes, profits = np.transpose([(one.totals.accept_rate, one.year.profit) for one in lines])
    left, right = max(volumes.min() - 0.15, 0.0), min(volumes.max() + 0.15, 1.0)
    series, seen = list[Series](), [profits]
    for name, rule in _FRONTIERS.items():
        x, y = _frontier(study, rule)
        near = (x >= left) & (x <= right)
        if not series or not np.allclose(np.interp(x, *_frontier(study, "profit")), y, rtol=1e-3):
            series.append(Series(name, x[near], y[near], "guide" if series else "line"))
            seen.append(y[near])
    series += [
        Series(one.name, [one.totals.accept_rate], [one.year.profit], "points") for one in lines
    ]
    low, high = min(profits.min(), np.median(np.concatenate(seen))), np.concatenate(seen).max()
    room = 0.12 * ((high - low) or abs(high) or 1)
    return LineChart(
        "Each policy's place on the frontier",
        Axis(VOLUME_AXIS.title, VOLUME_AXIS.format, (left, right)),
        Axis("Profit a year", Format.MONEY, (low - room, high + room)),
        series,
    )


@stage
def _frontier(study: Study, rule: str) -> tuple[np.ndarray, np.ndarray]:
    curve = METHODS[rule].for_portfolio(study, ()).curve
    some = thin(len(curve.accept_rate), 400)
    return curve.accept_rate[some], yearly_curve(study, curve, "profit")[some]


def range_chart(lines: Sequence[Standing]) -> BarChart:
    profit, low, high = np.transpose(
        [(one.year.profit, one.year.low, one.year.high) for one in lines]
    )
    return BarChart(
        "Profit, with its 90% range",
        "Policy",
        [one.name for one in lines],
        Axis("Profit a year", Format.MONEY),
        [Bars("Profit a year", profit, (low, high))],
        horizontal=True,
    )


def growth_answer(study: Study, lines: Sequence[Standing]) -> str:
    """Whether more can be accepted at the same loss; empty unless that was asked."""
    by_name = {one.name: one for one in lines}
    asked = [one for one in alternatives(study) if one.goal and {one.name, one.base} <= {*by_name}]
    if not any(one.goal not in ("profit", "loss") for one in asked):
        return ""
    base, growth = by_name[asked[-1].base], study.one(RivalSettings, "growth")
    as_now = base.totals.accept_rate * (1 + growth), base.year.expected_loss
    if not np.allclose(as_now, (asked[-1].sought, asked[-1].loss), rtol=1e-6, atol=0):
        return (
            f"The options are out of date, since {called(base.name)} or the growth has changed. "
            "Ask for them again under Compare."
        )
    write, more = in_currency(study), growth_text(growth)
    most = base.year.expected_loss * (1 + _SAME)
    within = [one for one in lines if one.year.expected_loss <= most]

    def grows(one: Standing) -> float:
        return one.totals.accept_rate / base.totals.accept_rate - 1

    question = f"{more} than {called(base.name)} at the same expected loss"
    enough = [one for one in within if grows(one) >= growth - _SAME]
    if allowed := [one for one in enough if not one.broken]:
        best = max(allowed, key=lambda one: one.year.profit)
        text = f"Yes, you can accept {question}. '{best.name}' accepts"
    else:
        best = max(within, key=grows)
        too_few = "the file has too few other applicants" if as_now[0] > 1 else ""
        why = too_few or ("" if enough else strategy_ceiling(study, as_now[0]))
        text = f"No alternative accepts {question}{' and keeps your limits' if enough else ''}"
        text += f", since {why}." if why else "."
        text += f" At that loss, {called(best.name)} accepts most:"
    gain = best.year.profit - base.year.profit
    text += f" {percent(best.totals.accept_rate)} of applicants"
    if best is base:
        return f"{text}."
    return (
        f"{text}, against {percent(base.totals.accept_rate)}. It lends {write(best.year.lent)} a "
        f"year, against {write(base.year.lent)}, and earns {a_year_more(study, gain)}."
    )


def best_earner(study: Study, lines: Sequence[Standing]) -> str:
    """Which policy earns most within the limits; empty with fewer than three."""
    allowed = [one for one in lines if not one.broken]
    if len(lines) < 3 or not allowed:
        return ""
    best = max(allowed, key=lambda one: (one.year.profit, one.name == DRAFT))
    among = "policies that keep the limits" if len(allowed) < len(lines) else "policies"
    return (
        f"Of the {len(allowed)} {among}, {called(best.name)} earns most: "
        f"{in_currency(study)(best.year.profit)} on a year's lending."
    )


def breaches(lines: Sequence[Standing]) -> str:
    """The policies that break the draft's limits, in a sentence; empty if none does."""
    each = []
    for limits in dict.fromkeys(one.broken for one in lines if one.broken):
        names = [called(one.name) for one in lines if one.broken == limits]
        text = f"{listed(names)} {'break' if len(names) > 1 else 'breaks'} {listed(limits)}."
        each.append(text[0].upper() + text[1:])
    return " ".join(each)


def called(name: str) -> str:
    """A policy's name in the middle of a sentence."""
    if name in STANDING.values():
        return name.lower()
    return "the draft" if name == DRAFT else f"'{name}'"
