"""The monthly matrix behind a quarterly or yearly one.

The plain matrix root often has negative or complex entries. It is only the starting point here,
for a least-squares search among true transition matrices. The search also holds the PD curve to
that of the given matrix, since small errors in the cells can multiply a small PD.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.formats import percent
from workbench.core.progress import checkpoint
from workbench.core.result import Notice, warning
from workbench.markov.chain import Chain

_POOR_FIT = 0.005
_PD_MONTHS = 60
# A PD counts by its relative error, down to about this size.
_SMALL_PD = 0.01


def monthly_chain(chain: Chain, period: int) -> tuple[Chain, list[Notice]]:
    """The monthly chain of one whose step is `period` months, with the error of the fit."""
    if period == 1:
        return chain, []
    root = matrix_root(chain, period)
    errors = np.abs(np.linalg.matrix_power(root, period) - chain.matrix)
    row, column = np.unravel_index(errors.argmax(), errors.shape)
    text = f"The matrix covers {period} months, so a monthly one was fitted. Applied {period} times"
    if errors.max() < 5e-7:
        return replace(chain, matrix=root), [Notice(f"{text}, it gives yours back, with no error.")]
    periods = math.ceil(12 / period)
    fitted = replace(chain, matrix=root).cumulative_pd(periods * period)[-1]
    given = chain.cumulative_pd(periods)[-1]
    text += (
        f", its largest error is {100 * errors.max():.4f} percentage points, from "
        f"'{chain.states[row]}' to '{chain.states[column]}'. The PD over {periods * period} months "
        f"is {percent(fitted, 2)}, and by your matrix {percent(given, 2)}."
    )
    doubt = warning(f"{text} No monthly chain behaves like this one: estimate it from histories.")
    return replace(chain, matrix=root), [doubt if errors.max() > _POOR_FIT else Notice(text)]


def matrix_root(chain: Chain, period: int) -> Floats:
    """A transition matrix whose power `period` is as near to the chain's as can be found."""
    from scipy import linalg, optimize

    matrix = chain.matrix
    size = len(chain.states)
    stays = np.eye(size)
    target = chain.cumulative_pd(math.ceil(_PD_MONTHS / period))
    absorbing = (np.diag(matrix) == 1)[:, np.newaxis]

    def rows_to_one(values: Floats) -> tuple[Floats, Floats]:
        """The values as a transition matrix, and the sums that its rows were divided by."""
        values = np.where(absorbing, stays, values.reshape(size, size))
        sums = np.maximum(values.sum(axis=1, keepdims=True), 1e-12)
        return values / sums, sums

    def misfit(values: Floats) -> tuple[float, Floats]:
        """The squared error of the power and of its PD curve, and the gradient."""
        checkpoint()
        root, sums = rows_to_one(values)
        powers = [stays]
        for _ in range(period):
            powers.append(powers[-1] @ root)
        curve_error, curve_slope = _curve_misfit(replace(chain, matrix=powers[-1]), target)
        error = ((powers[-1] - matrix) ** 2).sum() + curve_error
        gap = powers[-1] - matrix + curve_slope / 2
        slope = 2 * np.sum([powers[k].T @ gap @ powers[-2 - k].T for k in range(period)], axis=0)
        slope = (slope - (slope * root).sum(axis=1, keepdims=True)) / sums
        return float(error), np.where(absorbing, 0, slope).ravel()

    with np.errstate(all="ignore"):
        plain = np.nan_to_num(np.real(linalg.fractional_matrix_power(matrix, 1 / period)))
    starts = [plain.clip(0, 1) + 1e-15 * stays, stays + (matrix - stays) / period]
    found = [
        optimize.minimize(
            misfit,
            start.ravel(),
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, None)] * size**2,
            options={"ftol": 1e-18, "gtol": 1e-13, "maxiter": 1000},
        )
        for start in starts
    ]
    best = found[0] if found[0].fun <= found[1].fun + 1e-14 else found[1]
    root = rows_to_one(best.x)[0]
    return rows_to_one(np.where(root < 1e-12, 0.0, root))[0]


def _curve_misfit(chain: Chain, target: Floats) -> tuple[float, Floats]:
    """The squared relative errors of the chain's PD curve, and their slope in its matrix."""
    shares = chain.distribution(len(target))
    scale = target + _SMALL_PD
    errors = (shares[1:, chain.default] - target) / scale
    # Backwards through the months: `pull` is the error's slope in each state's share.
    pull = np.zeros(len(chain.states))
    slope = np.zeros(chain.matrix.shape)
    for step in range(len(target) - 1, -1, -1):
        pull[chain.default] += 2 * errors[step] / scale[step]
        slope += np.outer(shares[step], pull)
        pull = chain.matrix @ pull
    return float(errors @ errors), slope
