"""Why the default rate moved: the applicants' mix, the loans' ages, their vintage or the calendar.

The four are fitted together, as a Poisson hazard. Calendar time is vintage plus age, so one trend
cannot be told apart. It goes to the vintages, and the calendar moves only in steps.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
from scipy.special import xlogy

from workbench.core.arrays import Floats, Ints, ratio
from workbench.core.progress import checkpoint
from workbench.data.lives import DEFAULTED, Lives
from workbench.markov.hazards import EDGES

DRIVERS = ("Mix", "Age", "Vintage", "Calendar")
# The fall in deviance that a spell must bring. By chance, the best of all spells seldom does.
_EVIDENCE = 14.0
_MOST_SPELLS = 6
# How far a log hazard is believed to move: by a year's own vintage, and by anything else.
_OWN_VINTAGE, _ANY = 0.05, 3.0


@dataclass(frozen=True, eq=False)
class PoissonFit:
    coefficients: Floats
    expected: Floats
    information: Floats
    deviance: float


def fit_poisson(design: Floats, events: Floats, exposure: Floats, precision: Floats) -> PoissonFit:
    """The most likely log-linear rates, with each coefficient pulled to 0 by its `precision`."""
    level = events.sum() / exposure.sum()
    coefficients = np.zeros(design.shape[1])
    for _ in range(60):
        expected = level * exposure * np.exp(design @ coefficients)
        information = (design.T * expected) @ design + np.diag(precision)
        step = np.linalg.solve(
            information, design.T @ (events - expected) - precision * coefficients
        )
        if np.abs(step).max() < 1e-7:
            break
        coefficients += step / max(np.abs(step).max(), 1)
    deviance = 2 * (xlogy(events, events / expected) - events + expected).sum()
    return PoissonFit(coefficients, expected, information, float(deviance))


@dataclass(frozen=True)
class Spell:
    """Months, from January 1970, in which defaults were so many `times` as likely as usual."""

    first: int
    last: int
    times: float


@dataclass(frozen=True, eq=False)
class LossDrivers:
    """Sums for each calendar month from `first`. `trend` is of the vintages' log hazard, a year.

    `expected` has a line for each of the `DRIVERS`: the defaults if only it, and those before it,
    had varied.
    """

    first: int
    loan_months: Floats
    defaults: Floats
    expected: Floats
    spells: tuple[Spell, ...]
    trend: float
    trend_error: float

    @property
    def usual_rate(self) -> float:
        """The monthly default rate of the whole file."""
        return float(self.defaults.sum() / self.loan_months.sum())

    def shares(self, months: slice) -> Floats:
        """Each driver's part of the fitted rate of some months, less the usual one.

        The parts add up, by the logarithmic mean.
        """
        rates = self.expected[:, months].sum(axis=1) / self.loan_months[months].sum()
        steps = np.diff(np.log([self.usual_rate, *rates]))
        mean = (rates[-1] - self.usual_rate) / steps.sum() if abs(steps.sum()) > 1e-9 else rates[-1]
        return mean * steps


def fit_loss_drivers(lives: Lives, risk: Floats, weight: Floats) -> LossDrivers:
    """`risk` is each loan's hazard by its application alone, in any unit."""
    vintage, age, loans, exposure, events = _cells(lives, risk, weight / weight[lives.seen].mean())
    first = int((vintage + age).min())
    month = vintage + age - first
    by_age = _flags(np.searchsorted(EDGES, age))
    years = (vintage - np.average(vintage, weights=loans)) / 12
    by_vintage = np.column_stack([years, _flags((vintage.max() - vintage) // 12)])
    design = np.hstack([by_age, by_vintage])
    ages, widths = by_age.shape[1], design.shape[1]
    precision = np.where(np.arange(widths) > ages, _OWN_VINTAGE, _ANY) ** -2.0
    fit, spans = fit_poisson(design, events, exposure, precision), list[tuple[int, int]]()
    while len(spans) < _MOST_SPELLS:
        checkpoint("Telling the economy from the borrowers")
        start, stop = _likeliest_spell(fit, design, events, month)
        wider = np.column_stack([design, (month >= start) & (month < stop)])
        trial = fit_poisson(wider, events, exposure, np.append(precision, _ANY**-2))
        if fit.deviance - trial.deviance < _EVIDENCE:
            break
        fit, design, precision = trial, wider, np.append(precision, _ANY**-2)
        spans.append((start, stop))

    def monthly(upto: int) -> Floats:
        sums = np.bincount(month, exposure * np.exp(design[:, :upto] @ fit.coefficients[:upto]))
        return sums * events.sum() / sums.sum()

    expected = np.array([monthly(upto) for upto in (0, ages, widths, design.shape[1])])
    level = np.zeros(expected.shape[1])
    for (start, stop), step in zip(spans, fit.coefficients[widths:], strict=True):
        level[start:stop] += step
    times = np.exp(level) / np.average(np.exp(level), weights=expected[2])
    edges = sorted({0, len(level), *chain(*spans)}) if spans else []
    return LossDrivers(
        first=first,
        loan_months=np.bincount(month, loans).astype(float),
        defaults=np.bincount(month, events).astype(float),
        expected=expected,
        spells=tuple(Spell(first + a, first + z - 1, float(times[a])) for a, z in pairwise(edges)),
        trend=float(fit.coefficients[ages]),
        trend_error=float(np.sqrt(np.linalg.inv(fit.information)[ages, ages])),
    )


def _cells(lives: Lives, risk: Floats, weight: Floats) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """For each vintage and age: the loans on book, the same by their risk, and the defaults."""
    assert lives.opened is not None
    seen = lives.seen
    oldest, width = int(lives.opened[seen].min()), int(lives.exit.max()) + 2
    line = (lives.opened[seen] - oldest).astype(np.intp) * width
    size = int(line.max()) + width

    def on_book(values: Floats) -> Floats:
        begun, ended = (
            np.bincount(line + at[seen] + 1, values[seen], size) for at in (lives.entry, lives.exit)
        )
        return (begun - ended).reshape(-1, width).cumsum(axis=1).ravel()

    events = np.bincount(line + lives.exit[seen], (weight * (lives.event == DEFAULTED))[seen], size)
    loans, exposure = on_book(weight), on_book(weight * risk / risk[seen].mean())
    cells = np.flatnonzero((loans > 1e-6) & (exposure > 1e-9))
    return (
        oldest + cells // width,
        cells % width,
        loans[cells],
        exposure[cells],
        events[cells].astype(float),
    )


def _flags(codes: Ints) -> Floats:
    return (codes[:, np.newaxis] == np.unique(codes)) * 1.0


def _likeliest_spell(
    fit: PoissonFit, design: Floats, events: Floats, month: Ints
) -> tuple[int, int]:
    """The run of months with the largest score statistic, given all that is fitted already."""

    def running(values: Floats) -> Floats:
        return np.append(0.0, np.bincount(month, values).cumsum())

    surprise, expected = running(events - fit.expected), running(fit.expected)
    overlap = np.column_stack([running(fit.expected * column) for column in design.T])
    shared = overlap @ np.linalg.solve(fit.information, overlap.T)
    own = np.diag(shared)
    variance = expected - expected[:, np.newaxis] - (own + own[:, np.newaxis] - 2 * shared)
    # Under five defaults expected, the statistic is not to be trusted.
    score = ratio(
        (surprise - surprise[:, np.newaxis]) ** 2, np.where(variance > 5, variance, 0), 0.0
    )
    start, stop = np.unravel_index(score.argmax(), score.shape)
    return int(start), int(stop)
