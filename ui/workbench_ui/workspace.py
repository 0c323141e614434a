"""The open study on screen: the headline figures, the list of panels, and the panels in view."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtWidgets import QApplication, QMainWindow, QTabWidget, QWidget

from workbench.analyses.catalogue import PAGES, PANELS
from workbench.analyses.headline import Headline, eased, workable, yardstick
from workbench.analyses.overview.progress import steps
from workbench.core.formats import Format, listed, money
from workbench.core.progress import Cancelled
from workbench.policy.limits import Limit
from workbench.study.study import Study
from workbench_ui.alternatives import draft_button
from workbench_ui.dock import Dock
from workbench_ui.document import Document
from workbench_ui.jobs import Priority, explain
from workbench_ui.layouts import pages_in_view
from workbench_ui.widgets.basics import Banner, column, row
from workbench_ui.widgets.rail import Rail
from workbench_ui.widgets.strip import Strip

_AREA = Qt.DockWidgetArea.TopDockWidgetArea


class Workspace(QWidget):
    def __init__(self, document: Document, search: Callable[[], object], *buttons: QWidget) -> None:
        super().__init__()
        self.document = document
        document.setParent(self)
        self.docks: dict[str, Dock] = {}
        # The panel that was last asked for, whose place the next one takes.
        self._latest: Dock | None = None
        self.problem, self.said = Banner(), Banner(closable=True)
        self.strip = Strip(draft_button(document, self.said, self.show_panel), *buttons)
        self.rail = Rail(search)
        self.area = QMainWindow()
        self.area.setWindowFlags(Qt.WindowType.Widget)
        self.area.setDockNestingEnabled(True)
        self.area.setAnimated(False)
        self.area.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.area.setDocumentMode(True)
        layout = column(
            self.strip, self.problem, self.said, row(self.rail, self.area, gap=0), gap=0
        )
        layout.setStretch(3, 1)
        self.setLayout(layout)

        self._fade = QTimer(self, singleShot=True, interval=150)
        self._fade.timeout.connect(lambda: self.strip.set_current(False))
        self.rail.chosen.connect(self.open_panel)
        document.changed.connect(self._fade.start)
        document.changed.connect(self.said.hide)
        document.concluded.connect(self._concluded)
        document.previewed.connect(self.strip.show_totals)
        document.conclude()

    @property
    def first_page(self) -> str:
        """A copy with no rows can only monitor and score."""
        return "monitoring" if self.document.study.data.made_up else "overview"

    def show_panel(self, name: str, where: str = "here") -> Dock:
        """Show an analysis, in the panel that it is a tab of."""
        self._dock(PAGES[name].panel).choose(PAGES[name])
        return self.open_panel(PAGES[name].panel, where)

    def open_panel(self, name: str, where: str = "here") -> Dock:
        """Show a panel at the tab where it was left: "here", "beside" or "floating"."""
        dock, other = self._dock(name), self._front()
        if where == "floating":
            if not dock.isFloating():
                # It needs a place in the layout, to be saved with it and to dock again.
                self.area.addDockWidget(_AREA, dock)
            dock.setFloating(True)
        elif other is not dock and (dock.isHidden() or where == "beside"):
            dock.setFloating(False)
            self.area.addDockWidget(_AREA, dock)
            if other and where == "here":
                self.area.tabifyDockWidget(other, dock)
                self.area.removeDockWidget(other)
        dock.show()
        dock.raise_()
        if where == "beside" and other:
            self.area.resizeDocks([other, dock], [1000, 1000], Qt.Orientation.Horizontal)
        self._latest = dock
        return dock

    def current(self) -> Dock | None:
        """The panel with the focus, or else the one last asked for."""
        shown = [dock for dock in self.docks.values() if dock.in_view]
        focus = QApplication.focusWidget()
        shown.sort(key=lambda d: (not (focus and d.isAncestorOf(focus)), d is not self._latest))
        return next(iter(shown), None)

    def reset_layout(self) -> None:
        for dock in self.docks.values():
            dock.setFloating(False)
            self.area.removeDockWidget(dock)
        self.show_panel(self.first_page)

    def layout_state(self) -> dict[str, Any]:
        state = bytes(self.area.saveState().toBase64().data()).decode()
        pages = [dock.analysis.name for dock in self.docks.values() if not dock.isHidden()]
        return {"pages": pages, "docks": state}

    def restore_layout(self, state: Mapping[str, Any]) -> None:
        """A layout that makes no sense is passed over: it must not cost the analyst a study."""
        pages, old, docks = state.get("pages"), state.get("panels"), state.get("docks")
        saved = QByteArray.fromBase64(str(docks).encode())
        if isinstance(pages, list):
            for name in filter(PAGES.__contains__, map(str, pages)):
                self.show_panel(name, "beside")
            self.area.restoreState(saved)
        elif isinstance(old, list):
            for name, place in pages_in_view(list(map(str, old)), saved):
                dock = self.show_panel(name, "floating" if place else "beside")
                if place:
                    dock.setGeometry(place)
        if all(dock.isHidden() for dock in self.docks.values()):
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
            dock = self.docks[name] = Dock(self.document, PANELS[name])
            self.area.addDockWidget(_AREA, dock)
            dock.hide()
            dock.wanted.connect(self.show_panel)
            dock.moved.connect(self._follow_docks)
        return self.docks[name]

    def _front(self) -> Dock | None:
        """The docked panel whose place a new one takes."""
        docked = [d for d in self.docks.values() if not d.isHidden() and not d.isFloating()]
        wanted = (dock for dock in (self.current(), self._latest, *docked) if dock in docked)
        return next(wanted, None)

    def _follow_docks(self) -> None:
        self.rail.show_in_view([name for name, dock in self.docks.items() if dock.in_view])

    def _concluded(self, found: Headline | BaseException) -> None:
        self._fade.stop()
        if isinstance(found, Headline):
            self.strip.show_headline(found)
            self._show_conflict(found)
            self._follow_up(self.document.study)
            return
        self.strip.set_current(False)
        if not isinstance(found, Cancelled):
            self.problem.say(explain(found))

    def _show_conflict(self, found: Headline) -> None:
        if (conflict := found.conflict) is None:
            self.problem.hide()
            return

        def as_typed(limit: Limit) -> str:
            if found.years == 1 or limit.kind.format is not Format.MONEY:
                return limit.text
            return f"{money(limit.value / found.years)} a year"

        offer = (
            f"Use {listed(map(as_typed, conflict.nearest))}",
            lambda: self.document.edit(eased(self.document.study, conflict)),
        )
        self.problem.say(f"{conflict} Until then, the figures are for that policy.", "error", offer)

    def _follow_up(self, study: Study) -> None:
        """The changes in the strip and the marks on the panels, which nobody is waiting for."""

        def marks() -> dict[str, tuple[str, str]]:
            return {step.panel: (step.state, step.text) for step in steps(workable(study))}

        submit = partial(self.document.jobs.submit, priority=Priority.HIDDEN, doing="Checking")
        submit(
            (self, "yardstick"),
            lambda: yardstick(workable(study)),
            self.strip.show_yardstick,
            lambda _: self.strip.show_yardstick(None),
        )
        submit((self, "marks"), marks, self.rail.show_marks, lambda _: self.rail.show_marks({}))
