"""Drawing each kind of chart description on a plot."""

from __future__ import annotations

from itertools import cycle, product
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontInfo,
    QFontMetrics,
    QGuiApplication,
    QPainter,
    QPen,
    QTransform,
)

from workbench.core.charts import PALETTE, Axis, BarChart, HeatMap, LineChart, Marker, Series
from workbench.core.formats import Format, decimals, show
from workbench_ui.theme import colours, is_dark
from workbench_ui.widgets.plot import Plot

# A legend entry: its symbol, colour and name.
Key = tuple[str, str, str]
_DASHED = Qt.PenStyle.DashLine
_MOST_NAMED_TWICE = 7


def series_colours() -> list[str]:
    # The first blue is too dim on a dark ground, so there it trades places with the light one.
    order = (4, 1, 2, 3, 0, 5, 6, 7) if is_dark() else range(len(PALETTE))
    return [PALETTE[index] for index in order]


def translucent(colour: str, alpha: int) -> QColor:
    made = QColor(colour)
    made.setAlpha(alpha)
    return made


def pen(colour: str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """pyqtgraph counts a width in the screen's own pixels, which are half the size at 200%."""
    scale = QGuiApplication.primaryScreen().devicePixelRatio()
    return pg.mkPen(colour, width=width * scale, style=style)


def draw_lines(plot: Plot, chart: LineChart, *, skip: str = "") -> list[Key]:
    """Everything but the line of the setting `skip`, which the analyst is holding."""
    plot.x_axis.describe(chart.x)
    plot.y_axis.describe(chart.y)
    palette = chart.colours(series_colours())
    keys: list[Key] = []
    for series in chart.series:
        colour = colours().muted if series.style == "guide" else palette[series.name]
        _draw_series(plot, series, colour)
        if all(name != series.name for _, _, name in keys):
            keys.append(({"points": "●", "line": "━"}.get(series.style, "╍"), colour, series.name))
    for shade in chart.shades:
        brush = translucent(colours().bad, 36)
        region = pg.LinearRegionItem(
            (shade.start, shade.end), movable=False, brush=brush, pen=pg.mkPen(None)
        )
        region.setZValue(-10)
        plot.addItem(region, ignoreBounds=True)
        keys.append(
            ("■", translucent(colours().bad, 90).name(QColor.NameFormat.HexArgb), shade.label)
        )
    marks = cycle([colours().good, colours().text, PALETTE[3], PALETTE[5], PALETTE[1]])
    for marker, colour in zip(chart.markers, marks, strict=False):
        if not skip or marker.setting != skip:
            plot.addItem(_marker(marker, colour))
        symbol = "◆" if None not in (marker.x, marker.y) else "┃" if marker.y is None else "╍"
        keys.append((symbol, colour, marker.label + (" (drag it)" if marker.setting else "")))
    plot.read_out = lambda x, y: _nearest(plot, chart, x, y)
    return keys


def nearest_choice(chart: LineChart, x: float, y: float) -> tuple[str, str] | None:
    """The choice of the line that passes nearest above or below a point, if any line offers one."""
    gaps = {}
    for one in (one for one in chart.series if one.chooses):
        xs, ys = np.asarray(one.x, dtype=float), np.asarray(one.y, dtype=float)
        if x >= xs[0]:
            gaps[one.chooses] = abs(np.interp(x, xs, ys) - y)
    return min(gaps, key=gaps.__getitem__, default=None)


def line_ranges(chart: LineChart) -> tuple[tuple[float, float], tuple[float, float]]:
    xs = [s.x for s in chart.series] + [m.x for m in chart.markers if m.x is not None]
    ys = [s.y for s in chart.series] + [m.y for m in chart.markers if m.y is not None]
    ys += [end for series in chart.series for end in series.band or ()]
    return chart.x.limits or _extent(xs), chart.y.limits or _extent(ys)


def _extent(arrays: list[Any]) -> tuple[float, float]:
    values = np.concatenate([np.asarray(array, dtype=float).ravel() for array in [np.nan, *arrays]])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    return (low, high) if high > low else (low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10)


def _draw_series(plot: Plot, series: Series, colour: str) -> None:
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    if series.band is not None:
        low, high = (np.asarray(end, dtype=float) for end in series.band)
        known = np.isfinite(low + high)
        ends = [pg.PlotCurveItem(x[known], end[known]) for end in (low, high)]
        plot.addItem(pg.FillBetweenItem(*ends, brush=translucent(colour, 45)))
    if series.style == "points":
        known = np.isfinite(x + y)
        plot.addItem(
            pg.ScatterPlotItem(
                x[known], y[known], size=8 if len(x) > 1 else 12, brush=colour, pen=None
            )
        )
        return
    dashes = Qt.PenStyle.SolidLine if series.style == "line" else _DASHED
    stroke = pen(colour, 1 if series.style == "guide" else 2, dashes)
    plot.addItem(pg.PlotCurveItem(x, y, pen=stroke, connect="finite", antialias=True))


def _marker(marker: Marker, colour: str) -> Any:
    if marker.x is not None and marker.y is not None:
        dot = pg.ScatterPlotItem(
            [marker.x], [marker.y], size=14, symbol="d", brush=colour, pen=None
        )
        dot.setZValue(20)
        return dot
    line = pg.InfiniteLine(
        marker.y if marker.x is None else marker.x,
        angle=0 if marker.x is None else 90,
        pen=pen(colour, 2) if marker.setting else pen(colour, 1, _DASHED),
        hoverPen=pen(colours().accent, 5),
        movable=bool(marker.setting),
        name=marker.setting,
    )
    if marker.setting:
        line.addMarker("<|>", 0.08, 8)
        line.setCursor(Qt.CursorShape.SizeHorCursor)
    return line


def _nearest(plot: Plot, chart: LineChart, x: float, y: float) -> str:
    pixel_x, pixel_y = plot.box.viewPixelSize()
    found = []
    for series in chart.series:
        xs, ys = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
        # Mostly by x, so that the read-out follows the mouse along a curve.
        distance = np.hypot((xs - x) / pixel_x, (ys - y) / pixel_y / 3)
        if series.style != "guide" and np.isfinite(distance).any():
            index = int(np.nanargmin(distance))
            found.append((distance[index], series.name, xs[index], ys[index]))
    if not found:
        return ""
    _, name, at, value = min(found)
    lines = [
        f"{axis.title}: {show(v, axis.format)}" for axis, v in ((chart.x, at), (chart.y, value))
    ]
    return "\n".join([name, *lines])


def draw_bars(plot: Plot, chart: BarChart) -> list[Key]:
    names, numbers = (plot.y_axis, plot.x_axis) if chart.horizontal else (plot.x_axis, plot.y_axis)
    names.describe(Axis(chart.category_title), chart.categories)
    numbers.describe(chart.value)
    width, keys = 0.76 / (1 if chart.is_waterfall else max(len(chart.series), 1)), []
    for index, (bars, colour) in enumerate(zip(chart.series, cycle(series_colours()))):
        at = (
            np.arange(len(chart.categories))
            - 0.38
            + (index * (not chart.is_waterfall) + 0.5) * width
        )
        values = np.nan_to_num(np.asarray(bars.values, dtype=float), posinf=0, neginf=0)
        starts = np.zeros(len(at)) if bars.starts is None else bars.starts
        shape = {"x": at, "width": width, "y0": starts, "height": values}
        if chart.horizontal:
            shape = {"y": at, "height": width, "x0": starts, "width": values}
        plot.addItem(pg.BarGraphItem(**shape, brush=colour, pen=pg.mkPen(None)))
        if bars.interval is not None:
            ends = np.column_stack(bars.interval).astype(float).ravel()
            along, ends = np.repeat(at, 2), np.where(np.isfinite(ends), ends, np.repeat(values, 2))
            points = (ends, along) if chart.horizontal else (along, ends)
            plot.addItem(pg.PlotCurveItem(*points, connect="pairs", pen=pen(colours().text)))
        keys.append(("■", colour, bars.name))

    def read_out(x: float, y: float) -> str:
        index = round(y if chart.horizontal else x)
        if not 0 <= index < len(chart.categories):
            return ""
        values = [(bars.name, np.asarray(bars.values, dtype=float)[index]) for bars in chart.series]
        lines = [f"{name}: {show(v, chart.value.format)}" for name, v in values if np.isfinite(v)]
        return "\n".join([chart.categories[index], *lines])

    plot.read_out = read_out
    return keys if len(keys) > 1 else []


def bar_ranges(chart: BarChart) -> tuple[tuple[float, float], tuple[float, float]]:
    values = [
        [0],
        *(
            np.add(np.asarray(bars.values, dtype=float), 0 if bars.starts is None else bars.starts)
            for bars in chart.series
        ),
    ]
    values += [end for bars in chart.series for end in bars.interval or ()]
    spare = int(len(chart.categories) == 1)  # so that a lone bar does not fill the chart
    names = (-0.5 - spare, len(chart.categories) - 0.5 + spare)
    numbers = chart.value.limits or _extent(values)
    return (numbers, names) if chart.horizontal else (names, numbers)


def draw_heat_map(plot: Plot, chart: HeatMap) -> list[Key]:
    rows, columns = list(chart.rows), list(chart.columns)
    if rows == columns and len(rows) > _MOST_NAMED_TWICE and any(map(plot.x_axis.is_long, rows)):
        # The columns go by number, and the rows say which is which.
        columns = [str(number) for number in range(1, len(rows) + 1)]
        rows = [f"{number}. {name}" for number, name in zip(columns, rows, strict=True)]
    plot.x_axis.describe(Axis(chart.column_title), columns)
    plot.y_axis.describe(Axis(chart.row_title), rows)
    cells = _Cells(chart)
    plot.addItem(cells)

    def read_out(x: float, y: float) -> str:
        row, column = round(y), round(x)
        if not (0 <= row < len(chart.rows) and 0 <= column < len(chart.columns)):
            return ""
        place = (
            f"{chart.row_title}: {chart.rows[row]}\n{chart.column_title}: {chart.columns[column]}"
        )
        return f"{place}\n{cells.text(row, column)}"

    plot.read_out = read_out
    if not chart.levels:
        return cells.key()
    return [("■", colour, name) for name, colour in zip(chart.levels, cycle(series_colours()))]


class _Cells(pg.GraphicsObject):
    """A grid of coloured cells, with their numbers where there is room."""

    def __init__(self, chart: HeatMap) -> None:
        super().__init__()
        self.chart, self.values = chart, np.asarray(chart.values, dtype=float)
        self.largest = max(map(abs, _extent([self.values])))
        self.places = decimals(self.values.ravel(), chart.format)
        self._known = [at for at, value in np.ndenumerate(self.values) if np.isfinite(value)]

    def text(self, row: int, column: int, *, short: bool = False) -> str:
        value = self.values[row, column]
        if self.chart.levels and np.isfinite(value):
            return "" if short else self.chart.levels[int(value)]
        percent = short and self.chart.format is Format.PERCENT and not 0 < abs(value) < 0.0005
        return show(value, self.chart.format, 1 if percent else self.places)

    def colour(self, value: float) -> QColor:
        # The square root keeps small chances visible beside the large ones.
        strength = round(165 * (abs(value) / self.largest) ** 0.5)
        return translucent(series_colours()[1 if value < 0 else 0], strength)

    def key(self) -> list[Key]:
        """The colours of the lowest value, the highest, and some between."""
        low, high = _extent([self.values])
        marks = np.array(
            [low, low / 4, high / 4, high]
            if low < 0 < high
            else np.interp([0, 0.1, 0.4, 1], [0, 1], [low, high])
        )
        known = self.values[np.isfinite(self.values)]
        # Each mark is a value that occurs, so whole points stay whole.
        nearest = {known[np.abs(known - mark).argmin()] for mark in marks if len(known)}
        return [
            (
                "■",
                self.colour(v).name(QColor.NameFormat.HexArgb),
                show(v, self.chart.format, self.places),
            )
            for v in sorted(nearest)
            if v
        ]

    def boundingRect(self) -> QRectF:
        return QRectF(-0.5, -0.5, self.values.shape[1], self.values.shape[0])

    def labels(self, font: QFont, room: QRectF) -> tuple[QFont, dict[tuple[int, ...], str]]:
        """The cells' numbers, in the largest type that fits them all. If none does, no numbers.

        Labelling only those that fit would pick out the small numbers, which matter least.
        """
        forms = [{at: self.text(at[0], at[1], short=True) for at in self._known}]
        if self.chart.format is Format.PERCENT:
            large = [at for at in self._known if abs(self.values[at]) >= 0.005]
            forms.append({at: show(self.values[at], Format.PERCENT, 0) for at in large})
        for scale, texts in product((1, 0.85, 0.72), forms):
            smaller = QFont(font)
            smaller.setPointSizeF(scale * QFontInfo(font).pointSizeF())
            metrics = QFontMetrics(smaller)
            widest = max(map(metrics.horizontalAdvance, set(texts.values())), default=0)
            if widest < room.width() - 2 and metrics.ascent() < room.height():
                return smaller, texts
        return font, {}

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels, palette = painter.transform(), series_colours()
        painter.setTransform(QTransform())
        font, texts = self.labels(painter.font(), to_pixels.mapRect(QRectF(0, 0, 1, 1)))
        painter.setFont(font)
        for row, column in self._known:
            value = float(self.values[row, column])
            cell = to_pixels.mapRect(QRectF(column - 0.5, row - 0.5, 1, 1))
            if self.chart.levels:
                painter.fillRect(cell, QColor(palette[int(value) % len(palette)]))
                continue
            painter.fillRect(cell, self.colour(value))
            painter.setPen(QPen(QColor(colours().text if value else colours().muted)))
            painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, texts.get((row, column), ""))
