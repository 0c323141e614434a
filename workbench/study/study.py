"""A study is data, settings and fitted models. A change gives a new study, and undo an old one."""

from __future__ import annotations

import threading
import uuid
from collections import deque
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cache
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, cast

from workbench.core.errors import InputError
from workbench.core.settings import Settings
from workbench.reading.dataset import Dataset
from workbench.study.records import (
    ActionList,
    Event,
    Period,
    Record,
    Shelf,
    Version,
    follows,
    key_of,
    system_user,
)

S = TypeVar("S", bound=Settings)
R = TypeVar("R")
P = ParamSpec("P")

# An input is a group of settings, one field of a group, a second sheet by name, or a shelf.
Input = type[Settings] | tuple[type[Settings], str] | str | Shelf
# A fitted model's kind, and its name among that kind.
ModelKey = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Entry:
    """A computed value, with the inputs and the study's models that were read on the way to it."""

    value: Any
    inputs: Mapping[Input, Any]
    models: Mapping[ModelKey, Entry]


@dataclass
class Reads:
    """What has been read so far. `inputs` is a set that keeps its order."""

    inputs: dict[Input, None] = field(default_factory=dict)
    models: dict[ModelKey, Entry] = field(default_factory=dict)

    @property
    def groups(self) -> list[type[Settings]]:
        whole = (source[0] if isinstance(source, tuple) else source for source in self.inputs)
        return [group for group in dict.fromkeys(whole) if isinstance(group, type)]

    def add(self, inputs: Iterable[Input], models: Mapping[ModelKey, Entry]) -> None:
        self.inputs.update(dict.fromkeys(inputs))
        self.models.update(models)


_reads: ContextVar[Reads | None] = ContextVar("reads", default=None)


@contextmanager
def recording() -> Iterator[Reads]:
    """Collect what is read inside the block, by cached stages too."""
    outer, reads = _reads.get(), Reads()
    token = _reads.set(reads)
    try:
        yield reads
    finally:
        _reads.reset(token)
        # Also after an error: a caller that catches it depends on what led to it.
        if outer is not None:
            outer.add(reads.inputs, reads.models)


@contextmanager
def what_if() -> Iterator[None]:
    """For work on a variant of a study.

    What it reads counts, but its models are not the study's.
    """
    with recording() as reads:
        try:
            yield
        finally:
            reads.models.clear()


@contextmanager
def apart() -> Iterator[None]:
    """For work on a frozen version, on whose settings and models the draft does not depend."""
    token = _reads.set(None)
    try:
        yield
    finally:
        _reads.reset(token)


