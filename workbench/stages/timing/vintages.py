"""Accounts by the period in which they opened, and each vintage's default curve."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.data.history.folding import OBSERVED
from workbench.data.history.months import month_name, months_of
from workbench.data.lives import DEFAULTED, REPAID, Lives, defaulted_before
from workbench.data.tape import Tape
from workbench.markov.observed import Spells, clearly_differ, share_observed, whole_lives
from workbench.stages.portfolio.payment_history import is_dated, link, linked_rows, plain_histories
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

MOST_VINTAGES = 8
_WIDTHS = {"month": 1, "quarter": 3, "half": 6, "year": 12}


@dataclass(frozen=True, eq=False)
class Vintages:
    """The accounts and the cumulative PD of each vintage, oldest first.

    At `month`, the newest vintage is set beside all the earlier ones together; `earlier_pd` is NaN
    if there are none. `observed_share` is that of the accounts' months that the history covers.
    """

    accounts: dict[str, Spells]
    curves: dict[str, Floats]
    month: int
    newest_pd: float
    earlier_pd: float
    clear_gap: bool
    observed_share: float
    undated: int
    # By vintage, and under "" for all: the share of new loans that missed their first payment.
    first_missed: dict[str, float]
    # Where nothing says that any account was new: the share that was late when first seen.
    late_at_first: float = np.nan


def vintages(study: Study, *, opened_column: str | None, period: str | None) -> Vintages:
    """With no column an account opens when first seen; with no period, one gives eight or fewer."""
    history = plain_histories(study)
    lives = whole_lives(history)
    counted = lives.months + first_month(study) > 0
    if first_month(study):
        rows, loans = link(study).rows[history.account[lives.first]], portfolio(study).data
        counted &= (rows < 0) | ~defaulted_before(loans, study.get(Tape))[rows]
    lives = lives.take(counted)
    opened, calendar = _opening_months(study, lives, opened_column)
    # An account's first status is that of its first payment only if it had just opened then.
    is_new = (history.month[lives.first] > 0) | bool(opened_column)
    if opened_column and is_dated(study):
        is_new = _opening_months(study, lives, None)[0] - opened <= 1
    late = np.take(history.lateness, history.state[lives.first]) >= 1
    missed = np.where(is_new, late, np.nan)
    vintage, names = _in_periods(opened, period, calendar)
    observed_share = share_observed(history, lives)
    if first_month(study):
        # As in the loans' outcomes, one that vanished while on time was repaid.
        rows = link(study).rows[history.account[lives.first]]
        repaid = (rows >= 0) & (portfolio(study).status[rows] == 0)
        lives = replace(lives, months=lives.months + 1, closed=lives.closed | repaid)
    compared = _compared(lives, vintage, names, observed_share, missed)
    if is_new.any() or opened_column:
        return compared
    return replace(compared, late_at_first=_share(late.astype(float), lives.weight))


def first_month(study: Study) -> int:
    """The month of an account's first status. It is 1 where the history gives the loans' outcomes,
    as in their bad rate."""
    return int(study.one(Tape, "months_observed") == OBSERVED)


def tape_vintages(
    study: Study, lives: Lives, *, opened_column: str | None, period: str | None
) -> Vintages:
    """The same for a file that dates its loans. Months count from when a loan was first seen."""
    is_new, lives = lives.entry == 0, lives.since_first_seen()
    weight = portfolio(study).weight
    rows = np.flatnonzero(lives.seen & (weight > 0))
    event = lives.event[rows]
    loans = Spells(rows, lives.exit[rows], event == DEFAULTED, event == REPAID, weight[rows])
    if opened_column:
        opened = _months_in(study, opened_column)[rows]
    else:
        opened = np.array([np.nan]) if lives.vintage is None else lives.vintage[rows] + 1970 * 12.0
    if np.isnan(opened).all():
        raise InputError(
            "No loan has a date of opening.",
            remedy="Choose its column under 'Opened on'.",
            setting="opened_column",
        )
    # A default that is dated by the day of closing does not say which payment was missed.
    is_told = is_new[rows] & (study.one(Tape, "ended_is") != "closing")
    missed = np.where(is_told, loans.defaulted & (loans.months <= 1), np.nan)
    return _compared(loans, *_in_periods(opened, period, ()), 1.0, missed)


def _compared(
    lives: Spells, vintage: Ints, names: list[str], observed_share: float, missed: Floats
) -> Vintages:
    """Each vintage's curve, and the newest beside all the earlier ones."""
    groups = {name: lives.take(vintage == index) for index, name in enumerate(names)}
    curves = {name: groups[name].cumulative_pd() for name in track(groups, "Following vintages")}
    curves = {name: curve for name, curve in curves.items() if len(curve)}
    newest = list(curves)[-1]
    earlier = lives.take((vintage >= 0) & (vintage < names.index(newest)))
    earlier_curve = earlier.cumulative_pd()
    month = len(curves[newest])
    earlier_pd, clear_gap = np.nan, False
    if len(earlier_curve):
        month = min(month, len(earlier_curve))
        earlier_pd = earlier_curve[month - 1]
        clear_gap = clearly_differ(groups[newest], earlier, month)
    return Vintages(
        accounts={name: groups[name] for name in curves},
        curves=curves,
        month=month,
        newest_pd=curves[newest][month - 1],
        earlier_pd=earlier_pd,
        clear_gap=clear_gap,
        observed_share=observed_share,
        undated=int((vintage < 0).sum()),
        first_missed={
            name: _share(missed, lives.weight * (vintage == names.index(name) if name else 1))
            for name in ("", *curves)
        },
    )


