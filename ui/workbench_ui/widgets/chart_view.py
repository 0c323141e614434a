"""One chart: its title, its plot and its legend."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFrame, QLabel, QMenu, QSizePolicy, QTabWidget, QToolButton, QWidget

from workbench.core.charts import BarChart, Chart, HeatMap, LineChart
from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.study.overwriting import check_target
from workbench_ui import prompts
from workbench_ui.theme import colours
from workbench_ui.widgets import drawing
from workbench_ui.widgets.basics import column, discard, in_turns, label, no_mnemonic, row
from workbench_ui.widgets.plot import Plot
from workbench_ui.widgets.stock import Stock

_SIDE_BY_SIDE, _MOST_NAMED_ROWS = 3, 40


class ChartView(QFrame):
    # The setting, where its line now stands, and whether the analyst has let go.
    dragged = Signal(str, float, bool)
    category_clicked = Signal(str)
    # The setting and the value of a line that was clicked.
    chosen = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("look", "card")
        self.chart: Chart | None = None
        self.title, self.plot, self.legend = label(wrap=False), Plot(), QLabel()
        self.title.setProperty("look", "caption")
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.title.setWordWrap(True)
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.legend.setWordWrap(True)
        self.legend.setAlignment(Qt.AlignmentFlag.AlignCenter)
        menu = QMenu(self)
        menu.addAction("Copy the chart", lambda: QGuiApplication.clipboard().setPixmap(self.grab()))
        menu.addAction("Save the chart…", self._save)
        menu.addAction("Reset the zoom", self._frame)
        self.options = QToolButton()
        self.options.setText("⋯")
        self.options.setAccessibleName("Chart options")
        self.options.setToolTip("Copy or save this chart")
        self.options.setAutoRaise(True)
        self.options.clicked.connect(
            lambda: menu.popup(self.options.mapToGlobal(self.options.rect().bottomLeft()))
        )
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(lambda at: menu.popup(self.mapToGlobal(at)))
        top = row(self.title, self.options)
        top.setStretch(0, 1)
        layout = column(top, self.plot, self.legend, margin=6, gap=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.plot.scene().sigMouseClicked.connect(self._clicked)
        self.plot.box.sigResized.connect(self._resized)

    def make_room(self, chart: Chart) -> None:
        """A heat map grows until each row has room for its name, and the panel scrolls."""
        rows = min(len(chart.rows), _MOST_NAMED_ROWS) if isinstance(chart, HeatMap) else 0
        self.plot.setMinimumHeight(round(max(7, 5 + 0.85 * rows) * self.fontMetrics().height()))
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHorizontalStretch(4 if rows else 2 if getattr(chart, "square", False) else 3)
        self.setSizePolicy(policy)

    def show_chart(self, chart: Chart) -> None:
        self.chart, plot = chart, self.plot
        held = next((line for line in self.handles() if line.moving), None)
        for item in list(plot.getPlotItem().items):
            if item is not held:
                plot.removeItem(item)
        plot.setBackground(colours().base)
        self.title.setText(chart.title)
        self.setAccessibleName(f"Chart: {chart.title}")
        if isinstance(chart, LineChart):
            keys = drawing.draw_lines(plot, chart, skip=held.name() if held else "")
        elif isinstance(chart, BarChart):
            keys = drawing.draw_bars(plot, chart)
        else:
            keys = drawing.draw_heat_map(plot, chart)
        self._show_legend(keys)
        for line in self.handles():
            if line is not held:
                line.sigDragged.connect(self._moved)
                line.sigPositionChangeFinished.connect(self._released)
        if held is None:
            self._frame()

    def handles(self) -> list[Any]:
        """The lines that can be dragged."""
        items = self.plot.getPlotItem().items
        return [item for item in items if isinstance(item, pg.InfiniteLine) and item.movable]

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and self.chart is not None:
            QTimer.singleShot(0, self, self._redraw)
        super().changeEvent(event)

    def _redraw(self) -> None:
        if self.chart is not None:
            self.show_chart(self.chart)

    def _resized(self) -> None:
        if isinstance(self.chart, BarChart):
            self._frame()

    def _moved(self, line: Any) -> None:
        self.dragged.emit(line.name(), line.value(), False)

    def _released(self, line: Any) -> None:
        self.dragged.emit(line.name(), line.value(), True)

    def _show_legend(self, keys: Sequence[drawing.Key]) -> None:
        entries = [
            f'<span style="color:{colour}">{symbol}</span>&nbsp;'
            + html.escape(name).replace(" ", "&nbsp;")
            for symbol, colour, name in keys
        ]
        self.legend.setText(" &nbsp; ".join(entries))
        self.legend.setVisible(bool(entries))

    def _frame(self) -> None:
        chart, box = self.chart, self.plot.box
        lines, hidden = isinstance(chart, LineChart), 0
        if isinstance(chart, LineChart):
            x, y = drawing.line_ranges(chart)
        elif isinstance(chart, BarChart):
            x, y = drawing.bar_ranges(chart)
            if chart.horizontal:
                # Only as many bars as have room for their names; the rest are a drag away.
                room = max(3, int(box.height() / self.fontMetrics().height()))
                hidden = max(0, len(chart.categories) - room)
                y = (y[0], y[1] - hidden)
                more = f" (first {room} of {len(chart.categories)}; drag for more)"
                self.title.setText(chart.title + more if hidden else chart.title)
        elif isinstance(chart, HeatMap):
            x, y = (-0.5, len(chart.columns) - 0.5), (-0.5, len(chart.rows) - 0.5)
        else:
            return
        box.invertY(isinstance(chart, HeatMap) or getattr(chart, "horizontal", False))
        # Equal scales matter only in the complex plane, where a circle must look like one.
        box.setAspectLocked(isinstance(chart, LineChart) and chart.square and x[0] < 0)
        box.setMouseEnabled(lines, lines or hidden > 0)
        box.setRange(xRange=x, yRange=y, padding=0 if isinstance(chart, HeatMap) else 0.03)

    def _clicked(self, event: Any) -> None:
        if event.double():
            self._frame()
        elif isinstance(self.chart, BarChart):
            point = self.plot.box.mapSceneToView(event.scenePos())
            index = round(point.y() if self.chart.horizontal else point.x())
            if 0 <= index < len(self.chart.categories):
                self.category_clicked.emit(self.chart.categories[index])
        elif isinstance(self.chart, LineChart):
            point = self.plot.box.mapSceneToView(event.scenePos())
            if choice := drawing.nearest_choice(self.chart, point.x(), point.y()):
                self.chosen.emit(*choice)

    def _save(self) -> None:
        if path := prompts.save_path(self, "Save the chart", "chart.png", "PNG image (*.png)"):
            panel = self.parent()
            while panel and not hasattr(panel, "study"):
                panel = panel.parent()
            try:
                check_target(path, getattr(panel, "study", None))
                with replacing(path) as draft:
                    if not self.grab().save(str(draft), "PNG"):
                        raise OSError("the image could not be stored")
            except InputError as error:
                prompts.tell(self, str(error))


CHART_VIEWS = Stock(ChartView, 4)


class ChartRow(QTabWidget):
    """A result's charts side by side, on more pages where there are many."""

    dragged = Signal(str, float, bool)
    category_clicked = Signal(str)
    chosen = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.views: list[ChartView] = []
        self._charts: Sequence[Chart] = ()
        self.setDocumentMode(True)
        self.setTabBarAutoHide(True)
        self.tabBar().setExpanding(False)

    def show_charts(self, charts: Sequence[Chart], *, later: bool = False) -> None:
        """With `later`, the caller has other work that fills this turn."""
        each = len(charts) if len(charts) <= _SIDE_BY_SIDE else 2
        self._charts = charts
        if is_new := len(charts) != len(self.views):
            self._rebuild(len(charts), each)
        if is_new or later:
            # New plots are laid out, drawn and painted in separate turns, or they would stall.
            self.setUpdatesEnabled(False)
            in_turns(self, self._draw, lambda: self.setUpdatesEnabled(True))
        else:
            self._draw()
        for view, chart in zip(self.views, charts, strict=True):
            view.make_room(chart)
        for page in range(self.count()):
            titles = " · ".join(chart.title for chart in charts[page * each : (page + 1) * each])
            self.setTabText(page, no_mnemonic(titles))
        self.setVisible(bool(charts))

    def _draw(self) -> None:
        for view, chart in zip(self.views, self._charts, strict=True):
            if view.chart is not chart:
                view.show_chart(chart)

    def _rebuild(self, count: int, each: int) -> None:
        while (page := self.widget(0)) is not None:
            self.removeTab(0)
            discard(page)
        self.views = [CHART_VIEWS.take() for _ in range(count)]
        for first in range(0, count, each or 1):
            page, layout = QWidget(), row()
            for view in self.views[first : first + each]:
                view.dragged.connect(self.dragged)
                view.chosen.connect(self.chosen)
                view.category_clicked.connect(self.category_clicked)
                layout.addWidget(view)
            page.setLayout(layout)
            self.addTab(page, "")
