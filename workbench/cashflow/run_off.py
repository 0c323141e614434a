"""Accounts followed month by month: what becomes of them, what they owe, and what is lost.

Every table has a row for each account and a column for each month from now.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Floats, Ints, ratio
from workbench.markov.banded import BandedChains
from workbench.markov.lattice import LEVELS, Places
from workbench.markov.timing import PdTiming, pd_of, tilted_matrices

YEAR = 12
_LEAST_RATE = 1e-9  # a month: the closed form of the balance divides by it


@dataclass(frozen=True, eq=False)
class Hazards:
    """The chances that an account on the book is counted as a `default` in a month, or `closes`.

    With `places`, the rows are those of a grid of PDs, and each account lies between two of them.
    """

    default: Floats
    closes: Floats
    places: Places | None = None

    @classmethod
    def by_age(cls, chains: BandedChains, *, age: Ints, months: int) -> Hazards:
        """Of accounts on their own chains, from the month after `age`."""
        ages = age[:, np.newaxis] + np.arange(months) - chains.delay
        band_of_age = np.searchsorted(chains.edges, np.arange(ages.max() + 2), side="right") - 1
        cells = band_of_age[ages.clip(0)] * len(age) + np.arange(len(age))[:, np.newaxis]
        default, closes = chains.default.take(cells), chains.prepay.take(cells)
        # An account that is on time today cannot be counted as a default before the delay is over.
        default[:, : chains.delay] = closes[:, : chains.delay] = 0.0
        return cls(default, closes)

    @classmethod
    def by_state(cls, timing: PdTiming, *, state: int, months: int) -> Hazards:
        """Of the grid of PDs, for accounts that are in one `state` of the timing's chain."""
        defaulted = timing.curves(pd_of(LEVELS), months, state)
        closed = np.zeros_like(defaulted)
        if (chain := timing.chain) is not None and chain.closed().any():
            matrices = tilted_matrices(chain, timing.factor(pd_of(LEVELS)))
            shares = matrices[:, [state]]
            for month in range(months):
                closed[:, month] = shares[:, 0] @ chain.closed()
                shares = shares @ matrices
            closed = np.minimum(closed, 1 - defaulted[:, -1:])
        on_book = np.column_stack([np.ones(len(LEVELS)), (1 - defaulted - closed)[:, :-1]])
        default = ratio(np.diff(defaulted, prepend=0.0), on_book, 0.0).clip(0, 1)
        return cls(default, ratio(np.diff(closed, prepend=0.0), on_book, 0.0).clip(0, 1 - default))

    def at(self, pds: Floats, months: int) -> Hazards:
        """The part of the grid that accounts with these PDs lie on."""
        places = Places.of_pds(pds)
        first = int(places.below.min())
        part = slice(first, int(places.below.max()) + 2), slice(months)
        places = Places(nodes=LEVELS[part[0]], below=places.below - first, share=places.share)
        return Hazards(self.default[part], self.closes[part], places)

    def fates(self, shift: Floats | None = None) -> Fates:
        """What becomes of the accounts if `shift` is added to each month's log odds of default.

        Its last value goes on for ever.
        """
        default, closes = self.default, self.closes
        if shift is not None:
            odds = np.exp(shift.take(np.arange(default.shape[1]), mode="clip"))
            default = default * odds / (1 + default * (odds - 1))
        stays = (1 - default - closes).clip(0)
        on_book = np.ones_like(stays)
        np.cumprod(stays[:, :-1], axis=1, out=on_book[:, 1:])
        return Fates(default * on_book, on_book, self.places)


class Fates:
    """Each account's chance of `default` in a month, and of being `on_book` as the month begins."""

    def __init__(self, default: Floats, on_book: Floats, places: Places | None = None) -> None:
        self._default, self._on_book, self._places = default, on_book, places

    @cached_property
    def default(self) -> Floats:
        return self._places.rows(self._default) if self._places else self._default

    @cached_property
    def on_book(self) -> Floats:
        return self._places.rows(self._on_book) if self._places else self._on_book


@dataclass(frozen=True, eq=False, kw_only=True)
class Debts:
    """What accounts owe over `months` more months, at the yearly `rate`.

    `instalments` are those still unpaid, any in arrears too. A default in month t comes after
    t - 1 - `lead` more of them, since the last `lead` were missed on the way. `drawings` are what
    a card adds to its balance before it defaults.
    """

    balance: Floats
    rate: Floats
    instalments: Ints
    lead: Ints
    drawings: Floats
    amortising: bool
    months: int

    @cached_property
    def log_growth(self) -> Floats:
        """Of one month's interest, as a column."""
        return np.log1p(np.maximum(self.rate / YEAR, _LEAST_RATE))[:, np.newaxis]

    @cached_property
    def paid_before_default(self) -> Ints:
        return (np.arange(self.months) - self.lead[:, np.newaxis]).clip(0)

    @cached_property
    def can_default(self) -> Floats:
        """1 in the months in which an instalment could still be unpaid, and else 0."""
        return (self.paid_before_default < self.instalments[:, np.newaxis]) * 1.0

    @cached_property
    def discounted_ead(self) -> Floats:
        """The exposure at a default in each month, discounted to today at the account's rate.

        It is the balance after the last payment, which holds the principal of every instalment
        missed. Interest accrues on it from the first missed payment, and so cancels that discount.
        """
        paid = self.paid_before_default
        owed = self.owed_after(paid) + self.drawings[:, np.newaxis] * self.can_default
        return owed * np.exp(-(paid + 1) * self.log_growth)

    @cached_property
    def ead(self) -> Floats:
        return self.discounted_ead * np.exp(np.arange(1, self.months + 1) * self.log_growth)

    def owed_after(self, payments: Ints) -> Floats:
        """The balance after so many more payments."""
        count, balance = self.instalments[:, np.newaxis], self.balance[:, np.newaxis]
        if not self.amortising:
            return balance * (payments < count)
        left = np.expm1(np.minimum(payments - count, 0) * self.log_growth)
        return left * (balance / np.expm1(-count * self.log_growth))


def summed(chances: Floats, values: Floats, months: int | None = None) -> Floats:
    """For each account, the sum of chance times value over the first `months`, or over all."""
    return np.einsum("at,at->a", chances[:, :months], values[:, :months])
