"""The applicants as a lender's book: what each would earn, lose and tie up if accepted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from workbench.core.arrays import Floats, ratio
from workbench.markov.term_structure import at_level


@dataclass(frozen=True, eq=False)
class Expectation:
    """What a book weighted over scenarios expects, and the book as it stands today."""

    today: Book
    bads: Floats
    expected_loss: Floats


@dataclass(frozen=True, eq=False)
class Book:
    """One value an applicant in every array; money is for the whole loan, before `weight`.

    `pd` covers the outcome's horizon and ranks the applicants. `risk` is the chance of default in
    the period that profit covers. `gain` is earned if the loan is repaid and `loss` is lost if it
    is not; `capital_charge` is paid either way, for capital held over `capital_years`.
    """

    pd: Floats
    pd_12m: Floats
    risk: Floats
    weight: Floats
    amount: Floats
    lgd: Floats
    gain: Floats
    loss: Floats
    capital: Floats
    capital_charge: Floats
    outcome: Floats
    capital_years: Floats | float = 1.0
    blend: Expectation | None = None
    # What a default puts at stake, where that is not the amount.
    exposure: Floats | None = None
    # Under a strategy, `weight` counts the loans that are booked. `population` is then all the
    # applicants, `take_up` the loans for each one accepted, and `overhead` a cost of any cutoff.
    population: float | None = None
    take_up: Floats | None = None
    overhead: float = 0.0
    # The applicants whom the refer band would send for a check, with their own weights; and the
    # number that rules send at any cutoff.
    in_band: Floats | None = None
    sent: float = 0.0
    # A new loan's hazard, as a multiple of the one that `pd` stands for.
    level: float = 1.0

    def __len__(self) -> int:
        return len(self.pd)

    @property
    def today(self) -> Book:
        """The book with no scenario weighed in."""
        return self.blend.today if self.blend else self

    @cached_property
    def profit(self) -> Floats:
        """Expected economic profit."""
        return self._profit(self.risk)

    @cached_property
    def realised_profit(self) -> Floats:
        """Profit given the outcome, in the economy as it was; NaN where there is none."""
        return self.today.profit_given_outcome()

    def profit_given_outcome(self) -> Floats:
        """Each loan's profit by its outcome; NaN where it has none.

        Where `risk` is for another period or economy than the outcome, a bad loan counts by the
        ratio of the two chances.
        """
        return self._profit(self.outcome * ratio(self.risk, self.pd, 1.0))

    @property
    def bads(self) -> Floats:
        """The chance of going bad over the outcome's horizon."""
        return self.blend.bads if self.blend else at_level(self.pd, self.level)

    @property
    def expected_loss(self) -> Floats:
        """Each loan's expected loss over twelve months."""
        if self.blend:
            return self.blend.expected_loss
        return self.pd_12m * self.lgd * (self.amount if self.exposure is None else self.exposure)

    @property
    def observed_bads(self) -> Floats:
        return np.fmax(self.outcome, 0.0)

    @property
    def with_outcome(self) -> Floats:
        return np.isfinite(self.outcome) * 1.0

    @property
    def loans(self) -> Floats:
        return np.broadcast_to(1.0, np.shape(self.pd))

    @property
    def applicants(self) -> Floats:
        """Those accepted for each loan that is booked."""
        return self.loans if self.take_up is None else 1 / self.take_up

    @property
    def referrals(self) -> Floats:
        """Those whom the refer band sends for a check, for each loan that is booked."""
        if self.in_band is None:
            return 0 * self.loans
        return self.in_band / np.maximum(self.weight, 1e-300)

    @property
    def all_applicants(self) -> float:
        return float(self.weight.sum()) if self.population is None else self.population

    @property
    def income(self) -> Floats:
        """Expected profit before the cost of capital."""
        return self.profit + self.capital_charge

    @property
    def capital_time(self) -> Floats:
        """Capital times the years that it is held: what a yearly return is earned on."""
        return self.capital * self.capital_years

    def _profit(self, defaults: Floats) -> Floats:
        # In place, since this runs on every change of a rate.
        profit = self.gain + self.loss
        profit *= defaults
        profit = np.subtract(self.gain, profit, out=profit)
        profit -= self.capital_charge
        return profit


def blended(today: Book, books: Sequence[Book], chances: Sequence[float], *, worst: bool) -> Book:
    """One book whose expectations are those of the scenarios' `books`, weighted by `chances`.

    Its capital is today's, or with `worst` the most that any scenario asks for each loan.
    """

    def mean(values: Sequence[Floats]) -> Floats:
        return reduce(np.add, (q * v for q, v in zip(chances, values, strict=True)))

    risk = mean([book.risk for book in books])
    capital = reduce(np.maximum, [b.capital for b in books if worst], today.capital)
    return replace(
        today,
        risk=risk,
        gain=ratio(mean([(1 - b.risk) * b.gain for b in books]), 1 - risk, today.gain),
        loss=ratio(mean([b.risk * b.loss for b in books]), risk, today.loss),
        capital=capital,
        capital_charge=mean([book.capital_charge for book in books]),
        capital_years=ratio(mean([book.capital_time for book in books]), capital, 1.0),
        blend=Expectation(
            today, mean([b.bads for b in books]), mean([b.expected_loss for b in books])
        ),
    )
