"""A points scorecard: logistic regression on the weights of evidence of coarse bins."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtr

from workbench.core.arrays import Floats, Ints, State
from workbench.core.progress import track
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins
from workbench.features.information import regroup, weight_of_evidence
from workbench.features.optimal import BinRules, optimal_bins
from workbench.models.inputs import Inputs
from workbench.models.logistic import LogisticFit, fit_logistic, moments
from workbench.models.model import Model
from workbench.models.scorers import checked_array

# Too small to move a coefficient, but it keeps them finite when a column separates the classes.
_RIDGE = 1e-4


@dataclass(frozen=True)
class ScoreScale:
    """score = offset + factor * ln(odds of good to bad). Points have `decimals` places."""

    base_score: float = 600.0
    base_odds: float = 50.0
    points_to_double: float = 20.0
    decimals: int = 0

    @property
    def factor(self) -> float:
        return self.points_to_double / float(np.log(2))

    @property
    def offset(self) -> float:
        return self.base_score - self.factor * float(np.log(self.base_odds))

    def score(self, pd: ArrayLike) -> Floats:
        return self.offset - self.factor * logit(np.clip(pd, 1e-12, 1 - 1e-12))

    def pd(self, score: ArrayLike) -> Floats:
        return expit((self.offset - np.asarray(score)) / self.factor)


@dataclass(frozen=True, eq=False)
class Scorecard(Model):
    """The points are the model: the PD is read from their sum, so the two never disagree.

    `coefficients` and `standard_errors` are for the log odds of good, the intercept first, so a
    column that agrees with its weight of evidence has a positive one. `vif` is each column's
    variance inflation factor, and `dropped` says why each other column was left out.
    """

    points: tuple[Floats, ...]
    base_points: float
    scale: ScoreScale
    coefficients: Floats
    standard_errors: Floats
    vif: Floats
    dropped: dict[str, str]

    @property
    def p_values(self) -> Floats:
        """The Wald test of each coefficient, two-sided."""
        return 2 * ndtr(-np.abs(self.coefficients / np.maximum(self.standard_errors, 1e-300)))

    @property
    def score_range(self) -> tuple[float, float]:
        """The lowest score that any applicant could get, and the highest."""
        lowest = self.base_points + sum(points.min() for points in self.points)
        highest = self.base_points + sum(points.max() for points in self.points)
        return lowest, highest

    def score(self, codes: Ints) -> Floats:
        score = np.full(codes.shape[1], self.base_points)
        for points, line in zip(self.points, codes, strict=True):
            score += points[line]
        return score.round(self.scale.decimals)

    def log_odds(self, codes: Ints) -> Floats:
        return (self.scale.offset - self.score(codes)) / self.scale.factor

    def effects(self) -> list[Floats]:
        return [-points / self.scale.factor for points in self.points]

    def to_state(self) -> State:
        return super().to_state() | {
            "points": list(self.points),
            "base_points": self.base_points,
            "scale": dict(vars(self.scale)),
            "coefficients": self.coefficients,
            "standard_errors": self.standard_errors,
            "inflation": self.vif,
            "dropped": [list(pair) for pair in self.dropped.items()],
        }

    @classmethod
    def from_state(cls, state: State) -> Scorecard:
        bins, counts = cls.read_bins(state)
        keys = "base_score", "base_odds", "points_to_double", "decimals"
        score, odds, double, decimals = checked_array([state["scale"][k] for k in keys]).tolist()
        if odds <= 0 or double <= 0 or not 0 <= decimals <= 9:
            raise ValueError("the score scale is impossible")
        return cls(
            bins,
            counts,
            tuple(checked_array(p, (len(b),)) for p, b in zip(state["points"], bins, strict=True)),
            float(checked_array(state["base_points"], ())),
            ScoreScale(score, odds, double, int(decimals)),
            checked_array(state["coefficients"], (len(bins) + 1,)),
            checked_array(state["standard_errors"], (len(bins) + 1,)),
            checked_array(state["inflation"], (len(bins),)),
            {str(name): str(why) for name, why in state["dropped"]},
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
    base, points = _round_points(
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


def _round_points(
    base: float, exact: list[Floats], counts: tuple[Floats, ...], decimals: int
) -> tuple[float, tuple[Floats, ...]]:
    """The base points and each bin's, rounded.

    All get the small common nudge that best keeps the mean score, and so the mean PD.
    """
    options = []
    for nudge in sorted(np.linspace(-0.2, 0.2, 21) / 10**decimals, key=abs):
        points = tuple((p + nudge).round(decimals) + 0.0 for p in exact)
        errors = zip(exact, points, counts, strict=True)
        rest = base + sum(float(np.average(p - r, weights=c.sum(axis=1))) for p, r, c in errors)
        options.append((abs(rest - round(rest, decimals)), float(round(rest, decimals)), points))
    return min(options, key=lambda option: round(option[0] * 10**decimals, 1))[1:]
