"""The form for any group of settings, built from its fields."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QToolButton, QWidget

from workbench.core.settings import Field, Settings
from workbench_ui.widgets.basics import Fold, button, column, discard, holder, label, row, tip
from workbench_ui.widgets.editors import (
    ChoiceEditor,
    Columns,
    Editor,
    SwitchEditor,
    TextEditor,
    TicksEditor,
)


class Form(QWidget):
    """Shows the fields in `names`, or else all that are not hidden, the advanced ones folded."""

    edited = Signal()

    def __init__(self, group: type[Settings], names: Sequence[str] = ()) -> None:
        super().__init__()
        self.group = group
        fields = [group.field(name) for name in names] or [
            field for field in group.fields() if field.spec.place != "hidden"
        ]
        self.editors = {field.name: _editor(field) for field in fields}
        for editor in self.editors.values():
            editor.edited.connect(self.edited)
        rare = [f for f in fields if f.spec.place == "advanced" and not names]
        layout = column(self._grid([field for field in fields if field not in rare]), gap=2)
        self.more = Fold("More settings", holder(self._grid(rare))) if rare else None
        if self.more:
            layout.addWidget(self.more)
        self.setLayout(layout)

    def show_settings(self, settings: Settings, columns: Columns) -> None:
        for name, editor in self.editors.items():
            editor.show_value(getattr(settings, name), columns)

    def applied_to(self, settings: Settings) -> Any:
        """`settings` with this form's fields as they now stand. May raise InputError."""
        return settings.replace(**{name: editor.value() for name, editor in self.editors.items()})

    def _grid(self, fields: Sequence[Field]) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(0, 9)
        grid.setColumnStretch(1, 11)
        for field in fields:
            title, editor, line = label(field.spec.label), self.editors[field.name], grid.rowCount()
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
        return grid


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
    return TextEditor(field)
