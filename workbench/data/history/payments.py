"""Statuses for a history that has only the amounts paid."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Ints
from workbench.data.history.coding import sorted_order
from workbench.data.history.statuses import MOST_MONTHS_LATE
from workbench.data.vocabulary import says
from workbench.reading.dataset import Dataset

PAID = r"^(amount |amt |actual )?(paid|payments?|pay amt|pymnt|repayments?|zahlung)\b"
BALANCE = r"balance|\bupb\b|outstanding|saldo|solde|restschuld|encours"
_LOOKED_AT = 20_000


def are_payments(data: Dataset, name: str) -> bool:
    """Whether a column holds sums of money. Days past due are mostly 0, and have few values."""
    if data.kind(name) != "number":
        return False
    values = data.numbers(name)[:_LOOKED_AT]
    return bool((values > 0).mean() > 0.6 and len(np.unique(values)) > 2 * MOST_MONTHS_LATE)


def missed_payments(
    data: Dataset, name: str, account: Ints, month: Ints
) -> tuple[Ints, tuple[str, ...]]:
    """Each row's code among the labels: the months in a row with no payment, or -1 for a blank.

    Nothing is missed in a month that begins with nothing owed.
    """
    paid = data.numbers(name)
    rows = np.flatnonzero(np.isfinite(paid) & (account >= 0) & (month >= 0))
    key = account[rows].astype(np.int64) * (int(month.max()) + 1) + month[rows]
    order = sorted_order(key)
    rows, new_month = rows[order], np.diff(key[order], prepend=-1) != 0
    first, missed = np.diff(account[rows], prepend=-1) != 0, paid[rows] <= 0
    numbers = (one for one in data.names if one != name and data.kind(one) == "number")
    if balance := next((one for one in numbers if says(one, BALANCE)), None):
        owed = data.numbers(balance)[rows]
        missed &= ~(np.where(first, owed, np.roll(owed, 1)) <= 0)
    count = np.cumsum(missed & new_month)
    before = np.maximum.accumulate(np.where(first | ~missed, count - missed, 0))
    code = np.full(len(paid), -1, dtype=np.int32)
    code[rows] = (count - before).clip(0, MOST_MONTHS_LATE - 1)
    return code, tuple(map(str, range(max(int(code.max()), 0) + 1)))
