"""Does the next state depend on anything but this one? Chi-square tests, state by state.

After Anderson and Goodman (1957). Thin rows and columns are pooled first, since rare moves such as
default would otherwise raise the error rate far above the one stated.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.progress import checkpoint
from workbench.data.history.histories import Histories, blocks
from workbench.markov.estimation import effective_counts

_LEAST_EXPECTED = 2.0
_LEAST_TO_QUOTE = 30
_MOST_BANDS = 12


@dataclass(frozen=True, eq=False)
class Dependence:
    """`counts[state, group, next family]` are effective counts. The rest has one value a state."""

    counts: Floats
    statistics: Floats
    degrees: Ints

    @classmethod
    def of(cls, counts: Floats) -> Dependence:
        statistics, degrees = zip(*map(chi_square, counts), strict=True)
        return cls(counts, np.array(statistics), np.array(degrees))

    @property
    def statistic(self) -> float:
        return float(self.statistics.sum())

    @property
    def p_value(self) -> float:
        """NaN where the counts are too thin to test anything."""
        return float(p_values(self.statistics.sum(), self.degrees.sum()))

    @property
    def p_values(self) -> Floats:
        return p_values(self.statistics, self.degrees)

    def by_group(self) -> tuple[Floats, Floats]:
        """Test each group against all the others together. Returns statistics and p-values."""
        totals = self.counts.sum(axis=1)
        tests = []
        for own in self.counts.swapaxes(0, 1):
            tables = np.stack([own, totals - own], axis=1)  # one for each state
            tests.append(np.sum([chi_square(table) for table in tables], axis=0))
        statistics, degrees = np.transpose(tests)
        return statistics, p_values(statistics, degrees)

    def rates(self, state: int, moves: Bools) -> Floats:
        """Each group's chance of one of `moves` from a state; NaN for a group too thin to quote."""
        totals = self.counts[state].sum(axis=1)
        totals = np.where(totals >= _LEAST_TO_QUOTE, totals, np.nan)
        return self.counts[state][:, moves].sum(axis=1) / totals


def p_values(statistics: Floats, degrees: Floats | Ints) -> Floats:
    return np.where(degrees > 0, chdtrc(np.maximum(degrees, 1), statistics), np.nan)


def chi_square(table: Floats) -> tuple[float, int]:
    """Pearson's statistic and its degrees of freedom, after pooling."""
    table = table[table.sum(axis=1) > 1e-9][:, table.sum(axis=0) > 1e-9]
    while min(table.shape) > 1:
        rows, columns = table.sum(axis=1), table.sum(axis=0)
        expected = np.outer(rows, columns) / table.sum()
        if expected.min() >= _LEAST_EXPECTED:
            degrees = (len(rows) - 1) * (len(columns) - 1)
            return float(((table - expected) ** 2 / expected).sum()), degrees
        by_rows = len(columns) == 2 or (len(rows) > 2 and rows.min() <= columns.min())
        table = _pooled(table) if by_rows else _pooled(table.T).T
    return 0.0, 0


def _pooled(table: Floats) -> Floats:
    """The table with its two thinnest rows added together."""
    order = np.argsort(table.sum(axis=1), kind="stable")
    return np.vstack([table[order[:2]].sum(axis=0), table[order[2:]]])


def tabulate(
    shape: tuple[int, int, int], cells: tuple[Ints, Ints, Ints], weight: Floats, squares: Floats
) -> Floats:
    """The sums of the weights, and of their squares, by state, group and next state."""
    cell = (cells[0].astype(np.intp) * shape[1] + cells[1]) * shape[2] + cells[2]
    sums = [np.bincount(cell, values, int(np.prod(shape))) for values in (weight, squares)]
    return np.array(sums, dtype=float).reshape(2, *shape)


def dependence(
    histories: Histories, origins: Ints, group_of: Callable[[Ints], Ints], groups: int
) -> Dependence:
    """Test whether the moves from the `origins` differ between groups of rows."""
    families = histories.families
    shape = len(histories.states), groups, int(families.max()) + 1
    sums = np.zeros((2, *shape))
    for rows in blocks(origins):
        cells = histories.state[rows], group_of(rows), families[histories.state[rows + 1]]
        weight = histories.weights(rows)
        sums += tabulate(shape, cells, weight, weight**2)
    return Dependence.of(effective_counts(*sums))


def order_test(histories: Histories) -> Dependence:
    """Test whether next month's state depends on last month's, given this month's."""
    checkpoint("Testing the chain")
    origins = histories.origins
    middle = origins[1:][np.diff(origins) == 1]
    return dependence(histories, middle, lambda r: histories.state[r - 1], len(histories.states))


def stationarity_test(histories: Histories, by_age: bool) -> tuple[Dependence, list[str]]:
    """Test whether the rates differ between periods. Returns the test and the periods' names.

    Periods are bands of the month moved into, or with `by_age` of the months since first seen.
    """

    def time(rows: Ints) -> Ints:
        opened = histories.month[histories.first_rows[rows]] if by_age else 0
        return histories.month[rows + 1] - opened

    spans = [(times.min(), times.max()) for times in map(time, blocks(histories.origins))]
    first, last = int(np.min(spans)), int(np.max(spans))
    width = next(w for w in (1, 2, 3, 6, 12, 24, 120) if (last - first) // w < _MOST_BANDS)
    names = [str(n) for n in range(last + 1)] if by_age else histories.calendar
    bands = [(start, min(start + width - 1, last)) for start in range(first, last + 1, width)]
    labels = [
        names[a] if a == b else f"{names[a]} to {names[b].removeprefix('month ')}" for a, b in bands
    ]
    labels = [f"month {label}" for label in labels] if by_age else labels
    test = dependence(
        histories, histories.origins, lambda r: (time(r) - first) // width, len(bands)
    )
    return test, labels


def worse_moves(histories: Histories, state: int) -> Bools:
    """Which of the unsplit states are further behind than this one."""
    lateness = np.zeros(histories.families.max() + 1)
    lateness[histories.families] = histories.lateness
    return lateness > histories.lateness[state]


@dataclass(frozen=True, eq=False)
class Contrast:
    """One move, from `state` to the family `target`, with its rate in each group.

    `highest` and `lowest` are the groups that are most surely above and below the others.
    """

    state: int
    target: int
    rates: Floats
    highest: int
    lowest: int


def worst_state(test: Dependence) -> int:
    """The state whose statistic most exceeds what chance would give."""
    return int(np.argmax(test.statistics - test.degrees))


def sharpest_contrast(test: Dependence) -> Contrast | None:
    """The move that differs most between the groups; None if under two can be quoted."""
    state = worst_state(test)
    counts = test.counts[state]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    residuals = (counts - expected) / np.sqrt(expected + 1)
    target = int((residuals**2).sum(axis=0).argmax())
    rates = test.rates(state, np.arange(counts.shape[1]) == target)
    if np.isfinite(rates).sum() < 2:
        return None
    quoted = np.where(np.isfinite(rates), residuals[:, target], np.nan)
    return Contrast(
        state=state,
        target=target,
        rates=rates,
        highest=int(np.nanargmax(quoted)),
        lowest=int(np.nanargmin(quoted)),
    )
