"""What a table of goods and bads by bin says about the outcome."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.linalg import eigh
from scipy.special import gammaln, xlogy

from workbench.core.arrays import Floats, Ints
from workbench.features.bins import Bins
from workbench.features.fine_bins import equal_shares

# A bin or category with fewer rows than this is pooled before information is measured.
FEWEST_ROWS = 10
# Only so many categories stand alone: a model would learn the noise in hundreds of postcodes.
COMMON_LEVELS = 50


def log_likelihood_gain(counts: Floats) -> float:
    """Rows times mutual information: half of the G statistic.

    The last axis is the outcome and the one before it the bins. A further axis in front is
    conditioned on.
    """
    margins = [counts, counts.sum(axis=(-1, -2)), counts.sum(axis=-1), counts.sum(axis=-2)]
    cells, total, bins, classes = (float(xlogy(m, m).sum()) for m in margins)
    return max(cells + total - bins - classes, 0.0)


def mutual_information(counts: Floats) -> float:
    """The mutual information of the bin and the outcome, in nats, with no correction."""
    return log_likelihood_gain(counts) / float(counts.sum())


def chance_gain(counts: Floats) -> float:
    """The `log_likelihood_gain` that an unrelated column would show with the same margins.

    In big cells it is half the degrees of freedom (Miller 1955). Poisson moments keep it right in
    the sparse cells of a postcode too.
    """
    bins, classes = counts.sum(axis=-1, keepdims=True), counts.sum(axis=-2, keepdims=True)
    total = bins.sum(axis=-2, keepdims=True)
    expected = bins * classes / np.maximum(total, 1e-300)
    cells, whole, by_bin, by_class = (
        float(np.interp(m, *_poisson_excess()).sum()) for m in (expected, total, bins, classes)
    )
    return max(cells + whole - by_bin - by_class, 0.0)


@cache
def _poisson_excess() -> tuple[Floats, Floats]:
    """E[X ln X] - m ln m for a Poisson X, by its mean m. It tends to one half."""
    mean, count = np.geomspace(1e-3, 200, 120)[:, None], np.arange(400)
    chance = np.exp(xlogy(count, mean) - mean - gammaln(count + 1))
    excess = chance @ xlogy(count, count) - xlogy(mean, mean)[:, 0]
    return np.r_[0, mean[:, 0], 1e4], np.r_[0, excess, 0.5]


def weight_of_evidence(counts: Floats) -> Floats:
    """ln(share of goods / share of bads). An empty bin gets 0.

    A bin with only one class gets half a row more of each, so that it stays finite.
    """
    one_class = (counts == 0).any(axis=1, keepdims=True)
    shares = (counts + 0.5 * one_class) / counts.sum(axis=0)
    return np.where(counts.any(axis=1), np.log(shares[:, 0] / shares[:, 1]), 0.0)


def information_parts(counts: Floats) -> Floats:
    """Each bin's part of the information value."""
    shares = counts / counts.sum(axis=0)
    return (shares[:, 0] - shares[:, 1]) * weight_of_evidence(counts)


def information_value(counts: Floats) -> float:
    return float(information_parts(counts).sum())


def bad_rates(counts: Floats, scale: tuple[float, float]) -> Floats:
    """The population's bad rate in each bin; NaN in an empty one. `scale` is as in `Sample`."""
    weighted = counts * scale
    with np.errstate(invalid="ignore"):
        return weighted[:, 1] / weighted.sum(axis=1)


def bin_shares(counts: Floats, scale: tuple[float, float]) -> Floats:
    """Each bin's share of the population."""
    weights = (counts * scale).sum(axis=1)
    return weights / weights.sum()


def regroup(counts: Floats, mapping: Ints, size: int | None = None) -> Floats:
    """The counts of coarser bins."""
    merged = np.zeros((size or int(mapping.max()) + 1, 2))
    for outcome in (0, 1):  # numpy is far quicker on one column at a time
        np.add.at(merged[:, outcome], mapping, counts[:, outcome].astype(float, copy=False))
    return merged


