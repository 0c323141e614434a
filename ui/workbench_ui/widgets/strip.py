"""The headline figures, which stay in view whatever the panel."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtWidgets import QFrame, QWidget

from workbench.analyses.common.policy_tables import TOTALS
from workbench.core.result import Figure
from workbench_ui.widgets.basics import row, set_look
from workbench_ui.widgets.figures import Tile

_SHOWN = {
    "accept_rate": ("Accepted", 13),
    "bad_rate": ("Bad rate among them", 26),
    "profit": ("Profit", 20),
    "capital": ("Capital", 42),
}


class Strip(QFrame):
    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.setProperty("look", "strip")
        self.tiles = {name: Tile(title, TOTALS[name][2]) for name, (title, _) in _SHOWN.items()}
        for name, (_, characters) in _SHOWN.items():
            self.tiles[name].setMinimumWidth(characters * self.fontMetrics().averageCharWidth())
        layout = row(*self.tiles.values(), None, *buttons, gap=10)
        layout.setContentsMargins(14, 5, 10, 5)
        self.setLayout(layout)

    def show_figures(self, figures: Sequence[Figure]) -> None:
        found = {figure.name: figure for figure in figures}
        texts = {name: found[name].text if name in found else "–" for name in self.tiles}
        capital, limit = found.get("capital"), found.get("capital_limit")
        title, over = "Capital (no limit)", False
        if capital and capital.value is not None and limit and limit.value is not None:
            texts["capital"] += f" of {limit.text}"
            over = capital.value > limit.value * (1 + 1e-9)
            title = "Capital: over its limit" if over else "Capital against its limit"
        self.tiles["capital"].title.setText(title)
        set_look(self.tiles["capital"].value, "breach" if over else "figure")
        for name, text in texts.items():
            self.tiles[name].value.setText(text)
        self.set_current(True)

    def set_current(self, current: bool) -> None:
        for tile in self.tiles.values():
            tile.value.setEnabled(current)
