"""The form for any group of settings, built from its fields."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QSizePolicy, QToolButton, QWidget

from workbench.core.formats import Format
from workbench.core.settings import Field, Settings
from workbench.policy.limits import KINDS
from workbench_ui.widgets.basics import Fold, button, column, discard, holder, label, row, tip
from workbench_ui.widgets.editors import (
    ChoiceEditor,
    Columns,
    Editor,
    SwitchEditor,
    TextEditor,
    TicksEditor,
    TotalEditor,
)

_TOTALS = {kind.setting for kind in KINDS.values() if kind.format is Format.MONEY}


class Form(QWidget):
    """Shows the fields in `names`, or else all that are not hidden, the advanced ones folded.

    A `lazy` form makes its editors when they are first shown or asked for. Most forms lie in folds
    that are never opened, and making them all would stall the window.
    """

    edited = Signal()
    # The field whose figure from the file the analyst wants to replace.
    overridden = Signal(str)

    def __init__(
        self, group: type[Settings], names: Sequence[str] = (), *, lazy: bool = False
    ) -> None:
        super().__init__()
        self.group = group
        self.fields = {name: group.field(name) for name in names} or {
            field.name: field for field in group.fields() if field.spec.place != "hidden"
        }
        self._rare = [f for f in self.fields.values() if f.spec.place == "advanced" and not names]
        self._editors: dict[str, Editor] = {}
        self._titles: dict[str, QLabel] = {}
        self._stand_ins: dict[str, QPushButton] = {}
        self._cells: dict[str, tuple[QGridLayout, int]] = {}
        self._placeholders: set[str] = set()
        self._last_edited = ""
        self._shown: tuple[Settings, Columns, float] | None = None
        self._usual, self._folded = QGridLayout(), QGridLayout()
        layout = column(self._usual, gap=2)
        self.more = Fold("More settings", holder(self._folded)) if self._rare else None
        if self.more:
            layout.addWidget(self.more)
        self.setLayout(layout)
        if not lazy:
            self._build()

    @property
    def editors(self) -> dict[str, Editor]:
        self._build()
        return self._editors

    def showEvent(self, event: QShowEvent) -> None:
        self._build()

    def show_settings(self, settings: Settings, columns: Columns, years: float = 1.0) -> None:
        """The file has so many `years` of applicants."""
        self._shown = settings, columns, years
        for name, editor in self._editors.items():
            if isinstance(editor, TotalEditor):
                editor.years, title = years, editor.field.spec.label
                self._titles[name].setText(title if years == 1 else f"{title} a year")
            editor.show_value(getattr(settings, name), columns)

    def applied_to(self, settings: Settings) -> Any:
        """`settings` with this form's fields as they now stand. May raise InputError."""
        return settings.replace(**{name: editor.value() for name, editor in self.editors.items()})

    def changes_to(self, settings: Settings) -> dict[str, Any]:
        """The fields in which this form now differs from `settings`, and a placeholder that was
        typed over with the same figure. May raise InputError."""
        edited = self.applied_to(settings)
        values = {name: getattr(edited, name) for name in self.editors}
        retyped = self._placeholders & {self._last_edited}
        return {n: one for n, one in values.items() if one != getattr(settings, n) or n in retyped}

    def show_source(self, name: str, *, placeholder: bool, from_file: str) -> None:
        """Mark a field as a placeholder, or show the file's own figure in place of its editor."""
        self._build()
        (self._placeholders.add if placeholder else self._placeholders.discard)(name)
        title = self.group.field(name).spec.label
        self._titles[name].setText(f"{title} (placeholder)" if placeholder else title)
        if from_file and name not in self._stand_ins:
            grid, line = self._cells[name]
            help = "Click to type one figure of your own instead."
            self._stand_ins[name] = button("", lambda: self.overridden.emit(name), help)
            self._stand_ins[name].setFlat(True)
            self._stand_ins[name].setSizePolicy(
                QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed
            )
            grid.addWidget(self._stand_ins[name], line, 1)
        if name in self._stand_ins:
            self._stand_ins[name].setText(f"{from_file} (file)")
            self._stand_ins[name].setVisible(bool(from_file))
        self.editors[name].setVisible(not from_file)

    def _build(self) -> None:
        if self._editors:
            return
        for name, field in self.fields.items():
            self._titles[name], self._editors[name] = label(field.spec.label), _editor(field)
            self._editors[name].edited.connect(partial(self._edited, name))
        self._fill(self._usual, [f for f in self.fields.values() if f not in self._rare])
        self._fill(self._folded, self._rare)
        if self._shown:
            self.show_settings(*self._shown)

    def _edited(self, name: str) -> None:
        self._last_edited = name
        self.edited.emit()

    def _fill(self, grid: QGridLayout, fields: Sequence[Field]) -> None:
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        grid.setHorizontalSpacing(6)
        grid.setColumnStretch(0, 9)
        grid.setColumnStretch(1, 11)
        for field in fields:
            title, editor = self._titles[field.name], self.editors[field.name]
            line = grid.rowCount()
            self._cells[field.name] = grid, line
            title.setToolTip(tip(field.spec.help))
            editor.setToolTip(tip(field.spec.help))
            if editor.wide:
                grid.addWidget(title, line, 0, 1, 2)
                grid.addWidget(editor, line + 1, 0, 1, 2)
            else:
                for side, part in enumerate((title, editor)):
                    # Width by stretch alone, so that the columns of all forms line up.
                    policy = part.sizePolicy()
                    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
                    part.setSizePolicy(policy)
                    grid.addWidget(part, line, side)


