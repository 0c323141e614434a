"""What the analyses of data, profit scoring and lying share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.analyses.common.policy_comparisons import rate_figure, sum_figure
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, decimals, show
from workbench.core.result import Column
from workbench.core.settings import setting

__all__ = ["INTERVAL", "between", "gain_chart", "gain_columns", "rate_figure", "sum_figure"]

INTERVAL = "The 95% interval."
# A mean, and the two ends of its interval.
Estimate = tuple[float, float, float]


def between(low: float, high: float) -> str:
    places = decimals([low, high], Format.MONEY)
    return f"95%: {show(low, Format.MONEY, places)} to {show(high, Format.MONEY, places)}"


def gain_columns(heading: str, gains: Sequence[Estimate], help: str) -> list[Column]:
    mean, low, high = np.reshape(gains, (-1, 3)).T
    return [
        Column(heading, mean, Format.MONEY, help),
        Column(f"{heading} from", low, Format.MONEY, INTERVAL),
        Column(f"{heading} to", high, Format.MONEY, INTERVAL),
    ]


def gain_chart(
    title: str, kind: str, names: Sequence[str], what: str, gains: Sequence[Estimate]
) -> BarChart:
    mean, low, high = np.reshape(gains, (-1, 3)).T
    axis = Axis(f"{what} per applicant, with its 95% interval", Format.MONEY)
    return BarChart(title, kind, names, axis, [Bars(what, mean, (low, high))], horizontal=True)


def liar_share(default: float) -> float:
    return setting(
        default,
        "Bads who lie",
        "The share of the bad applicants who lie. Good applicants never do.",
        format=Format.PERCENT,
        low=0,
        high=1,
        slider=True,
    )


def bad_rate(default: float) -> float:
    help = "The share of all applicants who would default."
    return setting(
        default, "Bad rate", help, format=Format.PERCENT, low=0.001, high=0.999, place="advanced"
    )


def rare(default: float, label: str, help: str, low: float, high: float = 1e9) -> float:
    return setting(default, label, help, low=low, high=high, place="advanced")
