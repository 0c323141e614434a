"""Ordering columns by what they say about the outcome, and choosing those worth a model's while."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint
from workbench.features.binned_sample import Sample, tally
from workbench.features.information import (
    COMMON_LEVELS,
    chance_gain,
    information_value,
    log_likelihood_gain,
    mutual_information,
    pooled_codes,
    pooling,
    regroup,
)

ORDERINGS = {
    "conditional": "Conditional on all chosen (CMIM)",
    "chain": "Second-order chain (Boyle)",
    "first": "Each column by itself",
}
QUANTILE_BINS = 12
# Lenient, like Akaike's criterion: losing a weak column costs more than keeping an idle one.
SIGNIFICANCE = 0.15
# A column repeats another if they overlap, and what it adds is slight or could be chance.
# Without the first test, a weak column would be lost in the noise of a table of two.
OVERLAP = 0.25
NEAR_COPY = 0.7
OWN_SHARE = 0.05
_PAIR_BINS = 6
_PAIR_ROWS = 50_000


@dataclass(frozen=True)
class Step:
    """A column's place in an ordering. `gain` is the criterion's value there, in nats."""

    index: int
    gain: float
    repeats: int | None = None


class Information:
    """The information in a sample's columns, alone and in pairs.

    With `corrected` off, the sample's own bins are used as they are and chance is not taken off.
    """

    def __init__(self, sample: Sample, corrected: bool = True) -> None:
        self.sample = sample
        self.corrected = corrected
        self._given: dict[tuple[int, int], tuple[float, float]] = {}
        self._pairs: dict[tuple[int, int], Floats] = {}
        self._codes: dict[int, Ints] = {}
        self.tables = [
            regroup(counts, self._mapping(index, QUANTILE_BINS, COMMON_LEVELS))
            for index, counts in enumerate(sample.counts)
        ]
        measures = [self._measure(table, sample.scale) for table in self.tables]
        self.single, self.p_value = np.array(measures).T

    def _measure(self, table: Floats, scale: tuple[float, float]) -> tuple[float, float]:
        """The population's information, and the G test's p-value on the rows as sampled."""
        gain = max(log_likelihood_gain(table), 1e-12)
        chance = chance_gain(table)
        real = max(1 - chance / gain, 0) if self.corrected else 1.0
        p_value = float(chdtrc(max(2 * chance, 1), 2 * gain)) if chance > 1e-6 else 1.0
        return mutual_information(table * scale) * real, p_value

    @property
    def information_values(self) -> Floats:
        return np.array([information_value(table) for table in self.tables])

    def _mapping(self, index: int, most: int, most_levels: int) -> Ints:
        bins = self.sample.bins[index]
        if not self.corrected:
            return np.arange(len(bins))
        return pooled_codes(pooling(bins, self.sample.counts[index], most, most_levels), bins)

    @cached_property
    def _part(self) -> Sample:
        return self.sample.at_most(_PAIR_ROWS)

    def pair_codes(self, index: int) -> Ints:
        """A column's codes in bins wide enough for a table of two columns, on part of the rows."""
        if index not in self._codes:
            if self.corrected or len(self.sample.bins[index]) <= 64:
                mapping = self._mapping(index, _PAIR_BINS, 30)
            else:
                bins = self.sample.bins[index]
                mapping = pooled_codes(pooling(bins, self.sample.counts[index], 32, 32), bins)
            self._codes[index] = mapping.astype(np.int16)[self._part.codes[index]]
        return self._codes[index]

    def given(self, index: int, known: int) -> float:
        """What a column says about the outcome once another is known, in nats."""
        return self._conditional(index, known)[0]

    def _conditional(self, index: int, known: int) -> tuple[float, float]:
        """The conditional information and its p-value."""
        if (index, known) not in self._given:
            self._given[index, known] = self._measure(self._pair(index, known), self._part.scale)
        return self._given[index, known]

    def _pair(self, index: int, known: int) -> Floats:
        """Goods and bads by the known column's code, and then by the other's."""
        if (index, known) not in self._pairs:
            codes, other = self.pair_codes(index), self.pair_codes(known)
            width, height = int(codes.max()) + 1, int(other.max()) + 1
            part = self._part
            cells = tally(other * width + codes, width * height, part.bad, part.uneven_weight)
            self._pairs[index, known] = cells.reshape(height, width, 2)
        return self._pairs[index, known]

    def overlap(self, index: int, known: int) -> float:
        """The share of a column's entropy that the known column accounts for, from 0 to 1."""
        table = self._pair(index, known).sum(axis=2)
        whole = log_likelihood_gain(np.diag(table.sum(axis=0)))
        shared = log_likelihood_gain(table) - chance_gain(table)
        return float(np.clip(shared / whole, 0, 1)) if whole > 1e-9 else 0.0

    def order(self, method: str, most: int, first: int | None = None) -> list[Step]:
        """Up to `most` columns in turn, starting from `first` or the most informative."""
        by_itself = [int(i) for i in np.argsort(-self.single, kind="stable")]
        if first is not None:
            by_itself.sort(key=lambda index: index != first)
        if method == "first" or not by_itself:
            return [Step(index, float(self.single[index])) for index in by_itself[:most]]
        return self._chain(by_itself, most) if method == "chain" else self._cmim(by_itself, most)

    def _chain(self, left: list[int], most: int) -> list[Step]:
        """Boyle's (1974) order: each column is the one that adds most to the one before it."""
        steps = [Step(left[0], float(self.single[left.pop(0)]))]
        while left and len(steps) < most:
            checkpoint("Ordering columns")
            last = steps[-1].index
            # I(last, next; Y) = I(last; Y) + I(next; Y | last)
            best = max(left, key=lambda index: self.given(index, last))
            left.remove(best)
            steps.append(Step(best, float(self.single[last]) + self.given(best, last)))
        return steps

    def _cmim(self, left: list[int], most: int) -> list[Step]:
        """Fleuret's (2004) lazy search: a bound only falls, so only the leader's is updated."""
        steps = [Step(left[0], float(self.single[left.pop(0)]))]
        kept = [steps[0].index]
        bound = {index: float(self.single[index]) for index in left}
        checked = dict.fromkeys(left, 0)
        while bound and len(kept) < most:
            best = max(bound, key=bound.__getitem__)
            if checked[best] < len(kept) and bound[best] > 0:
                known = kept[checked[best]]
                checked[best] += 1
                bound[best] = min(bound[best], self.given(best, known))
                continue
            checkpoint("Ordering columns")
            gain = bound.pop(best)
            useful = self.p_value[best] < SIGNIFICANCE
            repeats = None
            if useful:
                repeats = next((known for known in kept if self._repeats(best, known)), None)
            steps.append(Step(best, gain, repeats))
            if useful and repeats is None:
                kept.append(best)
        return steps

    def _repeats(self, index: int, known: int) -> bool:
        """Whether a column overlaps a known one, and adds too little to it."""
        if (overlap := self.overlap(index, known)) < OVERLAP:
            return False
        gain, p_value = self._conditional(index, known)
        # A near copy differs by slivers at the edges of its bins, so it needs stronger proof.
        level = 0.001 if overlap > NEAR_COPY else SIGNIFICANCE
        return bool(gain < OWN_SHARE * self.single[index] or p_value > level)

    def select(self, method: str, most: int) -> tuple[list[int], dict[int, str]]:
        """The chosen columns in order, and why each other one is left out."""
        names = self.sample.names
        chosen: list[int] = []
        reasons = dict.fromkeys(range(len(names)), f"Beyond the limit of {most} columns")
        for index, table in enumerate(self.tables):
            if np.count_nonzero(table.any(axis=1)) < 2:
                reasons[index] = "Nearly every row is alike"
            elif self.p_value[index] >= SIGNIFICANCE:
                reasons[index] = "No more information than chance would give"
        steps = self.order(method, most if method == "conditional" else min(len(names), 2 * most))
        for step in steps:
            if self.p_value[step.index] < SIGNIFICANCE and len(chosen) < most:
                if step.repeats is None:
                    chosen.append(step.index)
                else:
                    reasons[step.index] = f"Adds little to {names[step.repeats]}"
        chosen = chosen or [step.index for step in steps[:1]]
        return chosen, {index: why for index, why in reasons.items() if index not in chosen}
