"""Nested logistic models: does a group of columns add anything to the others?

The terms are never shaped by the outcome, as weights of evidence are, or each would spend more
than its one degree of freedom and noise would pass the tests.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, expit

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.progress import checkpoint
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins
from workbench.models.judging.metrics import Z95
from workbench.models.logistic import fit_logistic, moments

MOST_LEVELS = 20
# A category needs rows enough to expect this many of the rarer outcome, and so does each term.
FEWEST_EVENTS = 5


def likelihood_ratio(smaller: float, larger: float, freedom: int) -> tuple[float, float]:
    """The statistic and its p-value, from two log-likelihoods. A small p means terms matter."""
    statistic = max(2 * (larger - smaller), 0.0)
    return statistic, float(chdtrc(freedom, statistic)) if freedom else 1.0


def bic(log_likelihood: float, terms: int, rows: float) -> float:
    """Schwarz's criterion, with the intercept counted. Lower is better."""
    return float((terms + 1) * np.log(rows) - 2 * log_likelihood)


@dataclass(frozen=True, eq=False)
class Term:
    """A column's number, or with a `level` the 0 or 1 of a category, a special code or a blank."""

    column: str
    level: str
    values: Floats


def terms_of(sample: Sample, numbers: Mapping[str, Floats]) -> list[Term]:
    """`numbers` holds the sample's values of each numeric column."""
    rarer = np.bincount(sample.bad, minlength=2).min()
    least = FEWEST_EVENTS * len(sample) / max(rarer, 1)
    pairs = zip(sample.bins, sample.codes, strict=True)
    return [t for bins, codes in pairs for t in _terms(bins, codes, numbers.get(bins.name), least)]


def _terms(bins: Bins, codes: Ints, numbers: Floats | None, least: float) -> Iterator[Term]:
    checkpoint()
    counts, labels = np.bincount(codes, minlength=len(bins)), bins.labels()
    if numbers is not None:
        known = (codes < bins.ordinary) & np.isfinite(numbers)
        if known.any():
            yield Term(bins.name, "", np.where(known, numbers, np.median(numbers[known])))
        for code in range(bins.ordinary, len(bins)):
            if counts[code] >= least:
                yield Term(bins.name, labels[code], (codes == code).astype(np.float32))
        return
    usual, *others = np.argsort(-counts, kind="stable")[:MOST_LEVELS].tolist()
    kept = sorted(code for code in others if counts[code] >= least)
    for code in kept:
        level = f"{labels[code]}, against {labels[usual]}"
        yield Term(bins.name, level, (codes == code).astype(np.float32))
    if (rest := ~np.isin(codes, [usual, *kept])).sum() >= least:
        yield Term(bins.name, f"rarer values, against {labels[usual]}", rest.astype(np.float32))


@dataclass(frozen=True, eq=False)
class TermEffects:
    """One value a term, for one step of it: a category, or one standard deviation of a number.

    `on_pd` is the mean marginal effect, and `margin` half of its 95% interval.
    """

    log_odds: Floats
    wald: Floats
    p_value: Floats
    on_pd: Floats
    margin: Floats


