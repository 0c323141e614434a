"""Chart descriptions. The window draws them with pyqtgraph and the report as Excel charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Ints
from workbench.core.formats import Format

# Okabe and Ito (2008), told apart under every common kind of colour blindness.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C6D31", "#7F7F7F")
# A traffic light's cell and its colour. The shape and the word say it too.
LIGHTS = {"● Green": "#00875F", "▲ Amber": "#B87400", "■ Red": "#D93B2B", "○ Too few": "#7F7F7F"}


@dataclass(frozen=True)
class Axis:
    title: str
    format: Format = Format.NUMBER
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """One curve, of a few hundred points at most: see `thin`. A "guide" is a grey reference.

    A click on one that `chooses` gives that setting of its analysis that value.
    """

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "points", "guide"] = "line"
    band: tuple[ArrayLike, ArrayLike] | None = None
    chooses: tuple[str, str] | None = None


@dataclass(frozen=True)
class Marker:
    """A point, or with one coordinate a line.

    A vertical line that names a `setting` of its analysis can be dragged to change it.
    """

    label: str
    x: float | None = None
    y: float | None = None
    setting: str = ""


@dataclass(frozen=True)
class Shade:
    """A stretch of the x axis, such as the cutoffs that break a limit."""

    label: str
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class LineChart:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    markers: Sequence[Marker] = ()
    shades: Sequence[Shade] = ()
    square: bool = False

    def colours(self, palette: Sequence[str]) -> dict[str, str]:
        """Each name's colour. Series of one name, as a fit and its points, share it."""
        names = dict.fromkeys(one.name for one in self.series if one.style != "guide")
        return dict(zip(names, cycle(palette)))


@dataclass(frozen=True, eq=False)
class Bars:
    """With `starts`, each bar floats from there, as the steps of a waterfall do."""

    name: str
    values: ArrayLike
    interval: tuple[ArrayLike, ArrayLike] | None = None
    starts: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class BarChart:
    """Bars by category. Horizontal ones run from the top down and suit long labels."""

    title: str
    category_title: str
    categories: Sequence[str]
    value: Axis
    series: Sequence[Bars]
    horizontal: bool = False

    @property
    def is_waterfall(self) -> bool:
        """Its series then share each place, since only one has a bar there."""
        return any(bars.starts is not None for bars in self.series)


@dataclass(frozen=True, eq=False)
class HeatMap:
    """A coloured grid. With `levels`, each value is an index into those names."""

    title: str
    row_title: str
    rows: Sequence[str]
    column_title: str
    columns: Sequence[str]
    values: ArrayLike
    format: Format = Format.NUMBER
    levels: Sequence[str] = ()


Chart: TypeAlias = LineChart | BarChart | HeatMap


def waterfall(
    title: str,
    category_title: str,
    categories: Sequence[str],
    value: Axis,
    values: ArrayLike,
    totals: Sequence[int],
) -> BarChart:
    """Bars that each start where the last one ended. Those at `totals` stand on zero."""
    steps = np.asarray(values, dtype=float)
    is_total = np.isin(np.arange(len(steps)), np.mod(totals, len(steps)))
    starts, level = np.zeros(len(steps)), 0.0
    for at, step in enumerate(steps):
        starts[at] = 0.0 if is_total[at] else level
        level = starts[at] + step
    kinds = {"Total": is_total, "Fall": ~is_total & (steps < 0), "Rise": ~is_total & (steps >= 0)}
    series = [
        Bars(name, np.where(kind, steps, np.nan), starts=starts)
        for name, kind in kinds.items()
        if kind.any()
    ]
    return BarChart(title, category_title, categories, value, series, horizontal=True)


def thin(length: int, most: int = 300) -> Ints:
    """Evenly spread positions along a long curve, with both ends."""
    return np.unique(np.linspace(0, length - 1, min(length, most)).round().astype(np.intp))