def _share(flags: Floats, weight: Floats) -> float:
    weight = weight * np.isfinite(flags)
    return float(np.nan_to_num(flags) @ weight / weight.sum()) if weight.any() else np.nan


def _months_in(study: Study, column: str) -> Floats:
    return months_of(portfolio(study).data.dates(column, "opened_column").to_numpy())


def _opening_months(
    study: Study, lives: Spells, column: str | None
) -> tuple[Floats, tuple[str, ...]]:
    """The month in which each account opened, or NaN; and the months' names if they are no dates.

    Dated months count from the year 0, and others from the history's first.
    """
    history = plain_histories(study)
    if column:
        accounts = history.account[lives.first]
        rows = linked_rows(study)[accounts]
        opened = np.where(rows >= 0, _months_in(study, column)[rows], np.nan)
        if np.isnan(opened[link(study).weight[accounts] > 0]).all():
            raise InputError(
                "No account has a date.", place=column, remedy="Choose another column."
            )
        return opened, ()
    first_seen = history.month[lives.first].astype(float)
    year, _, month = history.calendar[0].partition("-")
    if is_dated(study):
        return first_seen + int(year) * 12 + int(month) - 1, ()
    return first_seen, history.calendar


def _in_periods(
    opened: Floats, period: str | None, calendar: tuple[str, ...]
) -> tuple[Ints, list[str]]:
    """Each account's vintage, or -1 with no month; and the vintages' names."""
    known = np.unique(opened[np.isfinite(opened)]).astype(int)
    fitting = (w for w in (*_WIDTHS.values(), 24, 60) if len(set(known // w)) <= MOST_VINTAGES)
    width = _WIDTHS[period] if period else next(fitting, 120)
    starts = np.unique(known // width) * width
    vintage = np.searchsorted(starts, np.nan_to_num(opened, nan=-1), side="right") - 1
    return vintage, [_name(start, width, calendar) for start in starts.tolist()]


def _name(start: int, width: int, calendar: tuple[str, ...]) -> str:
    if calendar:
        last = calendar[min(start + width, len(calendar)) - 1].removeprefix("month ")
        return calendar[start] if width == 1 else f"{calendar[start]} to {last}"
    year, part = start // 12, start % 12 // width + 1
    names = {1: month_name(start), 3: f"{year} Q{part}", 6: f"{year} H{part}", 12: f"{year}"}
    return names.get(width, f"{year} to {year + width // 12 - 1}")