@dataclass(frozen=True, eq=False)
class Regression:
    """A maximum-likelihood fit. `beta` is for `inputs`, the terms at mean 0 and `spread` 1."""

    terms: list[Term]
    sample: Sample
    inputs: Floats
    spread: Floats
    beta: Floats
    covariance: Floats
    log_likelihood: float

    @property
    def bic(self) -> float:
        return bic(self.log_likelihood, len(self.terms), float(self.sample.weight.sum()))

    @property
    def settled(self) -> np.ndarray:
        """False for a term that runs off to infinity, since its rows are all good or all bad."""
        reach = np.sqrt(np.diag(self.covariance)[1:]) * np.ptp(self.inputs, axis=1)
        fitted = self.beta[0] + self.beta[1:] @ self.inputs
        moved = np.abs(self.inputs - np.median(self.inputs, axis=1, keepdims=True)) > 1e-9
        extreme = np.array([np.abs(fitted[rows]).min(initial=np.inf) for rows in moved])
        return (reach < 30) | (extreme < 8)

    def coefficients(self) -> tuple[Floats, Floats]:
        """In log odds of default for each unit of a term, with their standard errors."""
        errors = np.sqrt(np.diag(self.covariance)[1:])
        blank = np.where(self.settled, 1.0, np.nan)
        return blank * self.beta[1:] / self.spread, blank * errors / self.spread

    def wald(self, columns: Collection[str]) -> tuple[float, int, float]:
        """The joint test of these columns' terms: the statistic, its freedom and its p-value."""
        at = 1 + np.flatnonzero([term.column in columns for term in self.terms] & self.settled)
        if not len(at):
            return np.nan, 0, np.nan
        statistic = self.beta[at] @ np.linalg.solve(self.covariance[np.ix_(at, at)], self.beta[at])
        return float(statistic), len(at), float(chdtrc(len(at), statistic))

    def marginal_effects(self) -> tuple[Floats, Floats]:
        """The mean slope of the PD in each term, and its standard error by the delta method."""
        weight = self.sample.weight * np.array(self.sample.scale)[self.sample.bad]
        weight = weight / weight.sum()
        pd = expit(self.beta[0] + self.sample.prior_shift + self.beta[1:] @ self.inputs)
        slope, bend = weight @ (pd * (1 - pd)), weight * pd * (1 - pd) * (1 - 2 * pd)
        gradient = np.outer(self.beta, np.r_[bend.sum(), self.inputs @ bend])
        gradient += slope * np.eye(len(self.beta))
        errors = np.sqrt(np.diag(gradient @ self.covariance @ gradient.T))[1:]
        blank = np.where(self.settled, 1.0, np.nan)
        return blank * slope * self.beta[1:] / self.spread, blank * errors / self.spread

    def term_effects(self) -> TermEffects:
        beta, error = self.coefficients()
        effect, effect_error = self.marginal_effects()
        wald = (beta / error) ** 2
        # A number's own unit may be a cent or a million, so its step is a standard deviation.
        step = np.where([not term.level for term in self.terms], self.spread, 1.0)
        return TermEffects(
            log_odds=beta * step,
            wald=wald,
            p_value=chdtrc(1, wald),
            on_pd=effect * step,
            margin=Z95 * effect_error * step,
        )


def regress(terms: list[Term], sample: Sample) -> Regression:
    """Terms that are constant, or that the earlier ones determine, are left out."""
    inputs = np.array([term.values for term in terms], dtype=float).reshape(-1, len(sample))
    inputs -= inputs.mean(axis=1, keepdims=True)
    spread = inputs.std(axis=1)
    inputs /= np.where(spread > 0, spread, 1)[:, None]
    kept = _independent(moments(inputs, np.ones(len(sample)))[1])
    rarer = np.bincount(sample.bad, minlength=2).min()
    if rarer < FEWEST_EVENTS * max(len(kept), 2):
        raise InputError(
            f"{plural(rarer, 'loan')} with the rarer outcome are too few to test "
            f"{plural(len(kept), 'term')}: each needs {FEWEST_EVENTS}.",
            place="Likelihood tests",
            remedy="Add rows, or tick fewer columns.",
        )
    inputs = inputs[kept]
    found = fit_logistic(inputs, sample.bad, sample.weight)
    # The fit stops where PDs are good enough. A test needs the likelihood at the very top.
    for _ in range(8):
        found = fit_logistic(inputs, sample.bad, sample.weight, start=found.coefficients)
        odds = found.coefficients[0] + found.coefficients[1:] @ inputs
        top = float(sample.weight @ (sample.bad * odds - np.logaddexp(0, odds)))
        if converged := abs(top - found.log_likelihood) < 1e-5:
            break
    if not converged or ((odds > 0) == (sample.bad == 1)).all():
        raise InputError(
            "The logistic fit does not converge: the columns tell goods from bads without error.",
            place="Likelihood tests",
            remedy="Look for a column that is filled in after the outcome, and leave it out.",
        )
    chosen = [terms[index] for index in kept]
    return Regression(
        terms=chosen,
        sample=sample,
        inputs=inputs,
        spread=spread[kept],
        beta=found.coefficients,
        covariance=found.covariance,
        log_likelihood=top,
    )


def _independent(covariance: Floats) -> list[int]:
    """The inputs that no earlier ones determine."""
    left, kept = covariance.copy(), []
    for index in range(len(left)):
        if left[index, index] > 1e-8:
            kept.append(index)
            left -= np.outer(left[index], left[index]) / left[index, index]
    return kept


def nested_test(smaller: Regression, larger: Regression) -> tuple[float, int, float]:
    """The likelihood-ratio statistic, its degrees of freedom and its p-value."""
    freedom = len(larger.terms) - len(smaller.terms)
    statistic, p_value = likelihood_ratio(smaller.log_likelihood, larger.log_likelihood, freedom)
    return statistic, freedom, p_value
