"""The applicants' own rows, of any number, with each column's type and shape in its header."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QHeaderView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from workbench.core.arrays import Ints
from workbench.core.formats import percent, plural, tidy
from workbench.data.profile import profile
from workbench.reading.dataset import Dataset
from workbench_ui.jobs import JobRunner, Priority
from workbench_ui.theme import colours
from workbench_ui.widgets.basics import tip
from workbench_ui.widgets.tables import LEFT, NO_PARENT, RIGHT, Grid, Index, Role

_BLOCK, _MEASURED_ROWS, _MEASURED_COLUMNS = 256, 30, 100


@dataclass(frozen=True)
class Heading:
    name: str
    numeric: bool = False
    kind: str = ""
    help: str = ""
    histogram: Sequence[float] = ()


@dataclass(frozen=True, eq=False)
class Rows:
    """What the table shows: `cells` as typed, sorted by the `values` that they stand for."""

    cells: pd.DataFrame
    values: pd.DataFrame
    numbers: Ints
    headings: Sequence[Heading]
    # The longest of each column's first cells, by which its width is set.
    longest: list[str] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        for column in range(min(len(self.headings), _MEASURED_COLUMNS)):
            first = self.cells.iloc[:_MEASURED_ROWS, column].tolist()
            self.longest.append(max(map(cell_text, first), key=len, default=""))


def rows_of(data: Dataset) -> Rows:
    """Work for a job: it passes over every column."""
    headings = []
    for found in profile(data):
        blanks = f", {percent(found.missing / len(data), 0)} blank" if found.missing else ""
        help = f"{found.name}: {plural(found.distinct, 'distinct value')}, "
        help += plural(found.missing, "blank")
        kind = found.kind + blanks
        headings.append(Heading(found.name, found.kind == "number", kind, help, found.histogram))
    return Rows(data.typed, data.frame, data.row_numbers, headings)


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return tidy(value)
    if pd.isna(value):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")


class _Model(QAbstractTableModel):
    def __init__(self, rows: Rows, order: Ints | None) -> None:
        super().__init__()
        self.rows = rows
        self._order = np.arange(len(rows.cells)) if order is None else order
        self._size = len(rows.cells), len(rows.headings)
        self._blocks: dict[tuple[int, int], list[str]] = {}

    def text(self, row: int, column: int) -> str:
        block, offset = divmod(row, _BLOCK)
        if (texts := self._blocks.get((block, column))) is None:
            if len(self._blocks) > 2000:
                self._blocks.clear()
            cells = self.rows.cells.iloc[:, column].array
            taken = cells.take(self._order[block * _BLOCK : (block + 1) * _BLOCK])
            texts = self._blocks[block, column] = list(map(cell_text, taken.tolist()))
        return texts[offset]

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return self._size[0]

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return self._size[1]

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole:
            return RIGHT if self.rows.headings[index.column()].numeric else LEFT
        return self.text(index.row(), index.column()) if role == Role.DisplayRole else None

    def headerData(self, section: int, side: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if side == Qt.Orientation.Vertical:
            return (
                str(self.rows.numbers[self._order[section]]) if role == Role.DisplayRole else None
            )
        heading = self.rows.headings[section]
        return {Role.DisplayRole.value: heading.name, Role.ToolTipRole: tip(heading.help)}.get(role)


class _Cell(QStyledItemDelegate):
    """One call a cell. The stock delegate makes seven, which is too slow to scroll with."""

    def __init__(self, table: DataTable) -> None:
        super().__init__(table)
        self._table = table

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        model, column, palette = self._table.shown, index.column(), option.palette
        assert model is not None
        selected = QStyle.StateFlag.State_Selected in option.state
        if selected:
            painter.fillRect(option.rect, palette.highlight())
        painter.setPen((palette.highlightedText() if selected else palette.text()).color())
        box, text = option.rect.adjusted(6, 0, -6, 0), model.text(index.row(), column)
        if len(text) * 10 > box.width():
            text = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        painter.drawText(box, RIGHT if model.rows.headings[column].numeric else LEFT, text)


class _Header(QHeaderView):
    def __init__(self, table: DataTable) -> None:
        super().__init__(Qt.Orientation.Horizontal, table)
        self._table = table
        self.setSectionsClickable(True)
        self.setSortIndicatorShown(True)
        self.setSortIndicatorClearable(True)
        self.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)

    def sizeHint(self) -> QSize:
        shown, line = self._table.shown, self.fontMetrics().height()
        detailed = shown is not None and any(heading.kind for heading in shown.rows.headings)
        return QSize(100, (4 * line + 14) if detailed else line + 10)

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        assert self._table.shown is not None
        heading, c = self._table.shown.rows.headings[section], colours()
        painter.fillRect(rect, QColor(c.rule))
        painter.fillRect(rect.adjusted(0, 0, -1, -1), QColor(c.window))
        line, inner = self.fontMetrics().height(), rect.adjusted(6, 4, -7, -5)
        sorted_by = self.sortIndicatorSection() == section
        arrow = "▲▼"[self.sortIndicatorOrder().value] + " " if sorted_by else ""
        role = self._table.roles.get(heading.name, "")
        texts = ((arrow + heading.name, c.text), (heading.kind, c.muted), (role, c.accent))
        for number, (text, colour) in enumerate(texts):
            font = QFont(self.font())
            font.setBold(number == 0)
            painter.setFont(font)
            painter.setPen(QColor(colour))
            shown = QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideRight, inner.width())
            box = QRect(inner.left(), inner.top() + number * line, inner.width(), line)
            painter.drawText(box, RIGHT if heading.numeric else LEFT, shown)
        tallest = max(heading.histogram, default=0) or 1
        width = inner.width() / max(len(heading.histogram), 1)
        for number, count in enumerate(heading.histogram):
            height = max(count > 0, (line + 2) * count / tallest)
            bar = QRectF(inner.left() + number * width, inner.bottom() - height, width - 1, height)
            painter.fillRect(bar, QColor(c.accent if heading.numeric else c.muted))


class DataTable(Grid):
    def __init__(self, jobs: JobRunner) -> None:
        super().__init__()
        self.shown: _Model | None = None
        self.roles: Mapping[str, str] = {}
        self._jobs = jobs
        self.setHorizontalHeader(_Header(self))
        self.setItemDelegate(_Cell(self))
        self.setAccessibleName("Rows of the file")
        self.horizontalHeader().sortIndicatorChanged.connect(self._sort)

    def show_rows(self, rows: Rows) -> None:
        if self.shown is not None and self.shown.rows is rows:
            return
        self.shown = None
        self._jobs.drop(self)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self._set(rows, None)
        measure = self.fontMetrics().horizontalAdvance
        for column, heading in enumerate(rows.headings):
            texts = [heading.name + "MM", heading.kind, *rows.longest[column : column + 1]]
            self.setColumnWidth(column, min(280, max(84, 18 + max(map(measure, texts)))))
        self.verticalHeader().setFixedWidth(measure(str(rows.numbers.max(initial=10))) + 18)

    def show_roles(self, roles: Mapping[str, str]) -> None:
        self.roles = roles
        self.horizontalHeader().viewport().update()

    def _set(self, rows: Rows, order: Ints | None) -> None:
        widths = [self.columnWidth(c) for c in range(len(rows.headings))] if self.shown else []
        across, model = self.horizontalScrollBar().value(), _Model(rows, order)
        previous, self.shown = self.model(), model
        self.setModel(model)
        del previous
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width)
        self.horizontalScrollBar().setValue(across if widths else 0)

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        if self.shown is None:
            return
        rows = self.shown.rows

        def work() -> Ints | None:
            if column < 0:
                return None
            values = rows.values.iloc[:, column].reset_index(drop=True)
            if isinstance(values.dtype, pd.CategoricalDtype):
                values = values.cat.reorder_categories(sorted(values.cat.categories, key=str.lower))
            return values.sort_values(ascending=not order.value, kind="stable").index.to_numpy()

        def done(found: Ints | None) -> None:
            self._set(rows, found)

        self._jobs.submit(
            self, work, done, lambda error: None, priority=Priority.HEADLINE, doing="Sorting"
        )
