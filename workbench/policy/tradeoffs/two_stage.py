"""Raising capital now, and choosing whom to accept once the scenario is known (Rajaratnam 2014)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Bools, Floats, Ints
from workbench.policy.cutoff import CutoffCurve


class Recourse:
    """The best cutoff in one scenario for any capital that has been raised and must be paid for.

    `charge` is the cost of a unit of capital that lies idle. Other limits allow the positions that
    it `keeps`, so a sum that is too small for any of those earns minus infinity.
    """

    def __init__(self, curve: CutoffCurve, charge: float, keeps: Bools | bool = True) -> None:
        self.curve = curve
        self.charge = charge
        self.income = np.where(keeps, curve.profit + charge * curve.capital, -np.inf)
        before = np.append(-np.inf, np.maximum.accumulate(self.income)[:-1])
        # Only a position that earns more than every earlier one is ever chosen.
        self._records = np.flatnonzero(self.income > before)
        self.useful = curve.capital[self._records]

    def position(self, raised: ArrayLike) -> Ints:
        """The best position within each sum raised."""
        return self._records[np.searchsorted(self.useful, raised, side="right") - 1]

    def capital_used(self, raised: float) -> float:
        return float(self.curve.capital[self.position(raised)])

    def profit(self, raised: ArrayLike) -> Floats:
        profit = self.income[self.position(raised)] - self.charge * np.asarray(raised)
        return np.where(np.asarray(raised) < self.useful[0], -np.inf, profit)


@dataclass(frozen=True, eq=False)
class TwoStage:
    """The scenarios' responses with their chances, and the `most` that may be raised."""

    responses: Sequence[Recourse]
    chances: Sequence[float]
    most: float = np.inf

    def profit(self, raised: ArrayLike) -> Floats:
        """The expected profit for each sum raised."""
        pairs = zip(self.chances, self.responses, strict=True)
        return np.sum([chance * response.profit(raised) for chance, response in pairs], axis=0)

    @property
    def least(self) -> float:
        """The smallest sum with which every scenario can keep the other limits."""
        return max(float(response.useful[0]) for response in self.responses)

    def best(self) -> float:
        """The best sum to raise.

        Profit falls between the sums that some scenario can use, so one of those is best.
        """
        sums = np.sort(np.concatenate([response.useful for response in self.responses]))
        sums = sums[(sums >= self.least) & (sums <= self.most)]
        return float(sums[self.profit(sums).argmax()])

    def decided_now(self) -> tuple[int, float, float]:
        """One cutoff for every scenario, with capital for the worst: position, capital, profit."""
        pairs = list(zip(self.chances, self.responses, strict=True))
        raised = np.max([one.curve.capital for chance, one in pairs if chance], axis=0)
        profit = np.sum([q * (one.income - one.charge * raised) for q, one in pairs if q], axis=0)
        best = int(np.where(raised <= self.most, profit, -np.inf).argmax())
        return best, float(raised[best]), float(profit[best])

    def with_foresight(self) -> float:
        """The profit if the scenario were known before the capital is raised."""
        pairs = zip(self.chances, self.responses, strict=True)
        return sum(q * one.profit(one.useful[one.useful <= self.most]).max() for q, one in pairs)
