"""What a lie does to a binned column, and a model that allows for it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.sampling import stratified_folds
from workbench.features.bins import Bins
from workbench.features.information import smooth_evidence
from workbench.models.inputs import normal_scores
from workbench.models.logistic import fit_logistic


@dataclass(frozen=True, eq=False)
class Ladder:
    """A column's ordinary bins from the riskiest end to the safest, with the share below each.

    A lie climbs it by so many standard deviations of the normal score of the rank. So it means
    the same for a skewed number, a count and a category, and never gives an impossible value.
    """

    order: Ints
    below: Floats

    @classmethod
    def of(cls, bins: Bins, counts: Floats) -> Ladder:
        order = np.flatnonzero(counts[: bins.ordinary].any(axis=1))
        if not bins.numeric:
            order = order[np.argsort(smooth_evidence(bins, counts)[order], kind="stable")]
        elif len(order):
            known = counts[order]
            excess = known[:, 1] - known.sum(axis=1) * known[:, 1].sum() / known.sum()
            order = order[::-1] if normal_scores(bins, counts)[order] @ excess > 0 else order
        totals = np.r_[0, counts[order].sum(axis=1).cumsum()]
        return cls(order, totals / max(totals[-1], 1e-300))

    def at(self, score: Floats) -> Ints:
        """The bin that lies so many standard deviations above the middle."""
        return self.order[np.searchsorted(self.below[1:-1], ndtr(score), side="right")]

    def climb(self, codes: Ints, lie: float, within: Floats) -> Ints:
        """The codes as reported. `within`, from 0 to 1, places each row among those tied with it.

        Blanks and special codes stay as they are.
        """
        if not lie or not len(self.order):
            return codes
        rung = np.full(max(codes.max(initial=0), self.order.max()) + 1, -1)
        rung[self.order] = np.arange(len(self.order))
        start = rung[codes]
        rank = self.below[start] + within * (self.below[start + 1] - self.below[start])
        return np.where(start < 0, codes, self.at(ndtri(rank.clip(0, 1)) + lie)).astype(codes.dtype)


def mixture_pds(
    truth: Floats, told: Floats, without: Floats | None, bad: Bools, weight: Floats, share: float
) -> tuple[Floats, Floats]:
    """Each row's PD if honest and if lying, for a lender who knows that `share` of the bads lie.

    A logistic fit on that mixture weighs the PD at face value against the PD `without` the
    doubtful columns. It cannot spot liars as too good to be true, which they could evade by
    lying less. Each row's PDs come from a fit that never saw it.
    """
    others = [] if without is None else [without]
    honest, lying = (logit(np.clip([pds, *others], 1e-9, 1 - 1e-9)) for pds in (truth, told))
    fold, weight = stratified_folds(bad.astype(np.int8), 5), weight / weight.mean()
    odds = np.empty((2, len(bad)))
    for own in (fold == k for k in range(5)):
        liars = bad & ~own
        inputs = np.c_[honest[:, ~own], lying[:, liars]]
        outcome = np.r_[bad[~own], bad[liars]].astype(float)
        mixed = np.r_[(weight * (1 - share * bad))[~own], weight[liars] * share]
        beta = fit_logistic(inputs, outcome, mixed, 1e-3).coefficients
        if beta[1] < 0:
            beta = np.insert(fit_logistic(inputs[1:], outcome, mixed, 1e-3).coefficients, 1, 0)
        odds[:, own] = [beta[0] + beta[1:] @ version[:, own] for version in (honest, lying)]
    return expit(odds[0].round(10)), expit(odds[1].round(10))
