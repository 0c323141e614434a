"""Orders of acceptance that admit as many applicants as the limits allow.

They are the orders for profit, on a book in which every applicant is worth the same.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

from workbench.core.arrays import Floats
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Rule
from workbench.policy.limits import Limit
from workbench.policy.ways.ranked import by_yield, under_limits

# Of applicants who use the limits alike, the more profitable go first.
_TIE_BREAK = 1e-4


@dataclass(frozen=True, eq=False)
class _Counted(Book):
    """An applicant counts for `each`: a sum of money, so that tolerances keep their size."""

    each: float = 1.0

    @cached_property
    def profit(self) -> Floats:
        return self.each * self.applicants + _TIE_BREAK * self._profit(self.risk)

    @property
    def income(self) -> Floats:
        return self._profit(self.risk) + self.capital_charge


def by_use_of_limits(plain: CutoffCurve, limits: Sequence[Limit]) -> Rule:
    """Those who use least of the limits that bind come first."""

    def order(counted: CutoffCurve) -> Rule:
        return under_limits(by_yield(counted.book, "applicants"), "applicants", limits)

    return for_volume(plain, order)


def for_volume(plain: CutoffCurve, order: Callable[[CutoffCurve], Rule]) -> Rule:
    """The rule that accepts most applicants, from a function that gives the `order` for profit.

    `plain` is the curve of one cutoff.
    """
    each = float(plain.book.amount.mean())

    def counted(book: Book) -> Book:
        return _Counted(**{one.name: getattr(book, one.name) for one in fields(Book)}, each=each)

    def priced(curve: CutoffCurve) -> CutoffCurve:
        return CutoffCurve(plain.book, curve.ranking).aimed_at_volume()

    rule = order(CutoffCurve(counted(plain.book), plain.ranking))
    worth, reorder = rule.worth, rule.reorder
    return Rule(
        curve=priced(rule.curve),
        worth=(lambda book: worth(counted(book))) if worth else None,
        per=rule.per,
        segments=rule.segments,
        reorder=(lambda limits: priced(reorder(limits))) if reorder else None,
    )
