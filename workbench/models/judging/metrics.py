"""How well PDs rank and fit outcomes. Weights are relative: only their effective size counts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from workbench.core.arrays import Floats, Ints
from workbench.core.bands import equal_bands
from workbench.features.binned_sample import tally

Z95 = 1.959963984540054


class Ranked:
    """Applicants by PD, safest first. Equal PDs form one step, so that no curve splits a tie."""

    def __init__(self, pd: Floats, bad: Ints | Floats, weight: Floats | None = None) -> None:
        self.pd, self.bad = pd, np.asarray(bad, dtype=np.int8)
        self.weight = np.ones(len(pd)) if weight is None else weight
        self.levels, self.step = np.unique(pd, return_inverse=True)
        self.counts = tally(self.step, len(self.levels), self.bad, self.weight)

    @property
    def accepted(self) -> Floats:
        """The weight of goods and bads at or below each level, after a first line of zeros."""
        return np.vstack([np.zeros(2), self.counts.cumsum(axis=0)])

    @property
    def auc(self) -> float:
        return area_under_curve(self.counts)

    @property
    def ks(self) -> float:
        shares = self.accepted / self.counts.sum(axis=0)
        return float(np.abs(shares[:, 0] - shares[:, 1]).max())

    @property
    def brier(self) -> float:
        return float(np.average((self.pd - self.bad) ** 2, weights=self.weight))

    @property
    def mean_pd(self) -> float:
        return float(np.average(self.pd, weights=self.weight))

    @property
    def bad_rate(self) -> float:
        """The observed share of bads."""
        return float(np.average(self.bad, weights=self.weight))

    def roc(self) -> tuple[Floats, Floats]:
        """The shares of goods and of bads that are refused, as the cutoff tightens."""
        refused = 1 - self.accepted[::-1] / self.counts.sum(axis=0)
        return refused[:, 0].clip(0, 1), refused[:, 1].clip(0, 1)

    def influence(self) -> Floats:
        """Each row's part in the AUC's error. Their squares sum to DeLong's (1988) variance."""
        totals = self.counts.sum(axis=0)
        below = (self.counts.cumsum(axis=0) - self.counts / 2) / totals
        placement = np.where(self.bad == 1, below[self.step, 0], 1 - below[self.step, 1])
        rows = np.bincount(self.bad, minlength=2)
        unbiased = np.sqrt(rows / np.maximum(rows - 1, 1)) / totals
        return (placement - self.auc) * self.weight * unbiased[self.bad]

    @property
    def auc_error(self) -> float:
        return float(np.linalg.norm(self.influence()))

    def bands(self, count: int) -> Ints:
        """Each row's band, of about equal weight, from the safest."""
        return equal_bands(self.levels, self.counts.sum(axis=1), count)[self.step]

    def groups(self, count: int) -> Groups:
        """The totals in each of `bands`."""
        return Groups.of(self.bands(count), self.pd, self.bad, self.weight)


def area_under_curve(counts: Floats) -> float:
    """The AUC from goods and bads by rising risk. Ties count a half."""
    goods, bads = counts.T
    return float(bads @ (goods.cumsum() - goods / 2) / (goods.sum() * bads.sum()))


def delong_test(first: Ranked, second: Ranked) -> tuple[float, float, float]:
    """The first AUC less the second on the same rows, its standard error, and a two-sided p."""
    gap = first.auc - second.auc
    error = float(np.linalg.norm(first.influence() - second.influence()))
    return gap, error, float(2 * ndtr(-abs(gap) / error)) if error else float(gap == 0)


@dataclass(frozen=True, eq=False)
class Groups:
    """Totals by group of rows. `size` is the effective number of rows."""

    rows: Ints
    weight: Floats
    size: Floats
    pd: Floats
    bad_rate: Floats

    @classmethod
    def of(
        cls, group: Ints, pd: Floats, bad: Ints | Floats, weight: Floats, count: int = 0
    ) -> Groups:
        total, squares, expected, observed = (
            np.bincount(group, weight * values, count).astype(float)
            for values in (1.0, weight, pd, bad)
        )
        with np.errstate(invalid="ignore"):
            size = np.nan_to_num(total**2 / squares)
            return cls(
                np.bincount(group, minlength=count), total, size, expected / total, observed / total
            )

    @property
    def share(self) -> Floats:
        return self.weight / self.weight.sum()

    def interval(self) -> tuple[Floats, Floats]:
        return wilson_interval(self.bad_rate, self.size)


def wilson_interval(rate: Floats, size: Floats) -> tuple[Floats, Floats]:
    """Wilson's (1927) 95% interval for a rate."""
    pull = Z95**2 / np.maximum(size, 1e-12)
    reach = np.sqrt(np.maximum(pull * rate * (1 - rate), 0) + pull**2 / 4)
    return ((rate + pull / 2 - reach) / (1 + pull)).clip(0), (rate + pull / 2 + reach) / (1 + pull)
