"""Chart descriptions as pictures, drawn with no screen."""

from __future__ import annotations

import io
import textwrap
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from workbench.core.charts import PALETTE, Axis, BarChart, Chart, HeatMap, LineChart
from workbench.core.formats import Format, show

# A column's name is text, and never a formula.
_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_SHADE = "#C62828"
_LINES = {"line": "-", "dashed": "--", "points": "", "guide": ":"}


def picture(chart: Chart) -> io.BytesIO:
    """A PNG that is as wide as a page's text."""
    tall = len(chart.categories) if isinstance(chart, BarChart) and chart.horizontal else 0
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(6.4, min(max(2.7, 1 + 0.2 * tall), 4.5)), layout="constrained")
        axes = figure.subplots()
        axes.set_title(chart.title, fontweight="bold")
        if isinstance(chart, HeatMap):
            _heat_map(axes, chart)
        else:
            if isinstance(chart, BarChart):
                _bars(axes, chart)
            else:
                _lines(axes, chart)
            if len(chart.series) > 1 or (
                isinstance(chart, LineChart) and (chart.markers or chart.shades)
            ):
                axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
        figure.savefig(png := io.BytesIO(), dpi=150)
    return png


def _titled(side: Any, axis: Axis) -> None:
    side.set_label_text(axis.title)
    percent = axis.format is Format.PERCENT
    side.set_major_formatter(
        FuncFormatter(lambda v, _: f"{100 * v:g}%" if percent else f"{v:,.10g}")
    )


def _lines(axes: Any, chart: LineChart) -> None:
    colours, named = chart.colours(PALETTE), set()
    for one in chart.series:
        colour = colours.get(one.name, "grey")
        label = None if one.name in named else f" {one.name}"
        axes.plot(
            one.x,
            one.y,
            ls=_LINES[one.style],
            marker="o" if one.style == "points" else "",
            ms=3,
            color=colour,
            label=label,
        )
        named.add(one.name)
        if one.band:
            axes.fill_between(one.x, *one.band, color=colour, alpha=0.15, lw=0)
    for marker, colour in zip(chart.markers, PALETTE[2:], strict=False):
        if marker.x is not None and marker.y is not None:
            axes.plot(marker.x, marker.y, "D", color=colour, label=marker.label)
        elif marker.x is not None:
            axes.axvline(marker.x, color=colour, lw=1, label=marker.label)
        else:
            axes.axhline(marker.y, color=colour, lw=1, label=marker.label)
    for shade in chart.shades:
        axes.axvspan(shade.start, shade.end, color=_SHADE, alpha=0.15, lw=0, label=shade.label)
    _titled(axes.xaxis, chart.x)
    _titled(axes.yaxis, chart.y)
    axes.set(xlim=chart.x.limits, ylim=chart.y.limits)


def _bars(axes: Any, chart: BarChart) -> None:
    places, apart = np.arange(len(chart.categories)), not chart.is_waterfall
    width = 0.8 / (len(chart.series) if apart else 1)
    draw, error = (axes.barh, "xerr") if chart.horizontal else (axes.bar, "yerr")
    for at, (one, colour) in enumerate(zip(chart.series, PALETTE, strict=False)):
        values = np.asarray(one.values, dtype=float)
        spread = {error: np.abs(np.asarray(one.interval) - values)} if one.interval else {}
        draw(
            places - 0.4 + width * (at * apart + 0.5),
            values,
            width,
            0 if one.starts is None else one.starts,
            color=colour,
            label=f" {one.name}",
            ecolor="#555555",
            **spread,
        )
    names, values_axis = (axes.yaxis, axes.xaxis) if chart.horizontal else (axes.xaxis, axes.yaxis)
    labels, level = _short(chart.categories), len(places) < 7
    if level and not chart.horizontal:
        labels = [textwrap.fill(one, 48 // len(places), break_long_words=False) for one in labels]
    names.set_ticks(places, labels, rotation=0 if chart.horizontal or level else 45)
    _titled(values_axis, chart.value)
    if chart.horizontal:
        axes.invert_yaxis()


def _heat_map(axes: Any, chart: HeatMap) -> None:
    values = np.asarray(chart.values, dtype=float)
    axes.figure.colorbar(axes.imshow(values, cmap="Blues", aspect="auto", alpha=0.6))
    axes.set(xlabel=chart.column_title, ylabel=chart.row_title)
    axes.xaxis.set_ticks(
        range(len(chart.columns)),
        _short(chart.columns),
        rotation=30 if len(chart.columns) > 3 else 0,
    )
    axes.yaxis.set_ticks(range(len(chart.rows)), _short(chart.rows))
    for (down, across), value in np.ndenumerate(values) if values.size <= 150 else ():
        axes.text(across, down, show(value, chart.format), ha="center", va="center")


def _short(labels: Any) -> list[str]:
    return [
        textwrap.shorten(label, 40, placeholder="…") if " " in label else label[:40]
        for label in labels
    ]
