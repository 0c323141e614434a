"""What the window opens on."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from workbench_ui.preferences import recent_files
from workbench_ui.widgets.basics import button, column, holder, label, row, tip


class StartPage(QWidget):
    file_chosen = Signal(object)

    def __init__(self, acts: Mapping[str, Callable[[], object]]) -> None:
        super().__init__()
        self.open = button("Open a portfolio…", acts["open"], look="primary")
        self.sample = button("Try the sample", acts["sample"], "6,000 synthetic personal loans.")
        self.tape = button("Try a raw export", acts["tape"], "A synthetic tape, with open loans.")
        self.paste = button(
            "Paste from Excel", acts["paste"], "Copy a range with its header first."
        )
        self.recent, self._heading = QListWidget(), label("Recent", "heading")
        self.recent.setAccessibleName("Recent files")
        self.recent.itemActivated.connect(self._activated)
        card = holder(
            column(
                label("Credit Workbench", "title"),
                label("From the spreadsheet you already have to a lending policy you can defend."),
                row(self.open, self.sample, self.tape, self.paste, None, gap=10),
                label(
                    "Or drop a file here: Excel, CSV, Parquet or a saved study. It needs one row "
                    "for each loan and a column that says how the loan turned out. Your data "
                    "never leaves this computer.",
                    "muted",
                ),
                self._heading,
                self.recent,
                margin=32,
                gap=14,
            ),
            "card",
        )
        card.setFixedWidth(96 * self.fontMetrics().averageCharWidth())
        self.setLayout(column(None, row(None, card, None), None))
        self.show_recent()

    def show_recent(self) -> None:
        self.recent.clear()
        for path in recent_files():
            item = QListWidgetItem(f"{path.name}   ({path.parent})")
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(tip(str(path)))
            self.recent.addItem(item)
        self.recent.setFixedHeight(self.recent.count() * self.recent.sizeHintForRow(0) + 24)
        for part in (self.recent, self._heading):
            part.setVisible(self.recent.count() > 0)

    def _activated(self, item: QListWidgetItem) -> None:
        self.file_chosen.emit(Path(item.data(Qt.ItemDataRole.UserRole)))