def pooling(bins: Bins, counts: Floats, most: int, most_levels: int = COMMON_LEVELS) -> Ints:
    """Targets for `Bins.merged`: quantile bins or the common categories, by size alone."""
    totals = counts[: bins.ordinary].sum(axis=1)
    if bins.numeric:
        return equal_shares(totals, most, min(FEWEST_ROWS, totals.sum() / 5))
    largest = np.argsort(-totals, kind="stable")[:most_levels]
    common = np.sort(largest[totals[largest] >= min(FEWEST_ROWS, max(totals.sum() / 5, 2))])
    target = np.where(totals > 0, len(common), -1)
    target[common] = np.arange(len(common))
    return target


def pooled_codes(target: Ints, bins: Bins) -> Ints:
    """The mapping of `Bins.merged`, for when the bins themselves are not needed."""
    first = int(target.max(initial=-1)) + 1
    rest = np.arange(first, first + len(bins) - bins.ordinary)
    return np.r_[np.where(target < 0, rest[-1], target), rest]


def smooth_evidence(bins: Bins, counts: Floats) -> Floats:
    """A weight of evidence for each fine bin that follows the signal and not the noise.

    Bad rates are shrunk towards their neighbours' (numbers) or the mean (categories), by as much
    as the data's marginal likelihood asks: empirical Bayes.
    """
    rate = counts[:, 1].sum() / counts.sum()
    # Blanks and special codes have no neighbours. One row of the rarer class tempers them.
    prior = min(1 / min(rate, 1 - rate), 20.0)
    rates = (counts[:, 1] + prior * rate) / (counts.sum(axis=1) + prior)
    ordinary = counts[: bins.ordinary]
    if ordinary.any():
        if bins.numeric:
            target = equal_shares(ordinary.sum(axis=1), 32)
            rates[: bins.ordinary] = _smooth_rates(regroup(ordinary, target))[target]
        else:
            target = pooling(bins, counts, 0).clip(0)
            rates[: bins.ordinary] = shrunk_rates(regroup(ordinary, target))[target]
    least = 0.5 * min(rate, 1 - rate) / max(np.sqrt(counts.sum(axis=0).min()), 1.0)
    rates = np.clip(rates, least, 1 - least)
    rates[bins.unseen] = rate
    return np.where(
        counts.any(axis=1) | (np.arange(len(bins)) < bins.ordinary * bins.numeric),
        np.log((1 - rates) / rates * rate / (1 - rate)),
        0.0,
    )


def shrunk_rates(counts: Floats) -> Floats:
    """Each category's bad rate, drawn towards the mean by as much as it is uncertain."""
    totals, mean = counts.sum(axis=1), counts[:, 1].sum() / counts.sum()
    seen = totals > 0
    gap, noise = counts[seen, 1] / totals[seen] - mean, max(mean * (1 - mean), 1e-9) / totals[seen]
    priors = np.geomspace(1, 1e5, 30)
    variance = max(mean * (1 - mean), 1e-9) / priors[:, None] + noise
    prior = priors[np.argmin((np.log(variance) + gap**2 / variance).sum(axis=1))]
    return (counts[:, 1] + prior * mean) / (totals + prior)


def _smooth_rates(counts: Floats) -> Floats:
    """Posterior bad rates under a random-walk prior along the bins."""
    totals = counts.sum(axis=1)
    if len(totals) == 1:
        return counts[:, 1] / totals
    mean = counts[:, 1].sum() / totals.sum()
    steps = np.diff(np.eye(len(totals)), axis=0)
    stiffness = np.geomspace(1, 1e6, 19)
    # One basis makes the precision diagonal at every stiffness.
    roughness, basis = eigh(steps.T @ steps, np.diag(totals) + steps.T @ steps)
    precision = 1 + (stiffness[:, None] - 1) * roughness
    rates = (counts[:, 1] @ basis / precision) @ basis.T
    misfit = -(rates @ counts[:, 1]) / max(mean * (1 - mean), 1e-9)
    cost = misfit + np.log(precision).sum(axis=1) - len(steps) * np.log(stiffness)
    return rates[np.argmin(cost)]
