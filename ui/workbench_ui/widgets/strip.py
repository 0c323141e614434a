"""The headline figures, which stay in view whatever the panel."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy, QSpacerItem, QWidget

from workbench.analyses.common.policy_totals import TOTALS
from workbench.analyses.main_job import Headline
from workbench.core.result import Figure
from workbench_ui.widgets.basics import label, row, set_look, tip
from workbench_ui.widgets.figures import Tile

_SHOWN = {
    "accept_rate": ("Accepted", 11),
    "bad_rate": ("Expected bad rate", 20),
    "profit": ("Profit", 20),
    "capital": ("Capital", 30),
}


class Strip(QFrame):
    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.setProperty("look", "strip")
        self.tiles = {name: Tile(title, TOTALS[name].help) for name, (title, _) in _SHOWN.items()}
        for name, (_, characters) in _SHOWN.items():
            self.tiles[name].setMinimumWidth(characters * self.fontMetrics().averageCharWidth())
        self.illustrative = label("Illustrative", "flag", wrap=False)
        self.illustrative.hide()
        layout = row(*self.tiles.values(), self.illustrative, None, *buttons, gap=10)
        for at in range(len(self.tiles), 0, -1):
            # The titles stand further apart where there is room.
            layout.insertSpacerItem(at, QSpacerItem(14, 0, QSizePolicy.Policy.Maximum))
        layout.setContentsMargins(14, 5, 10, 5)
        layout.setAlignment(self.illustrative, Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(layout)

    def show_headline(self, headline: Headline) -> None:
        self.tiles["bad_rate"].title.setText(f"Expected bad rate {headline.window}".strip())
        unit = f", {headline.currency}" if headline.currency else ""
        self.tiles["profit"].title.setText(f"Profit {headline.profit_period}".strip() + unit)
        self.illustrative.setVisible(bool(headline.illustrative))
        self.illustrative.setToolTip(tip(headline.illustrative))
        self.show_figures(headline.result.figures)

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
