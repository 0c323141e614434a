"""How alike groups are treated, and which columns stand in for a group."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from workbench.core.arrays import Floats, Ints, ratio
from workbench.features.information import chance_gain, log_likelihood_gain
from workbench.models.judging.intervals import Interval
from workbench.models.judging.metrics import Z95, area_under_curve

FOUR_FIFTHS = 0.8
FEWEST_IN_GROUP = 30
_TELLS_THE_GROUP = 0.6  # an AUC
_MOST_LEFT = 0.4
_PREDICTS_DEFAULT = 1e-4  # a p-value


def impact_ratio(
    accepted: float, size: float, reference_accepted: float, reference_size: float, z: float = Z95
) -> Interval:
    """A group's acceptance over the reference group's. The interval is that of its log."""
    reference_rate = reference_accepted / reference_size
    if not accepted:  # The log has no interval, so take the exact bound for none in so many.
        return Interval(0.0, 0.0, -np.expm1(-(z**2 + 3.5) / 2 / size) / reference_rate)
    mean = accepted / size / reference_rate
    variance = 1 / accepted - 1 / size + 1 / reference_accepted - 1 / reference_size
    reach = float(np.exp(z * np.sqrt(max(variance, 0.0))))
    return Interval(mean, mean / reach, mean * reach)


@dataclass(frozen=True, eq=False)
class GroupMeans:
    """A weighted mean for each group, its standard error, and the effective rows behind it."""

    mean: Floats
    error: Floats
    size: Floats

    @classmethod
    def of(cls, group: Ints, groups: int, values: Floats, weight: Floats) -> GroupMeans:
        """A row in the group -1 counts in none."""
        place = group + 1

        def sums(each: Floats) -> Floats:
            return np.bincount(place, each, groups + 1)[1:].astype(float)

        total = sums(weight)
        mean = ratio(sums(weight * values), total)
        apart = weight * (values - np.nan_to_num(np.append(0.0, mean))[place])
        error = ratio(np.sqrt(sums(apart**2)), total)
        return cls(mean, error, ratio(total**2, sums(weight**2), 0.0))

    def interval(self, group: int) -> Interval:
        return Interval.around(float(self.mean[group]), Z95 * float(self.error[group]))

    def gap(self, group: int, other: int) -> Interval:
        error = 0.0 if group == other else float(np.hypot(self.error[group], self.error[other]))
        return Interval.around(float(self.mean[group] - self.mean[other]), Z95 * error)


@dataclass(frozen=True)
class ProxyTest:
    """A column against a set of groups.

    `auc` is how well it tells the `group` that it tells best from the rest. `left` is the share of
    its information about default that remains within the groups, and NaN if it has none.
    """

    group: int
    auc: float
    left: float

    @classmethod
    def of(cls, counts: Floats) -> ProxyTest:
        """`counts` are by group, by the column's bin, and by good and bad."""
        by_group = counts.sum(axis=2)
        aucs = [_auc(own, by_group.sum(axis=0) - own) for own in by_group]
        pooled = counts.sum(axis=0)
        gain, freedom = log_likelihood_gain(pooled), max(int(pooled.any(axis=1).sum()) - 1, 1)
        left = np.nan
        if chdtrc(freedom, 2 * gain) < _PREDICTS_DEFAULT:
            within = log_likelihood_gain(counts) - chance_gain(counts)
            left = float(np.clip(within / (gain - chance_gain(pooled)), 0, 1))
        return cls(group=int(np.argmax(aucs)), auc=max(aucs), left=left)

    @property
    def is_proxy(self) -> bool:
        """Whether it predicts the group, and default mostly through that."""
        return self.auc >= _TELLS_THE_GROUP and self.left < _MOST_LEFT


def _auc(members: Floats, others: Floats) -> float:
    """Of the bins in the order of their share of members, less what chance gives that order."""
    fewer = min(members.sum(), others.sum())
    if fewer < FEWEST_IN_GROUP:
        return 0.5
    order = np.argsort(ratio(members, members + others, 0.0), kind="stable")
    lift = area_under_curve(np.column_stack([others, members])[order]) - 0.5
    by_chance = (np.count_nonzero(members + others) - 1) / 12 / fewer
    return 0.5 + float(np.sqrt(max(lift**2 - by_chance, 0.0)))