class Study:
    """A portfolio's data, any second sheets (a join, a long history), settings and models."""

    def __init__(
        self,
        data: Dataset,
        *settings: Settings,
        sheets: Mapping[str, Dataset] | None = None,
    ) -> None:
        self.data = data
        self.sheets = dict(sheets or {})
        self.settings = {type(group): group for group in settings}
        self._shelves: dict[Shelf, tuple[Any, ...]] = dict.fromkeys(Shelf, ())
        # What tells a later state of this study from another study, when it is saved over a file.
        self.origin = uuid.uuid4().hex
        # Filled as models are fitted. One that rests on settings since changed lies dormant.
        self._models: dict[ModelKey, Entry] = {}
        # Shared by every study made from this one, so that a new LGD recomputes only what it moves.
        self._cache: dict[tuple[Stage, Hashable], deque[Entry]] = {}
        self._lock = threading.Lock()
        # What a version was saved with, by name. No study that is made from it inherits these.
        self.kept: dict[str, Any] = {}

    def get(self, group: type[S]) -> S:
        """A group of settings, with its defaults if it was never set."""
        return self._read(group)

    def one(self, group: type[Settings], name: str) -> Any:
        """One field of a group. A stage that reads no more of it outlives its other changes."""
        return self._read((group, group.field(name).name))

    def sheet(self, name: str) -> Dataset:
        sheet = self._read(name)
        if sheet is None:
            raise InputError(f"The study has no sheet '{name}'.", remedy="Add it again.")
        return sheet

    def sheet_if_any(self, name: str) -> Dataset | None:
        return self._read(name)

    def set(self, *settings: Settings) -> Study:
        """A study with these groups in place of its own."""
        return self._copy(settings, {})

    def change(self, group: type[Settings], **changes: Any) -> Study:
        """A study with some fields of one group changed."""
        return self.set(self.get(group).replace(**changes))

    def with_sheet(self, name: str, sheet: Dataset) -> Study:
        return self._copy((), {name: sheet})

    def without_sheet(self, name: str) -> Study:
        copy = self._copy((), {})
        copy.sheets.pop(name, None)
        return copy

    def with_data(self, data: Dataset) -> Study:
        """The same settings on other data, with no model fitted yet."""
        study = Study(data, *self.settings.values(), sheets=self.sheets)
        study._shelves, study.origin = self._shelves, self.origin
        return study

    def versions(self) -> tuple[Version, ...]:
        return self._read(Shelf.VERSIONS)

    def periods(self) -> tuple[Period, ...]:
        return tuple(filter(len, self._read(Shelf.PERIODS)))

    def action_lists(self) -> tuple[ActionList, ...]:
        return self._read(Shelf.LISTS)

    def history(self) -> list[Event]:
        """The earliest first."""
        return sorted(self._read(Shelf.HISTORY), key=lambda event: event.at)

    def logging(self, action: str, what: str, *, who: str | None = None, **about: Any) -> Study:
        """The study with one more entry in its history, by the system's user unless `who` says."""
        user, at = system_user(), datetime.now(UTC).isoformat(timespec="microseconds")
        who = " ".join((who or "").split()) or user
        return self.keeping(Event(uuid.uuid4().hex, at, who, action, what, {**about, "user": user}))

    def records(self) -> dict[tuple[Shelf, str], Record]:
        """Every version, period and event, also those that were withdrawn or removed."""
        return {key_of(one): one for shelf in Shelf for one in self._read(shelf)}

    def keeping(self, *records: Record) -> Study:
        """The study with these versions and periods added, each after any of its name."""
        held = self.records()
        for one in records:
            earlier = held[key_of(one)].marks if key_of(one) in held else ()
            held[key_of(one)] = replace(one, marks=(*earlier, uuid.uuid4().hex[:16]))
        return self.shelving(self.origin, held.values())

    def gaining(self, other: Study) -> Study:
        """The same draft, also with what another state of this study has approved and monitored."""
        ours = self.records()
        held = {k: one for k, one in other.records().items() if getattr(one, "approved", True)}
        for key, one in ours.items():
            if key not in held or follows(one.marks, held[key].marks):
                held[key] = one
            elif not follows(held[key].marks, one.marks):
                raise InputError(
                    f"The saved study has another '{one.name}' among its {key[0].value}.",
                    remedy="Open it again and repeat that step, or save under another name.",
                )
        same = list(held.values()) == list(ours.values())
        return self if same else self.shelving(self.origin, held.values())

    def shelving(self, origin: str, records: Collection[Record]) -> Study:
        """The same draft as a state of the study `origin`, with just these versions and periods."""
        copy = self._copy((), {})
        copy._shelves = {s: tuple(one for one in records if key_of(one)[0] is s) for s in Shelf}
        copy.origin = origin
        return copy

    def frozen(self) -> Study:
        """A copy with the models that now hold, no shelves, and a cache that no draft shares."""
        copy = Study(self.data, *self.settings.values(), sheets=self.sheets)
        copy._models = self.models()
        return copy

    def differs_from(self, other: Study) -> bool:
        inputs: set[Input] = {*self.settings, *other.settings, *self.sheets, *other.sheets, *Shelf}
        return self.data is not other.data or any(self._value(i) != other._value(i) for i in inputs)

    def models(self) -> dict[ModelKey, Entry]:
        """The models that the study owns and that hold for its settings."""
        return {key: own for key, own in list(self._models.items()) if self._holds(own)}

    def own(self, key: ModelKey, model: Any, reads: Reads) -> Entry:
        """Take a fitted model as the study's own, for as long as what it `reads` is unchanged."""
        self._models[key] = self._entry(model, reads)
        return self._models[key]

    def adopt(self, other: Study, wanted: Callable[[Any], bool]) -> None:
        """Take over models from a study that differs in nothing that they rest on."""
        for key, entry in other.models().items():
            if all(wanted(one.value) for one in (entry, *entry.models.values())):
                bases = {name: self._models[name] for name in entry.models if name in self._models}
                self.own(key, entry.value, Reads(dict.fromkeys(entry.inputs), bases))

    def _copy(self, settings: tuple[Settings, ...], sheets: Mapping[str, Dataset]) -> Study:
        copy = Study(
            self.data, *self.settings.values(), *settings, sheets={**self.sheets, **sheets}
        )
        copy._models, copy._cache, copy._lock = dict(self._models), self._cache, self._lock
        copy._shelves, copy.origin = self._shelves, self.origin
        return copy

    def _value(self, source: Input) -> Any:
        if isinstance(source, Shelf):
            return self._shelves[source]
        if isinstance(source, str):
            return self.sheets.get(source)
        if isinstance(source, tuple):
            return getattr(self._value(source[0]), source[1])
        return self.settings.get(source) or _defaults(cast(type, source))

    def _read(self, source: Input) -> Any:
        if (reads := _reads.get()) is not None:
            reads.inputs[source] = None
        return self._value(source)

    def _entry(self, value: Any, reads: Reads) -> Entry:
        inputs = {source: self._value(source) for source in reads.inputs}
        return Entry(value=value, inputs=inputs, models=dict(reads.models))

    def _holds(self, entry: Entry) -> bool:
        """Whether a value was computed from this study's settings, and from no rival model."""
        if any(self._value(source) != value for source, value in entry.inputs.items()):
            return False
        pairs = ((self._models.get(key), used) for key, used in entry.models.items())
        return all(
            own is None or own.value is used.value or not self._holds(own) for own, used in pairs
        )

    def _find(self, stage: Stage, args: Hashable) -> Entry | None:
        with self._lock:
            entries = list(self._cache.get((stage, args), ()))
        return next(filter(self._holds, entries), None)


@cache
def _defaults(group: type) -> Settings:
    return group()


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
                reads.add(entry.inputs, entry.models)
                # A study that shows a model's figures must own it, or saving would lose it.
                study._models.update({k: m for k, m in entry.models.items() if study._holds(m)})
                return entry.value
            value = self._compute(study, *args)
            entry = study._entry(value, reads)
        with study._lock:
            study._cache.setdefault((self, args), deque(maxlen=self.KEPT)).appendleft(entry)
        return value

    def known(self, study: Study) -> dict[Any, R]:
        """What has been computed for this study's settings, by further arguments."""
        with study._lock:
            calls = [args for stage, args in study._cache if stage is self]
        return {args: entry.value for args in calls if (entry := study._find(self, args))}


def stage(compute: Callable[Concatenate[Study, P], R]) -> Stage[P, R]:
    """Decorate a function of a study as a cached `Stage`."""
    return Stage(compute)
