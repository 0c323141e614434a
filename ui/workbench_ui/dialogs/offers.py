"""Typing the grid of offers, and the wording of reasons."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from workbench.core.errors import InputError
from workbench.core.formats import is_blank
from workbench.stages.policy.offer_grid import Grid
from workbench.stages.policy.strategy_settings import Offer, Wording
from workbench_ui.widgets.basics import Banner, button, column, label, row
from workbench_ui.widgets.editors import typed_number

_NO = ("no", "n", "decline", "0")


class _SheetDialog(QDialog):
    """Lines of text whose first `fixed` cells cannot be edited. `read` makes a line a setting."""

    chosen = Signal(object)

    def __init__(
        self,
        parent: QWidget,
        *,
        title: str,
        hint: str,
        headings: Sequence[str],
        lines: Sequence[Sequence[str]],
        fixed: int,
        read: Callable[..., object],
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self._read, self.problem = read, Banner()
        self.sheet = QTableWidget(len(lines), len(headings))
        self.sheet.setAccessibleName(title)
        self.sheet.setHorizontalHeaderLabels(headings)
        self.sheet.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.sheet.verticalHeader().hide()
        self.sheet.setTabKeyNavigation(False)
        for down, line in enumerate(lines):
            for across, text in enumerate(line):
                item = QTableWidgetItem(text)
                if across < fixed:
                    item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                self.sheet.setItem(down, across, item)
        self.sheet.setCurrentCell(0, fixed)
        go = button("OK", self._confirm, look="primary")
        buttons = row(None, button("Cancel", self.reject), go)
        self.setLayout(column(label(hint, "muted"), self.problem, self.sheet, buttons, margin=12))
        self.resize(720, 520)

    def _confirm(self) -> None:
        found = []
        for down in range(self.sheet.rowCount()):
            cells = (self.sheet.item(down, across) for across in range(self.sheet.columnCount()))
            try:
                found.append(self._read(*(cell.text() if cell else "" for cell in cells)))
            except InputError as error:
                self.sheet.selectRow(down)
                self.problem.say(f"Line {down + 1}. {error}")
                return
        self.hide()
        self.chosen.emit(tuple(one for one in found if one))
        self.accept()


def offers_dialog(parent: QWidget, cells: Grid) -> _SheetDialog:
    def shown(name: str, value: float) -> str:
        return "" if is_blank(value) else Offer.field(name).show(float(value))

    lines = []
    for down, grade in enumerate(cells.grades):
        for at, segment in enumerate(cells.segment_names, start=down * cells.width):
            terms = shown("rate", cells.rate[at]), shown("max_amount", cells.max_amount[at])
            lines.append((grade, segment, "Yes" if cells.lend[at] else "No", *terms))
    dialog = _SheetDialog(
        parent,
        title="Offers",
        hint="Leave a rate or an amount empty to lend as applied for.",
        headings=("Grade", "Segment", "Lend", "Rate", "Largest amount"),
        lines=lines,
        fixed=2,
        read=_offer,
    )
    dialog.sheet.setColumnHidden(1, cells.segments is None)
    return dialog


def _offer(grade: str, segment: str, lend: str, rate: str, amount: str) -> Offer | None:
    if (answer := lend.strip().lower()) not in ("yes", "y", "1", *_NO):
        raise Offer.field("lend").error(f"'{lend}' is not known.", "Type Yes or No.")
    offer = Offer(
        grade, segment, answer not in _NO, _number("rate", rate), _number("max_amount", amount)
    )
    return None if offer == Offer(grade, segment) else offer


def _number(name: str, text: str) -> float | None:
    try:
        return typed_number(text, percent=name == "rate") if text.strip() else None
    except ValueError:
        raise Offer.field(name).error(f"'{text}' is not a number.", "Type a number.") from None


def wording_dialog(parent: QWidget, reasons: Sequence[str], words: dict[str, str]) -> _SheetDialog:
    return _SheetDialog(
        parent,
        title="Wording of reasons",
        hint="What a letter says for each reason, such as 'Too many recent enquiries'.",
        headings=("Reason", "Wording"),
        lines=[(reason, words.get(reason, "")) for reason in dict.fromkeys([*reasons, *words])],
        fixed=1,
        read=lambda reason, text: Wording(reason, text.strip()) if text.strip() else None,
    )
