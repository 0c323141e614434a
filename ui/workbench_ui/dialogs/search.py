"""Finding any command or analysis by typing part of its name."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QWidget

from workbench_ui.widgets.basics import column


class SearchDialog(QDialog):
    def __init__(self, parent: QWidget, actions: Sequence[QAction]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Find a command")
        self._actions = [action for action in actions if action.isEnabled()]
        self._found: list[QAction] = []
        self.query, self.list = (
            QLineEdit(placeholderText="Type a command or a question"),
            QListWidget(),
        )
        self.query.textChanged.connect(self._filter)
        self.query.returnPressed.connect(self._run)
        self.list.itemClicked.connect(self._run)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setLayout(column(self.query, self.list, margin=8))
        self.resize(560, 400)
        self._filter("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.list.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _filter(self, text: str) -> None:
        def matches(action: QAction) -> bool:
            about = f"{action.iconText()} {action.objectName()} {action.data()}".casefold()
            return all(word in about for word in text.casefold().split())

        self._found = list(filter(matches, self._actions))
        self.list.clear()
        for action in self._found:
            keys = action.shortcut().toString(action.shortcut().SequenceFormat.NativeText)
            self.list.addItem(f"{action.data()}:  {action.iconText()}    {keys}")
        self.list.setCurrentRow(0)

    def _run(self) -> None:
        if self._found:
            action = self._found[self.list.currentRow()]
            self.accept()
            # Later: a command that opens a dialog would delete this one under its own feet.
            QTimer.singleShot(0, action, action.trigger)
