"""A line for a formula, which completes the names of columns and functions."""

from __future__ import annotations

import re
from collections.abc import Sequence

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter

from workbench.data.formulas.functions import FUNCTIONS
from workbench.data.formulas.parsing import LONGEST, reference
from workbench_ui.widgets.basics import Line

_FINISHED = re.compile(r"""\[(?:[^\]]|\]\])*\]|"[^"]*"?""")
_BEGUN = re.compile(r"\[[^\]]*$|[^\W\d]\w*$")


class FormulaLine(Line):
    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__()
        self.setAccessibleName("Formula")
        self.setMaxLength(LONGEST + 1)
        words = [*map(reference, columns), *(f"{name}(" for name in FUNCTIONS)]
        self.words = QCompleter(QStringListModel(words, self), self)
        self.words.setWidget(self)
        self.words.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.words.setFilterMode(Qt.MatchFlag.MatchContains)
        self.words.activated.connect(self._complete)
        self.textEdited.connect(self._suggest)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        taking = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab)
        if taking and self._offering():
            event.ignore()  # The list takes the key.
        else:
            super().keyPressEvent(event)

    def _offering(self) -> bool:
        popup = self.words.popup()
        return popup is not None and popup.isVisible()

    def _begun(self) -> str:
        """The unfinished name before the cursor."""
        before = self.text()[: self.cursorPosition()]
        found = _BEGUN.search(_FINISHED.sub(lambda match: " " * len(match[0]), before))
        return before[found.start() :] if found else ""

    def _suggest(self) -> None:
        begun, popup = self._begun(), self.words.popup()
        assert popup is not None
        self.words.setCompletionPrefix(begun[1:] or begun if begun.startswith("[") else begun)
        if begun and self.words.completionCount():
            self.words.complete()
            popup.setCurrentIndex(self.words.completionModel().index(0, 0))
        else:
            popup.hide()

    def _complete(self, word: str) -> None:
        length = len(self._begun())
        self.setSelection(self.cursorPosition() - length, length)
        self.insert(word)
