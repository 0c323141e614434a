"""The default curve: each loan's monthly chances of default and of prepayment, by months on book.

Within a band of months the chain over on book, prepaid and default is homogeneous, so its
z-transform is a geometric series (Boyle 1974), and the bands follow one another. A present value
is that transform at z = the discount factor.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints, ratio
from workbench.data.formulas.calculation import stacked
from workbench.data.formulas.tree import Node, named
from workbench.markov.chain import Chain
from workbench.markov.lattice import LEVELS, Places
from workbench.markov.timing import PdTiming, log_hazard, pd_of, tilted_matrices

STATES = ("On book", "Prepaid", "Default")
MOST_EXITS = 0.999  # the highest chance of leaving the book in a month
_ANCHOR_STEPS = 12
_PRINTED_STEPS = 4  # A formula cannot stop early. These meet the PD to about nine digits.
_NO_END = 10_000  # months


@dataclass(frozen=True, eq=False)
class Transforms:
    """For each loan, the sums over months t of z^t times a chance.

    That is the chance of being `on_book` as month t begins, of `default` in it, and of being
    `prepaid` in it.
    """

    on_book: Floats
    default: Floats
    prepaid: Floats


class ExitProbabilities:
    """Each loan's (down) chance of being `on_book` as a month (across) begins, and of `default`.

    With `places`, the tables given are those of a grid of PDs, between which the loans lie.
    """

    def __init__(self, default: Floats, on_book: Floats, places: Places | None = None) -> None:
        self._default, self._on_book, self._places = default, on_book, places

    @cached_property
    def default(self) -> Floats:
        return self._places.rows(self._default) if self._places else self._default

    @cached_property
    def on_book(self) -> Floats:
        return self._places.rows(self._on_book) if self._places else self._on_book


@dataclass(frozen=True, eq=False)
class DefaultCurve:
    """`default` and `prepay` are monthly chances, by band (down) and by loan (across).

    Band b covers the months after `edges[b]`, up to `edges[b + 1]`; the last goes on for ever. A
    default is dated at the first missed payment, and counts as one `delay` months later.
    """

    edges: Ints
    default: Floats
    prepay: Floats
    delay: int = 0

    def transforms(self, z: Floats | float, months: Any, since: Ints | int = 0) -> Transforms:
        """The sums over the `months` after the age `since`, for a loan on book at that age."""
        log_z, end = np.log(z), since + months
        on_book: Any = 0.0
        default: Any = 0.0
        prepaid: Any = 0.0
        log_reached, latest = 0.0 + log_z, np.max(end)
        for band, (start, stop) in enumerate(pairwise([*self.edges.tolist(), _NO_END])):
            if band and start >= latest:
                break
            length = np.maximum(np.minimum(end, stop) - np.maximum(since, start), 0)
            log_step = np.log1p(-self.default[band] - self.prepay[band]) + log_z
            series = np.exp(log_reached) * geometric(log_step, length)
            on_book += series
            default += series * self.default[band]
            prepaid += series * self.prepay[band]
            log_reached += length * log_step
        return Transforms(on_book=on_book, default=default, prepaid=prepaid)

    def default_by(self, months: Any) -> Floats:
        """The chance of having been counted as a default within so many months."""
        return self.transforms(1.0, np.maximum(months - self.delay, 0)).default

    def monthly(self, months: int) -> tuple[Floats, Floats]:
        """The chances of default and of prepayment, with a row for each of the months 1, 2..."""
        band = np.searchsorted(self.edges, np.arange(months), side="right") - 1
        return self.default[band], self.prepay[band]

    def anchored(self, pd: Floats, months: Any, *, throughout: bool) -> DefaultCurve:
        """The curves with each one's default hazard scaled until its PD over `months` is `pd`.

        Unless `throughout`, bands that begin after those months keep their hazard.
        """
        window, printing = np.maximum(months - self.delay, 1), isinstance(pd, Node)
        wanted, curve = log_hazard(np.clip(pd, 1e-12, 1 - 1e-9)), self
        shift: Any = 0.0
        last = None
        for _ in range(_PRINTED_STEPS if printing else _ANCHOR_STEPS):
            reached = np.clip(curve.transforms(1.0, window).default, 1e-15, 1 - 1e-12)
            gap = wanted - log_hazard(reached)
            if np.max(np.abs(gap)) < 1e-8:
                break
            # The secant method, on a scale where the slope is nearly 1.
            slope = 1.0 if last is None else _slope(shift - last[0], last[1] - gap)
            last, shift = (shift, gap), np.clip(shift + gap / slope, -40, 40)
            shift = named("hazard shift", shift) if printing else shift
            times = np.exp(shift)
            default = [
                np.minimum(
                    hazard * (times if throughout else np.where(start < window, times, 1.0)),
                    MOST_EXITS - prepay,
                )
                for start, hazard, prepay in zip(
                    self.edges.tolist(), self.default, self.prepay, strict=True
                )
            ]
            curve = replace(self, default=stacked(default))
        return curve

    def scaled(self, times: Any) -> DefaultCurve:
        """With each band's hazard of default multiplied: by a number, or by one for each loan."""
        bands = zip(self.default, times, self.prepay, strict=True)
        default = [np.minimum(hazard * by, MOST_EXITS - prepay) for hazard, by, prepay in bands]
        return replace(self, default=stacked(default))

    def from_age(self, age: Ints, months: int) -> DefaultCurve:
        """The next `months` of loans that are on time at an `age`, with a band for each month.

        A default then falls in the month in which it counts as one.
        """
        ages = age[:, np.newaxis] + np.arange(months) - self.delay
        band_of_age = np.searchsorted(self.edges, np.arange(ages.max() + 2), side="right") - 1
        cells = band_of_age[ages.clip(0)] * len(age) + np.arange(len(age))[:, np.newaxis]
        default, prepay = self.default.take(cells), self.prepay.take(cells)
        # A loan that is on time today cannot count as a default before the delay is over.
        default[:, : self.delay] = prepay[:, : self.delay] = 0.0
        return DefaultCurve(np.arange(months), default.T, prepay.T)

    def shifted(self, shift: Floats) -> DefaultCurve:
        """With `shift` added to each band's log odds of default. Its last value goes on."""
        odds = np.exp(shift.take(np.arange(len(self.edges)), mode="clip"))[:, np.newaxis]
        return replace(self, default=self.default * odds / (1 + self.default * (odds - 1)))

    def exits(self, places: Places | None = None) -> ExitProbabilities:
        """What becomes of the loans, on a curve with a band for each month."""
        default = self.default.T
        stays = (1 - default - self.prepay.T).clip(0)
        on_book = np.ones_like(stays)
        np.cumprod(stays[:, :-1], axis=1, out=on_book[:, 1:])
        return ExitProbabilities(default * on_book, on_book, places)


