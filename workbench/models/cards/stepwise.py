"""Stepwise selection of a scorecard's columns, within a reviewer's limits, with its log."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from workbench.core.arrays import Floats, Ints
from workbench.models.logistic import LogisticFit, derivatives, fit_logistic, moments

# Too small to move a coefficient, but it keeps them finite when a column separates the classes.
RIDGE = 1e-4
FEW_OF_A_CLASS = 500
ENTERED, LEFT, FORCED, BARRED, PASSED_OVER = "Entered", "Left", "Kept by hand", "Barred", "Not in"
WRONG_SIGN = "Its sign turned against its weight of evidence"


@dataclass(frozen=True)
class StepwiseLimits:
    """With no `significance` it is 5%, or 15% where one outcome has few rows.

    In a small sample even a sound column often misses 5%, and a card without it ranks worse.
    """

    least_information: float = 0.01
    significance: float | None = None
    most_correlation: float = 0.8
    most_psi: float = 0.25
    most: int = 20

    def level(self, bad: Ints) -> float:
        few = np.bincount(bad, minlength=2).min() < FEW_OF_A_CLASS
        return self.significance or (0.15 if few else 0.05)


@dataclass(frozen=True)
class Move:
    """A line of the log. The test is the score test on entry, and Wald's on leaving."""

    action: str
    column: str
    why: str = ""
    chi_square: float | None = None

    @property
    def p_value(self) -> float | None:
        return None if self.chi_square is None else float(chdtrc(1, self.chi_square))


def stepwise(
    inputs: Floats,
    bad: Ints,
    weight: Floats,
    *,
    names: Sequence[str],
    limits: StepwiseLimits,
    forced: Collection[str] = (),
) -> tuple[list[int], list[Move]]:
    """The positions of the columns chosen, in order of entry, and the log.

    `inputs` has a line of weights of evidence for each name. The column with the highest score
    statistic enters. After each entry, any that has lost its significance or its sign leaves for
    good. The log ends with why each remaining column stayed out.
    """
    covariance = moments(inputs, weight)[1]
    spread = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(spread, spread)
    chosen = [index for index, name in enumerate(names) if name in forced]
    waiting = [index for index in range(len(names)) if index not in chosen]
    log = [Move(FORCED, names[index]) for index in chosen]
    level, start = limits.level(bad), None
    while True:
        fit = fit_logistic(inputs[chosen], bad, weight, RIDGE, start)
        free = [names[index] not in forced for index in chosen]
        if leaving := weakest(fit, free, level):
            at, why, chi_square = leaving
            log.append(Move(LEFT, names[chosen.pop(at)], why, chi_square))
            start = None
            continue
        tests = _score_tests(inputs[chosen + waiting], bad, weight, fit.coefficients)
        out = {}
        for index, z in zip(waiting, tests.tolist(), strict=True):
            overlaps = {names[i]: abs(float(correlation[index, i])) for i in chosen}
            out[index] = Move(
                PASSED_OVER, names[index], _objection(z, overlaps, limits, level), z**2
            )
        ready = [index for index, move in out.items() if not move.why]
        if not ready:
            return chosen, [*log, *out.values()]
        best = max(ready, key=lambda index: out[index].chi_square or 0.0)
        log.append(Move(ENTERED, names[best], chi_square=out[best].chi_square))
        waiting.remove(best)
        chosen.append(best)
        start = np.r_[fit.coefficients, 0.0]


def weakest(
    fit: LogisticFit, free: Sequence[bool], significance: float
) -> tuple[int, str, float] | None:
    """Of the `free` columns, the one that must leave: its position, why, and Wald's chi-square."""
    # Evidence is for good and the fit is for default, so a sound column has a negative slope.
    z = np.where(free, -fit.coefficients[1:] / fit.standard_errors[1:], np.inf)
    if not len(z) or (z.min() > 0 and chdtrc(1, z.min() ** 2) <= significance):
        return None
    why = WRONG_SIGN if z.min() <= 0 else f"Not significant at {significance * 100:g}%"
    return int(z.argmin()), why, float(z.min() ** 2)


def _objection(z: float, overlaps: dict[str, float], limits: StepwiseLimits, level: float) -> str:
    """Why a column cannot enter now; empty if it can. `overlaps` go by the columns chosen."""
    if overlaps and max(overlaps.values()) > limits.most_correlation:
        name = max(overlaps, key=overlaps.__getitem__)
        return f"Its correlation with {name} is {overlaps[name]:.2f}"
    if chdtrc(1, z**2) > level:
        return f"Not significant at {level * 100:g}%"
    if z <= 0:
        return WRONG_SIGN
    return f"Beyond the limit of {limits.most} columns" if len(overlaps) >= limits.most else ""


def _score_tests(inputs: Floats, bad: Ints, weight: Floats, coefficients: Floats) -> Floats:
    """Rao's z for each line of `inputs` past those fitted; positive if its sign would be sound."""
    size = len(coefficients)
    padded = np.r_[coefficients, np.zeros(len(inputs) + 1 - size)]
    _, gradient, hessian = derivatives(inputs, bad, weight, padded)
    shared = hessian[:size, size:]
    through = np.linalg.pinv(hessian[:size, :size], hermitian=True) @ shared
    variance = np.diag(hessian)[size:] - (shared * through).sum(axis=0)
    return -(gradient[size:] - gradient[:size] @ through) / np.sqrt(variance.clip(1e-6))
