"""Monthly hazards of default and of prepayment, by band of age and by applicant.

A loan counts once for each band, with the months that it spent there. The hazard is the band's
rate times exp(inputs @ slopes).
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints, State, checked_array
from workbench.core.progress import pieces
from workbench.core.threads import side_by_side
from workbench.data.formulas.calculation import stacked
from workbench.data.lives import DEFAULTED, REPAID, Lives
from workbench.markov.curve import MOST_EXITS, DefaultCurve
from workbench.markov.cycle import Cycle
from workbench.markov.hazard_fit import Cohort, fit_hazard
from workbench.markov.timing import log_hazard

EDGES = (0, 2, 4, 6, 9, 12, 18, 24, 30, 36, 48, 60, 84, 120, 180)
FIRST_YEAR = 12
_EVENTS_A_BAND = 20
# How far a slope is believed to lie from its prior, for one standard deviation of its input.
_SPREAD, _LATER_SPREAD = 0.5, 0.1
# What each month of age (across) counts for in each vintage (down), and each loan's vintage.
Clock = tuple[Floats, Ints]


@dataclass(frozen=True, eq=False)
class Hazard:
    """`rates` has a value for each band, and `slopes` a row."""

    rates: Floats
    slopes: Floats

    def of(self, inputs: Sequence[Floats]) -> list[Floats]:
        """The monthly chances in each band. Inputs that are left off the end count as 0."""
        slopes = [tuple(line) for line in self.slopes.tolist()]
        times = {line: np.exp(sum(map(operator.mul, inputs, line))) for line in set(slopes)}
        return [times[line] * rate for line, rate in zip(slopes, self.rates.tolist(), strict=True)]


@dataclass(frozen=True, eq=False)
class AgeHazards:
    """Both hazards. Inputs are held within `low` and `high`, and standardised.

    The first input is the log hazard of the applicant's PD. Past the `oldest` age that was seen,
    the last band's rates go on.
    """

    edges: Ints
    default: Hazard
    prepay: Hazard
    centre: Floats
    spread: Floats
    low: Floats
    high: Floats
    oldest: int
    delay: int = 0

    def curve(self, inputs: Iterable[Floats]) -> DefaultCurve:
        """Inputs that are left off the end, as a new loan's vintage is, are taken as average."""
        scales = zip(inputs, self.low, self.high, self.centre, self.spread, strict=False)
        standard = [(np.clip(x, low, high) - mean) / unit for x, low, high, mean, unit in scales]
        prepay = [np.minimum(one, 0.9) for one in self.prepay.of(standard)]
        pairs = zip(self.default.of(standard), prepay, strict=True)
        default = [np.clip(one, 1e-12, MOST_EXITS - early) for one, early in pairs]
        return DefaultCurve(self.edges, stacked(default), stacked(prepay), self.delay)

    def to_state(self) -> State:
        return {**vars(self), "default": vars(self.default), "prepay": vars(self.prepay)}

    @classmethod
    def from_state(cls, state: State) -> AgeHazards:
        edges = checked_array(state["edges"], (len(state["edges"]),)).astype(np.intp)
        width = len(state["centre"])
        if edges[0] != 0 or (np.diff(edges) <= 0).any() or min(state["spread"]) <= 0:
            raise ValueError("the bands of age are not in order")

        def hazard(part: State) -> Hazard:
            rates = checked_array(part["rates"], edges.shape).clip(0, 1)
            return Hazard(rates, checked_array(part["slopes"], (len(edges), width)))

        scales = ("centre", "spread", "low", "high")
        return cls(
            edges=edges,
            default=hazard(state["default"]),
            prepay=hazard(state["prepay"]),
            oldest=int(state["oldest"]),
            delay=int(state["delay"]),
            **{key: checked_array(state[key], (width,)) for key in scales},
        )


def risk_input(pds: Floats) -> Floats:
    """The first input of the hazards."""
    return log_hazard(np.clip(pds, 1e-9, 1 - 1e-9))


