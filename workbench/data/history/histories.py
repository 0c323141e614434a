"""Payment histories: each account's state in each month that it was observed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.progress import checkpoint
from workbench.core.result import Notice, warning
from workbench.data.history.grades import MOST_GRADES
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.records import Records
from workbench.data.history.statuses import IN_DEFAULT, MEANINGS, NOTHING_OWED, PAID_OFF, Meanings
from workbench.reading.values.levels import fold

__all__ = ["CLOSED", "DEFAULT", "ON_TIME", "Histories", "HistorySettings"]

ON_TIME, DEFAULT, CLOSED, INACTIVE = "On time", "Default", "Closed", "Inactive"
_BLOCK = 500_000


@dataclass(frozen=True, eq=False)
class Histories:
    """Account-months, sorted by account and then month. `weight` has one value an account.

    `lateness` is each state's months late, and -1 for closed. `calendar` names the months. After
    state expansion, `family` gives the state that each one was split from. Statuses are `spacing`
    months apart.
    """

    account: Ints
    month: Ints
    state: Ints
    weight: Floats
    states: tuple[str, ...]
    lateness: tuple[float, ...]
    calendar: tuple[str, ...]
    assumptions: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    family: tuple[int, ...] = ()
    spacing: int = 1

    @property
    def default(self) -> int:
        return self.states.index(DEFAULT)

    @property
    def absorbing(self) -> Bools:
        return np.array([name in (DEFAULT, CLOSED) for name in self.states])

    @property
    def families(self) -> Ints:
        return np.array(self.family or range(len(self.states)))

    @cached_property
    def follows(self) -> Bools:
        """Whether the next row is the same account one month later."""
        checkpoint()
        if self.spacing > 1:  # the few statuses that are out of step are no sample of months
            return np.zeros(max(len(self.month) - 1, 0), bool)
        return (self.account[1:] == self.account[:-1]) & (np.diff(self.month) == 1)

    @cached_property
    def first_rows(self) -> Ints:
        """For each row, its account's first."""
        checkpoint()
        sizes = np.bincount(self.account)
        return np.repeat((np.cumsum(sizes) - sizes).astype(np.int32), sizes)

    @cached_property
    def ended(self) -> Bools:
        """The rows after an account's first default or its closure."""
        ends = np.flatnonzero(self.absorbing[self.state])
        first_end = np.full(len(self.weight), len(self.calendar), dtype=np.int32)
        first_end[self.account[ends[::-1]]] = self.month[ends[::-1]]
        checkpoint()
        return self.month > first_end[self.account]

    @cached_property
    def origins(self) -> Ints:
        """The rows that a transition starts from: the account is live, and seen a month later."""
        moves = self.follows & ~self.ended[1:]
        checkpoint()
        return np.flatnonzero(moves).astype(np.int32)

    def weights(self, rows: Ints) -> Floats:
        checkpoint()
        return self.weight[self.account[rows]]

    def take(self, rows: Bools) -> Histories:
        return replace(
            self, account=self.account[rows], month=self.month[rows], state=self.state[rows]
        )

    def by_period(self) -> Histories:
        """With `month` counting periods of `spacing` months from each account's first.

        A status out of step counts at the end of its period, if none follows it there.
        """
        first = self.month[self.first_rows]
        period = -((first - self.month) // self.spacing)
        live = ~self.ended
        overtaken = np.append(
            (np.diff(self.account) == 0) & (np.diff(period) == 0) & live[1:], False
        )
        return replace(self, month=period, spacing=1).take(live & ~overtaken)


def blocks(rows: Ints) -> Iterator[Ints]:
    """Many rows in pieces, with a checkpoint before each. There is always one."""
    for first in range(0, max(len(rows), 1), _BLOCK):
        checkpoint()
        yield rows[first : first + _BLOCK]


def latest(marked: Bools) -> Ints:
    """For each row, the last marked row up to and including it; 0 before the first."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked), dtype=np.int32), 0))


def histories_of(records: Records, weight: Floats, settings: HistorySettings) -> Histories:
    """Give each raw status its state."""
    meanings = records.meanings(settings)
    _check_known(records, meanings)
    checkpoint()
    observed = ~np.isnan(meanings.late)
    kept: Bools | slice
    kept = observed[records.code] & _months_kept(records.calendar, settings)[records.month]
    kept = slice(None) if kept.all() else kept  # A view spares a large history three copies.
    checkpoint()
    code = records.code[kept]
    seen = np.bincount(code, minlength=len(observed)) > 0
    position, states, lateness = _states(meanings, records.labels, seen, settings)
    unit = "days past due, 30 to a month" if meanings.in_days else "months late"
    assumptions = [
        records.layout,
        f"Statuses are {unit}; zero or less is on time, and default is the first time "
        f"{plural(settings.default_from, 'month')} late.",
    ]
    if meanings.grades:
        _check_grades(records, meanings)
        assumptions[1] = (
            f"Statuses are rating grades, and none counts as late. The chain starts from "
            f"'{states[0]}', which is taken as the best."
        )
    keys = {i: meanings.key(i) for i in np.flatnonzero(seen).tolist() if i not in meanings.grades}
    if meanings.grades:  # a withdrawn rating is no blank, so it gets a word too
        keys |= dict.fromkeys(np.flatnonzero(~observed).tolist(), "unobserved")
    if worded := [i for i in keys if not _is_plain(records.labels[i], keys[i], settings)]:
        assumptions.append(f"{_meanings_text(records, meanings, worded)}.")
    if settings.left_out:
        assumptions.append(f"Left out: {listed(settings.left_out, 12)}.")
    checkpoint()
    notices = [*records.notices, *_order_notices(records, meanings, settings)]
    if guessed := np.flatnonzero(meanings.guessed & seen).tolist():
        text = f"A guess: {_meanings_text(records, meanings, guessed)}."
        notices.append(warning(f"{text} Confirm or change it where statuses are mapped."))
    checkpoint()
    return Histories(
        account=records.account[kept],
        month=records.month[kept],
        state=position[code],
        weight=weight,
        states=states,
        lateness=lateness,
        calendar=records.calendar,
        assumptions=tuple(assumptions),
        notices=tuple(notices),
        spacing=records.spacing,
    )


def _check_grades(records: Records, meanings: Meanings) -> None:
    if len(meanings.grades) > MOST_GRADES:
        cause = f"There are {len(meanings.grades):,} grades, and a chain takes {MOST_GRADES}."
        remedy = "Group them in the file, or say what the statuses count."
        raise InputError(cause, place="Payment history", remedy=remedy, setting="unit")
    if not (meanings.late == IN_DEFAULT).any():
        worst = records.labels[meanings.grades[-1]]
        raise InputError(
            "The statuses are rating grades, but none is known to be default.",
            place="Payment history",
            remedy=f"Map the one that is, such as '{worst}', to Default.",
            setting="statuses",
        )


def _is_plain(label: str, meaning: str, settings: HistorySettings) -> bool:
    """Whether a status needs no word on what it was taken to mean."""
    if fold(label) == fold(MEANINGS[meaning].partition(":")[0]):
        return True
    ruled = any(fold(rule.status) == fold(label) for rule in settings.statuses)
    return label.lstrip("+-").replace(".", "", 1).isdigit() and not ruled


def _meanings_text(records: Records, meanings: Meanings, indices: Sequence[int]) -> str:
    names = [MEANINGS[meanings.key(index)].partition(":")[0].lower() for index in indices]
    pairs = zip(indices, names, strict=True)
    return listed((f"'{records.labels[index]}' is {name}" for index, name in pairs), 12)


def _check_known(records: Records, meanings: Meanings) -> None:
    if len(unknown := np.flatnonzero(meanings.unknown & (records.counts > 0))):
        names = listed(f"'{records.labels[index]}'" for index in unknown)
        subject = f"The status {names} is" if len(unknown) == 1 else f"The statuses {names} are"
        raise InputError(
            f"{subject} not known.",
            place=records.places[unknown[0]],
            remedy="Map each to a state, or write months late, Current, Default or Closed.",
            setting="statuses",
        )
    if meanings.odd_code:
        raise InputError(
            f"The statuses look like months late, but reach {meanings.odd_code}.",
            place="Payment history",
            remedy="If that is a code, map it to a state. Otherwise say what the statuses count.",
            setting="statuses",
        )


def _months_kept(calendar: Sequence[str], settings: HistorySettings) -> Bools:
    names = [fold(name).removeprefix("month ") for name in calendar]
    kept = np.ones(len(names), dtype=bool)
    for typed in settings.left_out:
        if (name := fold(typed).removeprefix("month ")) not in names:
            raise settings.field("left_out").error(
                f"The history has no month '{typed}'.",
                f"Its months run from {calendar[0]} to {calendar[-1]}.",
            )
        kept[names.index(name)] = False
    return kept


def _states(
    meanings: Meanings, labels: Sequence[str], seen: Bools, settings: HistorySettings
) -> tuple[Ints, tuple[str, ...], tuple[float, ...]]:
    """Each status's state, and the states that occur with their months late."""
    worst = settings.default_from
    late = meanings.late
    grades = list(meanings.grades)
    names = [f"{plural(months, 'month')} late" for months in range(1, worst)]
    names = [*(labels[index] for index in grades), ON_TIME, *names, DEFAULT, CLOSED, INACTIVE]
    lateness = [*[0.0] * len(grades), *map(float, range(worst + 1)), -1.0, 0.0]
    level = len(grades) + np.select(
        [late == PAID_OFF, late == NOTHING_OWED, np.isnan(late)],
        [worst + 1, worst + 2, 0],
        late.clip(max=worst),
    ).astype(np.intp)
    level[grades] = range(len(grades))
    occurs = np.bincount(level[seen], minlength=len(names)) > 0
    occurs[[0, len(grades) + worst]] = True
    for group in settings.merged:
        names = _merge(names, group)
    states = tuple(dict.fromkeys(name for name, kept in zip(names, occurs, strict=True) if kept))
    position = np.array([states.index(name) if name in states else -1 for name in names], np.int16)
    return position[level], states, tuple(lateness[names.index(name)] for name in states)


def _merge(names: list[str], group: Sequence[str]) -> list[str]:
    members = [name for name in dict.fromkeys(names) if name in group]
    if DEFAULT in members or CLOSED in members:
        raise InputError(
            "Default and Closed cannot be merged with another state.",
            place="Merged states",
            remedy="To count lateness as default sooner, lower 'Default from months late'.",
        )
    if len(members) < 2:
        return names
    if all(" month" in name for name in members):
        months = [name.partition(" month")[0] for name in members]
        merged = f"{' or '.join(months)} months late"
    else:
        later = (name.lower() if name in (ON_TIME, INACTIVE) else name for name in members[1:])
        merged = " or ".join([members[0], *later])
    return [merged if name in members else name for name in names]


def _order_notices(records: Records, meanings: Meanings, settings: HistorySettings) -> list[Notice]:
    # Arrears grow a month at a time but can be cleared at once, which shows the arrow of time.
    if records.spacing > 1:
        return []
    counted = np.isfinite(meanings.late) & (meanings.late >= 0)
    late = np.where(counted, meanings.late, np.nan).astype(np.float32)[records.code]
    checkpoint()
    change = np.diff(late)[records.follows]
    leaps, cures = int((change >= 3).sum()), int((change <= -3).sum())
    if leaps < 5 + 3 * cures:
        return []
    remedy = (
        "The months probably count backwards: say so where statuses are mapped."
        if settings.is_long
        else "The history columns probably run newest first: reverse their order."
    )
    times = plural(leaps, "time")
    return [warning(f"Accounts fall three or more months behind in one month {times}. {remedy}")]
