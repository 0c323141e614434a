"""A history as tables of months by accounts, and what each account had done by any month."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints, ratio

CLOSED = -1.0
YEAR = 12
LATE_NOW = "Months late now"


class LetterReason(NamedTuple):
    """A letter's words for a summary. They are true `above` one value, or else `below` one."""

    text: str
    above: float = 0.0
    below: float | None = None

    def is_true_of(self, value: Any) -> Any:
        return value > self.above if self.below is None else value < self.below


# Each summary of an account's record, with the reason that a letter gives for it.
REASONS = {
    LATE_NOW: LetterReason("The account is behind with its payments"),
    "Share of 3 months late": LetterReason("Payments were late in the last three months"),
    "Share of 12 months late": LetterReason("Payments were late in the last year"),
    "Worst arrears in 12 months": LetterReason("The account was in arrears in the last year"),
    "Share of 3 months unpaid": LetterReason("No payment was made in a recent month"),
    "Share of 12 months unpaid": LetterReason(
        "No payment was made in some months of the last year"
    ),
    "Paid over owed in 3 months": LetterReason(
        "Recent payments are small for the balance", below=0.2
    ),
    "Growth of the balance in 3 months": LetterReason("The balance has been growing"),
    "Use of the limit": LetterReason("The balance is high for the limit", above=0.5),
    "Use of the limit in 12 months": LetterReason(
        "The balance has long been high for the limit", above=0.5
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Panel:
    """Each table has a line for each month of the `calendar` and a column for each account.

    `late` is in months, up to `default_from`; `CLOSED`; or NaN where nothing was observed. A
    credit balance is 0 in `balance`.
    """

    calendar: tuple[str, ...]
    default_from: int
    late: Floats
    balance: Floats | None = None
    paid: Floats | None = None
    limit: Floats | None = None

    @property
    def last(self) -> int:
        return len(self.calendar) - 1

    def is_live(self, month: int) -> Bools:
        """The accounts that were open and not in default."""
        return (self.late[month] >= 0) & (self.late[month] < self.default_from)

    def summaries(self, month: int, accounts: Ints | slice) -> pd.DataFrame:
        """From that month and the eleven before it alone. A month that is missing is left out.

        They are shares and not counts, so that a short record can be set beside a long one.
        """

        def recent(table: Floats, months: int = YEAR) -> Floats:
            return table[max(month + 1 - months, 0) : month + 1, accounts]

        late = recent(self.late)
        seen = late >= 0
        found = {
            LATE_NOW: late[-1],
            "Share of 3 months late": _share(late[-3:] > 0, seen[-3:]),
            "Share of 12 months late": _share(late > 0, seen),
            "Worst arrears in 12 months": np.fmax.reduce(late),
        }
        balance = None if self.balance is None else recent(self.balance)
        # What was owed as each month began. For the first, its own balance must serve.
        owed = None if balance is None else np.concatenate([balance[:1], balance[:-1]])
        if self.paid is not None:
            paid = recent(self.paid)
            due = np.isfinite(paid) & (True if owed is None else owed > 0)
            found["Share of 3 months unpaid"] = _share(paid[-3:] <= 0, due[-3:])
            found["Share of 12 months unpaid"] = _share(paid <= 0, due)
            if owed is not None:
                sums = (np.sum(one[-3:], axis=0, where=due[-3:]) for one in (paid, owed))
                found["Paid over owed in 3 months"] = ratio(*sums).clip(0, 1)
        if balance is not None:
            before = balance[max(len(balance) - 4, 0)]
            growth = ratio(balance[-1] - before, np.maximum(balance[-1], before), 0.0)
            found["Growth of the balance in 3 months"] = growth * (1 if month else np.nan)
        if balance is not None and self.limit is not None:
            use = ratio(balance, recent(self.limit))
            found["Use of the limit"] = use[-1]
            known = np.isfinite(use)
            mean = ratio(np.sum(use, axis=0, where=known), known.sum(axis=0) * 1.0)
            found["Use of the limit in 12 months"] = mean
        return pd.DataFrame({name: one.astype(float).round(4) for name, one in found.items()})

    def months_at_limit(self, accounts: Ints) -> Floats:
        """How many of the last months have had today's limit; twelve where no other is seen."""
        if self.limit is None:
            return np.full(len(accounts), float(YEAR))
        limits = self.limit[: -YEAR - 1 : -1, accounts]
        other = np.abs(limits - limits[0]) > 0
        return np.where(other.any(axis=0), other.argmax(axis=0), YEAR) * 1.0

    def defaults_after(self, month: int, horizon: int, accounts: Ints | slice) -> Floats:
        """1 for a default in the next `horizon` months, 0 for none, and NaN if that is not known.

        An account that closed, or vanished while on time, has been repaid.
        """
        late = self.late[month : month + horizon + 1, accounts]
        last_seen = late[0].copy()
        for line in late[1:]:
            np.copyto(last_seen, line, where=np.isfinite(line))
        known = np.isfinite(late[-1]) | (last_seen <= 0)
        return np.where(
            (late[1:] >= self.default_from).any(axis=0), 1.0, np.where(known, 0, np.nan)
        )


def _share(marked: Bools, among: Bools) -> Floats:
    return ratio((marked & among).sum(axis=0) * 1.0, among.sum(axis=0) * 1.0)
