"""Histories with no status for each month: quarterly and yearly ones, and lists of changes."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError

_LONGEST = 12  # months
_NEARLY_ALL = 0.9
_MOST_ACCOUNT_MONTHS = 100_000_000


def detect_spacing(account: Ints, month: Ints, code: Ints, *, rated: bool) -> int | None:
    """The months between an account's statuses, or None for a list of changes.

    The rows are sorted by account and then month. Ratings that keep to no rhythm are changes.
    Payment statuses that keep to none are monthly ones with months missing.
    """
    if _only_changes(account, code):
        return None
    return _rhythm(account, month) or (None if rated else 1)


def _rhythm(account: Ints, month: Ints) -> int | None:
    """The usual gap, though some statuses may be missing or fall out of step."""
    gaps = np.diff(month)[np.diff(account) == 0]
    counts = np.bincount(gaps[gaps > 0], minlength=2)
    usual, total = int(counts.argmax()), counts.sum()
    if not total or 2 * counts[1] > total:
        return 1
    return usual if 1 < usual <= _LONGEST and counts[::usual].sum() >= _NEARLY_ALL * total else None


def _only_changes(account: Ints, code: Ints) -> bool:
    """Whether no account has the same status twice running, in more rows than chance explains."""
    repeats = (np.diff(code) == 0)[np.diff(account) == 0]
    return len(repeats) >= 30 and not repeats.any()


def carried_forward(account: Ints, month: Ints, lasting: Bools, months: int) -> tuple[Ints, Ints]:
    """For each account-month up to the history's end: the event in force, and the month.

    An event that is not `lasting`, such as a default or a withdrawal, holds for its own month only.
    """
    is_last = np.append(np.diff(account) != 0, True)
    until = np.where(is_last, months, np.roll(month, -1))
    lengths = np.where(lasting, until - month, 1)
    if (size := int(lengths.sum())) > _MOST_ACCOUNT_MONTHS:
        raise InputError(
            f"The events span {size:,} account-months, and the limit is {_MOST_ACCOUNT_MONTHS:,}.",
            place="Payment history",
            remedy="Take a sample of the accounts, and check for a stray date far from the rest.",
        )
    event = np.repeat(np.arange(len(month), dtype=np.int32), lengths)
    starts = np.cumsum(lengths) - lengths
    return event, (month[event] + np.arange(len(event)) - starts[event]).astype(np.int32)
