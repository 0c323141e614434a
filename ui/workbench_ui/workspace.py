"""The open study on screen: the strip of headline figures over the dockable panels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QByteArray, QChildEvent, Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QMainWindow,
    QTabBar,
    QTabWidget,
    QToolButton,
    QWidget,
)

from workbench.analyses.analysis import Analysis
from workbench.analyses.catalogue import PANELS, STEPS
from workbench.analyses.main_job import Headline
from workbench.core.progress import Cancelled
from workbench.stages.portfolio.prepared import has_own_pds
from workbench_ui.document import Document
from workbench_ui.jobs import explain
from workbench_ui.panels.panel import Panel
from workbench_ui.panels.registry import panel_class
from workbench_ui.widgets.basics import Banner, column, holder, in_turns, label, row
from workbench_ui.widgets.strip import Strip
from workbench_ui.widgets.tabbing import move_focus

_AREA = Qt.DockWidgetArea.TopDockWidgetArea


class Dock(QDockWidget):
    """Builds its panel when it is first shown."""

    wanted = Signal(str)

    def __init__(self, document: Document, analysis: Analysis) -> None:
        number = f"{STEPS.index(analysis) + 1}  " if analysis in STEPS else ""
        super().__init__(number + analysis.title)
        self.setObjectName(analysis.name)
        self.document, self.analysis = document, analysis
        self.panel: Panel | None = None
        self.in_view = False
        self.setWidget(QWidget())
        bar = row(label(analysis.question, "muted", wrap=False), None)
        bar.setContentsMargins(8, 2, 4, 0)
        for text, act in (("Float", self.toggle_floating), ("Close", self.close)):
            tool = QToolButton()
            tool.setText(text)
            tool.setAutoRaise(True)
            tool.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            tool.clicked.connect(act)
            bar.addWidget(tool)
            if text == "Float":
                self.topLevelChanged.connect(
                    lambda up, t=tool: t.setText("Dock" if up else "Float")
                )
        self.setTitleBarWidget(holder(bar))
        self.visibilityChanged.connect(self._shown)

    def focusNextPrevChild(self, forward: bool) -> bool:
        return move_focus(self.window(), forward)

    def toggle_floating(self) -> None:
        self.setFloating(not self.isFloating())

    def _shown(self, in_view: bool) -> None:
        self.in_view = in_view
        if self.panel is not None:
            self.panel.set_in_view(in_view)
        elif in_view:
            in_turns(self, self._import, self._build)

    def _import(self) -> None:
        if self.in_view:
            panel_class(self.analysis)

    def _build(self) -> None:
        if self.in_view and self.panel is None:
            self.panel = panel = panel_class(self.analysis)(self.document, self.analysis)
            panel.setParent(self)
            panel.wanted.connect(self.wanted)
            in_turns(
                self,
                lambda: panel.load(panel.study),
                lambda: self._attach(panel),
                lambda: panel.set_in_view(self.in_view),
            )

    def _attach(self, panel: Panel) -> None:
        self.setWidget(panel)
        panel.show()


class _DockArea(QMainWindow):
    def childEvent(self, event: QChildEvent) -> None:
        # Qt makes the rows of tabs itself, and would cut every name short to fit them all in.
        if event.polished() and isinstance(tabs := event.child(), QTabBar):
            tabs.setElideMode(Qt.TextElideMode.ElideNone)
            tabs.setUsesScrollButtons(True)
        super().childEvent(event)


class Workspace(QWidget):
    def __init__(self, document: Document, *buttons: QWidget) -> None:
        super().__init__()
        self.document = document
        document.setParent(self)
        self.docks: dict[str, Dock] = {}
        self.strip, self.problem, self.area = Strip(*buttons), Banner(closable=True), _DockArea()
        self.area.setWindowFlags(Qt.WindowType.Widget)
        self.area.setDockNestingEnabled(True)
        self.area.setAnimated(False)
        self.area.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.area.setDocumentMode(True)
        layout = column(self.strip, self.problem, self.area, gap=0)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self._fade = QTimer(self, singleShot=True, interval=150)
        self._fade.timeout.connect(lambda: self.strip.set_current(False))
        document.changed.connect(self._fade.start)
        document.concluded.connect(self._concluded)
        document.previewed.connect(self.strip.show_figures)
        self.reset_layout()
        document.conclude()

    @property
    def last_step(self) -> str:
        """Where the study's answer is: a history with no outcome or PD has no policy."""
        if self.document.study.data.made_up:
            return "monitoring"
        return "policy" if has_own_pds(self.document.study) else "timing"

    def show_panel(self, name: str) -> Dock:
        dock = self._dock(name)
        dock.show()
        dock.raise_()
        return dock

    def current(self) -> Dock | None:
        """The panel with the focus, or else the first in view."""
        shown = [dock for dock in self.docks.values() if dock.in_view]
        focus = QApplication.focusWidget()
        return next((d for d in shown if focus and d.isAncestorOf(focus)), next(iter(shown), None))

    def open_panels(self) -> list[str]:
        return [name for name, dock in self.docks.items() if not dock.isHidden()]

    def reset_layout(self) -> None:
        for dock in self.docks.values():
            dock.setFloating(False)
            self.area.removeDockWidget(dock)
        for step in STEPS:
            if step.name in self.docks:
                self._place(self.docks[step.name])
            self._dock(step.name)
        self.show_panel(self.last_step)

    def layout_state(self) -> dict[str, Any]:
        state = bytes(self.area.saveState().toBase64().data()).decode()
        return {"panels": self.open_panels(), "docks": state}

    def restore_layout(self, state: Mapping[str, Any]) -> None:
        """A layout that makes no sense is passed over: it must not cost the analyst a study."""
        names, docks = state.get("panels"), state.get("docks")
        if isinstance(names, list) and isinstance(docks, str):
            for name in filter(PANELS.__contains__, map(str, names)):
                self._dock(name)
            self.area.restoreState(QByteArray.fromBase64(docks.encode()))
        if not self.open_panels():
            self.reset_layout()

    def shut(self) -> None:
        """Make sure that no job reports to a panel that is about to go."""
        self.document.blockSignals(True)
        for dock in self.docks.values():
            dock.blockSignals(True)
            dock.hide()
        self.document.jobs.drop_computing()

    def _dock(self, name: str) -> Dock:
        if name not in self.docks:
            self.docks[name] = Dock(self.document, PANELS[name])
            self.docks[name].wanted.connect(self.show_panel)
        if self.area.dockWidgetArea(self.docks[name]) == Qt.DockWidgetArea.NoDockWidgetArea:
            self._place(self.docks[name])
        return self.docks[name]

    def _place(self, dock: Dock) -> None:
        placed = [
            other
            for other in self.docks.values()
            if other is not dock and not other.isFloating() and not other.isHidden()
        ]
        self.area.addDockWidget(_AREA, dock)
        dock.show()
        if placed:
            self.area.tabifyDockWidget(placed[0], dock)

    def _concluded(self, found: Headline | BaseException) -> None:
        self._fade.stop()
        if isinstance(found, Headline):
            self.strip.show_headline(found)
            self.problem.hide()
            return
        self.strip.set_current(False)
        if not isinstance(found, Cancelled):
            self.problem.say(explain(found))
