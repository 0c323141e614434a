"""Chart descriptions as native Excel charts, with their numbers on a sheet of their own."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from xlsxwriter.utility import xl_range_abs

from workbench.core.charts import PALETTE, Axis, BarChart, LineChart, Marker
from workbench.core.formats import Format, decimals
from workbench.report.styles import GREY, RULE, Workbook, number_format

_FONT = {"size": 9, "color": "#333333", "bold": False}
_RED = "#C62828"
_MARKER_COLOURS = ("#009E73", "#222222", "#CC79A7", "#D55E00")


class ChartMaker:
    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._data = workbook.sheet("Chart data")
        self._data.hide()
        self._column = 0

    def make(self, chart: LineChart | BarChart, width: int, height: int) -> Any:
        native = self._bars(chart) if isinstance(chart, BarChart) else self._lines(chart)
        title = {"name": self._label(chart.title), "name_font": {"size": 11, "bold": True}}
        native.set_title(title)
        native.set_size({"width": width, "height": height})
        native.set_chartarea({"border": {"color": RULE}})
        alone = isinstance(chart, BarChart) and (len(chart.series) == 1 or chart.is_waterfall)
        names = [series.name for series in chart.series]
        repeats = [at for at, name in enumerate(names) if name in names[:at]]
        legend = {"position": "bottom", "font": _FONT, "delete_series": repeats}
        native.set_legend({"none": True} if alone else legend)
        return native

    def _cells(self, values: Sequence[Any] | ArrayLike) -> list[Any]:
        cells = values if isinstance(values, list | tuple) else np.asarray(values).tolist()
        for row, value in enumerate(cells):
            if isinstance(value, str) or (value is not None and np.isfinite(value)):
                self._workbook.write(self._data, row, self._column, value)
        self._column += 1
        return [self._data.name, 0, self._column - 1, max(len(cells) - 1, 0), self._column - 1]

    def _range(self, values: ArrayLike) -> str:
        sheet, *corners = self._cells(values)
        return f"='{sheet}'!{xl_range_abs(*corners)}"

    def _label(self, text: str) -> list[Any]:
        # By reference to a cell, because a name that looks like a formula would be run as one.
        return self._cells([text])[:3]

    def _axis(self, axis: Axis, values: ArrayLike, *, grid: bool) -> dict[str, Any]:
        numbers = np.asarray(axis.limits or values, dtype=float).ravel()
        largest = float(np.abs(numbers[np.isfinite(numbers)]).max(initial=0))
        if axis.format is Format.PERCENT:
            places = 0 if largest >= 0.08 else 1 if largest >= 0.008 else 3
        else:
            places = 0 if largest >= 10 else decimals([largest * 0.99], axis.format)
        limits = (
            dict(zip(("min", "max"), _rounded(axis.limits), strict=True)) if axis.limits else {}
        )
        return {
            "name": self._label(axis.title),
            "name_font": _FONT,
            "num_font": _FONT,
            "num_format": number_format(axis.format, min(places, 3) if largest > 0.02 else places),
            "label_position": "low",
            "line": {"color": GREY},
            "major_gridlines": {"visible": grid, "line": {"color": "#E8ECF0"}},
            **limits,
        }

    def _bars(self, chart: BarChart) -> Any:
        kind = {"type": "bar" if chart.horizontal else "column"}
        stacked = {"subtype": "stacked"} if chart.is_waterfall else {}
        native = self._workbook.book.add_chart(kind | stacked)
        categories = self._cells(list(chart.categories))
        if chart.is_waterfall:
            self._steps(native, chart, categories)
        for bars, colour in zip(() if chart.is_waterfall else chart.series, cycle(PALETTE)):
            values = np.asarray(bars.values, dtype=float)
            series = {"name": self._label(bars.name), "categories": categories, "gap": 50}
            series |= {"values": self._cells(values), "fill": {"color": colour}}
            if bars.interval is not None:
                low, high = (self._range(abs(values - end)) for end in bars.interval)
                whiskers = {"type": "custom", "minus_values": low, "plus_values": high}
                series["x_error_bars" if chart.horizontal else "y_error_bars"] = whiskers
            native.add_series(series)
        names: dict[str, Any] = {
            "name": self._label(chart.category_title),
            "name_font": _FONT,
            "num_font": _FONT,
        }
        names |= {"label_position": "low", "interval_unit": 1 + len(chart.categories) // 26}
        values_axis = self._axis(
            chart.value, np.array([bars.values for bars in chart.series], float), grid=True
        )
        if chart.horizontal:
            native.set_y_axis({**names, "reverse": True})
            native.set_x_axis({**values_axis, "label_position": "high"})
        else:
            native.set_x_axis(names)
            native.set_y_axis(values_axis)
        return native

    def _steps(self, native: Any, chart: BarChart, categories: list[Any]) -> None:
        """Excel stacks outward from zero, so a step is an unseen bar and a part on each side."""
        starts = np.asarray(chart.series[0].starts, dtype=float)
        ends = starts + np.nansum([np.asarray(one.values, dtype=float) for one in chart.series], 0)
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        parts: list[tuple[str, ArrayLike, dict[str, Any]]] = [
            ("Start", low.clip(min=0) + high.clip(max=0), {"none": True})
        ]
        for bars, colour in zip(chart.series, cycle(PALETTE)):
            own = np.isfinite(np.asarray(bars.values, dtype=float))
            for side in (high.clip(min=0) - low.clip(min=0), low.clip(max=0) - high.clip(max=0)):
                parts.append((bars.name, np.where(own, side, np.nan), {"color": colour}))
        for name, values, fill in parts:
            cells = {"name": self._label(name), "values": self._cells(values)}
            native.add_series({**cells, "categories": categories, "gap": 50, "fill": fill})

    def _lines(self, chart: LineChart) -> Any:
        native = self._workbook.book.add_chart({"type": "scatter", "subtype": "straight"})

        def add(name: str, x: ArrayLike, y: ArrayLike, look: dict[str, Any]) -> None:
            cells = {"name": self._label(name), "categories": self._cells(x)}
            native.add_series({**cells, "values": self._cells(y), **look})

        colours = chart.colours(PALETTE)
        for series in chart.series:
            colour = GREY if series.style == "guide" else colours[series.name]
            add(series.name, series.x, series.y, _look(series.style, colour))
            if series.band is not None:
                x = np.asarray(series.x, dtype=float)
                ends = np.hstack([series.band[0], np.nan, series.band[1]])
                add(
                    f"{series.name}, interval",
                    np.hstack([x, np.nan, x]),
                    ends,
                    _look("band", colour),
                )
        xs = np.hstack([np.asarray(series.x, dtype=float) for series in chart.series])
        ys = np.hstack([np.asarray(series.y, dtype=float) for series in chart.series])
        for shade in chart.shades:
            # Excel cannot shade a scatter chart, so that stretch of the first curve is painted red.
            x, y = np.asarray(chart.series[0].x), np.asarray(chart.series[0].y)
            inside = (x >= shade.start) & (x <= shade.end)
            add(shade.label, x[inside], y[inside], _look("shade", _RED))
        spans = _span(chart.x, xs), _span(chart.y, ys)
        for marker, colour in zip(chart.markers, cycle(_MARKER_COLOURS)):
            add(marker.label, *_marker_points(marker, *spans, colour))
        native.set_x_axis(self._axis(chart.x, xs, grid=False))
        native.set_y_axis(self._axis(chart.y, ys, grid=True))
        return native


def _rounded(limits: tuple[float, float]) -> tuple[float, float]:
    """Limits pushed out to round numbers, since Excel counts its ticks from the lower one."""
    step = 10 ** np.floor(np.log10((limits[1] - limits[0]) / 2 or 1))
    return np.floor(limits[0] / step + 1e-9) * step, np.ceil(limits[1] / step - 1e-9) * step


def _span(axis: Axis, values: np.ndarray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return axis.limits or ((finite.min(), finite.max()) if len(finite) else (0.0, 1.0))


def _marker_points(
    marker: Marker, xs: tuple[float, float], ys: tuple[float, float], colour: str
) -> tuple[ArrayLike, ArrayLike, dict[str, Any]]:
    if marker.x is not None and marker.y is not None:
        return [marker.x], [marker.y], _look("marker", colour)
    x = xs if marker.x is None else (marker.x, marker.x)
    y = ys if marker.y is None else (marker.y, marker.y)
    return x, y, _look("guide", colour)


def _look(style: str, colour: str) -> dict[str, Any]:
    if style in ("points", "marker"):
        dot = {"type": "circle", "size": 9 if style == "marker" else 5, "fill": {"color": colour}}
        return {"line": {"none": True}, "marker": {**dot, "border": {"color": colour}}}
    if style == "shade":
        return {"line": {"color": colour, "width": 3}}
    width, dashes = {"line": (2, "solid"), "dashed": (1.75, "dash")}.get(style, (1, "square_dot"))
    return {"line": {"color": colour, "width": width, "dash_type": dashes}}
