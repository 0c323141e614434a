"""Tests of whether one model really does better than another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from workbench.core.arrays import Floats
from workbench.core.progress import track
from workbench.features.binned_sample import tally
from workbench.models.judging.metrics import Ranked, area_under_curve, delong_test


def bootstrap_aucs(curves: Sequence[Ranked], resamples: int, seed: int = 0) -> Floats:
    """Each model's AUC (across) on the same resamples (down), drawn within goods and bads."""
    random = np.random.default_rng(seed)
    first = curves[0]
    classes = [np.flatnonzero(first.bad == outcome) for outcome in (0, 1)]
    aucs = np.empty((resamples, len(curves)))
    times = np.empty(len(first.bad))  # how often each row is drawn
    for resample in track(range(resamples), "Resampling"):
        for rows in classes:
            times[rows] = np.bincount(random.integers(len(rows), size=len(rows)), None, len(rows))
        weight = times * first.weight
        aucs[resample] = [
            area_under_curve(tally(c.step, len(c.levels), c.bad, weight)) for c in curves
        ]
    return aucs


@dataclass(frozen=True)
class AucGap:
    """One model's AUC less another's on the same rows, tested in two ways.

    `error` and `delong_p` are DeLong's. `low` and `high` are the bootstrap's 95% interval.
    """

    gap: float = np.nan
    error: float = np.nan
    delong_p: float = np.nan
    low: float = np.nan
    high: float = np.nan
    bootstrap_p: float = np.nan

    @classmethod
    def of(cls, first: Ranked, second: Ranked, resampled: Floats) -> AucGap:
        """`resampled` is the gap on each bootstrap resample."""
        gap, error, delong_p = delong_test(first, second)
        low, high = np.quantile(resampled, [0.025, 0.975])
        tail = min((resampled <= 0).sum(), (resampled >= 0).sum())
        bootstrap_p = min(2 * (tail + 1) / (len(resampled) + 1), 1.0)
        return cls(
            gap=gap, error=error, delong_p=delong_p, low=low, high=high, bootstrap_p=bootstrap_p
        )


def difference_tests(gaps: Floats) -> tuple[float, float]:
    """The p-values of Wilcoxon's signed-rank test and of Shapiro and Wilk's test of normality."""
    from scipy.stats import shapiro, wilcoxon

    if np.ptp(gaps) < 1e-12:
        return np.nan, np.nan
    return float(wilcoxon(gaps).pvalue), float(shapiro(gaps).pvalue)


@dataclass(frozen=True)
class Anova:
    f_methods: float
    p_methods: float
    f_halves: float
    p_halves: float


def two_way_anova(results: Floats) -> Anova:
    """Analysis of variance with one result for each method (down) and half (across)."""
    methods, halves = results.shape
    centred = results - results.mean()
    by_method, by_half = centred.mean(axis=1, keepdims=True), centred.mean(axis=0, keepdims=True)
    freedom = (methods - 1) * (halves - 1)
    residual = float(((centred - by_method - by_half) ** 2).sum())
    if not freedom or residual <= 1e-20 * float((results**2).sum()):
        return Anova(np.nan, np.nan, np.nan, np.nan)
    f_methods = halves * float((by_method**2).sum()) / (methods - 1) / (residual / freedom)
    f_halves = methods * float((by_half**2).sum()) / (halves - 1) / (residual / freedom)
    return Anova(
        f_methods,
        float(fdtrc(methods - 1, freedom, f_methods)),
        f_halves,
        float(fdtrc(halves - 1, freedom, f_halves)),
    )
