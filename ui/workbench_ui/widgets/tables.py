"""Tables that sort, and copy into Excel."""

from __future__ import annotations

import html
from collections.abc import Sequence
from numbers import Real
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QMimeData, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction, QColor, QGuiApplication, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from workbench.core.charts import LIGHTS
from workbench.core.formats import Format, is_blank
from workbench.core.ranges import with_ranges
from workbench.core.result import Table
from workbench_ui.prompts import tell
from workbench_ui.theme import colours
from workbench_ui.widgets.basics import tip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
NO_PARENT = QModelIndex()


def _light(text: str) -> QColor:
    """The report's colours are for white paper, and too dim in the dark theme."""
    theme = colours()
    shades = theme.good, theme.caution, theme.bad, theme.muted
    return QColor(dict(zip(LIGHTS, shades, strict=True))[text])


LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_PADDING, _WIDEST, _USUAL_WIDTH = 4, 520, 750  # pixels
_MOST_WRAPPED = 200  # rows


def row_height(widget: QWidget) -> int:
    return widget.fontMetrics().height() + 6


def copy_cells(rows: Sequence[Sequence[str]], textual: Sequence[bool]) -> None:
    """Excel prefers the HTML, which marks text as text, so that '=1+1' and '00123' stay so."""
    as_text = " style='mso-number-format:\"\\@\"'"
    marked = (
        "".join(
            f"<td{as_text if text or not number else ''}>{html.escape(cell)}</td>"
            for cell, text in zip(cells, textual, strict=True)
        )
        for number, cells in enumerate(rows)
    )
    data = QMimeData()
    data.setHtml("<table><tr>" + "</tr><tr>".join(marked) + "</tr></table>")
    data.setText("\n".join("\t".join(" ".join(cell.split()) for cell in cells) for cells in rows))
    QGuiApplication.clipboard().setMimeData(data)


