"""Limits on a policy: what each measures, and which positions keep them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.formats import Format
from workbench.policy.book import Book

if TYPE_CHECKING:
    from workbench.policy.cutoff import CutoffCurve


@dataclass(frozen=True)
class Kind:
    """A limit on a `measure` of the curve: the total of the book's `top`, over that of `bottom`."""

    label: str
    setting: str
    measure: str
    format: Format
    top: str
    bottom: str | None = None
    floor: bool = False


_MONEY, _RATE = Format.MONEY, Format.PERCENT
KINDS = {
    "capital": Kind("Capital limit", "capital_limit", "capital", _MONEY, "capital"),
    "volume": Kind(
        "Minimum acceptance", "min_accept_rate", "accept_rate", _RATE, "applicants", floor=True
    ),
    "lent": Kind("Minimum lent", "min_lent", "lent", _MONEY, "amount", floor=True),
    "most_lent": Kind("Lending limit", "max_lent", "lent", _MONEY, "amount"),
    "bad_rate": Kind("Maximum bad rate", "max_bad_rate", "bad_rate", _RATE, "bads", "loans"),
    "expected_loss": Kind(
        "Maximum expected loss", "max_expected_loss", "expected_loss", _MONEY, "expected_loss"
    ),
    "hurdle": Kind(
        "Hurdle rate", "hurdle_rate", "return_on_capital", _RATE, "income", "capital_time", True
    ),
    "referred": Kind("Maximum referred", "max_referred", "refer_rate", _RATE, "referrals"),
}


@dataclass(frozen=True)
class Limit:
    name: str
    value: float

    @property
    def kind(self) -> Kind:
        return KINDS[self.name]

    @property
    def is_share(self) -> bool:
        """Whether it is a share of all the applicants."""
        return self.name in ("volume", "referred")

    @property
    def called(self) -> str:
        return f"the {self.kind.label.lower()}"

    @property
    def text(self) -> str:
        rate = self.kind.format is Format.PERCENT
        return f"{self.value * 100:.10g}%" if rate else f"{self.value:,.12g}"

    @property
    def sign(self) -> int:
        return -1 if self.kind.floor else 1

    @property
    def edge(self) -> float:
        """The value with an allowance for rounding in sums, so that a limit met exactly holds."""
        return self.value + self.sign * 1e-12 * abs(self.value)

    def measure(self, curve: CutoffCurve) -> Floats:
        return getattr(curve, self.kind.measure)

    def broken(self, measure: Floats) -> Bools:
        """A rate over nobody is NaN, and breaks nothing."""
        return measure < self.edge if self.kind.floor else measure > self.edge

    def linear(self, book: Book) -> tuple[Floats, float]:
        """Each loan's use of the limit, and the most that the accepted may use in all."""
        kind = self.kind
        if kind.bottom:
            return self.sign * (getattr(book, kind.top) - self.edge * getattr(book, kind.bottom)), 0
        room = self.edge * self.unit(book) - (book.sent if self.name == "referred" else 0.0)
        return self.sign * getattr(book, kind.top), self.sign * room

    def unit(self, book: Book) -> float:
        return book.all_applicants if self.is_share else 1.0

    def eased_to(self, value: float) -> Limit:
        """The limit at four digits, rounded to the side on which `value` keeps it."""
        value *= 1 - self.sign * 1e-13 * np.sign(value)
        if value == 0:
            return replace(self, value=0.0)
        step = 10.0 ** (math.floor(math.log10(abs(value))) - 3)
        steps = (math.floor if self.kind.floor else math.ceil)(value / step)
        return replace(self, value=float(f"{steps * step:.4g}"))


def allowed(curve: CutoffCurve, limits: Sequence[Limit]) -> Bools:
    broken = np.zeros(len(curve.ranking.cutoffs), dtype=bool)
    for limit in limits:
        broken |= curve.breaks(limit)
    return ~broken


def workable(curve: CutoffCurve, limits: Sequence[Limit]) -> Bools:
    """The allowed positions at which somebody is accepted."""
    keeps = allowed(curve, limits)
    keeps[: np.searchsorted(curve.accepted, 0, side="right")] = False
    return keeps


def best_of(profit: Floats, keeps: Bools) -> int:
    """The allowed position with the most `profit`. Those mostly lie in one stretch."""
    first = int(keeps.argmax())
    end = first + int(np.count_nonzero(keeps))
    if keeps[first:end].all():
        return first + int(profit[first:end].argmax())
    return int(np.where(keeps, profit, -np.inf).argmax())
