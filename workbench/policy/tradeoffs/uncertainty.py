"""How far the held-out outcomes pin down the PDs, and so the profit and the best cutoff."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from workbench.core.arrays import Bools, Floats, ratio
from workbench.core.charts import thin
from workbench.core.progress import checkpoint
from workbench.models.logistic import fit_logistic
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Decision
from workbench.policy.evaluation import Evaluation
from workbench.policy.limits import Limit

_DRAWS, _POSITIONS, _REACH = 2_000, 1_000, 2.0
# Fewer loans may all have been repaid, and then have no spread and prove nothing.
FEWEST_SWAPS = 30


def total_with_error(values: Floats, weight: Floats, rows: Bools) -> tuple[float, float]:
    """The total over all applicants as `rows` estimate it, and its standard error."""
    own = weight[rows]
    scale = weight.sum() / own.sum()
    mean = np.average(values[rows], weights=own)
    return float(mean * weight.sum()), float(scale * np.linalg.norm(own * (values[rows] - mean)))


@dataclass(frozen=True, eq=False)
class CalibrationLine:
    """True log odds as a line in the model's. The columns of `spread` are independent errors of
    its intercept and slope, each one standard deviation long."""

    line: Floats
    spread: Floats

    @classmethod
    def fitted(cls, pd: Floats, bad: Floats, weight: Floats) -> CalibrationLine:
        x = logit(pd.clip(1e-9, 1 - 1e-9))
        weight = weight / weight.mean()
        # PDs that are all alike can be moved but not tilted.
        sloped = np.ptp(x) > 1e-9
        fit = fit_logistic(x[np.newaxis][: int(sloped)], bad, weight)
        inputs = np.array([np.ones(len(x)), x][: 1 + int(sloped)])
        scores = inputs * weight * (bad - expit(fit.coefficients @ inputs))
        # The sandwich form, since a weighted row is still one observation.
        sizes, directions = np.linalg.eigh(fit.covariance @ scores @ scores.T @ fit.covariance)
        line, spread = np.zeros(2), np.zeros((2, 2))
        line[: len(inputs)] = fit.coefficients
        spread[: len(inputs), : len(inputs)] = directions * np.sqrt(sizes.clip(0))
        return cls(line, spread)

    def pds(self, pd: Floats, errors: Sequence[float] = (0, 0)) -> Floats:
        """The true PDs, if the line is out by so many standard deviations of each error."""
        intercept, slope = self.line + self.spread @ errors
        return expit(intercept + slope * logit(pd.clip(1e-9, 1 - 1e-9)))


@dataclass(frozen=True, eq=False)
class Draws:
    """For each draw of the true PDs, the profit at each of `positions`, and the best of them.

    `best` is -1 where no position keeps the limits, and `holds` says whether the policy does.
    """

    positions: np.ndarray
    profit: Floats
    best: np.ndarray
    holds: Bools


def draw_profits(
    chosen: Decision, fit: CalibrationLine, book_with: Callable[[Floats], Book]
) -> Draws:
    """Draw the true PDs many times, and price the book at each. `book_with` prices any PDs.

    Totals are smooth in the two errors, so six books fix a quadratic that serves every draw.
    """
    curve, limits = chosen.curve, chosen.limits
    even = [curve.reaching(share) for share in np.linspace(0, 1, _POSITIONS)]
    positions = np.unique([*even, chosen.position, chosen.best])
    parts = (part for one in limits for part in (one.kind.top, one.kind.bottom) if part)
    names = list(dict.fromkeys(["profit", *parts]))
    nodes = _REACH * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (0.7, 0.7)])
    known = []
    for done, errors in enumerate(nodes):
        checkpoint("Measuring the uncertainty", done / len(nodes))
        other = CutoffCurve(book_with(fit.pds(curve.book.today.pd, errors)), curve.ranking)
        known.append([other.running(name)[positions] for name in names])
    errors = np.random.default_rng(0).standard_normal((_DRAWS, 2))
    blend = _terms(errors) @ np.linalg.inv(_terms(nodes))
    totals = dict(zip(names, np.einsum("dn,ntp->tdp", blend, np.array(known)), strict=True))
    keeps = np.ones(totals["profit"].shape, dtype=bool)
    for limit in limits:
        keeps &= ~limit.broken(_measure(limit, totals, curve, positions))
    best = np.where(keeps, totals["profit"], -np.inf).argmax(axis=1)
    holds = keeps[:, np.searchsorted(positions, chosen.position)]
    return Draws(positions, totals["profit"], np.where(keeps.any(axis=1), best, -1), holds)


def _terms(errors: Floats) -> Floats:
    """The six terms of a quadratic in the two errors, with a row for each pair."""
    a, b = errors.T
    return np.c_[np.ones(len(a)), a, b, a * a, b * b, a * b]


def _measure(
    limit: Limit, totals: dict[str, Floats], curve: CutoffCurve, positions: np.ndarray
) -> Floats:
    """What a limit measures, by draw and position."""
    if limit.is_share or limit.name == "lent":
        return limit.measure(curve)[positions]  # No PD moves the volume, or who is referred.
    top = totals[limit.kind.top]
    return ratio(top, totals[limit.kind.bottom]) if limit.kind.bottom else top


@dataclass(frozen=True, eq=False)
class RealisedCurve:
    """The validation rows' expected and realised profit at some volumes, scaled to all the loans
    granted. `error` is the standard error of the realised profit."""

    volume: Floats
    expected: Floats
    realised: Floats
    error: Floats

    @classmethod
    def of(cls, curve: CutoffCurve, policy: Evaluation, scaled_weight: Floats) -> RealisedCurve:
        """`scaled_weight` is 0 outside the validation rows, and sums to that of all the loans."""
        everyone, nobody = policy.accepting(True), policy.accepting(False)
        checks = float(scaled_weight @ nobody.profit)
        some = thin(len(curve.profit))
        earned = np.nan_to_num(everyone.realised_profit - nobody.profit) * scaled_weight
        realised = curve.ranking.totals(earned)[some]
        squares = curve.ranking.totals(earned**2)[some]
        variance = squares - realised**2 / np.count_nonzero(scaled_weight)
        expected = (everyone.profit - nobody.profit) * scaled_weight
        return cls(
            volume=curve.accept_rate[some],
            expected=curve.ranking.totals(expected)[some] + checks,
            realised=realised + checks,
            error=np.sqrt(np.maximum(variance, 0)),
        )
