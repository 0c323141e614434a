"""Payment histories: each account's state in each month that it was observed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting

ON_TIME, DEFAULT, CLOSED = "On time", "Default", "Closed"

_WORDS = {
    **dict.fromkeys(("current", "on time", "ok", "performing", "up to date"), 0.0),
    **dict.fromkeys(("default", "defaulted", "charged off", "written off", "d"), np.inf),
    **dict.fromkeys(("closed", "paid off", "fully paid", "repaid", "prepaid"), -np.inf),
}


@dataclass(frozen=True)
class HistorySettings(Settings, key="history", title="Payment history"):
    columns: tuple[str, ...] = setting(
        (), "History columns", "One column for each month, oldest first.", place="hidden"
    )
    default_from: int = setting(
        3, "Default from months late", "An account this late has defaulted.", low=1, high=24
    )
    unit: str = setting(
        "detect",
        "Statuses count",
        "Whether a status of 2 means two months or two days past due.",
        choices={"detect": "Detect", "months": "Months late", "days": "Days past due"},
        place="advanced",
    )
    merged: tuple[tuple[str, ...], ...] = setting(
        (), "Merged states", "Groups of states that are treated as one.", place="hidden"
    )


@dataclass(frozen=True, eq=False)
class Histories:
    """Account-months, sorted by account and then month. `weight` has one value an account."""

    account: Ints
    month: Ints
    state: Ints
    weight: Floats
    states: tuple[str, ...]
    assumptions: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def default(self) -> int:
        return self.states.index(DEFAULT)

    @property
    def lateness(self) -> tuple[float, ...]:
        """States are in order of lateness, but to close an account is not to fall behind."""
        return tuple(-1.0 if name == CLOSED else float(i) for i, name in enumerate(self.states))


def wide_histories(frame: pd.DataFrame, weight: Floats, settings: HistorySettings) -> Histories:
    """Histories from one column a month, holding months late or days past due."""
    columns = settings.columns
    _check_columns(frame, columns)
    late = np.column_stack([_lateness(frame[name]) for name in columns])
    counted = late[np.isfinite(late)]
    in_days = settings.unit == "days" or (
        settings.unit == "detect" and counted.max(initial=0) >= 30
    )
    late = np.where(np.isfinite(late), np.maximum(late, 0), late)
    late = np.floor(late / 30) if in_days else np.ceil(late)
    account, month = np.nonzero(~np.isnan(late))
    state, states = _states(late[account, month], settings)
    assumptions = (
        f"The history runs from {columns[0]} (oldest) to {columns[-1]} (newest), a month a column.",
        f"Statuses are {'days past due, 30 to a month' if in_days else 'months late'}; zero or "
        f"less is on time, and default is the first time {settings.default_from} months late.",
    )
    return Histories(account, month, state, weight, states, assumptions, _order_notices(late))


def _check_columns(frame: pd.DataFrame, columns: Sequence[str]) -> None:
    if missing := [name for name in columns if name not in frame]:
        raise InputError(
            f"The file has no column {listed(missing)}.",
            place="Payment history",
            remedy=f"Its columns are {listed(frame.columns, 30)}.",
        )
    if len(set(columns)) < max(2, len(columns)):
        raise InputError(
            "A history needs two or more different columns, one for each month.",
            place="Payment history",
            remedy="Choose each month once, oldest first.",
        )


def _lateness(column: pd.Series) -> Floats:
    """A column of statuses as numbers, with infinity for default and its negative for closed."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float)
    codes, statuses = pd.factorize(column)
    values = []
    for status in map(str, statuses):
        try:
            values.append(_WORDS[status.lower()] if status.lower() in _WORDS else float(status))
        except ValueError:
            raise InputError(
                f"The status '{status}' is not known.",
                place=f"History column '{column.name}'",
                remedy="Write months late or days past due, or Current, Default or Closed.",
            ) from None
    return np.array([*values, np.nan])[codes]


def _states(late: Floats, settings: HistorySettings) -> tuple[Ints, tuple[str, ...]]:
    late = np.where(
        np.isneginf(late), settings.default_from + 1, late.clip(max=settings.default_from)
    )
    level = late.astype(np.intp)
    names = [f"{plural(months, 'month')} late" for months in range(1, settings.default_from)]
    names = [ON_TIME, *names, DEFAULT, CLOSED]
    seen = np.bincount(level, minlength=len(names)) > 0
    seen[[0, -2]] = True
    for group in settings.merged:
        names = _merge(names, group)
    states = tuple(dict.fromkeys(name for name, kept in zip(names, seen, strict=True) if kept))
    position = np.array([states.index(name) if name in states else -1 for name in names])
    return position[level], states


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
    months = [
        name.removesuffix(" late").removesuffix("s").removesuffix(" month") for name in members
    ]
    merged = f"{' or '.join(months)} months late"
    return [merged if name in members else name for name in names]


def _order_notices(late: Floats) -> tuple[Notice, ...]:
    # Arrears grow a month at a time but can be cleared at once, which shows the arrow of time.
    change = np.diff(np.where(np.isfinite(late), late, np.nan), axis=1)
    leaps, cures = int((change >= 3).sum()), int((change <= -3).sum())
    if leaps < 5 + 3 * cures:
        return ()
    text = (
        f"Accounts fall three or more months behind in a single month {plural(leaps, 'time')}. The "
        "history columns probably run newest first: reverse their order."
    )
    return (warning(text),)
