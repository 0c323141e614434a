"""An editor for each type of setting."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QWidget

from workbench.core.formats import Format, money
from workbench.core.settings import Field
from workbench_ui.widgets.basics import Combo, Line, Slider, column, label

# The names of the columns that a field may choose from.
Columns = Callable[[Field], Sequence[str]]

_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_SIZES = {"k": "e3", "m": "e6", "bn": "e9"}
_SLIDER_STEPS = 200
_NARROW = 18  # the characters that fit beside a label


def typed_number(text: str, *, percent: bool) -> float:
    """A number as people type it: 1,250,000 or 2.5m or 0,5. In a percentage field 14 is 14%."""
    parts = re.fullmatch(r"(.*?)(%|k|m|bn|)", re.sub(r"\s", "", text.lower()).replace("−", "-"))
    assert parts is not None
    digits, unit = parts.groups()
    digits = digits.replace(",", "" if _GROUPED.fullmatch(digits) else ".")
    if "e" in digits:
        digits = f"{float(digits):.20f}"
    return float(digits + ("e-2" if percent or unit == "%" else _SIZES.get(unit, "")))


class Editor(QWidget):
    """`value` may raise InputError. A `wide` editor goes under its label, not beside it."""

    edited = Signal()
    wide = False

    def __init__(self, field: Field) -> None:
        super().__init__()
        self.field = field

    def hold(self, control: QWidget, *more: QWidget) -> None:
        control.setAccessibleName(self.field.spec.label)
        self.setFocusProxy(control)
        self.setLayout(column(control, *more, gap=2))

    def value(self) -> Any:
        raise NotImplementedError

    def show_value(self, value: Any, columns: Columns) -> None:
        raise NotImplementedError


class TextEditor(Editor):
    """A number or a text, or a list of them."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        spec = field.spec
        self.line, self._value, self._shown = Line(), None, ""
        self.line.setPlaceholderText(spec.blank if field.optional or field.depth else "")
        self.line.editingFinished.connect(self._finished)
        self.wide = field.depth > 0 or len(field.show(field.default)) > _NARROW + 2
        self.slider = None
        if spec.slider and spec.low is not None and spec.high is not None and not field.depth:
            self._low, self._span = spec.low, spec.high - spec.low
            self.slider = Slider(int(self._span) if field.item is int else _SLIDER_STEPS)
            self.slider.setAccessibleName(spec.label)
            self.slider.valueChanged.connect(self._slid)
        self.hold(self.line, *filter(None, [self.slider]))

    def show_value(self, value: Any, columns: Columns) -> None:
        # A result that arrives while the analyst types must not wipe what they have typed.
        if self.line.hasFocus() and self.line.isModified() and value == self._value:
            return
        self._value, self._shown = value, self._text(value)
        self.line.setText(self._shown)
        if not self.line.hasFocus():
            self.line.setCursorPosition(0)
        if self.slider and value is not None:
            self.slider.place(round((value - self._low) / self._span * self.slider.maximum()))

    def value(self) -> Any:
        text = self.line.text().strip()
        if self.line.text() == self._shown:
            return self._value
        if not text and self.field.optional:
            return None
        return self._parse(text, self.field.depth)

    def _text(self, value: Any) -> str:
        if isinstance(value, tuple):
            return (" | " if value and isinstance(value[0], tuple) else "; ").join(
                map(self._text, value)
            )
        return "" if value is None else self.field.show(value)

    def _parse(self, text: str, depth: int) -> Any:
        if depth:
            commas = ";" not in text and self.field.item is not str
            parts = re.split(r"\|" if depth > 1 else r",\s+|\s+" if commas else ";", text)
            return tuple(self._parse(part.strip(), depth - 1) for part in parts if part.strip())
        if self.field.item is str:
            return text
        try:
            return typed_number(text, percent=self.field.spec.format is Format.PERCENT)
        except ValueError:
            remedy = "Type numbers with ; between them." if self.field.depth else "Type a number."
            raise self.field.error(f"'{text}' is not a number.", remedy) from None

    def _finished(self) -> None:
        if self.line.isModified():
            self.line.setModified(False)
            self.edited.emit()

    def _slid(self, step: int) -> None:
        assert self.slider is not None
        value = self._low + self._span * step / self.slider.maximum()
        self.line.setText(self._text(float(f"{value:.6g}")))
        self.edited.emit()


