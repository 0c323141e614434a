"""A cutoff for each segment, all under one set of limits.

Each limit gets a shadow price from the linear programme in which loans may be split. Several
policies are built at those prices, and the best that keeps the limits is refined by a search.

Totals here are arrays of profit and then of each limit's use, as in `linear_form`. `worth` is what
one unit of each counts for: 1 for profit, and minus its price for a limit.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Rule
from workbench.policy.limits import Limit, allowed
from workbench.policy.ranking import Ranking
from workbench.policy.ways.relaxation import Relaxation, Solution, linear_form

_DOING = "Setting a cutoff for each segment"
_STATES = 1_600
_SPARE_LOANS = (0, 1, 4, 16)


class Steps:
    """The applicants in steps, each of one segment and one PD, by segment and then by PD.

    A policy accepts each segment's first few steps, and is written as those `counts`. The steps
    serve for any limits with the same `shape_of`.
    """

    def __init__(self, plain: CutoffCurve, codes: Ints, limits: Sequence[Limit]) -> None:
        book = plain.book
        by_pd = plain.ranking.order
        self.order = by_pd[np.argsort(codes.astype(np.int16)[by_pd], kind="stable")]
        pds = book.pd[self.order]
        segment = np.sort(codes.astype(np.int16), kind="stable").astype(np.intp)

        # For each step: its first place in `order`, its PD and its segment.
        self.firsts = np.flatnonzero(np.r_[True, (np.diff(pds) != 0) | (np.diff(segment) != 0)])
        self.pd = pds[self.firsts]
        self.segment = segment[self.firsts]

        # For each segment: its steps, and the first of them.
        edges = np.searchsorted(self.segment, np.arange(codes.max() + 2))
        self.spans = [slice(start, stop) for start, stop in pairwise(edges)]
        self.starts = edges[:-1]

        # Each step's totals, their running sums, and its size: its capital, if any is held.
        checkpoint(_DOING)
        lines, self.bounds = linear_form(book, limits)
        self._unsized = np.array([True, *(limit.name != "capital" for limit in limits)])
        self._paths: dict[bytes, tuple[Ints, Floats]] = {}
        self.lines = self._by_step(lines)
        self.sums = np.zeros((len(lines), len(self.firsts) + 1))
        np.cumsum(self.lines, axis=1, out=self.sums[:, 1:])
        size = book.weight * (book.capital if book.capital.any() else 1.0)
        size = self._by_step(size)
        self.size = np.maximum(size, 1e-9 * size.mean())

    def under(self, book: Book, limits: Sequence[Limit]) -> Steps:
        """The same steps with the bounds of other limits of the same shape."""
        steps = copy(self)
        steps.bounds = np.array([limit.linear(book)[1] for limit in limits], dtype=float)
        return steps

    def _by_step(self, values: Floats) -> Floats:
        ordered = values.take(self.order, axis=-1)
        no_ties = len(self.firsts) == len(self.order)
        return ordered if no_ties else np.add.reduceat(ordered, self.firsts, axis=-1)

    def totals(self, counts: Ints) -> Floats:
        """A policy's profit and its use of each limit."""
        return (self.sums[:, self.starts + counts] - self.sums[:, self.starts]).sum(axis=1)

    def profit(self, counts: Ints) -> float:
        """A policy's profit; minus infinity if it breaks a limit."""
        totals = self.totals(counts)
        return float(totals[0]) if (totals[1:] <= self.bounds).all() else -np.inf

    def ranking(self, in_turn: Ints, turn: Floats) -> Ranking:
        """The applicants by their step's `turn`. With the steps `in_turn`, nothing is sorted."""
        key = np.empty(len(self.order))
        if len(turn) == len(key):
            rows, last = self.order.take(in_turn), np.ones(len(key) + 1, dtype=bool)
            key[self.order] = turn
        else:
            sizes = np.diff(self.firsts, append=len(key))
            key[self.order] = np.repeat(turn, sizes)
            counts = np.append(0, sizes[in_turn].cumsum())
            last = np.bincount(counts) > 0
            shift = self.firsts[in_turn] - counts[:-1]
            rows = self.order.take(np.repeat(shift, sizes[in_turn]) + np.arange(len(key)))
        return Ranking(key, rows, last, np.arange(-1.0, len(turn)).clip(0))

    def favourite(self, worth: Floats) -> Ints:
        """The counts that are best when each limit has a price and no bound."""
        value = worth @ self.sums
        return np.array([value[span.start : span.stop + 1].argmax() for span in self.spans])

    def slopes(self, worth: Floats) -> Floats:
        """Each step's worth for its capital, pooled so that it never rises within a segment."""
        checkpoint(_DOING)
        raw = worth @ self.lines / self.size
        parts = [
            scipy.optimize.isotonic_regression(
                raw[span], weights=self.size[span], increasing=False
            ).x
            for span in self.spans
            if span.stop > span.start
        ]
        return np.concatenate(parts)

    def path(self, worth: Floats) -> tuple[Ints, Floats]:
        """The steps by falling slope, and their running totals. The latest is remembered."""
        # A price on capital lowers every slope alike, so it cannot change the order.
        worth = worth * self._unsized + 0.0
        if (known := self._paths.get(worth.tobytes())) is None:
            path = np.argsort(-self.slopes(worth), kind="stable")
            self._paths.clear()
            known = self._paths[worth.tobytes()] = (
                path,
                self.lines.take(path, axis=1).cumsum(axis=1),
            )
        return known

    def along(self, worth: Floats) -> Ints:
        """The counts at the best allowed stop on the `path`."""
        path, sums = self.path(worth)
        keeps = (sums[1:] <= self.bounds[:, np.newaxis]).all(axis=0)
        stop = int(np.where(keeps, sums[0], -np.inf).argmax()) + 1
        return np.bincount(self.segment[path[:stop]], minlength=len(self.spans))

    def improved(self, counts: Ints, worth: Floats) -> Ints:
        """Search a grid of all the cutoffs, then ever finer grids around the best so far.

        Prices alone miss the best policy where a segment's riskier loans earn more than its safer.
        """
        lengths = np.array([span.stop - span.start for span in self.spans])
        grid = int(np.clip(400 // len(lengths), 24, 128))  # the cutoffs tried in a segment at once
        reach = lengths
        while True:
            lows = np.maximum(counts - reach, 0)
            highs = np.minimum(counts + reach, lengths)
            options = [
                np.union1d(np.linspace(low, high, grid).round().astype(np.intp), count)
                for low, high, count in zip(lows, highs, counts, strict=True)
            ]
            counts = max(counts, self._combined(options, worth), key=self.profit)
            if (np.minimum(2 * reach, lengths) < grid).all():
                return counts
            reach = np.maximum(reach // (grid // 6), grid // 2 - 1)

    def _combined(self, options: Sequence[Ints], worth: Floats) -> Ints:
        """The best allowed counts with one of the `options` for each segment.

        This is dynamic programming. Segments are added one at a time, and of partial policies that
        use about the same of the dearest limits only the best is kept.
        """
        totals = np.zeros((len(worth), 1))  # a column for each partial policy
        kept = []
        for start, own in zip(self.starts, options, strict=True):
            checkpoint(_DOING)
            kept.append(_survivors(totals, worth))
            added = self.sums.take(start + own, axis=1) - self.sums[:, [start]]
            totals = totals.take(kept[-1], axis=1)[:, :, np.newaxis] + added[:, np.newaxis]
            totals = totals.reshape(len(worth), -1)
        keeps = (totals[1:] <= self.bounds[:, np.newaxis]).all(axis=0)
        index = np.where(keeps, totals[0], -np.inf).argmax()
        # Trace the best policy back, from the last segment's option to the first's.
        counts = []
        for own, earlier in zip(options[::-1], kept[::-1], strict=True):
            counts.append(own[index % len(own)])
            index = earlier[index // len(own)]
        return np.array(counts[::-1])


def _survivors(totals: Floats, worth: Floats) -> Ints:
    """The partial policies to keep: all while they are few, else the best in each cell of a grid.

    The grid is over the use of the one or two limits with the most at stake.
    """
    if totals.shape[1] <= _STATES:
        return np.arange(totals.shape[1])
    low = totals.min(axis=1)
    width = np.ptp(totals, axis=1)
    stake = (-worth * width).clip(0)
    dearest = [line for line in np.argsort(-stake)[:2] if stake[line] > 0]
    side = int(_STATES ** (1 / (len(dearest) or 1)))
    cell = np.zeros(totals.shape[1], dtype=np.intp)
    for line in dearest:
        cell = cell * side + ((totals[line] - low[line]) / width[line] * (side - 1)).astype(np.intp)
    value = worth @ totals
    best_in_cell = np.full(_STATES, -np.inf)
    np.maximum.at(best_in_cell, cell, value)
    tops = np.flatnonzero(value == best_in_cell[cell])
    _, first_of_ties = np.unique(cell[tops], return_index=True)
    return tops[first_of_ties]


def shape_of(limits: Sequence[Limit]) -> tuple[Limit, ...]:
    """The limits, less the values that no loan's use of them depends on."""
    return tuple(one if one.kind.bottom else replace(one, value=0.0) for one in limits)


def by_segment(
    plain: CutoffCurve, codes: Ints, limits: Sequence[Limit], *, steps: Steps | None = None
) -> Rule:
    """An order of acceptance that passes through the best cutoffs found.

    At every threshold each segment has one cutoff on the PD. `plain` is the curve of one cutoff.
    `steps` are those of the `shape_of` the limits, where they are known already.
    """

    def reorder(other: Sequence[Limit]) -> CutoffCurve:
        return by_segment(plain, codes, other).curve

    steps = steps.under(plain.book, limits) if steps else Steps(plain, codes, limits)
    programme = Relaxation(steps.lines, lambda worth: steps.totals(steps.favourite(worth)))
    exact = programme.solve(steps.bounds)
    counts = _best_counts(steps, programme, exact, _one_cutoff_counts(steps, plain, limits))
    if steps.profit(counts) == -np.inf:
        return Rule(plain, reorder=reorder)

    # The accepted steps take their turns first, and on each side the steepest go first.
    checkpoint(_DOING)
    refused = np.arange(len(steps.pd)) >= (steps.starts + counts)[steps.segment]
    path = steps.path(np.r_[1.0, -exact.prices])[0]
    refused = refused[path]
    in_turn, turn = np.r_[path[~refused], path[refused]], np.empty(len(steps.pd))
    turn[in_turn] = np.arange(len(turn))
    return Rule(
        curve=CutoffCurve(plain.book, steps.ranking(in_turn, turn)),
        segments=codes,
        prices={
            limit.name: float(price) for limit, price in zip(limits, exact.prices, strict=True)
        },
        unlimited=float(programme.unlimited[0]),
        reorder=reorder,
    )


def _one_cutoff_counts(steps: Steps, plain: CutoffCurve, limits: Sequence[Limit]) -> Ints:
    """The best allowed single cutoff, written as counts of steps."""
    best = int(np.where(allowed(plain, limits), plain.profit, -np.inf).argmax())
    accepted = (steps.pd <= plain.cutoff_pd[best]) & (best > 0)
    return np.bincount(steps.segment[accepted], minlength=len(steps.spans))


def _best_counts(steps: Steps, programme: Relaxation, exact: Solution, single: Ints) -> Ints:
    """The most profitable policy found. It is never worse than the `single` cutoff."""
    worth = np.r_[1.0, -exact.prices]
    tried = [steps.favourite(worth), single]
    if exact.prices.any() and exact.feasible:
        # Whole loans rarely meet two limits exactly, so prices are also sought with some to spare.
        for spare in _SPARE_LOANS if np.count_nonzero(exact.prices) > 1 else (0,):
            checkpoint(_DOING)
            solution = programme.solve(steps.bounds - spare * programme.loan) if spare else exact
            tried.append(steps.along(np.r_[1.0, -solution.prices]))
        tried.append(steps.improved(max(tried, key=steps.profit), worth))
    return max(tried, key=steps.profit)