class RowsEditor(Editor):
    """Nested settings, such as filters or scenarios: a card for each."""

    wide = True

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.cards: list[tuple[QWidget, Form]] = []
        self._rows: list[Settings] = []
        self._columns: Columns = lambda field: ()
        self._stack = column(gap=4)
        self.add = button("Add", self._add)
        self.setLayout(column(self._stack, row(self.add, None), gap=4))
        self.setFocusProxy(self.add)

    def show_value(self, value: Any, columns: Columns) -> None:
        rows = list(value or ()) if self.field.depth else [value] if value else []
        self._columns = columns
        while len(self.cards) > len(rows):
            discard(self.cards.pop()[0])
        while len(self.cards) < len(rows):
            self._add_card()
        self._rows = rows
        for (_, form), settings in zip(self.cards, rows, strict=True):
            form.show_settings(settings, columns)
        self.add.setVisible(self.field.depth > 0 or not rows)

    def value(self) -> Any:
        rows = [form.applied_to(r) for (_, form), r in zip(self.cards, self._rows, strict=True)]
        return tuple(rows) if self.field.depth else next(iter(rows), None)

    def _add_card(self) -> Form:
        form, remove = Form(self.field.item), QToolButton()
        remove.setText("Remove")
        remove.setAutoRaise(True)
        card = holder(column(form, row(None, remove), margin=5, gap=0), "card")
        remove.setVisible(self.field.depth > 0 or self.field.optional)
        form.edited.connect(self.edited)
        remove.clicked.connect(lambda: self._remove(card))
        self.cards.append((card, form))
        self._stack.addWidget(card)
        return form

    def _add(self) -> None:
        self._rows.append(self.field.item())
        self._add_card().show_settings(self._rows[-1], self._columns)
        self.edited.emit()

    def _remove(self, card: QWidget) -> None:
        index = [shown for shown, _ in self.cards].index(card)
        discard(card)
        del self.cards[index], self._rows[index]
        self.edited.emit()


def _editor(field: Field) -> Editor:
    if issubclass(field.item, Settings):
        return RowsEditor(field)
    if field.item is bool:
        return SwitchEditor(field)
    if (field.spec.choices or field.spec.column) and field.depth < 2:
        return TicksEditor(field) if field.depth else ChoiceEditor(field)
    return TotalEditor(field) if field.name in _TOTALS else TextEditor(field)
