"""The plot that every chart is drawn on: axes in the analyst's formats, hover, copy and save."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QCursor, QFontMetrics
from PySide6.QtWidgets import QToolTip

from workbench.core.charts import Axis
from workbench.core.formats import Format, show
from workbench_ui.theme import colours
from workbench_ui.widgets.basics import tip

pg.setConfigOptions(antialias=True, imageAxisOrder="row-major")


class FormattedAxis(pg.AxisItem):
    def __init__(self, orientation: str) -> None:
        super().__init__(orientation)
        self.format = Format.NUMBER
        self._drawn_as: object = None
        self.categories: Sequence[str] = ()
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=0, tickTextOffset=4, maxTickLevel=0, hideOverlappingLabels=False)

    def describe(self, axis: Axis, categories: Sequence[str] = ()) -> None:
        self.format, self.categories, self.picture = axis.format, categories, None
        if self._drawn_as != (drawn_as := (axis.title, colours())):  # Each call lays out the title.
            self._drawn_as = drawn_as
            self.setPen(colours().rule)
            self.setTextPen(colours().muted)
            self.setLabel(html.escape(axis.title), color=colours().muted)
        self.setGrid(False if categories else 130)
        self.setZValue(-1000)
        if self.orientation == "bottom":
            lines = 3 if any(" " in name for name in categories) else 2
            self.setHeight(lines * QFontMetrics(self.font()).height() + 10)

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        """One level of round ticks, as many as have room for their labels."""
        low, high, across = min(low, high), max(low, high), self.orientation == "bottom"
        if not (math.isfinite(high - low) and high > low and pixels > 0):
            return []
        line = QFontMetrics(self.font()).height()
        if self.categories:
            each = pixels / (high - low)
            # A long run of short names, such as months, is thinned out and not cut short.
            widest = max(map(QFontMetrics(self.font()).horizontalAdvance, self.categories)) + 8
            run = len(self.categories) > 12 and widest < 5 * line
            room = (widest if run else 2.2 * line) if across else 0.7 * line
            step = max(1, math.ceil(room / each))
            return [
                (step, [float(n) for n in range(0, len(self.categories), step) if low <= n <= high])
            ]
        least = (high - low) * (4.5 if across else 2.2) * line / pixels
        power = 10 ** math.floor(math.log10(least))
        step = next(power * n for n in (1, 2, 5, 10) if power * n >= least)
        step = max(step, 1) if self.format is Format.COUNT else step
        return [(step, [n * step for n in range(math.ceil(low / step), int(high // step) + 1)])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.categories:
            return [self._category(self.categories[int(value)], spacing) for value in values]
        if self.format is Format.TEXT:  # years, which take no thousands mark
            return [f"{value:g}" for value in values]
        unit, size = next(
            (pair for pair in (("bn", 1e9), ("m", 1e6), ("k", 1e3)) if spacing >= pair[1] / 5),
            ("", 1.0),
        )
        if self.format is not Format.MONEY or max(map(abs, values), default=0) < 1e5:
            unit, size = "", 1.0
        step = spacing / size * (100 if self.format is Format.PERCENT else 1)
        places = max(0, -math.floor(math.log10(step) + 1e-9))
        format = Format.PERCENT if self.format is Format.PERCENT else Format.NUMBER
        return [show(v / size, format, places) + unit if v or not unit else "0" for v in values]

    def boundingRect(self) -> QRectF:
        # pyqtgraph drops a label that sticks out past the end of its axis, as 0% and 100% do.
        across = self.orientation == "bottom"
        return super().boundingRect().adjusted(*((-30, 0, 30, 0) if across else (0, -9, 0, 9)))

    def _category(self, name: str, spacing: float) -> str:
        """The name within its room: under the plot on two lines, and beside it on one."""
        metrics, cut = QFontMetrics(self.font()), Qt.TextElideMode.ElideRight
        if self.orientation != "bottom":
            return metrics.elidedText(name, cut, 190)
        room = (
            int(self.geometry().width() * spacing / (abs(self.range[1] - self.range[0]) or 1)) - 3
        )
        words = name.split(" ")
        fitting = sum(
            metrics.horizontalAdvance(" ".join(words[: n + 1])) <= room for n in range(len(words))
        )
        lines = " ".join(words[: fitting or 1]), " ".join(words[fitting or 1 :])
        return "\n".join(metrics.elidedText(line, cut, room) for line in lines if line)


class Plot(pg.PlotWidget):
    """`read_out` turns a point under the mouse into words."""

    def __init__(self) -> None:
        self.x_axis, self.y_axis = FormattedAxis("bottom"), FormattedAxis("left")
        super().__init__(axisItems={"bottom": self.x_axis, "left": self.y_axis}, enableMenu=False)
        self.read_out: Callable[[float, float], str] = lambda x, y: ""
        self.box: Any = self.getPlotItem().getViewBox()
        self.getPlotItem().hideButtons()
        self.getPlotItem().layout.setContentsMargins(2, 8, 18, 2)
        self.setMinimumSize(160, 110)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.scene().sigMouseMoved.connect(self._hover)

    def _hover(self, position: QPointF) -> None:
        text = ""
        if self.box.sceneBoundingRect().contains(position) and not self.scene().dragButtons:
            point = self.box.mapSceneToView(position)
            text = self.read_out(point.x(), point.y())
        QToolTip.showText(QCursor.pos(), tip(text).replace("\n", "<br>"), self)
