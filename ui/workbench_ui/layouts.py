"""Layouts from before release 0.3, which had a dock for each analysis."""

from collections.abc import Sequence

from PySide6.QtCore import QByteArray, QRect, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

from workbench.analyses.catalogue import FORMER_NAMES, PAGES

_UNSEEN = Qt.WidgetAttribute.WA_DontShowOnScreen


def pages_in_view(names: Sequence[str], state: QByteArray) -> list[tuple[str, QRect | None]]:
    """What such a layout showed, from left to right, each with its place if it floated."""
    scratch = QMainWindow()
    scratch.setAttribute(_UNSEEN)
    scratch.resize(4000, 2000)
    docks = [QDockWidget(name, scratch) for name in names]
    for dock in docks:
        dock.setObjectName(dock.windowTitle())
        dock.setAttribute(_UNSEEN)
        scratch.addDockWidget(Qt.DockWidgetArea.TopDockWidgetArea, dock)
    restored = scratch.restoreState(state)
    scratch.show()
    # Qt keeps the docks of the tabs at the back off the screen, to the left.
    shown = [d for d in docks if d.isVisible() and (d.isFloating() or d.geometry().right() >= 0)]
    found = [
        (name, dock.geometry() if dock.isFloating() else None)
        for dock in sorted(shown, key=lambda dock: (dock.isFloating(), dock.x()))
        if restored and (name := FORMER_NAMES.get(dock.objectName(), dock.objectName())) in PAGES
    ]
    scratch.close()
    scratch.deleteLater()
    return found
