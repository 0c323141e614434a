"""Frozen, typed settings. Forms, `--set`, saving and the audit trail all come from their fields.

A field is a bool, int, float or str, a nested `Settings`, one of those or None, or a tuple of them.
"""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, Self, TypeVar, cast, get_args, get_origin, get_type_hints

from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, show

T = TypeVar("T")
ColumnKind = Literal["any", "number", "category", "date"]


@dataclass(frozen=True)
class Spec:
    """How a field is named, shown and checked: see `setting`."""

    label: str
    help: str
    format: Format
    low: float | None
    high: float | None
    choices: Mapping[str, str] | None
    column: ColumnKind | None
    blank: str
    place: Literal["main", "advanced", "hidden"]
    slider: bool
    sheet: str


def setting(
    default: T,
    label: str,
    help: str = "",
    *,
    format: Format = Format.NUMBER,
    low: float | None = None,
    high: float | None = None,
    choices: Mapping[str, str] | None = None,
    column: ColumnKind | None = None,
    blank: str = "None",
    place: Literal["main", "advanced", "hidden"] = "main",
    slider: bool = False,
    sheet: str = "",
) -> T:
    """Declare a field.

    `help` is its tooltip, in plain words. `low` and `high` are inclusive. `choices` maps stored
    values to labels. `column` makes it a choice among the columns of that kind, in the
    portfolio or in a second `sheet`. `blank` says what None means. An "advanced" field folds away,
    and a "hidden" one has an editor built by hand. `slider` adds a slider from `low` to `high`.
    """
    spec = Spec(label, help, format, low, high, choices, column, blank, place, slider, sheet)
    return dataclasses.field(default=default, metadata={"spec": spec})


@dataclass(frozen=True)
class Field:
    """A declared field with its type taken apart: `item` inside `depth` tuples."""

    name: str
    spec: Spec
    item: type[Any]
    depth: int
    optional: bool
    default: Any

    def error(self, cause: str, remedy: str = "") -> InputError:
        return InputError(cause, place=self.spec.label, remedy=remedy, setting=self.name)

    def check(self, value: Any) -> None:
        spec = self.spec
        if isinstance(value, tuple):
            for item in value:
                self.check(item)
        elif isinstance(value, str):
            if spec.choices is not None and value not in spec.choices:
                raise self.error(
                    f"'{value}' is not known.", f"Choose from {listed(spec.choices, 20)}."
                )
        elif isinstance(value, int | float):
            self._check_range(value)

    def _check_range(self, value: float) -> None:
        spec = self.spec
        if not math.isfinite(value):
            raise self.error(f"{value} is not a usable number.", "Type a finite number.")
        if spec.low is not None and value < spec.low:
            raise self.error(
                f"{self.show(value)} is too low.", f"Give {self.show(spec.low)} or more."
            )
        if spec.high is not None and value > spec.high:
            remedy = f"Give {self.show(spec.high)} or less."
            if spec.format is Format.PERCENT and value / 100 <= spec.high:
                remedy += f" If you meant {value:g}%, write {value:g}% or {value / 100:g}."
            raise self.error(f"{self.show(value)} is too high.", remedy)

    def show(self, value: Any) -> str:
        """The value in the analyst's words, with every digit that was typed."""
        if value is None or value == ():
            return self.spec.blank
        if isinstance(value, tuple):
            nested = isinstance(value[0], tuple | Settings)
            return ("; " if nested else ", ").join(self.show(item) for item in value)
        if isinstance(value, Settings):
            return ", ".join(f"{label}: {text}" for label, text in value.describe())
        if isinstance(value, bool):
            return "Yes" if value else "No"
        if isinstance(value, str):
            return (self.spec.choices or {}).get(value, value)
        if self.spec.format is Format.PERCENT:
            return f"{value * 100:.10g}%"
        return show(value, Format.COUNT) if value == round(value) else f"{value:,.10g}"

    def decode(self, value: Any, depth: int | None = None) -> Any:
        """The typed value of a JSON one."""
        depth = self.depth if depth is None else depth
        if value is None and self.optional and depth == self.depth:
            return None
        if depth:
            if isinstance(value, list | tuple):
                return tuple(self.decode(item, depth - 1) for item in value)
        elif issubclass(self.item, Settings):
            return value if isinstance(value, self.item) else self.item.from_json(value)
        elif self.item in (bool, str):
            if isinstance(value, self.item):
                return value
        elif _is_number(value) and (self.item is float or float(value).is_integer()):
            return self.item(value)
        wanted = "a list" if depth else _TYPE_NAMES[self.item]
        raise self.error(f"{value!r} is not {wanted}.", f"Give {wanted}.")

    def parse(self, text: str) -> Any:
        """The value of text from the command line: 0.1 or 10%, lists with commas or as JSON."""
        text = text.strip()
        if self.optional and text.lower() in ("", "none"):
            return None
        if issubclass(self.item, Settings) or (self.depth and text.startswith("[")):
            try:
                return self.decode(json.loads(text))
            except json.JSONDecodeError as error:
                raise self.error(f"This is not JSON ({error}).", "Write it as JSON.") from None
        if self.depth:
            return self.decode([self._scalar(part.strip()) for part in text.split(",") if text])
        return self.decode(self._scalar(text))

    def _scalar(self, text: str) -> Any:
        if self.item is str:
            return text
        if self.item is bool:
            return _TRUTH.get(text.lower(), text)
        try:
            return float(text[:-1] + "e-2") if text.endswith("%") else float(text)
        except ValueError:
            return text


