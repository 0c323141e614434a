"""Finding any command or analysis by typing its name, or another word for it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QWidget

from workbench_ui.actions import Action
from workbench_ui.widgets.basics import column


def _words(text: str) -> list[str]:
    """'IFRS9' and 'ifrs 9' give the same words, as do 'swap sets' and 'swap set'."""
    found = re.findall(r"[^\W\d_]+|\d+", text.casefold())
    return [word.removesuffix("s") if len(word) > 3 else word for word in found]


def _place(command: Action) -> str:
    return command.place or f"{command.menu[-1].replace('&', '')} menu"


def rank(query: str, command: Action) -> int | None:
    """How well a command fits, 0 being best, or None if a word of the query fits nothing."""
    typed, title = _words(query), _words(command.title)
    synonyms = [_words(term) for term in command.synonyms.split(",")]
    known = [*title, *(word for term in synonyms for word in term)]
    about = _words(f"{command.name} {command.question} {_place(command)}")

    def begins(words: list[str]) -> bool:
        return all(any(word.startswith(start) for word in words) for start in typed)

    fits = (
        "".join(typed) == "".join(title),
        "".join(typed) in map("".join, synonyms),
        set(typed) <= set(title),
        set(typed) <= set(known),
        begins(title),
        begins(known),
        begins([*known, *about]),
    )
    return fits.index(True) if any(fits) else None


class SearchDialog(QDialog):
    def __init__(self, parent: QWidget, commands: Sequence[tuple[Action, QAction]]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Search")
        self._commands = [pair for pair in commands if pair[1].isEnabled()]
        self._found: list[QAction] = []
        self.query = QLineEdit(placeholderText="Type a command, or a term such as PSI or IFRS 9")
        self.list = QListWidget()
        self.list.setSpacing(2)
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
        ranks = {one.name: rank(text, one) if text.strip() else 0 for one, _ in self._commands}
        fitting = [(one, action) for one, action in self._commands if ranks[one.name] is not None]
        fitting.sort(key=lambda pair: ranks[pair[0].name] or 0)
        self._found = [action for _, action in fitting]
        self.list.clear()
        for command, action in fitting:
            keys = action.shortcut().toString(action.shortcut().SequenceFormat.NativeText)
            beneath = ". ".join(filter(None, [_place(command), command.question]))
            self.list.addItem(f"{command.title}    {keys}\n    {beneath}")
        self.list.setCurrentRow(0)

    def _run(self) -> None:
        if self._found:
            action = self._found[self.list.currentRow()]
            self.accept()
            # Later: a command that opens a dialog would delete this one under its own feet.
            QTimer.singleShot(0, action, action.trigger)