def fit_age_hazards(
    lives: Lives,
    inputs: Floats,
    *,
    weight: Floats,
    terms: Ints,
    window: int | None,
    delay: int = 0,
    order: Ints | None = None,
    cycle: Cycle | None = None,
) -> AgeHazards:
    """Both hazards from some loans' lives. A band ends at `window`, so that a PD can be set there.

    A loan repaid at its term has not prepaid, and a default after it falls in its last month.
    The sums are in single precision, so their last digits follow the `order` of the loans.
    The hazard of default is that which is left when the `cycle` has been allowed for.
    """
    exit = np.minimum(lives.exit, terms)
    rows = (
        np.flatnonzero(exit > lives.entry) if order is None else order[(exit > lives.entry)[order]]
    )
    vintage = cycle.lines(lives.opened) if cycle and lives.opened is not None else 0 * exit
    course, one_of_each = _courses(
        lives.entry, exit, lives.event, exit == terms, vintage, rows=rows
    )
    entry, exit = lives.entry[one_of_each], exit[one_of_each]
    event, terms = lives.event[one_of_each], terms[one_of_each]
    oldest = int(exit.max())
    edges = np.unique([0, *(edge for edge in (*EDGES, window or 0) if edge < oldest)])

    lines, centre = _centred_lines(inputs, rows)
    low, high = centre + lines.min(axis=1), centre + lines.max(axis=1)
    spread = np.sqrt([float(line @ line) / len(line) for line in lines])
    spread = np.where(high > low, spread, 1.0)
    lines /= spread.astype(lines.dtype)[:, np.newaxis]
    weight = weight[rows].astype(lines.dtype)
    cohort = Cohort(inputs=lines, weight=weight / weight.mean(), course=course)

    loans = np.bincount(course)
    no_effect = np.zeros(len(lines))
    as_the_pd_says = np.r_[spread[0], no_effect[1:]]
    fit = partial(_fit_in_two_parts, cohort, edges, entry=entry)
    prepaid = loans * ((event == REPAID) & (exit < terms))
    clock = None if cycle is None else (cycle.of_vintages(oldest), vintage[one_of_each])
    defaulted = loans * (event == DEFAULTED)
    fits = [
        partial(fit, exit=exit, events=defaulted, prior=as_the_pd_says, clock=clock),
        partial(fit, exit=np.minimum(exit, terms - 1), events=prepaid, prior=no_effect),
    ]
    default, prepay = side_by_side(operator.call, fits, rows=len(rows))
    # A riskier PD than any seen must still mean more risk, as in a scenario.
    low[0], high[0] = -1e3, 1e3
    return AgeHazards(
        edges=edges,
        default=default,
        prepay=prepay,
        centre=centre,
        spread=spread,
        low=low,
        high=high,
        oldest=oldest,
        delay=delay,
    )


def months_in_bands(edges: Ints, entry: Ints, exit: Ints, clock: Clock | None = None) -> Floats:
    """The months that each loan (across) was at risk in each band (down)."""
    if clock is None:
        clock = np.ones((1, max(int(exit.max()), 1))), np.zeros(len(entry), np.intp)
    passed, line = np.pad(clock[0].cumsum(axis=1), ((0, 0), (1, 0))), clock[1]
    stops = [*edges[1:], np.iinfo(np.int32).max]
    months = np.empty((len(edges), len(entry)))
    for band, start, stop in zip(months, edges, stops, strict=True):
        last = np.minimum(exit, stop).clip(0)
        band[:] = passed[line, last] - passed[line, np.minimum(np.maximum(entry, start), last)]
    return months


def _courses(entry: Ints, *parts: Ints | Bools, rows: Ints) -> tuple[Ints, Ints]:
    """A number for each of the `rows`, shared by those alike in all parts, and a row for each."""
    code = entry.astype(np.int64)
    for part in parts:
        code *= int(part.max()) - int(part.min()) + 1
        code += part
    course, distinct = pd.factorize(code[rows], size_hint=1_000)
    one_of_each = np.empty(len(distinct), dtype=np.intp)
    one_of_each[course] = rows
    return course, one_of_each


def _centred_lines(inputs: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """Some rows less their mean, with a line for each input; and that mean.

    The lines have single precision, which halves the time and is far inside any sampling error.
    """
    lines = np.empty((inputs.shape[1], len(rows)), np.float32)
    for part in pieces(len(rows)):
        lines[:, part] = inputs.take(rows[part], axis=0).T
    centre = lines.mean(axis=1)
    lines -= centre[:, np.newaxis]
    return lines, centre.astype(np.float64)


def _fit_in_two_parts(
    cohort: Cohort,
    edges: Ints,
    *,
    entry: Ints,
    exit: Ints,
    events: Ints,
    prior: Floats,
    clock: Clock | None = None,
) -> Hazard:
    """What is known at application fades, so the first year and the rest have their own slopes.

    `entry`, `exit` and the count of `events` have a value for each of the cohort's courses.
    """
    pooled = _pooled_edges(edges, ages=exit[events > 0], events=events[events > 0])
    months = months_in_bands(pooled, entry, exit, clock)
    band = np.where(events > 0, np.searchsorted(pooled, exit) - 1, -1)
    split = int(np.searchsorted(pooled, FIRST_YEAR))
    parts = [slice(0, split), slice(split, len(pooled))] if 0 < split < len(pooled) else []
    # With two parts, the common slopes are only their prior.
    common = fit_hazard(
        cohort, months, band, prior=prior, precision=_SPREAD**-2, roughly=bool(parts)
    )
    rates, slopes = common.rates.copy(), np.tile(common.slopes, (len(pooled), 1))
    for part in parts:
        within = np.where((band >= part.start) & (band < part.stop), band - part.start, -1)
        own = fit_hazard(
            cohort, months[part], within, prior=common.slopes, precision=_LATER_SPREAD**-2
        )
        rates[part], slopes[part] = own.rates, own.slopes
    place = np.searchsorted(pooled, edges, side="right") - 1
    return Hazard(rates[place], slopes[place])


def _pooled_edges(edges: Ints, *, ages: Ints, events: Ints) -> Ints:
    """The edges that leave each band enough of the `events`, which fell at these `ages`."""
    counts = np.bincount(np.searchsorted(edges, ages) - 1, events, len(edges))
    kept, held = [0], 0
    for band, count in enumerate(counts):
        if held >= _EVENTS_A_BAND and counts[band:].sum() >= _EVENTS_A_BAND:
            kept, held = [*kept, band], 0
        held += count
    return edges[kept]