_TYPE_NAMES = {bool: "yes or no", int: "a whole number", float: "a number", str: "text"}
_TRUTH = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def _is_number(value: Any) -> bool:
    try:
        return not isinstance(value, bool | str) and float(value) is not None
    except (TypeError, OverflowError):
        return False


@dataclass(frozen=True)
class Settings:
    """A group of settings: subclass it as a frozen dataclass of `setting` fields.

    A group that a study holds has a `key`, which names it in saved files and never changes, and a
    `title`. Rows nested in a group need neither. Override `check` for rules across fields.
    """

    key: ClassVar[str] = ""
    title: ClassVar[str] = ""

    def __init_subclass__(cls, key: str = "", title: str = "") -> None:
        cls.key, cls.title = key, title

    def __post_init__(self) -> None:
        for field in self.fields():
            # Lists become tuples and numpy numbers plain ones, so that settings stay values.
            value = field.decode(getattr(self, field.name))
            field.check(value)
            object.__setattr__(self, field.name, value)
        self.check()

    def check(self) -> None:
        """Raise InputError where fields contradict each other."""

    @classmethod
    def fields(cls) -> tuple[Field, ...]:
        return _fields(cast(type, cls))

    @classmethod
    def field(cls, name: str) -> Field:
        by_name = {field.name: field for field in cls.fields()}
        if name not in by_name:
            remedy = f"The settings are {listed(by_name, 60) or 'none'}."
            raise InputError(f"There is no setting '{name}'.", place=cls.title, remedy=remedy)
        return by_name[name]

    def replace(self, **changes: Any) -> Self:
        for name in changes:
            self.field(name)
        return dataclasses.replace(self, **changes)

    def parsed(self, texts: Mapping[str, str]) -> Self:
        """A copy with the fields that `texts` gives as typed on the command line."""
        return self.replace(**{name: self.field(name).parse(text) for name, text in texts.items()})

    def describe(self) -> list[tuple[str, str]]:
        """Each field's label and value, in the analyst's words."""
        return [(f.spec.label, f.show(getattr(self, f.name))) for f in self.fields()]

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @classmethod
    def from_json(cls, values: Any) -> Self:
        if not isinstance(values, dict):
            raise InputError(f"{values!r} is not a set of named values.", place=cls.title)
        for name in values:
            cls.field(name)
        return cls(**values)


@cache
def _fields(group: type) -> tuple[Field, ...]:
    hints = get_type_hints(group)
    fields = []
    for field in dataclasses.fields(group):
        hint, depth = hints[field.name], 0
        optional = isinstance(hint, UnionType)
        if optional:
            (hint,) = (part for part in get_args(hint) if part is not NoneType)
        while get_origin(hint) is tuple:
            hint, depth = get_args(hint)[0], depth + 1
        spec = field.metadata["spec"]
        fields.append(Field(field.name, spec, hint, depth, optional, field.default))
    return tuple(fields)


def percent_setting(
    default: T, label: str, help: str, *, low: float = 0, high: float = 1, **more: Any
) -> T:
    """A `setting` that holds a fraction and shows it in percent: from 0 to 100% unless given."""
    return setting(default, label, help, format=Format.PERCENT, low=low, high=high, **more)


def resamples_setting() -> int:
    return setting(
        200,
        "Bootstrap resamples",
        "More give steadier intervals.",
        low=20,
        high=5000,
        place="advanced",
    )
