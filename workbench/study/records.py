"""What a study keeps for good: approved versions, monitored periods, lists of actions, its history.

A record is never taken out. A change to it, even its withdrawal, adds one to its `marks`, so of two
copies the later is the one whose marks go on from the other's.
"""

from __future__ import annotations

import getpass
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from workbench.study.study import Study


class Shelf(Enum):
    VERSIONS = "versions"
    PERIODS = "periods"
    HISTORY = "history"
    LISTS = "lists"


@dataclass(frozen=True, eq=False)
class Version:
    """A study as it stood on a day, with its own data and models. Nothing changes it.

    One that is not `approved` only keeps a pinned policy's model when the data is replaced, and
    belongs to the draft. `withdrawn` is the day from which it no longer decides.
    """

    name: str
    day: str
    study: Study
    approved: bool = True
    withdrawn: str = ""
    marks: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Period:
    """Arrays with a value for each of a period's applicants, as `version` scored them.

    One that was removed has no arrays.
    """

    name: str
    version: str
    about: Mapping[str, Any]
    arrays: Mapping[str, np.ndarray]
    marks: Sequence[str] = ()

    def __len__(self) -> int:
        return len(next(iter(self.arrays.values()), ()))

    def __getitem__(self, name: str) -> np.ndarray:
        return self.arrays[name]


class ActionList(Period):
    """Arrays with a value for each account of a month's list. For the draft, `version` is empty."""


@dataclass(frozen=True, eq=False)
class Event:
    """An entry of the history. Its `name` is random, and `at` is the time in UTC.

    `action` is one word, such as "approved", and `what` says it in full. `about` is for programs.
    """

    name: str
    at: str
    who: str
    action: str
    what: str
    about: Mapping[str, Any]
    marks: Sequence[str] = ()

    @property
    def local_time(self) -> datetime:
        return datetime.fromisoformat(self.at).astimezone()

    @property
    def day(self) -> str:
        return self.local_time.date().isoformat()


Record = Version | Period | Event


def key_of(record: Record) -> tuple[Shelf, str]:
    if isinstance(record, Version):
        return Shelf.VERSIONS, record.name.casefold()
    if isinstance(record, ActionList):
        return Shelf.LISTS, record.name
    return Shelf.PERIODS if isinstance(record, Period) else Shelf.HISTORY, record.name


def follows(later: Sequence[str], earlier: Sequence[str]) -> bool:
    """Whether a record with the marks `later` has been through all of the `earlier`."""
    return list(later[: len(earlier)]) == list(earlier)


def system_user() -> str:
    """Who is signed in. A container or a scheduled job may run as an account with no name."""
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "An unnamed user"
