"""Poisson regression of an event on the months at risk, with a rate for each band of age.

Given the slopes, each band's rate is its events over its months at risk. Newton's method therefore
only has to find the slopes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Floats, Ints, ratio
from workbench.core.progress import checkpoint
from workbench.core.sampling import subsample

SAMPLE = 25_000
_MOST_STEPS, _MOST_QUICK_STEPS = 50, 4
# A fit stops after a step that moves a typical log hazard by less. The next step would be about
# its square, or a twentieth of it with a sample's curvature.
_ROUGHLY, _NEARLY, _EXACTLY = 0.1, 5e-3, 1e-3
# The few loans of a rare category count for nothing in a typical hazard, and a sample misjudges
# their curvature. So the last step may move no loan's log hazard by more than this times as much.
_ANY_LOAN = 2


@dataclass(frozen=True, eq=False)
class Cohort:
    """Loans at risk. `inputs` has a line for each variable and a column for each loan.

    Loans that were seen over the same months and ended in the same way share a number in `course`.
    """

    inputs: Floats
    weight: Floats
    course: Ints

    @cached_property
    def sample(self) -> Cohort:
        """Some of the loans, weighted to stand for all."""
        rows = subsample(len(self.weight), SAMPLE)
        weight = self.weight[rows] * (len(self.weight) / len(rows))
        return Cohort(self.inputs.take(rows, axis=1), weight, self.course[rows])

    @cached_property
    def course_weight(self) -> Floats:
        return np.bincount(self.course, self.weight).astype(float)

    @cached_property
    def reach(self) -> Floats:
        """Each input's largest size."""
        return np.maximum(self.inputs.max(axis=1), -self.inputs.min(axis=1))

    def risk(self, slopes: Floats) -> Floats:
        """Each loan's weight times its relative hazard."""
        risk = slopes.astype(self.inputs.dtype) @ self.inputs
        np.exp(risk.clip(-30, 30, out=risk), out=risk)
        risk *= self.weight
        return risk


@dataclass(frozen=True, eq=False)
class HazardFit:
    """A rate for each band, and the slopes that the bands share."""

    rates: Floats
    slopes: Floats
    converged: bool


def fit_hazard(
    cohort: Cohort,
    months: Floats,
    band: Ints,
    *,
    prior: Floats,
    precision: float,
    roughly: bool = False,
) -> HazardFit:
    """The most likely hazard, with its slopes pulled to `prior` with this `precision`.

    `months` has a line for each band and a column for each course. `band` is that of each course's
    event, or -1 for none.

    A large cohort takes its starting point and its curvature from a sample. The gradient is that
    of every loan, so the answer is the same to a small part of its standard error; or to about one
    standard error, if `roughly`. If the sample misleads, all the loans are used throughout.
    """
    whole = _Likelihood(cohort, months, band, prior=prior, precision=precision)
    if len(cohort.weight) > 2 * SAMPLE:
        sample = replace(whole, cohort=cohort.sample)
        start = sample.climb(prior, settled=_ROUGHLY).slopes
        curvature = sample.curvature(start, whole.events)
        quick = whole.climb(start, settled=_ROUGHLY if roughly else _NEARLY, fixed=curvature)
        if quick.converged:
            return quick
    return whole.climb(prior, settled=_EXACTLY)


class _Curvature(NamedTuple):
    """The mean inputs of those at risk in each band, and minus the second derivatives."""

    means: Floats
    matrix: Floats


@dataclass(frozen=True, eq=False)
class _Likelihood:
    cohort: Cohort
    months: Floats
    band: Ints
    prior: Floats
    precision: float

    @cached_property
    def events(self) -> Floats:
        """The weight of the events in each band."""
        weight = self.cohort.course_weight
        totals = np.bincount(self.band[: len(weight)] + 1, weight, len(self.months) + 1)
        return totals[1:].astype(float)

    def climb(
        self, slopes: Floats, *, settled: float, fixed: _Curvature | None = None
    ) -> HazardFit:
        """Newton's method from these slopes; only a few steps if the curvature is `fixed`."""
        cohort = self.cohort
        observed = (self.band >= 0).astype(cohort.weight.dtype).take(cohort.course)
        observed *= cohort.weight
        for _ in range(_MOST_QUICK_STEPS if fixed else _MOST_STEPS):
            checkpoint()
            expected = cohort.risk(slopes)
            rates = ratio(self.events, self._by_band(expected), 0.0)
            expected *= (rates @ self.months).astype(expected.dtype).take(cohort.course)
            surprise = np.subtract(observed, expected, out=expected)
            gradient = cohort.inputs @ surprise - self.precision * (slopes - self.prior)
            curvature = fixed or self.curvature(slopes, self.events)
            step = np.linalg.solve(curvature.matrix, gradient)
            slopes = slopes + step / max(np.abs(step).max(), 1)
            typical = step @ gradient < settled**2 * (self.events.sum() + self.precision)
            if typical and (not fixed or (np.abs(step) * cohort.reach).max() < _ANY_LOAN * settled):
                return HazardFit(rates * np.exp(-curvature.means @ step), slopes, converged=True)
        return HazardFit(rates, slopes, converged=False)

    def curvature(self, slopes: Floats, events: Floats) -> _Curvature:
        """The curvature at these slopes, had the bands seen so many `events`."""
        inputs = self.cohort.inputs.astype(np.float64, copy=False)
        risk = self.cohort.risk(slopes)
        at_risk = self._by_band(risk)
        weighted = inputs * risk
        means = np.transpose([ratio(self._by_band(line), at_risk, 0.0) for line in weighted])
        weighted *= (ratio(events, at_risk, 0.0) @ self.months).take(self.cohort.course)
        matrix = weighted @ inputs.T - (means.T * events) @ means
        return _Curvature(means, matrix + (self.precision + 1e-9) * np.eye(len(slopes)))

    def _by_band(self, values: Floats) -> Floats:
        """The loans' values times their months in each band, summed."""
        return self.months @ np.bincount(self.cohort.course, values, self.months.shape[1])
