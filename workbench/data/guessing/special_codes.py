"""Numbers that stand for a state, such as -9 for 'no bureau record', and not for an amount."""

from __future__ import annotations

import re

import numpy as np

from workbench.core.arrays import Floats

_NINES = re.compile(r"9{2,}[0-9]?|9{3,}[0-9]{2}")
_MOST_CODES = 9


def likely_codes(values: Floats) -> tuple[float, ...]:
    """Repeated values that lie apart from a scale: a few below zero, or a row of nines above."""
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    repeated = (counts >= max(3, 0.001 * counts.sum())) & (levels == levels.round())
    codes: list[float] = []
    below, scale = levels < 0, levels[levels >= 0]
    if 0 < below.sum() <= _MOST_CODES and len(scale) > 2 and repeated[below].any():
        whole = (levels[below] == levels[below].round()).all()
        # -2, -1, 0, 1, 2 is one scale. -1 before a long one is not.
        apart = levels[below].max() < -1 or (below.sum() == 1 and len(scale) > 15)
        if whole and apart:
            codes += levels[below].tolist()
    nines = [
        at
        for at in range(max(len(levels) - _MOST_CODES, 0), len(levels))
        if _NINES.fullmatch(f"{levels[at]:.15g}")
    ]
    if nines and nines[0] > 2 and nines == list(range(nines[0], len(levels))):
        first = nines[0]
        if repeated[first:].any() and levels[first] > 1.5 * levels[first - 1]:
            codes += levels[first:].tolist()
    return tuple(codes)
