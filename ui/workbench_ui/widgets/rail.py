"""The list of panels down the left of the window, which never scrolls away."""

from collections.abc import Callable, Collection, Mapping

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QMenu, QPushButton

from workbench.analyses.analysis import PanelSpec
from workbench.analyses.catalogue import PANELS, TEXTBOOK
from workbench_ui.icons import icon
from workbench_ui.theme import colours
from workbench_ui.widgets.basics import button, column, label, tip

_MARK = 15


class _Entry(QPushButton):
    def __init__(self, panel: PanelSpec) -> None:
        super().__init__(f" {panel.title}")
        self.name, self.mark = panel.name, ""
        self.setProperty("look", "rail")
        self.setAccessibleName(panel.title)
        self.setCheckable(True)
        self.setIconSize(QSize(18, 18))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)

    def nextCheckState(self) -> None:
        """It is checked while its panel is in view, whatever was clicked."""

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.mark:
            place = QRect(self.width() - _MARK - 5, (self.height() - _MARK) // 2, _MARK, _MARK)
            colour = colours().good if self.mark == "done" else colours().caution
            with QPainter(self) as painter:
                icon(self.mark, colour).paint(painter, place)


class Rail(QFrame):
    # A panel's name, and where it is wanted: "here", "beside" or "floating".
    chosen = Signal(str, str)

    def __init__(self, search: Callable[[], object]) -> None:
        super().__init__()
        self.setProperty("look", "rail")
        self.entries = {p.name: _Entry(p) for p in PANELS.values() if p is not TEXTBOOK}
        layout, phase = column(margin=6, gap=1), ""
        for name, entry in self.entries.items():
            if PANELS[name].phase != phase:
                phase = PANELS[name].phase
                layout.addWidget(label(phase.upper(), "phase", wrap=False))
            layout.addWidget(entry)
            entry.clicked.connect(lambda _=False, name=name: self.chosen.emit(name, "here"))
            entry.customContextMenuRequested.connect(lambda at, e=entry: self._offer(e, at))
        find = button(" Search", search, "Find any tab, command or term (Ctrl+K).", "rail")
        find.setIcon(icon("search"))
        find.setIconSize(QSize(18, 18))
        layout.addStretch(1)
        layout.addWidget(find)
        self.setLayout(layout)
        widest = max(self.fontMetrics().horizontalAdvance(e.text()) for e in self.entries.values())
        self.setFixedWidth(widest + 72)
        self.show_in_view(())

    def show_in_view(self, names: Collection[str]) -> None:
        for name, entry in self.entries.items():
            entry.setChecked(name in names)
            entry.setIcon(icon(name, colours().accent if name in names else ""))

    def show_marks(self, marks: Mapping[str, tuple[str, str]]) -> None:
        """Each panel's icon, "done" or "attention", and the sentence that explains it."""
        for name, entry in self.entries.items():
            entry.mark, why = marks.get(name, ("", ""))
            entry.setToolTip(tip(why))
            entry.update()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self.show_in_view([name for name, one in self.entries.items() if one.isChecked()])
        super().changeEvent(event)

    def _offer(self, entry: _Entry, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Open beside", lambda: self.chosen.emit(entry.name, "beside"))
        menu.addAction("Open in its own window", lambda: self.chosen.emit(entry.name, "floating"))
        menu.popup(entry.mapToGlobal(at))
