"""A points scorecard: logistic regression on the weights of evidence of coarse bins."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from workbench.core.arrays import Floats, Ints, State
from workbench.core.progress import track
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins
from workbench.features.information import regroup, weight_of_evidence
from workbench.features.optimal import BinRules, optimal_bins
from workbench.models.card import Card, ScoreScale, round_points
from workbench.models.inputs import Inputs
from workbench.models.logistic import LogisticFit, fit_logistic, moments
from workbench.models.scorers import checked_array

# Too small to move a coefficient, but it keeps them finite when a column separates the classes.
_RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Scorecard(Card):
    """A card with no pairs, whose points come from a regression on weights of evidence.

    `coefficients` and `standard_errors` are for the log odds of good, the intercept first, so a
    column that agrees with its weight of evidence has a positive one. `vif` is each column's
    variance inflation factor.
    """

    coefficients: Floats
    standard_errors: Floats
    vif: Floats

    @property
    def p_values(self) -> Floats:
        """The Wald test of each coefficient, two-sided."""
        return 2 * ndtr(-np.abs(self.coefficients / np.maximum(self.standard_errors, 1e-300)))

    def to_state(self) -> State:
        return super().to_state() | {
            "coefficients": self.coefficients,
            "standard_errors": self.standard_errors,
            "inflation": self.vif,
        }

    @classmethod
    def from_state(cls, state: State) -> Scorecard:
        card = Card.from_state(state)
        size = len(card.bins)
        return cls(
            **vars(card),
            coefficients=checked_array(state["coefficients"], (size + 1,)),
            standard_errors=checked_array(state["standard_errors"], (size + 1,)),
            vif=checked_array(state["inflation"], (size,)),
        )


def fit_scorecard(
    sample: Sample,
    rules: BinRules | None = None,
    scale: ScoreScale | None = None,
    *,
    own_rules: Mapping[str, BinRules] | None = None,
    fixed: Collection[str] = (),
) -> tuple[Scorecard, list[Ints]]:
    """The scorecard, and for each of its columns the code of each of the sample's bins.

    Columns in `fixed` keep the sample's bins, and stay in even with the wrong sign.
    """
    scale = scale or ScoreScale()
    bins: list[Bins] = []
    maps, counts = [], []
    for fine, table in zip(track(sample.bins, "Finding the best bins"), sample.counts, strict=True):
        own = (own_rules or {}).get(fine.name, rules or BinRules())
        as_given = fine, np.arange(len(fine))
        coarse, mapping = as_given if fine.name in fixed else optimal_bins(fine, table, own)
        bins.append(coarse)
        maps.append(mapping)
        counts.append(regroup(table, mapping, len(coarse)))
    evidence = [weight_of_evidence(table) for table in counts]
    tables = tuple(woe[mapping] for woe, mapping in zip(evidence, maps, strict=True))
    inputs = Inputs(tuple(range(len(bins))), tables)(sample.codes, np.float32)
    kept, found, vif, dropped = _regress(inputs, sample, fixed)

    coefficients = -found.coefficients
    coefficients[0] -= sample.prior_shift
    exact = [scale.factor * b * evidence[i] for b, i in zip(coefficients[1:], kept, strict=True)]
    kept_counts = tuple(counts[i] for i in kept)
    base, points = round_points(
        scale.offset + scale.factor * coefficients[0], exact, kept_counts, scale.decimals
    )
    card = Scorecard(
        bins=tuple(bins[i] for i in kept),
        counts=kept_counts,
        points=points,
        base_points=base,
        scale=scale,
        coefficients=coefficients,
        standard_errors=found.standard_errors,
        vif=vif,
        dropped=dropped,
    )
    return card, [maps[i] for i in kept]


def _regress(
    inputs: Floats, sample: Sample, fixed: Collection[str]
) -> tuple[list[int], LogisticFit, Floats, dict[str, str]]:
    """Fit without the columns that are flat, repeat others or turn against their evidence.

    Returns the columns kept, their fit and their VIFs, and why each other column was dropped.
    """
    names = sample.names
    _, covariance = moments(inputs, sample.weight)
    kept: list[int] = []
    dropped = {}
    for index in sorted(range(len(names)), key=lambda i: names[i] not in fixed):
        shared, own = covariance[kept, index], covariance[index, index]
        explained = shared @ np.linalg.solve(covariance[np.ix_(kept, kept)], shared)
        if own < 1e-10:
            dropped[names[index]] = "Its bins do not differ in bad rate"
        elif explained > own * (1 - 1e-5):
            dropped[names[index]] = "Other columns determine it"
        else:
            kept.append(index)
    kept.sort()
    start = None
    while True:
        found = fit_logistic(inputs[kept], sample.bad, sample.weight, _RIDGE, start)
        beta, spread = found.coefficients, found.covariance
        before = len(kept)
        # The fit's own curvature says how the others move when one leaves, which saves refits.
        while kept:
            against = (
                beta[1:] / np.sqrt(np.diag(spread)[1:]) * [names[i] not in fixed for i in kept]
            )
            if against.max() <= 0:
                break
            at = int(against.argmax()) + 1
            dropped[names[kept.pop(at - 1)]] = "Its sign turned against its weight of evidence"
            pull = spread[at] / spread[at, at]
            beta = np.delete(beta - pull * beta[at], at)
            spread = np.delete(np.delete(spread - np.outer(pull, spread[at]), at, 0), at, 1)
        if len(kept) == before:
            break
        start = beta if np.abs(beta).max() < 5 else None
    covariance = covariance[np.ix_(kept, kept)]
    return kept, found, np.diag(np.linalg.inv(covariance)) * np.diag(covariance), dropped
