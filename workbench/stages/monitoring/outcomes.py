"""What has become of a period's loans, as a later file tells it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import pieces
from workbench.data.history.folding import (
    RUN_BEFORE,
    STATUS,
    endings_of,
    first_months,
    with_endings,
)
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.records import long_records
from workbench.data.lives import DEFAULTED, WATCHED_TO_THE_END, lives_of
from workbench.data.outcome_values import said_by_words
from workbench.data.preparation import Preparation, derive
from workbench.data.roles import Roles
from workbench.data.stray_dates import without_stray_dates
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.markov.term_structure import BLOCK, at_level
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import fold, rows_with_any, value_counts
from workbench.stages.monitoring.baseline import timing as kept_timing
from workbench.stages.monitoring.baseline import watch
from workbench.study.records import Period
from workbench.study.study import Study

EPOCH = pd.Timestamp("1970-01-01")  # A period keeps each opening as the days since.
UNKNOWN = -1  # beside the codes of the three decisions


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcomes:
    """A loan was watched from the age `entry` to `age`, and went bad at `bad_at`; 0 for never.

    One with no outcome has an `age` of 0. `undated` counts open loans whose age is not known.
    `notices` name the dates that cannot be right, and were taken as blank.
    """

    booked: Bools
    entry: Ints
    age: Ints
    bad_at: Ints
    undated: int = 0
    timed: bool = False
    notices: tuple[str, ...] = ()

    @classmethod
    def unknown(cls, booked: Bools, *, undated: int = 0) -> Outcomes:
        """Of applicants none of whom has an outcome yet."""
        zeros = np.zeros(len(booked), dtype=np.intp)
        return cls(booked=booked, entry=zeros, age=zeros, bad_at=zeros, undated=undated)

    @classmethod
    def of_period(cls, period: Period) -> Outcomes:
        return cls(
            booked=period["booked"],
            entry=period["entry"],
            age=period["age"],
            bad_at=period["bad_at"],
            undated=period.about["undated"],
            timed=period.about["timed"],
        )

    @property
    def only_defaults(self) -> bool:
        return bool(self.booked.any() and (self.bad_at[self.booked] > 0).all())

    def arrays(self) -> dict[str, np.ndarray]:
        """What a period keeps of each loan's outcome."""
        ages = {"entry": self.entry, "age": self.age, "bad_at": self.bad_at}
        return {"booked": self.booked} | {name: one.astype(np.int16) for name, one in ages.items()}

    def about(self) -> dict[str, int | bool]:
        """What a period keeps of them all."""
        return {"undated": self.undated, "timed": self.timed}


def by_loan(version: Study, data: Dataset) -> Dataset:
    """A newer copy of the history that gave the version's outcomes, folded as that was.

    Any other file is left as it is.
    """
    history, key = version.get(HistorySettings), version.one(Roles, "id")
    if not (version.one(Preparation, "from_history") and version.one(Roles, "target") == STATUS):
        return data
    account = history.account or ""
    has_months = {account, history.month, history.status} <= set(data.names)
    if STATUS in data.names or not (has_months and data.frame[account].duplicated().any()):
        return data
    history = history.replace(balance=None, recovered=(), left_out=())
    records = long_records(data, history)
    loans = first_months(data, records, history)
    if key and key not in loans.names:
        ids = (one[account].to_frame(key) for one in (loans.frame, loans.typed))
        loans = loans.with_columns(*ids)
    return with_endings(loans, endings_of(data, records, history), history, key)


