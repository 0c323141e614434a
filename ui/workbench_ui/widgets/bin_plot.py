"""A column's bins on a plot: drag an edge, double-click a bin to split it or an edge to merge."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, QTimer, Signal

from workbench.analyses.common.bin_tables import bad_rates, short_labels
from workbench.core.charts import Axis
from workbench.core.formats import Format, percent, plural
from workbench.features.bins import number_text
from workbench.features.fine_bins import equal_shares
from workbench.features.information import regroup
from workbench.stages.models.editing.bin_editing import Pieces
from workbench_ui.theme import colours
from workbench_ui.widgets.drawing import pen, series_colours, translucent
from workbench_ui.widgets.plot import Plot

_REACH = 6  # pixels on either side of an edge that count as the edge
_APART = 0.09  # the room for a blank or a special code, to the right of the ordinary bins


class BinPlot(Plot):
    """Across are the applicants in the column's order, so a bar's width is its share."""

    # The bins as they now stand, and whether the analyst has let go.
    edited = Signal(object, bool)
    shown: Pieces | None = None

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Any] = []
        self._bars = pg.BarGraphItem(x0=[0], x1=[1], height=[0])
        self._spans: list[tuple[float, float, str]] = []
        self.setAccessibleName("Bins")
        self.box.setMouseEnabled(False, False)
        self.read_out = lambda x, y: next((t for a, b, t in self._spans if a <= x <= b), "")
        self.scene().sigMouseClicked.connect(self._clicked)
        self.box.sigResized.connect(self._label_edges)

    @property
    def held(self) -> bool:
        return any(line.moving for line in self.lines)

    def show_pieces(self, shown: Pieces) -> None:
        self.clear()
        self.shown, self.lines, at = shown, [], shown.positions
        self.setBackground(colours().base)
        order = "in order of" if shown.pieces.numeric else "by"
        self.x_axis.describe(Axis(f"Applicants {order} {shown.pieces.name}"))
        self.x_axis.setGrid(False)
        self.y_axis.describe(Axis("Observed bad rate", Format.PERCENT))
        self.addItem(self._bars)
        highest = max(self._draw_dots(shown), self._draw_bars())
        self.setRange(
            xRange=(0, self._spans[-1][1]), yRange=(0, min(1.15 * highest, 1.02)), padding=0
        )
        bounds = 0, *shown.cuts, len(at) - 1
        for index, cut in enumerate(shown.cuts):
            line = pg.InfiniteLine(
                at[cut],
                movable=True,
                bounds=(at[bounds[index] + 1], at[bounds[index + 2] - 1]),
                pen=pen(colours().text, 1.5),
                hoverPen=pen(colours().accent, 4),
            )
            line.setCursor(Qt.CursorShape.SplitHCursor)
            line.sigDragged.connect(lambda: self._dragged(finished=False))
            line.sigPositionChangeFinished.connect(lambda: self._dragged(finished=True))
            self.lines.append(line)
            self.addItem(line)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and self.shown:
            QTimer.singleShot(0, self, self._redraw)
        super().changeEvent(event)

    def _redraw(self) -> None:
        if self.shown:
            self.show_pieces(self.shown)

    def _draw_dots(self, shown: Pieces) -> float:
        """The bad rates of narrow slices, which show where an edge would pay."""
        counts = shown.real.counts[: shown.pieces.ordinary]
        if not counts.any():
            return 0.0
        slices = equal_shares(counts.sum(axis=1), 40)
        ends = shown.positions[np.flatnonzero(np.diff(slices, prepend=-1, append=-1))]
        rates = bad_rates(regroup(counts, slices), shown.real.scale)
        middles = (ends[:-1] + ends[1:]) / 2
        self.addItem(
            pg.ScatterPlotItem(middles, rates, size=6, brush=series_colours()[1], pen=None)
        )
        return float(np.nanmax(rates))

    def _draw_bars(self) -> float:
        assert self.shown is not None
        shown = self.shown
        bins, real = shown.merged()
        rows = real.rows
        ends = shown.positions[[0, *shown.cuts, -1]][: bins.ordinary + 1]
        apart = [code for code in range(bins.ordinary, len(bins)) if rows[code]]
        starts = 1 + _APART * (np.arange(len(apart)) + 0.25)
        left, right = np.r_[ends[:-1], starts], np.r_[ends[1:], starts + 0.75 * _APART]
        codes, labels = [*range(bins.ordinary), *apart], short_labels(bins)
        rates = np.nan_to_num(bad_rates(real.counts, real.scale))[codes]
        brush, outline = translucent(series_colours()[0], 120), pen(series_colours()[0])
        self._bars.setOpts(x0=left, x1=right, height=rates, brush=brush, pen=outline)
        self._spans = [
            (a, b, f"{labels[code]}\n{plural(rows[code], 'row')}, {percent(rate)} bad")
            for a, b, code, rate in zip(left, right, codes, rates, strict=True)
        ]
        self._label_edges()
        return float(rates.max())

    def _label_edges(self) -> None:
        """Each edge's value, or each category's name, as far as there is room."""
        if self.shown is None or not self._spans:
            return
        pieces, at = self.shown.pieces, self.shown.positions
        if pieces.numeric:
            ticks = [(at[cut], number_text(pieces.edges[cut - 1])) for cut in self.shown.cuts]
        else:
            ticks = list(zip((at[:-1] + at[1:]) / 2, pieces.labels(), strict=False))
        ticks += [((a + b) / 2, text.split("\n")[0]) for a, b, text in self._spans if a > 1]
        pixels, free, kept = self.box.width() / self._spans[-1][1], -np.inf, []
        for x, text in ticks:
            half = self.fontMetrics().horizontalAdvance(text[:24]) / 2 + 3
            if x * pixels - half >= free:
                kept.append((x, text[:24]))
                free = x * pixels + half
        self.x_axis.setTicks([kept])

    def _nearest(self, x: float) -> int:
        assert self.shown is not None
        return int(np.abs(self.shown.positions - x).argmin())

    def _dragged(self, *, finished: bool) -> None:
        assert self.shown is not None
        self.shown = self.shown.with_cuts(self._nearest(line.value()) for line in self.lines)
        self._draw_bars()
        self.edited.emit(self.shown, finished)

    def _clicked(self, event: Any) -> None:
        x = self.box.mapSceneToView(event.scenePos()).x()
        if self.shown is None or not event.double() or not 0 <= x <= 1:
            return
        cuts, at = set(self.shown.cuts), self.shown.positions
        near = min(cuts, key=lambda cut: abs(at[cut] - x), default=None)
        if near is not None and abs(at[near] - x) <= _REACH * self.box.viewPixelSize()[0]:
            cuts.remove(near)
        else:
            below = max((cut for cut in cuts if at[cut] < x), default=0)
            above = min((cut for cut in cuts if at[cut] > x), default=len(at) - 1)
            if above - below < 2:
                return
            cuts.add(min(max(self._nearest(x), below + 1), above - 1))
        self.show_pieces(self.shown.with_cuts(cuts))
        self.edited.emit(self.shown, True)
