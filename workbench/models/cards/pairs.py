"""Fitting a card with pairs: an additive model with a few two-way tables (Lou and others 2013).

Each number has a straight line in its rank, and all lines are fitted together. Smoothed tables
take up what the lines leave, one at a time (backfitting: Hastie and Tibshirani 1986).
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.special import expit

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins
from workbench.features.refinement import recoding
from workbench.models.cards.card import Card, Pair, round_points
from workbench.models.cards.pair_terms import Axis, Term, axis_basis
from workbench.models.logistic import fit_logistic
from workbench.models.model import counts_in
from workbench.models.score_scale import ScoreScale

MOST_PAIRS = 10
MOST_ROWS = 200_000
_SWEEPS = 4
_RIDGE = 64.0  # a prior spread of 1/8 in log odds for each standard deviation of rank
_PAIRED_COLUMNS, _SHORT_LIST = 24, 40


def fit_pairs(
    sample: Sample,
    scale: ScoreScale | None = None,
    *,
    most_pairs: int = MOST_PAIRS,
    trends: Mapping[str, str] | None = None,
) -> Card:
    """`trends` holds a number's bad rate "rising", "falling" or, as its data lean, "monotonic"."""
    part = sample.at_most(MOST_ROWS)
    axes = [
        Axis.of(bins, counts, codes, _direction(bins, counts, (trends or {}).get(bins.name)))
        for bins, counts, codes in zip(part.bins, part.counts, part.codes, strict=True)
    ]
    fit = _Backfit(part, [axis.for_single() for axis in axes])
    fit.sweep()
    fit.add_pairs(most_pairs)
    fit.sweep()
    return _card(fit, sample, scale or ScoreScale())


def _direction(bins: Bins, counts: Floats, trend: str | None) -> int:
    if trend is None or not bins.numeric:
        return 0
    if trend == "monotonic":
        goods, bads = counts[: bins.ordinary].T
        concordance = bads @ (2 * goods.cumsum() - goods - goods.sum())
        return 1 if concordance >= 0 else -1
    return 1 if trend == "rising" else -1


class _Backfit:
    """The model so far, with each row's log odds of default under it."""

    def __init__(self, sample: Sample, axes: list[Axis]) -> None:
        self.sample = sample
        self.singles = [Term.single(axis) for axis in axes]
        self.pairs: list[Term] = []
        self.intercept = 0.0
        self.slopes = dict.fromkeys((term for term in self.singles if _has_line(term)), 0.0)
        self.log_odds = np.zeros(len(sample))
        ranks = (term.axes[0].ranks[term.cells] for term in self.slopes)
        self._lines = np.array([np.ones(len(sample)), *ranks])
        self._fit_lines()

    def effect(self, single: Term) -> Floats:
        """A column's line and its table together."""
        return single.effect + self.slopes.get(single, 0.0) * single.axes[0].ranks

    def sweep(self) -> None:
        for _ in range(_SWEEPS):
            for term in (*self.singles, *self.pairs):
                checkpoint()
                self.log_odds += term.refit(*self._derivatives())
            self._step_lines()

    def add_pairs(self, most: int) -> None:
        """Add the best supported pair, then judge the next best again, while any is likely."""
        if not most:
            return
        leading = sorted(self.singles, key=self._variance, reverse=True)[:_PAIRED_COLUMNS]
        axes = [term.axes[0].for_pair(self.effect(term)) for term in leading]
        bases = {axis: basis for axis in axes if (basis := axis_basis(axis)).size}
        candidates = list(combinations(bases, 2))
        tried = len(candidates)
        while candidates and len(self.pairs) < most:
            derivatives, evidence = self._derivatives(), {}
            for down, across in candidates:
                checkpoint()
                term = Term.pair(down, across, (bases[down], bases[across]))
                evidence[down, across] = term.evidence(*derivatives)
            (down, across), *rest = sorted(evidence, key=evidence.__getitem__, reverse=True)
            # The more pairs are tried for each one found, the more proof the next one needs.
            if evidence[down, across] < max(np.log(tried / (len(self.pairs) + 1)) / 2, 1.0):
                break
            candidates = rest[:_SHORT_LIST]
            # A table that is held monotone must be able to take over some of that column's slope.
            own = (
                axis_basis(down, centred=not across.trend),
                axis_basis(across, centred=not down.trend),
            )
            self.pairs.append(Term.pair(down, across, own))
            self.log_odds += self.pairs[-1].refit(*derivatives)

    def _variance(self, single: Term) -> float:
        return float(np.cov(self.effect(single), aweights=single.axes[0].totals, ddof=0))

    def _derivatives(self) -> tuple[Floats, Floats]:
        """The slope of each row's log-likelihood in its log odds, and its curvature."""
        pd, weight = expit(self.log_odds), self.sample.weight
        return weight * (self.sample.bad - pd), weight * pd * (1 - pd)

    def _fit_lines(self) -> None:
        found = fit_logistic(self._lines[1:], self.sample.bad, self.sample.weight, _RIDGE)
        self._move_lines(found.coefficients)

    def _step_lines(self) -> None:
        slope, curvature = self._derivatives()
        penalty = np.r_[1e-9, np.full(len(self.slopes), _RIDGE)]
        hessian = (self._lines * curvature) @ self._lines.T + np.diag(penalty)
        gradient = self._lines @ slope - penalty * [0.0, *self.slopes.values()]
        self._move_lines(np.linalg.solve(hessian, gradient))

    def _move_lines(self, step: Floats) -> None:
        self.intercept += step[0]
        for term, change in zip(self.slopes, step[1:], strict=True):
            self.slopes[term] += change
        self.log_odds += step @ self._lines


