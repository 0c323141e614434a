"""An acceptance rule, and its best threshold under limits."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.policy.book import Book
from workbench.policy.conflicts import Reorder, best_allowed
from workbench.policy.cutoff import CutoffCurve, Outcome
from workbench.policy.limits import Limit, allowed, best_of

# The share of the applicants on each side of the best over which a shadow price is measured.
_MARGIN = 0.01


@dataclass(frozen=True, eq=False)
class Rule:
    """Applicants are ranked by a key, lowest first, and accepted up to a threshold.

    `curve` holds the portfolio in that order. Where the key is a yield, `worth` gives the profit
    that it counts, and `per` names what that is set against. Where each segment has a cutoff,
    `segments` has each applicant's. A rule whose order depends on the limits says what it found:
    `prices`, the profit from one more unit of each limit's use, and the `unlimited` profit.
    If no order keeps the limits, it gives its plainest, and `reorder` to look for a way out.
    """

    curve: CutoffCurve
    worth: Callable[[Book], Floats] | None = None
    per: str = ""
    segments: Ints | None = None
    prices: Mapping[str, float] | None = None
    unlimited: float | None = None
    reorder: Reorder | None = None


@dataclass(frozen=True, eq=False)
class Decision:
    """The threshold in force and the best allowed one, as positions on the rule's curve."""

    rule: Rule
    limits: tuple[Limit, ...]
    position: int
    best: int
    # Those whom a strategy refuses at any threshold.
    barred: Bools | None = None

    @property
    def curve(self) -> CutoffCurve:
        return self.rule.curve

    @property
    def outcome(self) -> Outcome:
        return self.curve.at(self.position)

    @property
    def accepted(self) -> Bools:
        """Those who are accepted, or referred from within the threshold."""
        within = self.curve.ranking.accepted(self.position)
        return within if self.barred is None else within & ~self.barred

    @property
    def capital_limit(self) -> float | None:
        return next((limit.value for limit in self.limits if limit.name == "capital"), None)

    def broken(self, position: int) -> list[Limit]:
        return [one for one in self.limits if one.broken(one.measure(self.curve)[position])]

    def allows(self, position: int) -> bool:
        return not self.broken(position)

    @cached_property
    def cost(self) -> float:
        """The profit that the limits take from the best policy; none if it aims at volume."""
        if self.curve.for_volume:
            return 0.0
        most = max(float(self.curve.profit.max()), self.rule.unlimited or 0.0)
        cost = most - float(self.curve.profit[self.best])
        return cost if cost > 1e-9 * abs(most) else 0.0

    @cached_property
    def binding_limits(self) -> tuple[Limit, ...]:
        """The limits that hold profit back, or volume if that is the aim."""
        if self.curve.for_volume:
            further = int(
                np.searchsorted(self.curve.accepted, self.curve.accepted[self.best], "right")
            )
            return tuple(self.broken(further)) if further < len(self.curve.accepted) else ()
        if not self.cost or not self.limits:
            return ()
        prices = self.rule.prices or {}
        if priced := tuple(limit for limit in self.limits if prices.get(limit.name)):
            return priced
        if len(self.limits) == 1:
            return self.limits
        profit = self.curve.profit
        alone = [one for one in self.limits if profit[self._without(one)] > profit[self.best]]
        # Two limits can stop at the very same applicant, so that neither gains by going alone.
        return tuple(alone or self.broken(int(profit.argmax())))

    @property
    def binding(self) -> str:
        """The first limit that binds, or "profit" if the policy stops where profit peaks."""
        return self.binding_limits[0].name if self.binding_limits else "profit"

    def shadow_price(self, limit: Limit) -> float:
        """The profit from easing a limit by one unit: 1 of money, or 1.0 of a rate."""
        if limit not in self.binding_limits or self.curve.for_volume:
            return 0.0
        curve, bottom = self.curve, limit.kind.bottom
        if price := (self.rule.prices or {}).get(limit.name):
            return price * (curve.running(bottom)[self.best] if bottom else limit.unit(curve.book))
        here, last = curve.accept_rate[self.best], len(curve.profit) - 1
        low = max(min(curve.reaching(here - _MARGIN), self.best - 1), 0)
        high = min(max(curve.reaching(here + _MARGIN), self.best + 1), last)
        measure = limit.sign * limit.measure(curve)
        # Where loans differ a lot the slope nearby can be noise: then take that to the peak.
        for start, end in ((low, high), (self.best, int(curve.profit.argmax()))):
            rise, run = curve.profit[end] - curve.profit[start], measure[end] - measure[start]
            if rise * run > 0:
                return float(rise / run)
        return np.nan

    def charges(self, book: Book) -> Floats:
        """What each loan's use of the binding limits costs the others, at the shadow prices."""
        cost = np.zeros(len(book))
        for limit in self.binding_limits:
            bottom = limit.kind.bottom
            unit = self.curve.running(bottom)[self.best] if bottom else limit.unit(self.curve.book)
            cost += np.nan_to_num(self.shadow_price(limit) / unit) * limit.linear(book)[0]
        return cost

    def _without(self, one: Limit) -> int:
        others = [limit for limit in self.limits if limit is not one]
        return best_of(self.curve.profit, allowed(self.curve, others))


def decide(rule: Rule, limits: Sequence[Limit]) -> Decision:
    if any(limit.name == "hurdle" for limit in limits) and not rule.curve.capital[-1]:
        raise InputError(
            "No capital is held, so there is no return on it.",
            place="Hurdle rate",
            remedy="Choose a capital regime, or clear the hurdle.",
            setting="hurdle_rate",
        )
    best = best_allowed(rule.curve, limits, rule.reorder)
    return Decision(rule, tuple(limits), best, best)
