"""Back-tests of a rating system, after the ECB's reporting instructions of 2019, and stability."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, chdtrc, ndtr

from workbench.core.arrays import Floats
from workbench.core.sampling import effective_size
from workbench.models.judging.metrics import Groups, Ranked


def jeffreys_test(pd: ArrayLike, defaults: ArrayLike, loans: ArrayLike) -> Floats:
    """The p-value of the Jeffreys test. A small one means that the PD is too low."""
    defaults = np.asarray(defaults)
    return betainc(defaults + 0.5, loans - defaults + 0.5, pd)


def jeffreys_by_group(groups: Groups) -> Floats:
    """The Jeffreys test of each group, whose rows count by their effective number."""
    return jeffreys_test(groups.pd, groups.bad_rate * groups.size, groups.size)


def overall_jeffreys(curve: Ranked) -> float:
    """The Jeffreys test of all the rows together, which count by their effective number."""
    size = effective_size(curve.weight)
    return float(jeffreys_test(curve.mean_pd, curve.bad_rate * size, size))


def auc_test(initial: float, current: float, error: float) -> tuple[float, float]:
    """The statistic, and a p-value that is small if the AUC has fallen."""
    if not error:
        return np.nan, np.nan
    statistic = (initial - current) / error
    return statistic, float(ndtr(-statistic))


def concentration(shares: Floats) -> tuple[float, float]:
    """The coefficient of variation and the Herfindahl index: 0 if even, 1 if all in one grade."""
    grades = len(shares)
    variation = float(np.sqrt(grades * ((shares - 1 / grades) ** 2).sum()))
    return variation, float(1 + np.log((variation**2 + 1) / grades) / np.log(grades))


def stability_index(before: Floats, after: Floats) -> tuple[float, float]:
    """The PSI of two sets of counts in the same bins, and the chance of one as large with no shift.

    A bin that is empty on one side gets half a row there, so the index stays finite. The p-value
    is that of Pearson's test, which allows for the sizes as the customary bands do not.
    """
    counts = np.array([before, after], dtype=float)[:, before + after > 0]
    sizes = counts.sum(axis=1, keepdims=True)
    # The half row never gives the empty side a larger share than the other.
    floor = np.minimum(0.5 / sizes, (counts / sizes).max(axis=0))
    old, new = np.where(counts > 0, counts / sizes, floor)
    expected = sizes * counts.sum(axis=0) / sizes.sum()
    statistic = ((counts - expected) ** 2 / expected).sum()
    p_value = float(chdtrc(len(old) - 1, statistic)) if len(old) > 1 else 1.0
    return float((new - old) @ np.log(new / old)), p_value
