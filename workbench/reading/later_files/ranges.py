"""New numbers set against those that a study met: one by one, and as a column."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Bools, Floats

_FEWEST_MET = 30  # fewer values say little about which others are ordinary
_FAR_RATIO = 1.5
_SCALE_RATIO = 4
_CHANCE = 3.3  # standard errors
_SAMPLE = 100_000
_QUANTILES = np.array([0.01, 0.25, 0.5, 0.75, 0.99])


def typical_size(values: Floats) -> float:
    """The median size of the values other than 0, or NaN if there are none."""
    sizes = _sizes(values)
    return float(np.median(sizes)) if len(sizes) else np.nan


def _sizes(values: Floats) -> Floats:
    sizes = np.abs(values[:: len(values) // _SAMPLE + 1])
    return sizes[sizes > 0]


def far_values(new: Floats, met: Floats) -> Bools:
    """Which new values have none near them among those met. A blank is never far.

    The nearest one met differs by more than half, or the value lies beyond them all by half their
    spread. So a gap counts too, such as that between the oldest age and a code of 999.
    """
    met = np.sort(met[~np.isnan(met)])
    if len(met) < _FEWEST_MET:
        return np.zeros(len(new), bool)
    lowest, low, median, high, highest = met[(len(met) * _QUANTILES).astype(int)]
    above = np.searchsorted(met, new).clip(1, len(met) - 1)
    neighbours = np.array([met[above - 1], met[above]])
    distance = np.abs(neighbours - new).min(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = neighbours / new
    alike = ((ratios <= _FAR_RATIO) & (ratios >= 1 / _FAR_RATIO)).any(axis=0)
    # Next to 0 any difference is a large ratio, and a count may be one more than any yet.
    step = 1.0 if np.array_equal(met, met.round()) else 0.0
    apart = ~alike & (distance > max(0.05 * (high - low or highest - lowest), step))
    tail = np.abs(np.where(new > median, met[-1], met[0]) - median)
    outside = (new < met[0]) | (new > met[-1])
    beyond = outside & (distance > np.maximum(max((highest - lowest) / 2, step), tail / 2))
    return apart | beyond


def is_off_scale(new: Floats, met: Floats) -> bool:
    """Whether the new values are several times larger or smaller, by more than chance."""
    ours, theirs = _sizes(new), np.sort(_sizes(met))
    if not len(ours) or not len(theirs):
        return False
    if 1 / _SCALE_RATIO < np.median(ours) / np.median(theirs) < _SCALE_RATIO:
        return False
    # The Mann-Whitney test, with ties counting half.
    below = np.searchsorted(theirs, ours) + np.searchsorted(theirs, ours, side="right")
    error = np.sqrt((1 / len(ours) + 1 / len(theirs)) / 12)
    return bool(abs(below.mean() / (2 * len(theirs)) - 0.5) > max(_CHANCE * error, 0.25))
