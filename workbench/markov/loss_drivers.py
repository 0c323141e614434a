"""Why the default rate moved: the applicants' mix, the loans' ages, their vintage or the calendar.

The four are fitted together, as a Poisson hazard. Calendar time is vintage plus age, so one trend
cannot be told apart. It goes to the vintages, and the calendar moves only in steps. A step or a
trend enters only where chance would seldom give it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from scipy.special import expit, xlogy

from workbench.core.arrays import Floats, Ints, ratio
from workbench.core.progress import checkpoint
from workbench.data.lives import DEFAULTED, Lives
from workbench.markov.cycle import Cycle
from workbench.markov.hazards import EDGES
from workbench.markov.incidence import incidence

DRIVERS = ("Mix", "Age", "Vintage", "Calendar")
# The fall in deviance that a spell must bring. By chance, the best of all spells seldom does.
_SPELL_EVIDENCE, _TREND_EVIDENCE = 14.0, 6.0
_MOST_SPELLS, _SHORTEST_SPELL = 6, 3
# How far a log hazard is believed to move: from one year's vintage to the next, and otherwise.
_OWN_VINTAGE, _ANY = 0.05, 3.0
_THIN = 0.1  # of the defaults that the fullest month expects
CYCLE_MONTHS = 84
_MOST_PERIODS, _RIDGE = 30, 4.0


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
    had varied. In the `cycle`, the economy eases from its latest level to its long-run one.
    `next_error` is the standard error of a new loan's log factor. `by_age` is the hazard at the
    ages 1, 2... apart from the cycle, and `met` the mean factor of the loans seen at each.
    """

    first: int
    loan_months: Floats
    defaults: Floats
    expected: Floats
    spells: tuple[Spell, ...]
    trend: float
    trend_error: float
    cycle: Cycle
    next_error: float
    by_age: Floats
    met: Floats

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


@dataclass(frozen=True, eq=False)
class _Trial:
    """The hazard with some `spans` of the calendar, after the columns for age and vintage."""

    fixed: Floats
    precision: Floats
    month: Ints
    events: Floats
    exposure: Floats
    spans: tuple[tuple[int, int], ...] = ()

    @cached_property
    def design(self) -> Floats:
        flags = ((self.month >= start) & (self.month < stop) for start, stop in self.spans)
        return np.column_stack([self.fixed, *flags])

    @cached_property
    def fit(self) -> PoissonFit:
        checkpoint("Telling the economy from the borrowers")
        precision = np.append(self.precision, np.full(len(self.spans), _ANY**-2))
        return fit_poisson(self.design, self.events, self.exposure, precision)

    @property
    def cost(self) -> float:
        pull = self.precision @ self.fit.coefficients[: len(self.precision)] ** 2
        return self.fit.deviance + float(pull) + _SPELL_EVIDENCE * len(self.spans)

    def with_a_spell(self) -> _Trial:
        span = _likeliest_spell(self.fit, self.design, self.events, self.month)
        return replace(self, spans=(*self.spans, span))

    def searched(self) -> _Trial:
        """Add the likeliest spell while that pays, and then seek each again beside the others."""
        best = self
        while len(best.spans) < _MOST_SPELLS and (wider := best.with_a_spell()).cost < best.cost:
            best = wider
        for span in best.spans if len(best.spans) > 1 else ():
            without = replace(best, spans=tuple(one for one in best.spans if one != span))
            best = min(best, without, without.with_a_spell(), key=lambda one: one.cost)
        return best