class Grid(QTableView):
    """The look and the copying that all tables share."""

    MOST_COPIED = 200_000

    def __init__(self) -> None:
        super().__init__()
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setHighlightSections(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(row_height(self))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.add_action("Copy", self.copy, QKeySequence(QKeySequence.StandardKey.Copy))
        self.add_action("Sort by this column", self._sort_current, QKeySequence("Alt+Down"))

    def add_action(self, text: str, act: Any, keys: QKeySequence) -> None:
        action = QAction(text, self)
        action.setShortcut(keys)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(act)
        self.addAction(action)

    def is_text(self, column: int) -> bool:
        return self.model().index(0, column).data(Role.TextAlignmentRole) != RIGHT

    def copy(self) -> None:
        """The selected rows and columns under their headings; with no selection, the table."""
        model, selection = self.model(), self.selectionModel().selection()
        chosen = [selection.at(index) for index in range(selection.count())]
        rows = {row for part in chosen for row in range(part.top(), part.bottom() + 1)}
        columns = {index for part in chosen for index in range(part.left(), part.right() + 1)}
        across = sorted(columns) or list(range(model.columnCount()))
        down = sorted(rows) or range(model.rowCount())
        if len(down) * len(across) > self.MOST_COPIED:
            tell(self, f"The clipboard takes up to {self.MOST_COPIED:,} cells. Select fewer.")
            return
        cells = [[str(model.headerData(index, Qt.Orientation.Horizontal)) for index in across]]
        cells += [[model.data(model.index(row, index)) or "" for index in across] for row in down]
        copy_cells(cells, [self.is_text(index) for index in across])

    def _sort_current(self) -> None:
        header, index = self.horizontalHeader(), max(self.currentIndex().column(), 0)
        again = header.sortIndicatorSection() == index
        rising = again and header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder
        header.setSortIndicator(index, Qt.SortOrder(int(rising)))


class TableModel(QAbstractTableModel):
    def __init__(self, table: Table) -> None:
        super().__init__()
        self.table = table
        self.order = list(range(len(table)))
        self.headings = [column.heading for column in table.columns]
        self.texts = [column.texts() for column in table.columns]

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return len(self.texts)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole:
            return self._alignment(index.column())
        if role == Role.ForegroundRole:
            text = self.texts[index.column()][self.order[index.row()]]
            return _light(text) if text in LIGHTS else None
        if role in (Role.DisplayRole, Role.ToolTipRole):
            text = self.texts[index.column()][self.order[index.row()]]
            return text if role == Role.DisplayRole else tip(text) if len(text) > 30 else None
        return None

    def headerData(self, section: int, side: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if side != Qt.Orientation.Horizontal or section >= len(self.texts):
            return None
        column = self.table.columns[section]
        answers: dict[int, Any] = {
            Role.DisplayRole: self.headings[section],
            Role.ToolTipRole: tip(column.help and f"{column.heading}. {column.help}"),
            Role.TextAlignmentRole: self._alignment(section),
        }
        return answers.get(role)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self.order = list(range(len(self.table)))
        if 0 <= column < len(self.texts):
            values = self.table.columns[column].values
            known = [row for row in self.order if not is_blank(values[row])]
            known.sort(key=lambda row: _key(values[row]), reverse=bool(order.value))
            self.order = known + [row for row in self.order if is_blank(values[row])]
        self.endResetModel()

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return LEFT if self.table.columns[column].format is Format.TEXT else RIGHT


def _key(value: Any) -> tuple[bool, Any]:
    return (False, value) if isinstance(value, Real) else (True, str(value).casefold())


def _on_two_lines(heading: str) -> str:
    spaces = [at for at, character in enumerate(heading) if character == " "]
    at = min(spaces, key=lambda at: abs(at - len(heading) / 2), default=None)
    return heading if at is None or len(heading) < 9 else f"{heading[:at]}\n{heading[at + 1 :]}"


class _Padded(QStyledItemDelegate):
    """Room on both sides, so that a number never touches the text in the next column."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        if QStyle.StateFlag.State_Selected in option.state:
            painter.fillRect(option.rect, option.palette.highlight())
        inner = QStyleOptionViewItem(option)
        inner.rect = option.rect.adjusted(_PADDING, 0, -_PADDING, 0)
        super().paint(painter, inner, index)


class TableView(Grid):
    """A Result's table. Long texts wrap."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: TableModel | None = None
        self._source: Table | None = None
        self.verticalHeader().hide()
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        self.setItemDelegate(_Padded(self))
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().sectionResized.connect(self._fit_rows)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.rows is not None and not self.rows.order:
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(
                    self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, "Nothing to list."
                )

    def show_table(self, table: Table) -> None:
        if self._source is not table:
            self._source = table
            self.show_model(TableModel(with_ranges(table)))

    def show_model(self, model: TableModel) -> None:
        header, scrolled = self.horizontalHeader(), self.verticalScrollBar().value()
        model.sort(header.sortIndicatorSection(), header.sortIndicatorOrder())
        if sum(self._widths(model)) > max(self.width(), _USUAL_WIDTH):
            model.headings = list(map(_on_two_lines, model.headings))
        self.setModel(model)
        self.rows = model
        self.setAccessibleName(model.table.title)
        widths = self._widths(model)
        self.setWordWrap(False)
        for index, width in enumerate(widths):
            self.setColumnWidth(index, min(width, _WIDEST))
        header.setStretchLastSection(model.table.columns[-1].format is Format.TEXT)
        self.setWordWrap(max(widths) > _WIDEST and len(model.order) <= _MOST_WRAPPED)
        model.modelReset.connect(self._fit_rows)
        self._fit_rows()
        self.verticalScrollBar().setValue(scrolled)

    def _widths(self, model: TableModel) -> list[int]:
        measure, widths = self.fontMetrics().horizontalAdvance, []
        for index, heading in enumerate(model.headings):
            texts = [*heading.split("\n"), *sorted(model.texts[index], key=len)[-5:]]
            ticked = Qt.ItemFlag.ItemIsUserCheckable in model.flags(model.index(0, index))
            widths.append(max(map(measure, texts)) + 20 + 24 * ticked)
        return widths

    def _fit_rows(self) -> None:
        if self.rows is None or not self.wordWrap():
            return
        metrics, wrap = self.fontMetrics(), Qt.TextFlag.TextWordWrap
        for place, row in enumerate(self.rows.order):
            heights = (
                metrics.boundingRect(0, 0, self.columnWidth(i) - 16, 0, wrap, texts[row]).height()
                for i, texts in enumerate(self.rows.texts)
            )
            self.setRowHeight(place, max(heights) + 8)
