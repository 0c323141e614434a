"""Dataclasses that save themselves, and are checked against their annotations when read back."""

from __future__ import annotations

from dataclasses import MISSING, dataclass, fields
from types import UnionType
from typing import Any, Self, get_args, get_origin, get_type_hints

import numpy as np

from workbench.core.arrays import State
from workbench.core.settings import Settings


@dataclass(frozen=True, eq=False)
class Record:
    """Its fields are numbers, texts, arrays, other savable things, and collections of those."""

    def to_state(self) -> State:
        return {field.name: _saved(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def from_state(cls, state: State) -> Self:
        hints = get_type_hints(cls)
        # A field that is newer than the saved record takes its default.
        names = (one.name for one in fields(cls) if one.name in state or one.default is MISSING)
        return cls(**{name: _restored(hints[name], state[name]) for name in names})


def _saved(value: Any) -> Any:
    if isinstance(value, dict):
        return [[key, _saved(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [_saved(item) for item in value]
    if isinstance(value, Settings):
        return value.to_json()
    return value.to_state() if hasattr(value, "to_state") else value


def _restored(hint: Any, saved: Any) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if origin is UnionType:
        return None if saved is None else _restored(parts[0], saved)
    if origin is dict:
        return {_restored(parts[0], key): _restored(parts[1], item) for key, item in saved}
    if origin in (list, tuple):
        return origin(_restored(parts[0], item) for item in saved)
    if origin is np.ndarray:
        return np.asarray(saved, dtype=float)
    if hint not in (str, bool, int, float):
        return hint.from_json(saved) if issubclass(hint, Settings) else hint.from_state(saved)
    if not isinstance(saved, int | float if hint is float else hint):
        raise TypeError(f"{saved!r} is not of the type {hint.__name__}")
    return saved
