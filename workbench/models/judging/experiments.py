"""A random control group: how large it must be, and what it shows."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from workbench.core.arrays import Bools, Floats
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.models.judging.metrics import Z95

FEWEST_IN_A_GROUP = 30
_POWER = 0.8


def group_size(one: float, other: float) -> int:
    """The accounts in each group that tell two rates apart, at 5% two-sided with 80% power."""
    mean = (one + other) / 2
    by_chance, if_real = 2 * mean * (1 - mean), one * (1 - one) + other * (1 - other)
    spread = Z95 * np.sqrt(by_chance) + ndtri(_POWER) * np.sqrt(if_real)
    return int(np.ceil((spread / (other - one)) ** 2))


def difference(values: Floats, treated: Bools, weight: Floats) -> Interval:
    """The treated accounts' mean less the control group's, with its 95% interval."""
    if (both := _ratios(values, np.ones(len(values)), treated, weight)) is None:
        return UNKNOWN
    (one, error), (other, other_error) = both
    return Interval.around(one - other, Z95 * float(np.hypot(error, other_error)))


def log_ratio(after: Floats, before: Floats, treated: Bools, weight: Floats) -> Interval:
    """The log of how many times more the treated accounts' total grew than the control group's."""
    both = _ratios(after, before, treated, weight)
    if both is None or not (both[0][0] > 0 and both[1][0] > 0):
        return UNKNOWN
    (one, error), (other, other_error) = both
    margin = Z95 * float(np.hypot(error / one, other_error / other))
    return Interval.around(float(np.log(one / other)), margin)


def _ratios(
    after: Floats, before: Floats, treated: Bools, weight: Floats
) -> list[tuple[float, float]] | None:
    """For the treated and then the others: one total over the other, and its standard error."""
    found = []
    for group in (treated, ~treated):
        if group.sum() < FEWEST_IN_A_GROUP or not (total := weight[group] @ before[group]):
            return None
        ratio = float(weight[group] @ after[group] / total)
        misses = weight[group] * (after[group] - ratio * before[group])
        found.append((ratio, float(np.linalg.norm(misses) / total)))
    return found
