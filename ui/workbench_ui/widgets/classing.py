"""The controls with which an analyst classes a column by hand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QListWidget, QWidget

from workbench.analyses.common.bin_tables import short_labels
from workbench.core.result import Table
from workbench.features.bins import Bins
from workbench.features.classing import bin_of, value_in
from workbench.stages.models.card_settings import Placing, Rationale
from workbench.stages.models.editing.bin_editing import Pieces
from workbench.study.study import Study
from workbench_ui.widgets.basics import Combo, Line, clear, column, label, tip
from workbench_ui.widgets.tables import Index, Role, TableModel

_OWN, _NEUTRAL = "own", "neutral"


class ReasonLine(QWidget):
    """The analyst's reason for what was done to one column, for the model document."""

    def __init__(self, apply: Callable[[Callable[[Study], Study]], None]) -> None:
        super().__init__()
        self._apply, self._column, self._segment = apply, "", ""
        self.title, self.line = label(), Line()
        self.line.setAccessibleName("Your reason")
        self.line.setPlaceholderText("For the model document")
        self.line.setToolTip(tip("Why you changed, kept or dropped this column."))
        self.line.editingFinished.connect(self._typed)
        self.setLayout(column(self.title, self.line, gap=2))

    def show_reason(self, study: Study, name: str, segment: str = "") -> None:
        if self.line.isModified() and (name, segment) == (self._column, self._segment):
            return  # A result that arrives must not wipe what is being typed.
        self._column, self._segment = name, segment
        self.setEnabled(bool(name))
        self.title.setText(f"Your reason ({name})" if name else "Your reason")
        self.line.setText(study.get(Rationale).of(name, segment))
        self.line.setCursorPosition(0)

    def _typed(self) -> None:
        if self.line.isModified():
            self.line.setModified(False)
            given = self._column, self.line.text(), self._segment
            self._apply(lambda study: study.set(study.get(Rationale).with_reason(*given)))


class LevelList(QListWidget):
    """A column's categories by group. Those selected are dragged onto one whose group they join."""

    # The rows dragged, and the row that they were dropped on.
    dropped = Signal(object, int)

    def __init__(self) -> None:
        super().__init__()
        self._start: QPoint | None = None
        self._dragging = False
        self.setAccessibleName("Categories")
        self.setToolTip(tip("Drag a category onto another to put it in that one's group."))
        self.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(10 * self.fontMetrics().height())

    @property
    def chosen(self) -> set[int]:
        return {index.row() for index in self.selectedIndexes()}

    def show_pieces(self, pieces: Pieces) -> None:
        selected = {item.data(Role.UserRole) for item in self.selectedItems()}
        scrolled = self.verticalScrollBar().value()
        self.clear()
        for index, (level,) in enumerate(pieces.pieces.groups or ()):
            group = 1 + sum(cut <= index for cut in pieces.cuts)
            self.addItem(f"Group {group}: {level}")
            item = self.item(index)
            item.setData(Role.UserRole, level)
            item.setSelected(level in selected)
            if group % 2 == 0:
                item.setBackground(self.palette().alternateBase())
        self.verticalScrollBar().setValue(scrolled)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._start, self._dragging = event.position().toPoint(), False
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        if self._start is None or not self.chosen:
            return
        if (at - self._start).manhattanLength() >= QApplication.startDragDistance():
            self._dragging = True
            self.viewport().setCursor(Qt.CursorShape.DragMoveCursor)
            beyond = (at.y() > self.viewport().height()) - (at.y() < 0)
            self.verticalScrollBar().setValue(self.verticalScrollBar().value() + beyond)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragging, self._start, self._dragging = self._dragging, None, False
        self.viewport().unsetCursor()
        onto = self.indexAt(event.position().toPoint()).row()
        if not dragging:
            super().mouseReleaseEvent(event)
        elif onto >= 0 and onto not in self.chosen:
            self.dropped.emit(self.chosen, onto)


class Placings(QWidget):
    """For the blank and each special code that occurs: its own bin, neutral, or with another."""

    # The bin's label, and its `Placing` or None for a bin of its own.
    chosen = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self._lines = column(gap=2)
        self._combos: dict[str, Combo] = {}
        self.setLayout(self._lines)

    def show_bins(self, bins: Bins, rows: Sequence[int], placed: Sequence[Placing]) -> None:
        labels, joins = short_labels(bins), {one.bin: one.joins for one in placed}
        apart = [labels[code] for code in range(bins.ordinary, bins.unseen) if rows[code]]
        if apart != list(self._combos):
            clear(self._lines)
            self._combos = {name: self._add(name) for name in apart}
        self._values = [value_in(bins, code) for code in range(bins.ordinary)]
        choices = {_OWN: "In a bin of its own", _NEUTRAL: "Neutral"}
        choices |= {str(code): f"With {labels[code]}" for code in range(bins.ordinary)}
        for name, combo in self._combos.items():
            value = joins.get(name, "")
            now = _NEUTRAL if value is None else str(bin_of(bins, value)) if value else _OWN
            combo.offer(choices, now if now in choices else _OWN)
        self.setVisible(bool(apart))

    def _add(self, name: str) -> Combo:
        title = "Blanks" if name == "(blank)" else name.capitalize()
        combo = Combo()
        combo.setAccessibleName(title)
        combo.setToolTip(tip("Neutral earns 0 points, as an average applicant does."))
        combo.activated.connect(lambda: self._choose(name, combo.currentData()))
        self._lines.addWidget(label(title))
        self._lines.addWidget(combo)
        return combo

    def _choose(self, name: str, choice: str) -> None:
        joins = self._values[int(choice)] if choice.isdigit() else None
        self.chosen.emit(name, None if choice == _OWN else Placing(name, joins))


class PointsModel(TableModel):
    """A table of bins whose column 'Points' can be typed in."""

    # The row of the table, and the text typed.
    typed = Signal(int, str)

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self._points = self.headings.index("Points") if "Points" in self.headings else -1

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() == self._points else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        return super().data(index, Role.DisplayRole if role == Role.EditRole else role)

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if value != self.data(index):
            self.typed.emit(self.order[index.row()], str(value))
        return True
