"""Figures as tiles, each a label over its number."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from workbench.core.ranges import Shown, for_reading
from workbench.core.result import Figure
from workbench_ui.widgets.basics import column, discard, label, row, tip

_GAP = 24


class Tile(QWidget):
    """`aside` stands after the number, for its range or its change."""

    def __init__(self, title: str = "", help: str = "") -> None:
        super().__init__()
        self.room = 0  # The width that it takes if it can, so that its neighbours keep still.
        self.title, self.value = label(title, "muted", wrap=False), label("–", "figure", wrap=False)
        self.aside = label("", "muted", wrap=False)
        self.aside.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.aside.setContentsMargins(0, 0, 0, 2)
        self.setToolTip(tip(help))
        self.setLayout(column(self.title, row(self.value, self.aside, None, gap=5), gap=0))

    def sizeHint(self) -> QSize:
        return super().sizeHint().expandedTo(QSize(self.room, 0))

    def show_figure(self, figure: Shown) -> None:
        self.title.setText(figure.label)
        self.value.setText(figure.text)
        self.aside.setText(f"({figure.range})" if figure.range else "")
        self.aside.setVisible(bool(figure.range))
        self.setToolTip(tip(f"{figure.label}: {figure.exact}. {figure.help}"))


class FigureRow(QWidget):
    """Wraps onto more lines in a narrow panel."""

    def __init__(self) -> None:
        super().__init__()
        self.tiles: dict[str, Tile] = {}
        self.currency = ""
        self._across = 0
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(_GAP)
        self._grid.setVerticalSpacing(4)
        self._grid.setSizeConstraint(QGridLayout.SizeConstraint.SetNoConstraint)
        self._grid.setColumnStretch(40, 1)

    def show_figures(self, figures: Sequence[Figure], *, keep_blanks: bool = False) -> None:
        shown = {one.name: one for one in for_reading(figures, self.currency)}
        if keep_blanks:
            shown = {
                name: shown.get(name) or Shown(name, tile.title.text(), "–", "", "", "")
                for name, tile in self.tiles.items()
            }
        if list(shown) != list(self.tiles):
            for tile in self.tiles.values():
                self._grid.removeWidget(tile)
                discard(tile)
            self.tiles, self._across = {name: Tile() for name in shown}, 0
        for name, figure in shown.items():
            self.tiles[name].show_figure(figure)
        self.setVisible(bool(shown))
        self._arrange()

    def minimumSizeHint(self) -> QSize:
        return QSize(100, super().sizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        widths = [tile.sizeHint().width() + _GAP for tile in self.tiles.values()]
        across = min(len(widths), 40)
        while across > 1 and sum(max(widths[i::across]) for i in range(across)) > self.width():
            across -= 1
        if across != self._across:
            self._across = across
            for index, tile in enumerate(self.tiles.values()):
                self._grid.addWidget(tile, *divmod(index, across))
            self.updateGeometry()
