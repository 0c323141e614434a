"""The linear programme of whom to accept, where a loan may be accepted in part.

It has a variable for each loan but only a few limits, so it is solved by column generation
(Dantzig and Wolfe 1960): put a price on each limit, take the best policy at those prices, and let
scipy's solver mix the policies found so far to get the next prices.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.policy.book import Book
from workbench.policy.limits import Limit

_PENALTY, _TOLERANCE, _ROUNDS = 1e5, 1e-9, 300
_SOLVER = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
# The most combinations of marginal choices that are tried one by one.
COMBINATIONS = 2**18


def linear_form(book: Book, limits: Sequence[Limit]) -> tuple[Floats, Floats]:
    """Weighted lines of profit and of each limit's use, a column a loan; and the bounds on use."""
    forms = [limit.linear(book) for limit in limits]
    lines = np.array([book.profit, *(use for use, _ in forms)])
    lines *= book.weight
    return lines, np.array([bound for _, bound in forms], dtype=float)


@dataclass(frozen=True, eq=False)
class Solution:
    """`bound` is a profit that no policy within the limits can pass."""

    prices: Floats
    bound: float
    feasible: bool


class Relaxation:
    """`respond` takes the worth of profit and of each use, and gives the best policy's totals."""

    def __init__(self, lines: Floats, respond: Callable[[Floats], Floats] | None = None) -> None:
        self._respond = respond or (lambda worth: lines @ (worth @ lines > 0))
        sizes = np.abs(lines).sum(axis=1)
        self._scale = np.where(sizes > 0, sizes, 1.0)
        self.unlimited = self._respond(np.eye(len(lines))[0])
        self._policies = [np.zeros(len(lines)), self.unlimited / self._scale]
        # What a typical loan uses: the room to leave so that whole loans fit.
        self.loan = sizes[1:] / lines.shape[1]

    def solve(self, bounds: Floats) -> Solution:
        size = len(bounds)
        if (self.unlimited[1:] <= bounds).all():
            return Solution(np.zeros(size), float(self.unlimited[0]), True)
        room, lowest, found = bounds / self._scale[1:], np.inf, np.zeros(size)
        for _ in range(_ROUNDS):
            checkpoint("Pricing the limits")
            known = np.array(self._policies).T
            # Breaking a limit is allowed at a steep price, so there is always a solution.
            mix = scipy.optimize.linprog(
                np.r_[-known[0], np.full(size, _PENALTY)],
                A_ub=np.c_[known[1:], -np.eye(size)],
                b_ub=room,
                A_eq=[np.r_[np.ones(known.shape[1]), np.zeros(size)]],
                b_eq=[1.0],
                options=_SOLVER,
            )
            if not mix.success:
                break
            prices = np.maximum(-mix.ineqlin.marginals, 0.0)
            policy = self._respond(np.r_[1.0, -prices] / self._scale) / self._scale
            if (bound := policy[0] - prices @ (policy[1:] - room)) < lowest:
                lowest, found = bound, prices
            # No policy loses more than 1 on this scale, so a bound under -1 rules out all.
            settled = lowest + mix.fun <= _TOLERANCE or lowest < -1.001
            if settled or (policy == known.T).all(axis=1).any():
                break
            self._policies.append(policy)
        prices = np.where(found > 1e-9, found, 0.0) * self._scale[0] / self._scale[1:]
        return Solution(prices, float(lowest * self._scale[0]), bool(lowest >= -1.001))


def best_combination(start: Floats, moves: Sequence[Floats], bounds: Floats) -> list[int] | None:
    """Try one move from each list in every way; the most profitable that keeps the bounds.

    `start` holds totals as in `linear_form`, and each list has a column for each of its moves.
    """
    totals = start[:, np.newaxis]
    for options in moves:
        totals = (totals[:, :, np.newaxis] + options[:, np.newaxis, :]).reshape(len(start), -1)
    keeps = (totals[1:] <= bounds[:, np.newaxis]).all(axis=0)
    if not keeps.any():
        return None
    best = np.where(keeps, totals[0], -np.inf).argmax()
    return [int(index) for index in np.unravel_index(best, [m.shape[1] for m in moves])]
