"""The best offer for each cell of a grid, under limits, as a mixed-integer programme."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from scipy import sparse

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.progress import checkpoint

REFUSE = -1
_EXACT_UP_TO = 400  # choices in all; a larger grid stops within `_GAP` of its bound
_GAP = 1e-3
_POOR_GAP = 0.02
_SECONDS = (1.0, 20.0)  # the second try is made only if the first finds no grid, or a poor one
_MARGINS = (0.0, 1e-5)  # the solver may overstep a limit by a millionth


@dataclass(frozen=True, eq=False)
class BestGrid:
    """`choice` has each cell's rate and amount as one flat index, or `REFUSE`.

    No grid of these choices that keeps the limits can earn more than `bound`.
    """

    choice: Ints
    profit: float
    bound: float


def best_grid(profit: Floats, uses: Floats, bounds: Floats, filled: Bools) -> BestGrid | None:
    """None if no grid keeps the limits. A better grade never gets a worse offer.

    `profit` runs by grade (best first), segment, rate and largest amount (both rising). `uses` has
    such an array for each limit, whose total may not pass `bounds`. A cell that is not `filled`
    gets the offer of the next worse grade that is.
    """
    worth, usage = profit[filled].ravel(), uses[:, filled].reshape(len(uses), profit[filled].size)
    unit, units = max(np.abs(worth).max(), 1e-300), np.abs(usage).max(axis=1, initial=1e-300)
    order = _order(filled, *profit.shape[2:])
    for margin in _MARGINS:
        limits = scipy.optimize.LinearConstraint(
            usage / units[:, np.newaxis], ub=bounds / units - margin
        )
        solution = _solved(-worth / unit, [*order, *([limits] if len(bounds) else [])])
        if solution is None:
            return None
        taken, bound = solution
        if (usage @ taken <= bounds).all():
            break
    by_cell, choice = taken.reshape(int(filled.sum()), -1), np.full(filled.shape, REFUSE)
    choice[filled] = np.where(by_cell.any(axis=1), by_cell.argmax(axis=1), REFUSE)
    for grade in reversed(range(len(choice) - 1)):
        choice[grade] = np.where(filled[grade], choice[grade], choice[grade + 1])
    earned = float(worth @ taken)
    return BestGrid(choice, earned, max(-bound * unit, earned))


def _solved(
    costs: Floats, constraints: list[scipy.optimize.LinearConstraint]
) -> tuple[Bools, float] | None:
    gap = _GAP if len(costs) > _EXACT_UP_TO else 0.0
    best = None
    for seconds in _SECONDS:
        checkpoint("Optimising the grid")
        solution = scipy.optimize.milp(
            costs,
            constraints=constraints,
            integrality=np.ones(len(costs)),
            bounds=scipy.optimize.Bounds(0, 1),
            options={"time_limit": seconds, "mip_rel_gap": gap},
        )
        if solution.x is not None:
            best = solution.x > 0.5, solution.mip_dual_bound
        # Out of time, the solver's first grid can be nearly empty, so a poor one gets longer.
        if solution.status != 1 or (solution.x is not None and solution.mip_gap <= _POOR_GAP):
            break
    return best


def _order(filled: Bools, rates: int, amounts: int) -> list[scipy.optimize.LinearConstraint]:
    """One offer a cell. If a grade's offer is at least so good, so is that of the grade above."""
    count, place = int(filled.sum()), np.cumsum(filled).reshape(filled.shape) - 1
    one_each = sparse.kron(sparse.eye(count), np.ones((1, rates * amounts)))
    pairs = [
        pair
        for cells, kept in zip(place.T, filled.T, strict=True)
        for pair in pairwise(cells[kept])
    ]
    constraints = [scipy.optimize.LinearConstraint(one_each.tocsr(), ub=1)]
    if pairs:
        rate, amount = np.divmod(np.arange(rates * amounts), amounts)
        as_good = np.r_[rate <= np.c_[:rates], amount >= np.c_[1:amounts]] * 1.0
        each = sparse.eye(count, format="csr")
        better, worse = (each[list(cells)] for cells in zip(*pairs, strict=True))
        constraints.append(
            scipy.optimize.LinearConstraint(sparse.kron(worse - better, as_good, "csr"), ub=0)
        )
    return constraints
