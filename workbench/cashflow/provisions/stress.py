"""A book run off quarter by quarter: its losses, income, provisions and capital."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from workbench.cashflow.lines import Prices, Sums, net
from workbench.cashflow.schedule import YEAR, Debts
from workbench.core.arrays import Floats, Ints, ratio
from workbench.markov.curve import ExitProbabilities

QUARTER = 3


@dataclass(frozen=True, eq=False)
class Quarters:
    """Sums with a last axis for today and then each quarter.

    `losses` and `income` are the quarter's own. The others stand at its end, and
    `stage_2` is the part of the balance that is in that stage.
    """

    balance: Floats
    stage_2: Floats
    losses: Floats
    income: Floats
    provision: Floats
    capital: Floats

    @classmethod
    def zeros(cls, rows: int, quarters: int) -> Quarters:
        return cls(*np.zeros((len(fields(cls)), rows, quarters + 1)))

    def add(self, other: Quarters, *, rows: Ints, weight: Floats) -> None:
        """Add each row of `other`, times its weight, to one of these `rows`."""
        for field in fields(self):
            values = getattr(other, field.name) * weight[:, np.newaxis]
            np.add.at(getattr(self, field.name), rows, values)

    def running(self) -> Quarters:
        """Each row summed with those before it."""
        return Quarters(*(getattr(self, field.name).cumsum(axis=0) for field in fields(self)))

    def row(self, index: int) -> Quarters:
        return Quarters(*(getattr(self, field.name)[index] for field in fields(self)))

    @property
    def profit(self) -> Floats:
        """Income less losses, and less what is added to the provision."""
        return self.income - self.losses - np.diff(self.provision, prepend=self.provision[..., :1])

    @property
    def needed(self) -> Floats:
        """The capital to start with, so that with the profit so far it covers that day's need."""
        return self.capital - self.profit.cumsum(axis=-1)


def ahead(monthly: Floats, quarters: int, months: int | None = None) -> Floats:
    """From today and each quarter's end, the sum over the next `months`, or over the rest."""
    totals = np.zeros((len(monthly), monthly.shape[1] + 1))
    np.cumsum(monthly[:, ::-1], axis=1, out=totals[:, -2::-1])
    starts = QUARTER * np.arange(quarters + 1)
    return totals[:, starts] - (0.0 if months is None else totals[:, starts + months])


def by_quarter(monthly: Floats, quarters: int) -> Floats:
    """Each quarter's sum, after a 0 for today."""
    return np.column_stack([np.zeros(len(monthly)), ahead(monthly, quarters - 1, QUARTER)])


def pd_ahead(exits: ExitProbabilities, quarters: int, *, within: Floats | None = None) -> Floats:
    """For an account still on the book at each quarter's end, its PD from then.

    It covers twelve months, or else the months that `within` marks with 1.
    """
    on_book = exits.on_book[:, : QUARTER * quarters + 1 : QUARTER]
    if within is None:
        return ratio(ahead(exits.default, quarters, YEAR), on_book, 0.0).clip(0, 1)
    return ratio(ahead(exits.default * within, quarters), on_book, 0.0).clip(0, 1)


def standing(debts: Debts, exits: ExitProbabilities, quarters: int) -> tuple[Floats, Floats]:
    """Today and at each quarter's end: the balance, and the chance of being at risk."""
    ends = QUARTER * np.arange(quarters + 1)
    on_book = exits.on_book[:, ends]
    return on_book * debts.owed_after(ends), on_book * debts.can_default[:, ends]


def income(debts: Debts, exits: ExitProbabilities, quarters: int, prices: Prices) -> Floats:
    """Each quarter's lines of cash, but for the losses. `prices` has each rate as a column."""
    scheduled = debts.owed_after(np.arange(debts.months))
    # A default is written off as its month begins, so that month brings no income and no cost.
    paying = (exits.on_book - exits.default) / YEAR
    years, on_book = (by_quarter(paying * one, quarters) for one in (scheduled, scheduled > 0))
    return net(Sums(earning=years, funded=years, serviced=years, loan_years=on_book), prices)


def provisions(debts: Debts, lost: Floats, for_life: Floats) -> Floats:
    """The provision today and at each quarter's end. The share `for_life` carries lifetime losses.

    `lost` is each month's chance of default times the LGD.
    """
    quarters, discounted = for_life.shape[1] - 1, lost * debts.discounted_ead
    year, life = ahead(discounted, quarters, YEAR), ahead(discounted, quarters)
    growth = np.exp(QUARTER * np.arange(quarters + 1) * debts.log_growth)
    return (year + for_life * (life - year)) * growth
