"""Figures as tiles, each a label over its number."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from workbench.core.result import Figure
from workbench_ui.widgets.basics import column, discard, label, tip

_GAP = 24


class Tile(QWidget):
    def __init__(self, title: str = "", help: str = "") -> None:
        super().__init__()
        self.title, self.value = label(title, "muted", wrap=False), label("–", "figure", wrap=False)
        self.setToolTip(tip(help))
        self.setLayout(column(self.title, self.value, gap=0))

    def show_figure(self, figure: Figure) -> None:
        self.title.setText(figure.label)
        self.value.setText(figure.text)
        self.setToolTip(tip(figure.help))


class FigureRow(QWidget):
    """Wraps onto more lines in a narrow panel."""

    def __init__(self) -> None:
        super().__init__()
        self.tiles: dict[str, Tile] = {}
        self._across = 0
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(_GAP)
        self._grid.setVerticalSpacing(4)
        self._grid.setSizeConstraint(QGridLayout.SizeConstraint.SetNoConstraint)
        self._grid.setColumnStretch(40, 1)

    def show_figures(self, figures: Sequence[Figure], *, keep_blanks: bool = False) -> None:
        shown = {f.name: f for f in figures if f.value is not None and f.value == f.value}
        if keep_blanks:
            shown = {figure.name: figure for figure in figures if figure.name in self.tiles}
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