def fit_loss_drivers(lives: Lives, risk: Floats, weight: Floats) -> LossDrivers:
    """`risk` is each loan's hazard by its application alone, in any unit."""
    bad = lives.seen & (lives.event == DEFAULTED)
    # The defaults carry the evidence, so each counts as about one.
    weight = weight * weight[bad].sum() / (weight[bad] ** 2).sum()
    vintage, age, loans, exposure, events = _cells(lives, risk, weight)
    first, oldest, newest = int((vintage + age).min()), int(vintage.min()), int(vintage.max())
    month = vintage + age - first
    # The ages at which no loan can yet default are a band, or they would pass for good times.
    age_edges = np.union1d(EDGES, age[events > 0].min() - 1)
    bands = np.unique(np.searchsorted(age_edges, age))
    by_age = (np.searchsorted(age_edges, age)[:, np.newaxis] == bands) * 1.0
    # A line for each vintage, and last for next year's: the trend, and a step at each year.
    opened = np.append(np.arange(oldest, newest + 1), newest + 6.5)
    steps = opened[:, np.newaxis] > np.arange(newest - 12, oldest - 1, -12)
    of_vintage = np.column_stack([opened / 12, steps])
    of_vintage -= np.average(of_vintage[vintage - oldest], axis=0, weights=exposure)
    fixed = np.hstack([by_age, of_vintage[vintage - oldest]])
    ages, widths = len(bands), fixed.shape[1]
    precision = np.where(np.arange(widths) > ages, _OWN_VINTAGE, _ANY) ** -2.0
    drifting = _Trial(fixed, precision, month, events, exposure).searched()
    held = np.where(np.arange(widths) == ages, 1e12, precision)
    steady = _Trial(fixed, held, month, events, exposure).searched()
    best = drifting if drifting.cost + _TREND_EVIDENCE < steady.cost else steady
    design, coefficients = best.design, best.fit.coefficients

    def monthly(upto: int) -> Floats:
        sums = np.bincount(month, exposure * np.exp(design[:, :upto] @ coefficients[:upto]))
        return sums * events.sum() / sums.sum()

    expected = np.array([monthly(upto) for upto in (0, ages, widths, design.shape[1])])
    level = np.zeros(expected.shape[1])
    for (start, stop), step in zip(best.spans, coefficients[widths:], strict=True):
        level[start:stop] += step
    usual = np.average(np.exp(level), weights=expected[2])
    level -= np.log(usual)
    edges = sorted({0, len(level), *chain(*best.spans)}) if best.spans else []
    telling = np.flatnonzero(expected[2] >= _THIN * expected[2].max())
    by_vintage = of_vintage @ coefficients[ages:widths]
    # A trend goes on into next year only as far as it is believed.
    doubted = expit((drifting.cost + _TREND_EVIDENCE - steady.cost) / 2)
    by_vintage[-1] -= doubted * coefficients[ages] * of_vintage[-1, 0]
    cycle = Cycle(
        first_vintage=oldest,
        vintage=by_vintage[:-1],
        next_vintage=float(by_vintage[-1]),
        first=first,
        calendar=level,
        start=float(level[telling[-1]]),
        end=_long_run(level[telling]),
        today=max(lives.as_of or 0, first + len(level) - 1),
    )
    # How a new loan's line of the design differs from the mean one, at any one age.
    differs = -np.average(design, axis=0, weights=best.fit.expected)
    differs[:ages] = 0.0
    differs[ages:] += [*of_vintage[-1], *(a <= telling[-1] < z for a, z in best.spans)]
    variance = differs @ np.linalg.solve(best.fit.information, differs) + _OWN_VINTAGE**2
    every_age = np.searchsorted(bands, np.searchsorted(age_edges, np.arange(1, age.max() + 1)))
    factor = np.exp(by_vintage[vintage - oldest] + level[month])
    at_risk, met = (np.bincount(age, exposure * one)[1:] * 1.0 for one in (1.0, factor))
    return LossDrivers(
        first=first,
        loan_months=np.bincount(month, loans).astype(float),
        defaults=np.bincount(month, events).astype(float),
        expected=expected,
        spells=tuple(
            Spell(first + a, first + z - 1, float(np.exp(level[a]))) for a, z in pairwise(edges)
        ),
        trend=float(coefficients[ages]) if best is drifting else 0.0,
        trend_error=float(np.sqrt(np.linalg.inv(drifting.fit.information)[ages, ages])),
        cycle=cycle,
        next_error=float(np.sqrt(variance)),
        by_age=np.exp(coefficients[every_age]),
        met=ratio(met, at_risk, 1.0),
    )


def _long_run(levels: Floats) -> float:
    """The mean over a whole cycle. A recession may fill most of a shorter file, and good times
    are never far below the usual, so there it is the level of the best third of the months."""
    if len(levels) >= CYCLE_MONTHS:
        return float(np.log(np.exp(levels).mean()))
    return float(np.quantile(levels, 1 / 3, method="inverted_cdf"))


def risk_within_vintages(inputs: Floats, lives: Lives, weight: Floats, rows: Ints) -> Floats:
    """The slopes of the log hazard on some `inputs`, which have a line for each of the `rows`.

    Loans are compared only within a half-year of opening. So a column that merely drifts with
    time cannot stand in for the calendar.
    """
    assert lives.opened is not None
    curve = incidence(lives, weight)
    hazard = ratio(np.diff(curve.default), curve.on_book(np.arange(len(curve.default) - 1)), 0.0)
    so_far = np.append(0.0, (hazard + 0.01 * hazard.mean()).cumsum())
    weight = weight[rows] / weight[rows].mean()
    exposure = weight * (so_far[lives.exit[rows]] - so_far[lives.entry[rows]])
    opened = lives.opened[rows]
    period = (opened - opened.min()) // max(6, int(np.ptp(opened)) // _MOST_PERIODS + 1)
    flags = period[:, np.newaxis] == np.unique(period)
    precision = np.append(np.full(inputs.shape[1], _RIDGE), np.full(flags.shape[1], _ANY**-2))
    events = weight * (lives.event[rows] == DEFAULTED)
    fit = fit_poisson(np.hstack([inputs, flags]), events, exposure, precision)
    return fit.coefficients[: inputs.shape[1]]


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
    if lives.first_status is not None:
        # A history's first month cannot show who defaulted in it, and would pass for good times.
        month = cells // width + cells % width
        cells = cells[(month > month.min()) | events[cells[month == month.min()]].any()]
    return (
        oldest + cells // width,
        cells % width,
        loans[cells],
        exposure[cells],
        events[cells].astype(float),
    )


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
    ends = np.arange(len(surprise))
    fair = (variance > 5) & (ends - ends[:, np.newaxis] >= _SHORTEST_SPELL)
    score = ratio((surprise - surprise[:, np.newaxis]) ** 2, np.where(fair, variance, 0), 0.0)
    start, stop = np.unravel_index(score.argmax(), score.shape)
    return int(start), int(stop)
