"""What rules, referrals and offers do to a book, so that every total and limit follows them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from workbench.core.arrays import Bools, Floats
from workbench.policy.book import Book, Expectation


@dataclass(frozen=True)
class Response:
    """Take-up is logistic in the log of the rate, with a slope for good loans and one for bad."""

    today: float
    goods_slope: float
    bads_slope: float

    @classmethod
    def through(cls, today: float, *, goods: float, bads: float) -> Response:
        """From the take-up of each kind at a rate that is a tenth higher."""
        slopes = (logit([goods, bads]) - logit(today)) / np.log(1.1)
        return cls(today, *slopes.tolist())

    def relative(self, log_ratio: Floats) -> tuple[Floats, Floats]:
        """The take-up of good and of bad loans over today's, at exp(`log_ratio`) times the rate."""
        level = logit(self.today)
        goods, bads = (
            expit(level + slope * log_ratio) for slope in (self.goods_slope, self.bads_slope)
        )
        return goods / self.today + 1e-12, bads / self.today + 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class Offered:
    """Each loan on the terms offered, against those that were asked for.

    It is `size` times as large, gains and loses so much more than that alone would give, and is
    taken so many times as often by good and by bad applicants.
    """

    size: Floats
    more_gain: Floats
    more_loss: Floats
    goods_take: Floats
    bads_take: Floats

    def on(self, book: Book) -> Book:
        resized = replace(
            book,
            amount=self.size * book.amount,
            exposure=None if book.exposure is None else self.size * book.exposure,
            gain=self.size * book.gain + self.more_gain,
            loss=self.size * book.loss + self.more_loss,
            capital=self.size * book.capital,
            capital_charge=self.size * book.capital_charge,
            blend=Expectation(book.today, book.bads, self.size * book.expected_loss),
        )
        takers, share = _sifted(resized, goods=self.goods_take, bads=self.bads_take)
        return replace(takers, take_up=share)


@dataclass(frozen=True, eq=False, kw_only=True)
class Effect:
    """A check costs `cost`, and finds the share `catch` of the bad loans. Of the other referrals,
    the share `passed` is accepted. Those `sent` by a rule are checked even beyond the cutoff."""

    barred: Bools
    sent: Bools
    in_band: Bools
    cost: float = 0.0
    passed: float = 1.0
    catch: float = 0.0
    offered: Offered | None = None

    @property
    def referred(self) -> Bools:
        return self.sent | self.in_band

    @property
    def checked_by_band(self) -> Bools:
        return self.in_band & ~self.sent

    def on(self, book: Book) -> Book:
        """The book of the loans that would be booked, were each applicant within the cutoff."""
        if book.population is not None:
            return book
        return self._barring(self.booked(book), applicants=book.weight)

    def ruled(self, unruled: Book, *, applicants: Floats) -> Book:
        """The loans that would be booked once the rules apply to `unruled`, a book that already
        has the offers and the refer band. `applicants` are the weights.

        It holds unless a rule sends for a check that costs or catches anything.
        """
        if self.passed != 1 and self.sent.any():
            passed = np.where(self.sent & ~self.in_band, self.passed, 1.0)
            unruled = replace(unruled, weight=unruled.weight * passed)
        return self._barring(unruled, applicants=applicants)

    def booked(self, book: Book) -> Book:
        """The book after the offers and the checks, before anybody is barred."""
        applicants = book.weight
        book = self.offered.on(book) if self.offered else book
        checks_matter = self.cost or self.catch or self.passed != 1
        if not checks_matter or not self.referred.any():
            return book
        passed = np.where(self.referred, self.passed, 1.0)
        if self.catch:
            uncaught = np.where(self.referred, 1 - self.catch, 1.0)
            book = _sifted(book, goods=passed, bads=passed * uncaught)[0]
        else:
            book = replace(book, weight=book.weight * passed)
        if not self.cost:
            return book
        checks = np.where(self.checked_by_band, applicants, 0.0)
        each = self.cost * checks / np.maximum(book.weight, 1e-300)
        return replace(book, gain=book.gain - each, loss=book.loss + each)

    def _barring(self, book: Book, *, applicants: Floats) -> Book:
        banded = self.in_band.any()
        return replace(
            book,
            weight=book.weight * ~self.barred,
            population=float(applicants.sum()),
            overhead=self.cost * float(applicants @ self.sent) if self.cost else 0.0,
            in_band=applicants * (self.checked_by_band & ~self.barred) if banded else None,
            sent=float(applicants @ self.sent) if self.sent.any() else 0.0,
        )


def _sifted(book: Book, *, goods: Floats, bads: Floats) -> tuple[Book, Floats]:
    """The loans that are left when each kind stays by its own factor, and the share left.

    Their risk follows by Bayes' rule. Capital still rests on the model's PD.
    """
    share = np.maximum(goods + book.risk * (bads - goods), 1e-300)
    riskier = bads / share
    blend = Expectation(
        book.today, np.minimum(book.bads * riskier, 1), book.expected_loss * riskier
    )
    return replace(book, weight=book.weight * share, risk=book.risk * riskier, blend=blend), share