class TotalEditor(TextEditor):
    """A total over the whole file. It is typed for a year, as the strip's sums are shown."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.years, self.total = 1.0, label("", "muted")
        self.layout().addWidget(self.total)  # type: ignore[union-attr]

    def show_value(self, value: Any, columns: Columns) -> None:
        super().show_value(value, columns)
        self.total.setText("" if value is None else f"{money(value)} in the whole file")
        self.total.setVisible(value is not None and self.years != 1)

    def _text(self, value: Any) -> str:
        if value is not None and self.years != 1:
            value = float(f"{value / self.years:.5g}")
        return super()._text(value)

    def _parse(self, text: str, depth: int) -> float:
        typed = super()._parse(text, depth)
        # A negative sum is refused, in the figure that was typed.
        return typed if self.years == 1 or typed < 0 else float(f"{typed * self.years:.6g}")


class SwitchEditor(Editor):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.box = QCheckBox()
        self.box.clicked.connect(self.edited)
        self.hold(self.box)

    def show_value(self, value: Any, columns: Columns) -> None:
        self.box.setChecked(bool(value))

    def value(self) -> bool:
        return self.box.isChecked()


def _choices(field: Field, columns: Columns) -> dict[str, str]:
    return dict(field.spec.choices or {name: name for name in columns(field)})


class ChoiceEditor(Editor):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        texts = [field.spec.blank, *(field.spec.choices or {}).values()]
        self.wide = max(map(len, texts)) > _NARROW
        self.combo = Combo()
        self.combo.activated.connect(self.edited)
        self.hold(self.combo)

    def show_value(self, value: Any, columns: Columns) -> None:
        choices: dict[str | None, str] = (
            {None: self.field.spec.blank} if self.field.optional else {}
        )
        choices.update(_choices(self.field, columns).items())
        self.combo.offer(choices, value)

    def value(self) -> str | None:
        return self.combo.currentData()


class CheckList(QListWidget):
    """Ticks among names. With several rows selected, one tick applies to them all."""

    toggled = Signal()

    def __init__(self, most_rows: int = 7) -> None:
        super().__init__()
        self._most_rows = most_rows
        self._values: list[str] = []
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemChanged.connect(self._changed)

    def offer(self, choices: Mapping[str, str], ticked: Sequence[str]) -> None:
        choices = {**choices, **{value: value for value in ticked if value not in choices}}
        self.blockSignals(True)
        fresh = list(choices) != self._values
        if fresh:
            self._values = list(choices)
            self.clear()
            self.addItems(list(choices.values()))
        for index, value in enumerate(self._values):
            state = Qt.CheckState.Checked if value in ticked else Qt.CheckState.Unchecked
            self.item(index).setCheckState(state)
        self.blockSignals(False)
        if self._most_rows:
            rows = min(max(len(choices), 1), self._most_rows)
            self.setFixedHeight(rows * max(self.sizeHintForRow(0), 16) + 6)
        if fresh and ticked:
            first = self.item(min(map(self._values.index, ticked)))
            self.scrollToItem(first, self.ScrollHint.PositionAtTop)

    def ticked(self) -> tuple[str, ...]:
        states = (self.item(index).checkState() for index in range(self.count()))
        return tuple(v for v, s in zip(self._values, states, strict=True) if s.value)

    def _changed(self, item: QListWidgetItem) -> None:
        self.blockSignals(True)
        for other in self.selectedItems() if item.isSelected() else ():
            other.setCheckState(item.checkState())
        self.blockSignals(False)
        self.toggled.emit()


class TicksEditor(Editor):
    wide = True

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.list = CheckList(13 if field.spec.choices else 7)
        self.list.toggled.connect(self.edited)
        self._value: tuple[str, ...] | None = None
        self.hold(self.list)

    def show_value(self, value: Any, columns: Columns) -> None:
        self._value = value
        self.list.offer(_choices(self.field, columns), value or ())

    def value(self) -> tuple[str, ...] | None:
        ticked = self.list.ticked()
        if set(ticked) == set(self._value or ()):
            return self._value
        return None if self.field.optional and not ticked else ticked
