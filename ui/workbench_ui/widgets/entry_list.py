"""A short list of things that are each edited in a dialog: formulas, related tables, rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QPushButton, QWidget

from workbench_ui.widgets.basics import button, column, row, tip

_MOST_ROWS = 8


class EntryList(QWidget):
    """`actions` get the position of the current entry. A double click runs the first."""

    def __init__(
        self,
        name: str,
        *,
        adders: Sequence[QPushButton],
        actions: dict[str, Callable[[int], object]],
    ) -> None:
        super().__init__()
        self.list = QListWidget()
        self.list.setAccessibleName(name)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setTextElideMode(Qt.TextElideMode.ElideRight)
        self.buttons = [self._button(text, act) for text, act in actions.items()]
        self.list.itemActivated.connect(lambda: self.buttons[0].click())
        self.setLayout(column(self.list, row(*self.buttons, None, gap=4), *adders, gap=4))
        self.show_entries([])

    def show_entries(self, texts: Sequence[str]) -> None:
        current = self.list.currentItem().text() if self.list.currentItem() else None
        at = (
            texts.index(current)
            if current in texts and len(texts) <= self.list.count()
            else len(texts) - 1
        )
        self.list.clear()
        self.list.addItems(texts)
        for index, text in enumerate(texts):
            self.list.item(index).setToolTip(tip(text))
        self.list.setCurrentRow(at)
        self.list.setFixedHeight(min(len(texts), _MOST_ROWS) * self.list.sizeHintForRow(0) + 6)
        for part in (self.list, *self.buttons):
            part.setVisible(bool(texts))

    def _button(self, text: str, act: Callable[[int], object]) -> QPushButton:
        made = button(text, lambda: act(self.list.currentRow()))
        made.setMinimumWidth(1)
        return made
