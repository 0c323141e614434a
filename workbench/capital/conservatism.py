"""Cautious PDs and LGDs for capital (EBA/GL/2017/16 and 2019/03; Pluto and Tasche 2011)."""

from __future__ import annotations

import numpy as np
import scipy
from scipy.special import betaincc, betaincinv, ndtr, ndtri

from workbench.core.arrays import Floats

DOWNTURN_ADDON, HIGHEST_LGD = 0.15, 1.05
_FACTOR = np.linspace(-8, 8, 801)  # the economy, in standard deviations
_FACTOR_WEIGHT = np.exp(-(_FACTOR**2) / 2) / np.exp(-(_FACTOR**2) / 2).sum()


def upper_bound(defaults: float, loans: float, confidence: float, correlation: float = 0) -> float:
    """The highest PD under which so few defaults have a chance of 1 - `confidence`."""
    if defaults >= loans:
        return 1.0
    if not correlation:
        return float(betaincinv(defaults + 1, loans - defaults, confidence))

    def excess_chance(threshold: float) -> float:
        pds = ndtr((threshold - np.sqrt(correlation) * _FACTOR) / np.sqrt(1 - correlation))
        return _FACTOR_WEIGHT @ betaincc(defaults + 1, loans - defaults, pds) - (1 - confidence)

    return float(ndtr(scipy.optimize.brentq(excess_chance, -20, 20)))


def few_default_bounds(
    defaults: Floats, loans: Floats, confidence: float, correlation: float = 0
) -> Floats:
    """For each grade from the best, the `upper_bound` of it pooled with all worse ones."""
    pooled = (np.cumsum(one[::-1])[::-1] for one in (defaults, loans))
    pairs = zip(*pooled, strict=True)
    return np.array([upper_bound(bad, size, confidence, correlation) for bad, size in pairs])


def long_run_rates(yearly: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Each grade's plain mean over its years (down; NaN for none), and how far that may be low.

    The second is for the years' own spread, and is 0 with under two of them.
    """
    years = np.isfinite(yearly).sum(axis=0)
    mean = np.where(years, np.nansum(yearly, axis=0) / years.clip(1), np.nan)
    variance = np.nansum((yearly - mean) ** 2, axis=0) / (years - 1).clip(1)
    return mean, ndtri(confidence) * np.sqrt(variance / years.clip(1))


def downturn_lgd(long_run: float) -> float:
    """Where no downturn was observed or estimated."""
    return min(long_run + DOWNTURN_ADDON, HIGHEST_LGD)
