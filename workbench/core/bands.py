"""Bands of about equal weight, such as deciles of PD, and means by band."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints, ratio


def band_edges(values: Floats, weight: Floats, count: int) -> Floats:
    """The highest value in each band but the last. Ties may leave fewer than `count` bands."""
    shares = np.arange(1, count) / count
    return np.unique(np.quantile(values, shares, weights=weight, method="inverted_cdf"))


def equal_bands(values: Floats, weight: Floats, count: int) -> Ints:
    """Each value's band from 0, lowest values first.

    A band ends on the first value that fills it. Ties stay together, so there may be fewer bands
    than `count`; none is empty.
    """
    band = np.searchsorted(band_edges(values, weight, count), values)
    return (np.cumsum(np.bincount(band, weight) > 0) - 1).clip(0)[band]


def band_means(band: Ints, values: Floats, weight: Floats) -> Floats:
    """The weighted mean in each band. NaN values are left out."""
    known = weight * np.isfinite(values)
    sums = np.bincount(band, np.nan_to_num(values) * known).astype(float)
    return ratio(sums, np.bincount(band, known).astype(float))


class Bands:
    """Rows in bands of about equal weight, by rising `key`, to take means over."""

    def __init__(self, key: Floats, weight: Floats, count: int) -> None:
        self.band = equal_bands(key, weight, count)
        self.weight = weight

    @property
    def sizes(self) -> Floats:
        """The weight in each band."""
        return np.bincount(self.band, self.weight).astype(float)

    def means(self, values: Floats | Bools) -> Floats:
        """The weighted mean in each band. NaN values are left out."""
        return band_means(self.band, np.asarray(values, dtype=float), self.weight)
