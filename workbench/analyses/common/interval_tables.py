"""A sum of money with its 95% interval: in a sentence, in a table and in a chart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, decimals, show
from workbench.core.result import Column, Figure
from workbench.models.judging.intervals import Interval

INTERVAL = "The 95% interval."


def between(interval: Interval) -> str:
    places = decimals([interval.low, interval.high], Format.MONEY)
    low, high = (show(end, Format.MONEY, places) for end in (interval.low, interval.high))
    return f"95%: {low} to {high}"


def gain_figures(name: str, label: str, gain: Interval, help: str, *, ends: str) -> list[Figure]:
    """A sum and the two ends of its interval, whose labels start with `ends`."""
    return [
        Figure(name, label, gain.mean, Format.MONEY, help),
        Figure(f"{name}_low", f"{ends} from", gain.low, Format.MONEY, INTERVAL),
        Figure(f"{name}_high", f"{ends} to", gain.high, Format.MONEY, INTERVAL),
    ]


def gain_columns(heading: str, gains: Sequence[Interval], help: str) -> list[Column]:
    mean, low, high = np.reshape(gains, (-1, 3)).T
    return [
        Column(heading, mean, Format.MONEY, help),
        Column(f"{heading} from", low, Format.MONEY, INTERVAL),
        Column(f"{heading} to", high, Format.MONEY, INTERVAL),
    ]


def gain_chart(
    title: str, kind: str, names: Sequence[str], what: str, gains: Sequence[Interval]
) -> BarChart:
    mean, low, high = np.reshape(gains, (-1, 3)).T
    axis = Axis(f"{what} per applicant, with its 95% interval", Format.MONEY)
    return BarChart(title, kind, names, axis, [Bars(what, mean, (low, high))], horizontal=True)