def default_delay(chain: Chain) -> int:
    """The months from a first missed payment until the chain counts the account as a default."""
    missed = max(int(chain.months_late()[chain.default]), 1)
    return int(min(missed, chain.quickest_default)) - 1


def constant_hazard(pd: Floats, months: Any) -> DefaultCurve:
    """The curves of loans that never prepay, and default with the chance `pd` within `months`."""
    monthly = -np.expm1(np.log1p(-np.clip(pd, 1e-12, 1 - 1e-9)) / months)
    default = stacked([np.minimum(monthly, MOST_EXITS)])
    return DefaultCurve(np.zeros(1, np.intp), default, np.zeros((1, *np.shape(pd))))


def from_matrices(chain: Chain, matrices: Floats, months: int) -> DefaultCurve:
    """The curves of new loans on delinquency matrices with the states of `chain`."""
    delay = default_delay(chain)
    shares = np.zeros((len(matrices), 1, len(chain.states)))
    shares[:, 0, chain.start] = 1.0
    defaulted, closed = np.zeros((2, months + delay + 1, len(matrices)))
    for month in range(1, months + delay + 1):
        shares = shares @ matrices
        defaulted[month], closed[month] = shares[:, 0, chain.default], shares[:, 0] @ chain.closed()
    defaulted, closed = defaulted[delay:], closed[: months + 1]
    on_book = (1 - defaulted - closed)[:-1]
    prepay = ratio(np.diff(closed, axis=0), on_book, 0.0).clip(0, 0.9)
    default = ratio(np.diff(defaulted, axis=0), on_book, 0.0).clip(1e-12, MOST_EXITS - prepay)
    return DefaultCurve(np.arange(months), default, prepay, delay)


def from_state(timing: PdTiming, state: int, months: int) -> DefaultCurve:
    """The next `months` of accounts in one `state` of the timing's chain, at each of `LEVELS`."""
    defaulted = timing.curves(pd_of(LEVELS), months, state)
    closed = np.zeros_like(defaulted)
    if (chain := timing.chain) is not None and chain.closed().any():
        matrices = tilted_matrices(chain, timing.factor(pd_of(LEVELS)))
        shares = matrices[:, [state]]
        for month in range(months):
            closed[:, month] = shares[:, 0] @ chain.closed()
            shares = shares @ matrices
        closed = np.minimum(closed, 1 - defaulted[:, -1:])
    on_book = np.column_stack([np.ones(len(LEVELS)), (1 - defaulted - closed)[:, :-1]])
    default = ratio(np.diff(defaulted, prepend=0.0), on_book, 0.0).clip(0, 1)
    prepay = ratio(np.diff(closed, prepend=0.0), on_book, 0.0).clip(0, 1 - default)
    return DefaultCurve(np.arange(months), default.T, prepay.T)


def geometric(log_ratio: Any, length: Any) -> Floats:
    """1 + r + ... + r^(length - 1)."""
    with np.errstate(invalid="ignore", divide="ignore"):
        series = np.expm1(length * log_ratio) / np.expm1(log_ratio)
    return np.where(np.abs(log_ratio) < 1e-12, length, series)


def _slope(moved: Floats, gained: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(np.abs(moved) > 1e-9, np.clip(gained / moved, 0.2, 2), 1.0)
