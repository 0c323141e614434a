"""The headline figures, which stay in view whatever the panel."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from workbench.analyses.headline import Headline, Totals
from workbench.core.formats import money, percent, span
from workbench_ui.widgets.basics import label, row, set_look, tip
from workbench_ui.widgets.figures import Tile

# Each tile's title and help, and the characters that it keeps room for.
_TILES = {
    "accept_rate": ("Accepted", "The share of the file's applicants who are accepted.", 15),
    "lent": ("Lent a year", "To a year's applicants.", 20),
    "profit": ("Profit a year", "", 36),
    "capital": ("Capital a year", "What a year's loans need; under a limit, the file's.", 24),
}


class Strip(QFrame):
    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.setProperty("look", "strip")
        self._unit, self._years = "", 1.0
        self._totals: Totals | None = None
        self._yardstick: tuple[str, Totals] | None = None
        self.tiles = {name: Tile(title, help) for name, (title, help, _) in _TILES.items()}
        for name, (_, _, characters) in _TILES.items():
            tile = self.tiles[name]
            tile.room = characters * self.fontMetrics().averageCharWidth()
            tile.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        self.flag = label("", "flag", wrap=False)
        self.flag.hide()
        layout = row(*self.tiles.values(), None, self.flag, *buttons, gap=10)
        layout.setContentsMargins(18, 2, 10, 5)
        layout.setAlignment(self.flag, Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(layout)

    def show_headline(self, headline: Headline) -> None:
        self._unit = f", {headline.currency}" if headline.currency else ""
        self._years = headline.years
        help = (
            f"What a year's new loans are expected to earn {headline.profit_period}, after "
            "funding, losses and the cost of capital. In brackets is its 90% range."
        )
        self.tiles["profit"].setToolTip(tip(help))
        self.flag.setText("Nearest policy" if headline.conflict else "Illustrative")
        self.flag.setVisible(bool(headline.conflict or headline.illustrative))
        self.flag.setToolTip(tip(str(headline.conflict or headline.illustrative)))
        self.show_totals(headline.totals)

    def show_yardstick(self, yardstick: tuple[str, Totals] | None) -> None:
        """The policy, by its name and totals, that each change is shown from."""
        self._yardstick = yardstick
        self._show_changes()

    def show_totals(self, totals: Totals | None) -> None:
        self._totals, tiles = totals, self.tiles
        for name, (title, _, _) in _TILES.items():
            write = percent if name == "accept_rate" else money
            tiles[name].title.setText(title if name == "accept_rate" else title + self._unit)
            tiles[name].value.setText(write(getattr(totals, name)) if totals else "–")
        over = False
        if totals and totals.capital_limit is not None:
            over = totals.capital > totals.capital_limit * (1 + 1e-9)
            title = "Capital a year" if self._years == 1 else "Capital, whole file"
            title = "Capital, over its limit" if over else title
            tiles["capital"].title.setText(title + self._unit)
            tiles["capital"].value.setText(
                f"{money(totals.capital)} of {money(totals.capital_limit)}"
            )
        set_look(tiles["capital"].value, "breach" if over else "figure")
        self._show_changes()
        self.set_current(True)

    def set_current(self, current: bool) -> None:
        for tile in self.tiles.values():
            tile.value.setEnabled(current)
            tile.aside.setEnabled(current)

    def _show_changes(self) -> None:
        now, (called, then) = self._totals, self._yardstick or ("", None)
        for name, tile in self.tiles.items():
            parts = []
            if now and name == "profit" and now.profit_range:
                parts.append(f"({span(*now.profit_range, money)})")
            if now and name == "capital" and now.capital_limit is not None:
                if self._years != 1:  # The limit was typed for a year.
                    parts.append(f"(limit {money(now.capital_limit / self._years)} a year)")
            elif now and then:
                parts.append(_change(getattr(now, name), getattr(then, name), name))
            tile.aside.setText("  ".join(filter(None, parts)))
            tile.aside.setToolTip(tip(f"▲ and ▼ are changes from '{called}'." if then else ""))


def _change(now: float, then: float, name: str) -> str:
    if abs(now - then) <= 5e-4 * abs(then):
        return ""
    size = f"{100 * abs(now - then):.1f}" if name == "accept_rate" else money(abs(now - then))
    return f"{'▲' if now > then else '▼'}{size}"
