"""The plot that every chart is drawn on: axes in the analyst's formats, hover, copy and save."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QCursor, QFontMetrics, QPainter
from PySide6.QtWidgets import QToolTip

from workbench.core.charts import Axis
from workbench.core.formats import Format, show
from workbench_ui.theme import colours
from workbench_ui.widgets.basics import tip

pg.setConfigOptions(antialias=True, imageAxisOrder="row-major")

# In lines of text: the longest name that stands upright, and the widest place for which it does.
_UPRIGHT_LENGTH, _NARROW = 5.5, 3.5


class FormattedAxis(pg.AxisItem):
    """Under the plot, names that have no room side by side stand upright."""

    upright = False
    categories: Sequence[str] = ()

    def __init__(self, orientation: str) -> None:
        super().__init__(orientation)
        self.format = Format.NUMBER
        self._drawn_as: object = None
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
            self._make_room()

    def resizeEvent(self, event: Any = None) -> None:
        super().resizeEvent(event)
        if self.orientation == "bottom" and self.categories:
            self._make_room()

    def is_long(self, name: str) -> bool:
        """Whether a name would be cut short even when upright."""
        metrics = QFontMetrics(self.font())
        return metrics.horizontalAdvance(name) > _UPRIGHT_LENGTH * metrics.height()

    def _make_room(self) -> None:
        metrics, names = QFontMetrics(self.font()), self.categories
        line, each = metrics.height(), int(self.geometry().width() / (len(names) or 1))
        self.upright = each < _NARROW * line and any(
            self._wrapped(name, each - 3).split() != name.split() for name in names
        )
        height: float = 2 * line if any(" " in name for name in names) else line
        if self.upright:
            height = min(max(map(metrics.horizontalAdvance, names)), _UPRIGHT_LENGTH * line)
        if self.fixedHeight != (height := height + line + 10):
            self.setHeight(height)

    def drawPicture(self, painter: QPainter, axis: Any, ticks: Any, texts: Any) -> None:
        super().drawPicture(painter, axis, ticks, texts)
        if not self.upright:
            return
        metrics, (low, high), width = QFontMetrics(self.font()), self.range, self.geometry().width()
        line, length = metrics.height(), math.ceil(_UPRIGHT_LENGTH * metrics.height())
        painter.rotate(-90)
        for _, places in self.tickValues(low, high, width):
            for at in places:
                name = self.categories[int(at)]
                painter.drawText(
                    QRectF(-length - 4, width * (at - low) / (high - low) - line / 2, length, line),
                    Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
                    metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, length),
                )

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        """One level of round ticks, as many as have room for their labels."""
        low, high, across = min(low, high), max(low, high), self.orientation == "bottom"
        if not (math.isfinite(high - low) and high > low and pixels > 0):
            return []
        line = QFontMetrics(self.font()).height()
        if self.categories:
            step = max(1, math.ceil(0.7 * line * (high - low) / pixels))
            return [
                (step, [float(n) for n in range(0, len(self.categories), step) if low <= n <= high])
            ]
        least = (high - low) * (4.5 if across else 2.2) * line / pixels
        power = 10 ** math.floor(math.log10(least))
        step = next(power * n for n in (1, 2, 5, 10) if power * n >= least)
        years = self.format is Format.TEXT and high - low > 2
        step = max(step, 1) if self.format is Format.COUNT or years else step
        return [(step, [n * step for n in range(math.ceil(low / step), int(high // step) + 1)])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.upright:
            return [""] * len(values)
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
        if self.orientation != "bottom":
            return QFontMetrics(self.font()).elidedText(name, Qt.TextElideMode.ElideRight, 190)
        span = min(abs(self.range[1] - self.range[0]), len(self.categories)) or 1
        return self._wrapped(name, int(self.geometry().width() * spacing / span) - 3)

    def _wrapped(self, name: str, room: int) -> str:
        metrics, cut = QFontMetrics(self.font()), Qt.TextElideMode.ElideRight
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
