"""Only accepted loans have outcomes: what that hides, and two customary ways to allow for it."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.sampling import stratified_draw

Rate = TypeVar("Rate", float, Floats)
MOST_WEIGHT = 20.0
BANDS = 10


def rejects_pd(population: float, accepted: float, reject_rate: float) -> float:
    return (population - accepted * (1 - reject_rate)) / reject_rate


def population_pd(rejected: Rate, accepted: float, reject_rate: float) -> Rate:
    return rejected * reject_rate + accepted * (1 - reject_rate)


def times_the_odds(pd: Rate, multiple: Rate | float) -> Rate:
    return multiple * pd / (multiple * pd + (1 - pd))


def _bands(accepted: Floats, rejected: Floats) -> tuple[Ints, Ints]:
    """Bands of PD, each of which holds some of the accepted."""
    edges = np.quantile(accepted, np.arange(1, BANDS) / BANDS, method="lower")
    edges = np.unique(edges[edges > accepted.min()])
    return np.searchsorted(edges, accepted, "right"), np.searchsorted(edges, rejected, "right")


def reweight(pd: Floats, weight: Floats, reject_pd: Floats, reject_weight: Floats) -> Floats:
    """New weights for the accepted, who stand in for the rejects in their band of PD."""
    band, reject_band = _bands(pd, reject_pd)
    accepted = np.bincount(band, weight)
    factor = 1 + np.bincount(reject_band, reject_weight, len(accepted)) / accepted
    return weight * np.minimum(factor, MOST_WEIGHT)[band]


def parcel(
    pd: Floats, bad: Floats, weight: Floats, reject_pd: Floats, multiple: float, seed: int = 0
) -> Floats:
    """Outcomes for the rejects: each band is split at its accepted loans' odds times `multiple`.

    Which of a band's rejects are called bad is drawn at random; how many is not.
    """
    band, reject_band = _bands(pd, reject_pd)
    rates = times_the_odds(np.bincount(band, weight * bad) / np.bincount(band, weight), multiple)
    return stratified_draw(reject_band, rates, seed=seed).astype(float)
