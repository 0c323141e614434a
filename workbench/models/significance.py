"""Tests of whether one model really does better than another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from workbench.core.arrays import Floats
from workbench.core.progress import track
from workbench.features.binned_sample import tally
from workbench.models.metrics import Ranked, area_under_curve


def bootstrap_aucs(curves: Sequence[Ranked], resamples: int, seed: int = 0) -> Floats:
    """Each model's AUC (across) on the same resamples (down), drawn within goods and bads."""
    random, first = np.random.default_rng(seed), curves[0]
    classes = [np.flatnonzero(first.bad == outcome) for outcome in (0, 1)]
    aucs, times = np.empty((resamples, len(curves))), np.empty(len(first.bad))
    for resample in track(range(resamples), "Resampling"):
        for rows in classes:
            times[rows] = np.bincount(random.integers(len(rows), size=len(rows)), None, len(rows))
        weight = times * first.weight
        aucs[resample] = [
            area_under_curve(tally(c.step, len(c.levels), c.bad, weight)) for c in curves
        ]
    return aucs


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


def accepted_share(curve: Ranked, rate: float) -> Floats:
    """How much of each row is accepted at exactly this rate. A tie at the margin is shared out."""
    totals = curve.counts.sum(axis=1)
    room = rate * totals.sum() - (totals.cumsum() - totals)
    return np.clip(room / np.maximum(totals, 1e-300), 0, 1)[curve.step]


def swap_sets(first: Ranked, second: Ranked, rate: float) -> Floats:
    """Goods and bads accepted by both, the first only, the second only and neither."""
    one, other = accepted_share(first, rate), accepted_share(second, rate)
    both = np.minimum(one, other)
    parts = both, one - both, other - both, 1 - np.maximum(one, other)
    return np.array([np.bincount(first.bad, first.weight * part, 2) for part in parts])
