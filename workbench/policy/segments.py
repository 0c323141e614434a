"""A cutoff for each segment, all under one set of limits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve, Ranking
from workbench.policy.decision import Rule, one_cutoff
from workbench.policy.limits import Limit, allowed
from workbench.policy.relaxation import Relaxation, linear_form

_DOING = "Setting a cutoff for each segment"
_STATES = 1_600
_SPARE_LOANS = (0, 1, 4, 16)


@dataclass(frozen=True, eq=False)
class SegmentKey:
    """An applicant's turn: that of the first step of their segment with their PD or more.

    The last segment is the whole portfolio, and serves for applicants whose segment is -1.
    """

    pds: Sequence[Floats]
    turns: Sequence[Floats]
    segments_of: Callable[[pd.DataFrame], Ints]

    def __call__(self, frame: pd.DataFrame, book: Book) -> Floats:
        codes, key = self.segments_of(frame), np.empty(len(book))
        for code in np.unique(codes):
            rows = codes == code
            turns = np.append(self.turns[code], np.inf)
            key[rows] = turns[np.searchsorted(self.pds[code], book.pd[rows])]
        return key


class _Steps:
    """The applicants in steps of one segment and one PD. A policy takes each segment's first few,
    and is written as those counts."""

    def __init__(self, plain: CutoffCurve, codes: Ints, limits: Sequence[Limit]) -> None:
        book, by_pd = plain.book, plain.ranking.order
        self.order = by_pd[np.argsort(codes[by_pd].astype(np.int16), kind="stable")]
        pds, segment = book.pd[self.order], codes[self.order]
        self.firsts = np.flatnonzero(np.r_[True, (np.diff(pds) != 0) | (np.diff(segment) != 0)])
        self.pd, self.segment = pds[self.firsts], segment[self.firsts]
        edges = np.searchsorted(self.segment, np.arange(codes.max() + 2))
        self.spans, self.starts = [slice(*pair) for pair in pairwise(edges)], edges[:-1]
        checkpoint(_DOING)
        lines, self.bounds = linear_form(book, limits)
        self.lines = np.add.reduceat(lines[:, self.order], self.firsts, axis=1)
        self.sums = np.c_[np.zeros(len(lines)), self.lines.cumsum(axis=1)]
        size = book.weight * (book.capital if book.capital.any() else 1.0)
        size = np.add.reduceat(size[self.order], self.firsts)
        self.size = np.maximum(size, 1e-9 * size.mean())

    def totals(self, counts: Ints) -> Floats:
        return (self.sums[:, self.starts + counts] - self.sums[:, self.starts]).sum(axis=1)

    def profit(self, counts: Ints) -> float:
        totals = self.totals(counts)
        return float(totals[0]) if (totals[1:] <= self.bounds).all() else -np.inf

    def favourite(self, worth: Floats) -> Ints:
        """The best policy when each use has a price and no bound."""
        value = worth @ self.sums
        return np.array([value[span.start : span.stop + 1].argmax() for span in self.spans])

    def slopes(self, worth: Floats) -> Floats:
        """Each step's worth for its capital, pooled so that it never rises within a segment."""
        checkpoint(_DOING)
        raw = worth @ self.lines / self.size
        parts = [
            isotonic_regression(raw[span], weights=self.size[span], increasing=False).x
            for span in self.spans
            if span.stop > span.start
        ]
        return np.concatenate(parts)

    def along(self, worth: Floats) -> Ints:
        """The best allowed stop when steps are taken by falling slope."""
        path = np.argsort(-self.slopes(worth), kind="stable")
        sums = self.lines[:, path].cumsum(axis=1)
        keeps = (sums[1:] <= self.bounds[:, np.newaxis]).all(axis=0)
        stop = int(np.where(keeps, sums[0], -np.inf).argmax()) + 1
        return np.bincount(self.segment[path[:stop]], minlength=len(self.spans))

    def improved(self, counts: Ints, worth: Floats) -> Ints:
        """Search a grid of all the cutoffs, then ever finer grids around the best so far.

        Prices alone miss the best policy where a segment's riskier loans earn more than its safer.
        """
        lengths = np.array([span.stop - span.start for span in self.spans])
        reach, grid = lengths, int(np.clip(400 // len(lengths), 24, 128))
        while True:
            options = [
                np.union1d(np.linspace(low, high, grid).round().astype(np.intp), count)
                for low, high, count in zip(
                    np.maximum(counts - reach, 0),
                    np.minimum(counts + reach, lengths),
                    counts,
                    strict=True,
                )
            ]
            counts = max(counts, self._combined(options, worth), key=self.profit)
            if (np.minimum(2 * reach, lengths) < grid).all():
                return counts
            reach = np.maximum(reach // (grid // 6), grid // 2 - 1)

    def _combined(self, options: Sequence[Ints], worth: Floats) -> Ints:
        """Dynamic programming: add one segment at a time, and of partial policies that use about
        the same of the dearest limits, keep only the best. While they are few, keep them all."""
        totals, kept = np.zeros((len(worth), 1)), []
        for start, own in zip(self.starts, options, strict=True):
            checkpoint(_DOING)
            kept.append(_survivors(totals, worth))
            added = self.sums[:, start + own] - self.sums[:, [start]]
            totals = (totals[:, kept[-1], np.newaxis] + added[:, np.newaxis]).reshape(
                len(worth), -1
            )
        keeps = (totals[1:] <= self.bounds[:, np.newaxis]).all(axis=0)
        index, counts = np.where(keeps, totals[0], -np.inf).argmax(), []
        for own, earlier in zip(options[::-1], kept[::-1], strict=True):
            counts.append(own[index % len(own)])
            index = earlier[index // len(own)]
        return np.array(counts[::-1])


def _survivors(totals: Floats, worth: Floats) -> Ints:
    if totals.shape[1] <= _STATES:
        return np.arange(totals.shape[1])
    low, width = totals.min(axis=1), np.ptp(totals, axis=1)
    stake = (-worth * width).clip(0)
    dearest = [line for line in np.argsort(-stake)[:2] if stake[line] > 0]
    cell, side = np.zeros(totals.shape[1], dtype=np.intp), int(_STATES ** (1 / (len(dearest) or 1)))
    for line in dearest:
        cell = cell * side + ((totals[line] - low[line]) / width[line] * (side - 1)).astype(np.intp)
    value, best = worth @ totals, np.full(_STATES, -np.inf)
    np.maximum.at(best, cell, value)
    tops = np.flatnonzero(value == best[cell])
    return tops[np.unique(cell[tops], return_index=True)[1]]


def by_segment(
    plain: CutoffCurve,
    codes: Ints,
    limits: Sequence[Limit],
    segments_of: Callable[[pd.DataFrame], Ints],
) -> Rule:
    """An order of acceptance that passes through the best cutoffs found.

    At every threshold each segment has one cutoff on the PD. `plain` is the curve of one cutoff.
    """
    steps = _Steps(plain, codes, limits)
    programme = Relaxation(steps.lines, lambda worth: steps.totals(steps.favourite(worth)))
    exact = programme.solve(steps.bounds)
    worth = np.r_[1.0, -exact.prices]
    single = int(np.where(allowed(plain, limits), plain.profit, -np.inf).argmax())
    under = (steps.pd <= plain.cutoff_pd[single]) & (single > 0)
    tried = [steps.favourite(worth), np.bincount(steps.segment[under], minlength=len(steps.spans))]
    if exact.prices.any() and exact.feasible:
        for spare in _SPARE_LOANS if np.count_nonzero(exact.prices) > 1 else (0,):
            checkpoint(_DOING)
            prices = programme.solve(steps.bounds - spare * programme.loan).prices
            tried.append(steps.along(np.r_[1.0, -prices]))
        tried.append(steps.improved(max(tried, key=steps.profit), worth))
    counts = max(tried, key=steps.profit)

    def reorder(other: Sequence[Limit]) -> CutoffCurve:
        return by_segment(plain, codes, other, segments_of).curve

    if steps.profit(counts) == -np.inf:
        return replace(one_cutoff(plain), reorder=reorder)
    checkpoint(_DOING)
    refused = np.arange(len(steps.pd)) >= (steps.starts + counts)[steps.segment]
    turn = np.empty(len(steps.pd))
    turn[np.lexsort((-steps.slopes(worth), refused))] = np.arange(len(turn))
    key = np.empty(len(codes))
    key[steps.order] = np.repeat(turn, np.diff(steps.firsts, append=len(codes)))
    curve = CutoffCurve(plain.book, Ranking.of(key))
    # An unknown segment gets the one cutoff that accepts as many applicants as the rule does.
    shared = np.searchsorted(curve.accept_rate[1:-1], plain.accept_rate[1:] - 1e-12) * 1.0
    return Rule(
        curve,
        SegmentKey(
            [*(steps.pd[span] for span in steps.spans), plain.cutoff_pd[1:]],
            [*(turn[span] for span in steps.spans), shared],
            segments_of,
        ),
        {limit.name: float(price) for limit, price in zip(limits, exact.prices, strict=True)},
        float(programme.unlimited[0]),
        reorder,
    )
