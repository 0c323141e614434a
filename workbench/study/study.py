"""A study is data plus settings. It is a value: a change gives a new study, and undo an old one."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

from workbench.core.errors import InputError
from workbench.core.settings import Settings
from workbench.data.dataset import Dataset

S = TypeVar("S", bound=Settings)
R = TypeVar("R")
P = ParamSpec("P")

# An input is a group of settings, by class, or a second sheet, by name.
Input = type[Settings] | str

_reads: ContextVar[dict[Input, Any] | None] = ContextVar("reads", default=None)


@contextmanager
def recording() -> Iterator[dict[Input, Any]]:
    """Collect the inputs that are read inside the block, by cached stages too."""
    outer, reads = _reads.get(), dict[Input, Any]()
    token = _reads.set(reads)
    try:
        yield reads
    finally:
        _reads.reset(token)
        # Also after an error: a caller that catches it depends on what led to it.
        if outer is not None:
            outer.update(reads)


@dataclass(frozen=True, eq=False)
class Entry:
    """A stage's value, with the inputs that were read on the way to it."""

    inputs: Mapping[Input, Any]
    value: Any


class Study:
    """A portfolio's data, any second sheets (a join, a long history), and every setting."""

    def __init__(
        self,
        data: Dataset,
        *settings: Settings,
        sheets: Mapping[str, Dataset] | None = None,
    ) -> None:
        self.data = data
        self.sheets = dict(sheets or {})
        self.settings = {type(group): group for group in settings}
        # Saved groups whose analysis has not been loaded yet, as JSON by key.
        self.stored: Mapping[str, Any] = {}
        # Shared by every study made from this one, so that a new LGD refits no model.
        self._cache: dict[tuple[Stage, Hashable], deque[Entry]] = {}
        self._lock = threading.Lock()

    def get(self, group: type[S]) -> S:
        """A group of settings, with its defaults if it was never set."""
        return self._read(group)

    def sheet(self, name: str) -> Dataset:
        sheet = self._read(name)
        if sheet is None:
            raise InputError(f"The study has no sheet '{name}'.", remedy="Add it again.")
        return sheet

    def set(self, *settings: Settings) -> Study:
        """A study with these groups in place of its own."""
        return self._copy(settings, {})

    def change(self, group: type[Settings], **changes: Any) -> Study:
        """A study with some fields of one group changed."""
        return self.set(self.get(group).replace(**changes))

    def with_sheet(self, name: str, sheet: Dataset) -> Study:
        return self._copy((), {name: sheet})

    def with_data(self, data: Dataset) -> Study:
        """The same settings on other data."""
        study = Study(data, *self.settings.values(), sheets=self.sheets)
        study.stored = self.stored
        return study

    def differs_from(self, other: Study) -> bool:
        inputs: set[Input] = {*self.settings, *other.settings, *self.sheets, *other.sheets}
        return self.data is not other.data or any(self._value(i) != other._value(i) for i in inputs)

    def _copy(self, settings: tuple[Settings, ...], sheets: Mapping[str, Dataset]) -> Study:
        copy = Study(
            self.data, *self.settings.values(), *settings, sheets={**self.sheets, **sheets}
        )
        copy.stored, copy._cache, copy._lock = self.stored, self._cache, self._lock
        return copy

    def _value(self, source: Input) -> Any:
        if isinstance(source, str):
            return self.sheets.get(source)
        if source in self.settings:
            return self.settings[source]
        return source.from_json(self.stored.get(source.key, {}))

    def _read(self, source: Input) -> Any:
        if (reads := _reads.get()) is not None:
            reads[source] = None
        return self._value(source)

    def _find(self, stage: Stage, args: Hashable) -> Entry | None:
        with self._lock:
            entries = list(self._cache.get((stage, args), ()))
        current = (e for e in entries if all(self._value(k) == v for k, v in e.inputs.items()))
        return next(current, None)


class Stage(Generic[P, R]):
    """A function of a study, cached by the settings that it turns out to read.

    No stage lists what it depends on, so none can forget something and serve a stale figure.
    Further arguments must be hashable.
    """

    KEPT = 3  # enough for undo and for a what-if beside the study itself

    def __init__(self, compute: Callable[Concatenate[Study, P], R]) -> None:
        self._compute: Callable[..., R] = compute
        self.__doc__ = compute.__doc__

    def __call__(self, study: Study, /, *args: P.args, **kwargs: P.kwargs) -> R:
        if kwargs:
            raise TypeError("A stage takes its arguments by position.")
        with recording() as reads:
            if entry := study._find(self, args):
                reads.update(entry.inputs)
                return entry.value
            value = self._compute(study, *args)
            self.remember(study, args, list(reads), value)
            return value

    def remember(self, study: Study, args: Hashable, inputs: list[Input], value: R) -> None:
        """Hold `value` as the answer for this study, as when it comes from a saved file."""
        entry = Entry({source: study._value(source) for source in inputs}, value)
        with study._lock:
            study._cache.setdefault((self, args), deque(maxlen=self.KEPT)).appendleft(entry)

    def known(self, study: Study) -> dict[Any, Entry]:
        """What has been computed for this study's settings, by further arguments."""
        with study._lock:
            calls = [args for stage, args in study._cache if stage is self]
        return {args: entry for args in calls if (entry := study._find(self, args))}


def stage(compute: Callable[Concatenate[Study, P], R]) -> Stage[P, R]:
    """Decorate a function of a study as a cached `Stage`."""
    return Stage(compute)