def outcomes_in(version: Study, data: Dataset) -> Outcomes | None:
    """None if the file has no outcome column. `data` has the names and types of the version's."""
    target, preparation = version.one(Roles, "target"), version.get(Preparation)
    sources = set(preparation.sources().get(target, ())) - set(preparation.sources())
    if sources and target not in data.names and sources <= set(data.names):
        needed = {target, *preparation.sources()[target]} - set(data.names)
        data = derive(data, preparation.only_for(needed).replace(join_on=None))
    if target not in data.names or data.frame[target].isna().all():
        return None
    status, running = _statuses(version, data, target)
    booked = np.isfinite(status) | running
    tape = version.get(Tape)
    lag = watch(version).lag
    if lag is None or not set(_timing_columns(tape)) <= set(data.names):
        if running.any():  # The loans that ended early are no fair sample.
            return Outcomes.unknown(booked, undated=int(running.sum()))
        return replace(
            Outcomes.unknown(booked), age=WATCHED_TO_THE_END * booked, bad_at=(status == 1) * 1
        )
    tape = tape.replace(as_of=None, reporting_lag=lag, censored=())
    if tape.opened not in data.names:  # The months observed are enough.
        tape = tape.replace(opened=None)
    if tape.first_seen_age == RUN_BEFORE:  # A period's loans are new.
        tape = tape.replace(first_seen_age=None)
    sound = without_stray_dates(data, tape, bool(running.any()))
    lives = lives_of(sound, tape, status, running)
    return Outcomes(
        booked=booked,
        entry=lives.entry,
        age=np.minimum(lives.watched, WATCHED_TO_THE_END) * lives.seen,
        bad_at=np.where(lives.event == DEFAULTED, lives.exit, 0),
        timed=True,
        notices=tuple(one.text for one in sound.notices[len(data.notices) :]),
    )


def dates_needed(version: Study) -> list[str]:
    """The columns that tell a default within the PD's window from a later one, if any do."""
    tape = version.get(Tape)
    if version.one(TimingSettings, "own_term") or watch(version).lag is None:
        return []
    return [*filter(None, _timing_columns(tape))]


def _timing_columns(tape: Tape) -> list[str | None]:
    return [tape.opened, tape.ended] if tape.ended else [tape.months_observed]


def _statuses(version: Study, data: Dataset, target: str) -> tuple[Floats, Bools]:
    """1 for bad, 0 for good and else NaN, by the version's meanings; and the open loans."""
    roles = version.get(Roles)
    column = data.frame[target]
    among = partial(rows_with_any, data, target)
    met = watch(version).outcomes
    known = set(map(fold, met))
    new = [value for value, _ in value_counts(column) if fold(value) not in known]
    said = said_by_words(new)
    bad, left_out = among(roles.bad), among(roles.left_out)
    running = among([*roles.open, *(value for value in new if said.get(value) == "open")]) & ~bad
    good = among(roles.good or met) & ~bad & ~running & ~left_out
    strange = column.notna().to_numpy() & ~(bad | good | running | left_out)
    if new and strange.any():
        values = listed(f"'{value}'" for value, _ in value_counts(column[strange]))
        raise InputError(
            f"The version never met the outcome {values}.",
            place=data.address(target, int(strange.argmax())),
            remedy=f"Write it as one of {listed(met)}, or leave it blank.",
        )
    return np.select([bad, good], [1.0, 0.0], np.nan), running


def window_of(version: Study, period: Period) -> Ints:
    """The months that each loan's PD covers."""
    timing = version.get(TimingSettings)
    return period["months"] if timing.own_term else np.full(len(period), timing.horizon)


def chances_by(version: Study, period: Period, rows: Ints, age: Ints) -> Floats:
    """Some loans' chance of having gone bad by an age: their PD, once the window is over."""
    pds, entry = period["pd"][rows].astype(float), period["entry"][rows].astype(np.intp)
    chances = at_level(pds, kept_timing(version).level).copy()
    young = np.flatnonzero(age - entry < window_of(version, period)[rows])
    for block in (young[part] for part in pieces(len(young), BLOCK)):
        own = rows[block]
        traits = list(period["traits"][own].astype(float).T) if "traits" in period.arrays else []
        curve = kept_timing(version).curve(pds[block], period["months"][own] * 1.0, traits)
        chances[block] = curve.transforms(1.0, (age - entry)[block], entry[block]).default
    return chances
