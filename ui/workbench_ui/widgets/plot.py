"""The plot that every chart is drawn on: axes in the analyst's formats, hover, copy and save."""

from __future__ import annotations

import html
import math
import re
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
# A name's lines, its usual width beside the plot in lines, and the pixels between two names.
_MOST_LINES, _USUAL_WIDTH, _GAP = 3, 13, 6
_PERIOD = re.compile(r"\d{4}([- ]?Q[1-4]|-\d\d)")


class FormattedAxis(pg.AxisItem):
    """Under the plot, names that have no room side by side stand upright.

    Months and quarters need not all be named, so they stay level and some are left out.
    """

    upright = False
    _periods = False
    categories: Sequence[str] = ()

    def __init__(self, orientation: str) -> None:
        super().__init__(orientation)
        self.format = Format.NUMBER
        self._drawn_as: object = None
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=0, tickTextOffset=4, maxTickLevel=0, hideOverlappingLabels=False)

    def describe(self, axis: Axis, categories: Sequence[str] = ()) -> None:
        self.format, self.categories, self.picture = axis.format, categories, None
        self._periods = self.orientation == "bottom" and all(map(_PERIOD.fullmatch, categories))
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
        texts = [name if self._periods else self._wrapped(name, each - _GAP) for name in names]
        self.upright = each < _NARROW * line and any(
            text.split() != name.split() for text, name in zip(texts, names, strict=True)
        )
        height: float = line * max((text.count("\n") + 1 for text in texts), default=1)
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
        metrics = QFontMetrics(self.font())
        line = metrics.height()
        if self.categories:
            room = metrics.horizontalAdvance(self.categories[0]) + line if self._periods else 0
            every = max(1, math.ceil(max(room, 0.7 * line) * (high - low) / pixels))
            named = range(0, len(self.categories), every)
            return [(every, [float(n) for n in named if low <= n <= high])]
        least = (high - low) * (4.5 if across else 2.2) * line / pixels
        power = 10 ** math.floor(math.log10(least))
        step: float = next(power * n for n in (1, 2, 5, 10) if power * n >= least)
        if self.format is Format.TEXT and step < 1:  # parts of years
            step = next(months / 12 for months in (1, 3, 6, 12) if months / 12 >= least)
        step = max(step, 1) if self.format is Format.COUNT else step
        return [(step, [n * step for n in range(math.ceil(low / step), int(high // step) + 1)])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.upright:
            return [""] * len(values)
        if self.categories:
            return [self._category(self.categories[int(value)], spacing) for value in values]
        if self.format is Format.TEXT:  # years, which take no thousands mark
            months = (divmod(round(12 * value), 12) for value in values)
            return [f"{year}-{n + 1:02d}" if spacing < 1 else f"{year}" for year, n in months]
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
        """The name on as many lines as it has room for, and wider only where those are too few."""
        if self._periods:
            return name
        span = min(abs(self.range[1] - self.range[0]), len(self.categories)) or 1
        if self.orientation == "bottom":
            return self._wrapped(name, int(self.geometry().width() * spacing / span) - _GAP)
        line = QFontMetrics(self.font()).height()
        lines = min(max(int(self.geometry().height() * spacing / span / line), 1), _MOST_LINES)
        usual = _USUAL_WIDTH * line
        widest = max(usual, int(0.55 * self.getViewWidget().width()))
        for room in (*range(usual, widest, 2 * line), widest):
            if (text := self._wrapped(name, room, lines)).split() == name.split():
                break
        return text

    def _wrapped(self, name: str, room: int, most: int = _MOST_LINES) -> str:
        metrics, (first, *words) = QFontMetrics(self.font()), name.split(" ")
        lines = [first]
        for word in words:
            if len(lines) < most and metrics.horizontalAdvance(f"{lines[-1]} {word}") > room:
                lines.append(word)
            else:
                lines[-1] += f" {word}"
        cut = Qt.TextElideMode.ElideRight
        # Qt cuts a text that fits to the pixel.
        return "\n".join(metrics.elidedText(line, cut, room + 1) for line in lines)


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
