"""The monthly matrix behind a quarterly or yearly one.

The plain matrix root often has negative or complex entries. It is only the starting point here,
for a least-squares search among true transition matrices.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.core.result import Notice, warning
from workbench.markov.chain import Chain

_POOR_FIT = 0.005


def monthly_chain(chain: Chain, period: int) -> tuple[Chain, list[Notice]]:
    """The monthly chain of one whose step is `period` months, with the error of the fit."""
    if period == 1:
        return chain, []
    root = matrix_root(chain.matrix, period)
    errors = np.abs(np.linalg.matrix_power(root, period) - chain.matrix)
    row, column = np.unravel_index(errors.argmax(), errors.shape)
    text = f"The matrix covers {period} months, so a monthly one was fitted. Applied {period} times"
    if errors.max() < 5e-7:
        return replace(chain, matrix=root), [Notice(f"{text}, it gives yours back, with no error.")]
    text += (
        f", its largest error is {100 * errors.max():.4f} percentage points, from "
        f"'{chain.states[row]}' to '{chain.states[column]}'."
    )
    doubt = warning(f"{text} No monthly chain behaves like this one: estimate it from histories.")
    return replace(chain, matrix=root), [doubt if errors.max() > _POOR_FIT else Notice(text)]


def matrix_root(matrix: Floats, period: int) -> Floats:
    """A transition matrix whose power `period` is as near to `matrix` as can be found."""
    from scipy import linalg, optimize

    size, stays = len(matrix), np.eye(len(matrix))
    absorbing = (np.diag(matrix) == 1)[:, np.newaxis]

    def rows_to_one(values: Floats) -> tuple[Floats, Floats]:
        values = np.where(absorbing, stays, values.reshape(size, size))
        sums = np.maximum(values.sum(axis=1, keepdims=True), 1e-12)
        return values / sums, sums

    def misfit(values: Floats) -> tuple[float, Floats]:
        checkpoint()
        root, sums = rows_to_one(values)
        powers = [stays]
        for _ in range(period):
            powers.append(powers[-1] @ root)
        gap = powers[-1] - matrix
        slope = 2 * np.sum([powers[k].T @ gap @ powers[-2 - k].T for k in range(period)], axis=0)
        slope = (slope - (slope * root).sum(axis=1, keepdims=True)) / sums
        return float((gap**2).sum()), np.where(absorbing, 0, slope).ravel()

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
