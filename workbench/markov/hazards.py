"""Monthly hazards of default and of prepayment, by band of age and by applicant.

A loan counts once for each band, with the months that it spent there. The hazard is the band's
rate times exp(inputs @ slopes), which is Poisson regression with the rates worked out exactly.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints, State
from workbench.core.progress import checkpoint
from workbench.data.lives import DEFAULTED, REPAID, Lives
from workbench.markov.banded import MOST_EXITS, BandedChains
from workbench.models.logistic import pieces
from workbench.models.scorers import checked_array

EDGES = (0, 2, 4, 6, 9, 12, 18, 24, 30, 36, 48, 60, 84, 120, 180)
FIRST_YEAR = 12
_EVENTS_A_BAND = 20
# How far a slope is believed to lie from its prior, for one standard deviation of its input.
_SPREAD, _LATER_SPREAD = 0.5, 0.1


@dataclass(frozen=True, eq=False)
class Hazard:
    """`rates` has a value for each band, and `slopes` a row."""

    rates: Floats
    slopes: Floats

    def of(self, inputs: Floats) -> Floats:
        """The monthly chances, with a row for each band and a column for each row of inputs."""
        distinct, band = np.unique(self.slopes, axis=0, return_inverse=True)
        return self.rates[:, np.newaxis] * np.exp(distinct @ inputs.T)[band.ravel()]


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

    def chains(self, inputs: Floats) -> BandedChains:
        """Inputs that are left off the end, as a new loan's vintage is, are taken as average."""
        given = inputs.shape[1]
        standard = np.zeros((len(inputs), len(self.centre)))
        standard[:, :given] = inputs.clip(self.low[:given], self.high[:given]) - self.centre[:given]
        standard /= self.spread
        prepay = np.minimum(self.prepay.of(standard), 0.9)
        default = np.clip(self.default.of(standard), 1e-12, MOST_EXITS - prepay)
        return BandedChains(self.edges, default, prepay, self.delay)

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


def fit_age_hazards(
    lives: Lives, inputs: Floats, *, weight: Floats, terms: Ints, window: int | None, delay: int = 0
) -> AgeHazards:
    """Both hazards from some loans' lives. A band ends at `window`, so that a PD can be set there.

    A loan repaid at its term has not prepaid, and a default after it falls in its last month.
    """
    exit = np.minimum(lives.exit, terms)
    rows = np.flatnonzero(exit > lives.entry)
    # Loans with the same months at risk lie side by side, and are summed before they meet a band.
    span = (2 * (lives.entry * (int(exit.max()) + 1) + exit) + (exit == terms))[rows]
    order = np.argsort(span.astype(np.min_scalar_type(span.max())), kind="stable")
    rows, spans = rows[order], np.flatnonzero(np.diff(span[order], prepend=-1))
    entry, exit, event, terms = lives.entry[rows], exit[rows], lives.event[rows], terms[rows]
    inputs, weight = _by_column(inputs, rows), weight[rows] / weight[rows].mean()
    oldest = int(exit.max())
    edges = np.unique([0, *(edge for edge in (*EDGES, window or 0) if edge < oldest)])
    low, high, centre = inputs.min(axis=0), inputs.max(axis=0), inputs.mean(axis=0)
    inputs -= centre
    spread = np.sqrt([column @ column / len(column) for column in inputs.T])
    spread = np.where(spread > 1e-9, spread, 1.0)
    inputs /= spread
    prior = np.zeros(inputs.shape[1])
    early = (event == REPAID) & (exit < terms)
    prepay = _fit_in_two_parts(
        edges, entry, np.minimum(exit, terms - 1), early, inputs, weight, prior, spans
    )
    prior[0] = spread[0]
    default = _fit_in_two_parts(
        edges, entry, exit, event == DEFAULTED, inputs, weight, prior, spans
    )
    # A riskier PD than any seen must still mean more risk, as in a scenario.
    low[0], high[0] = -1e3, 1e3
    return AgeHazards(edges, default, prepay, centre, spread, low, high, oldest, delay)


def months_in_bands(edges: Ints, entry: Ints, exit: Ints) -> Floats:
    """The months that each loan (across) was at risk in each band (down)."""
    stops = [*edges[1:], np.iinfo(np.int32).max]
    months = np.empty((len(edges), len(entry)))
    for line, start, stop in zip(months, edges, stops, strict=True):
        line[:] = (np.minimum(exit, stop) - np.maximum(entry, start)).clip(0)
    return months