def _has_line(single: Term) -> bool:
    """A column that is held monotone has its line inside its table, where the hold reaches it."""
    return single.axes[0].ordered > 0 and not single.axes[0].trend


def _card(fit: _Backfit, sample: Sample, scale: ScoreScale) -> Card:
    """The fit in rounded points, with neighbours that earn the same joined."""
    effects = [*map(fit.effect, fit.singles), *(term.effect for term in fit.pairs)]
    terms, weight = [*fit.singles, *fit.pairs], fit.sample.weight
    base, points = round_points(
        scale.offset - scale.factor * (fit.intercept + fit.sample.prior_shift),
        [-scale.factor * effect for effect in effects],
        [np.bincount(term.cells, weight, len(term.effect))[:, None] * 1.0 for term in terms],
        scale.decimals,
    )
    pairs = tuple(
        Pair(term.axes[0].bins, term.axes[1].bins, table.reshape(len(term.axes[0].bins), -1))
        for term, table in zip(fit.pairs, points[len(fit.singles) :], strict=True)
    )
    axes = [axis for pair in pairs for axis in (pair.rows, pair.columns)]
    joined = [
        _joined(term.axes[0], own, axes)
        for term, own in zip(fit.singles, points, strict=False)
        if own.any() or any(axis.name == term.axes[0].bins.name for axis in axes)
    ]
    bins = tuple(one for one, _ in joined)
    used = {one.name for one in bins}
    return Card(
        bins=bins,
        counts=counts_in(sample, bins),
        points=tuple(own for _, own in joined),
        base_points=base,
        scale=scale,
        pairs=pairs,
        class_weights=sample.scale,
        dropped={name: "Its points round to nothing" for name in sample.names if name not in used},
    )


def _joined(single: Axis, points: Floats, axes: list[Bins]) -> tuple[Bins, Floats]:
    """The fewest bins that give the same points, here and in every pair, and their points."""
    bins = single.bins
    if not bins.ordinary:
        return bins, points
    in_pairs = (recoding(bins, axis) for axis in axes if axis.name == bins.name)
    keys = np.column_stack([-points, *in_pairs])[: bins.ordinary]
    if single.ordered:
        target = np.r_[0, np.diff(keys, axis=0).any(axis=1).cumsum()]
    else:
        target = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    coarse, mapping = bins.merged(target)
    result = np.empty(len(coarse))
    result[mapping] = points
    return coarse, result