def fit_hazard(
    months: Floats,
    band: Ints,
    inputs: Floats,
    weight: Floats,
    *,
    prior: Floats,
    precision: float,
    spans: Ints | None = None,
) -> tuple[Floats, Floats]:
    """Each band's rate and the common slopes. `band` is that of a loan's event, or -1 for none.

    The slopes are pulled to `prior` with this `precision`. `months` has a column for each loan, or
    for each run of loans that begins at one of `spans`.
    """
    spans = np.arange(len(band)) if spans is None else spans
    happened, lines = band >= 0, inputs.T
    events = np.bincount(band[happened], weight[happened], len(months))
    total, slopes = lines @ (weight * happened), prior.copy()
    sizes = np.diff(spans, append=len(band))
    for _ in range(50):
        checkpoint()
        risk = weight * np.exp((slopes @ lines).clip(-30, 30))
        at_risk = np.maximum(months @ np.add.reduceat(risk, spans), 1e-300)
        rates = events / at_risk
        sums, products = _moments(lines, risk, np.repeat(rates @ months, sizes), spans)
        means = months @ sums.T / at_risk[:, np.newaxis]
        gradient = total - events @ means - precision * (slopes - prior)
        curvature = products - (means.T * events) @ means
        step = np.linalg.solve(curvature + (precision + 1e-9) * np.eye(len(slopes)), gradient)
        slopes += step / max(np.abs(step).max(), 1)
        # The next step would be about the square of this one.
        if np.abs(step).max() < 1e-3:
            return rates * np.exp(-means @ step), slopes
    return rates, slopes


def _moments(lines: Floats, risk: Floats, hazard: Floats, spans: Ints) -> tuple[Floats, Floats]:
    """Each input times the risk, by span; and the inputs' products times the events expected."""
    sums, products = np.zeros((len(lines), len(spans))), np.zeros((len(lines), len(lines)))
    for rows in pieces(len(risk)):
        first, last = np.searchsorted(spans, [rows.start + 1, rows.stop]) - [1, 0]
        weighted = lines[:, rows] * risk[rows]
        starts = (spans[first:last] - rows.start).clip(0)
        sums[:, first:last] += np.add.reduceat(weighted, starts, axis=1)
        weighted *= hazard[rows]
        products += weighted @ lines[:, rows].T
    return sums, products


def _by_column(inputs: Floats, rows: Ints) -> Floats:
    """A copy of some rows, in which each column lies together in memory."""
    copy = np.empty((len(rows), inputs.shape[1]), order="F")
    for part in pieces(len(rows)):
        copy[part] = inputs.take(rows[part], axis=0)
    return copy


def _fit_in_two_parts(
    edges: Ints,
    entry: Ints,
    exit: Ints,
    event: Bools,
    inputs: Floats,
    weight: Floats,
    prior: Floats,
    spans: Ints,
) -> Hazard:
    """What is known at application fades, so the first year and the rest have their own slopes."""
    pooled = _pooled_edges(edges, exit[event])
    months = months_in_bands(pooled, entry[spans], exit[spans])
    band = np.where(event, np.searchsorted(pooled, exit) - 1, -1)
    rates, common = fit_hazard(
        months, band, inputs, weight, prior=prior, precision=_SPREAD**-2, spans=spans
    )
    slopes, split = np.tile(common, (len(pooled), 1)), int(np.searchsorted(pooled, FIRST_YEAR))
    for part in (slice(0, split), slice(split, len(pooled))) if 0 < split < len(pooled) else ():
        own = np.where((band >= part.start) & (band < part.stop), band - part.start, -1)
        rates[part], slopes[part] = fit_hazard(
            months[part],
            own,
            inputs,
            weight,
            prior=common,
            precision=_LATER_SPREAD**-2,
            spans=spans,
        )
    place = np.searchsorted(pooled, edges, side="right") - 1
    return Hazard(rates[place], slopes[place])


def _pooled_edges(edges: Ints, ages: Ints) -> Ints:
    """The edges that leave each band enough of the events at these `ages`."""
    counts = np.bincount(np.searchsorted(edges, ages) - 1, minlength=len(edges))
    kept, held = [0], 0
    for band, count in enumerate(counts):
        if held >= _EVENTS_A_BAND and counts[band:].sum() >= _EVENTS_A_BAND:
            kept, held = [*kept, band], 0
        held += count
    return edges[kept]
