"""A monthly delinquency chain: states, a transition matrix, a start and a default."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.records import Record
from workbench.core.result import Notice

_ROUNDING = 0.005  # the most that rounding a printed row can plausibly move its sum


@dataclass(frozen=True, eq=False)
class Chain(Record):
    """Rows of `matrix` sum to one and `default` is absorbing. `lateness` is in months."""

    states: tuple[str, ...]
    matrix: Floats
    start: int
    default: int
    lateness: tuple[float, ...] | None = None

    def distribution(self, months: int) -> Floats:
        """The chance of each state after 0..months transitions from the start."""
        shares = np.zeros((months + 1, len(self.states)))
        shares[0, self.start] = 1.0
        for month in range(months):
            shares[month + 1] = shares[month] @ self.matrix
        return shares

    def cumulative_pd(self, months: int) -> Floats:
        """The chance of having defaulted by each of months 1..months."""
        return np.minimum(self.distribution(months)[1:, self.default], 1.0)

    def simulate(self, accounts: int, months: int, *, seed: int = 0) -> Ints:
        """Random paths from the start. Returns each account's state (across) by month (down)."""
        random = np.random.default_rng(seed)
        thresholds = self.matrix.cumsum(axis=1)[:, :-1]
        paths = np.full((months, accounts), self.start)
        for month in range(1, months):
            paths[month] = (thresholds[paths[month - 1]] < random.random((accounts, 1))).sum(axis=1)
        return paths

    def steps_to_default(self) -> Floats:
        """The fewest transitions from each state to default; infinite where there is no path."""
        return _steps(self.matrix.T, self.default)

    @property
    def quickest_default(self) -> float:
        """The fewest months from the start to default; infinite if there is no path."""
        return float(self.steps_to_default()[self.start])

    def transient(self) -> Bools:
        """The states that lie on a path from the start to default."""
        steps = self.steps_to_default()
        return np.isfinite(_steps(self.matrix, self.start)) & np.isfinite(steps) & (steps > 0)

    def later(self) -> Bools:
        """Whether each move, from a row to a column, falls further behind.

        States with no known lateness rank by their own risk of default.
        """
        if self.lateness is None:
            rank = np.linalg.matrix_power(self.matrix, max(12, len(self.states)))[:, self.default]
            rank = rank.round(12)
            rank[self.default] = np.inf
        else:
            rank = np.array(self.lateness)
        return rank[np.newaxis, :] > rank[:, np.newaxis]

    def closed(self) -> Bools:
        """The states of accounts that were paid off: absorbing, and neither default nor a trap."""
        if self.lateness is not None:
            return np.array(self.lateness) < 0
        others = ~np.isin(np.arange(len(self.states)), [self.start, self.default])
        return others & (np.diag(self.matrix) == 1)

    def live(self) -> Bools:
        """The states of open accounts: neither closed nor in default."""
        return ~self.closed() & (np.arange(len(self.states)) != self.default)

    def months_late(self) -> Floats:
        """Payments in arrears in each state.

        In a typed chain they come from the state's name, or else from how much nearer to default
        it is than the start.
        """
        if self.lateness is not None:
            return np.maximum(self.lateness, 0.0)
        steps = np.nan_to_num(self.steps_to_default(), posinf=-1.0)
        by_distance = np.where(steps < 0, 0.0, np.maximum(steps[self.start] - steps, 0.0))
        by_name = np.array([_named_lateness(name) for name in self.states])
        late = np.where(np.isnan(by_name), by_distance, by_name)
        late[~self.live()] = 0.0
        late[self.start] = 0.0
        # Default is one month beyond the latest of the other states.
        late[self.default] = late.max() + 1
        return late


def _named_lateness(name: str) -> float:
    """The months late in a name such as '2 months late' or '60-89 days'; else NaN."""
    if months := re.match(r"(?i)(\d+)( or \d+)* months? (late|past due|in arrears)", name):
        return float(months[1])
    days = re.search(r"\d{2,3}", name)
    is_days = days and int(days[0]) >= 30 and int(days[0]) % 30 < 2
    return float(int(days[0]) // 30) if days and is_days else np.nan


def _steps(matrix: Floats, origin: int) -> Floats:
    """The fewest transitions from `origin` to each state; infinite where there is no path."""
    steps = np.full(len(matrix), np.inf)
    steps[origin] = 0
    for step in range(len(matrix)):
        steps[(matrix[steps == step] > 0).any(axis=0) & np.isinf(steps)] = step + 1
    return steps


def typed_chain(
    states: Sequence[str], values: ArrayLike, start: str, default: str
) -> tuple[Chain, list[Notice]]:
    """Check a matrix as people type it (in percent, or rounded) and say what was adjusted."""
    names = tuple(states)
    matrix, notices = stochastic_matrix(names, values)
    first, last = _position(names, start, "start"), _position(names, default, "default")
    if first == last:
        raise InputError(
            f"'{start}' is both the start and the default state.",
            remedy="Start from the on-time state.",
        )
    if matrix[last, last] < 1:
        matrix[last] = np.eye(len(names))[last]
        notices.append(
            Notice(
                f"The matrix lets accounts leave '{names[last]}'. The PD counts the first arrival "
                "there, so that row was made absorbing."
            )
        )
    return Chain(names, matrix, first, last), notices


def stochastic_matrix(states: Sequence[str], values: ArrayLike) -> tuple[Floats, list[Notice]]:
    """The matrix with rows that sum to exactly one, or an error that names the row."""
    matrix = _square(states, values)
    notices = []
    if np.median(matrix.sum(axis=1)) > 50:
        matrix /= 100
        notices.append(Notice("The matrix is in percent; it was divided by 100."))
    sums = matrix.sum(axis=1)
    for state, total in zip(states, sums, strict=True):
        if abs(total - 1) > _ROUNDING + 1e-12:
            raise InputError(
                f"Its chances sum to {total:.6g} ({total:.2%}), not 1 (100%).",
                place=f"Matrix row '{state}'",
                remedy="Each row says where accounts in that state are a month later. "
                + ("Swap rows and columns." if np.allclose(matrix.sum(axis=0), 1) else "Mend it."),
            )
    if rounded := [s for s, total in zip(states, sums, strict=True) if abs(total - 1) > 1e-9]:
        notices.append(Notice(f"Rounded rows were rescaled to sum to 1: {listed(rounded)}."))
    return matrix / sums[:, np.newaxis], notices


def _square(states: Sequence[str], values: ArrayLike) -> Floats:
    """The values as a square matrix of chances, or an error that names the cell."""
    size = len(states)
    if size < 2 or len(set(states)) < size or not all(states):
        raise InputError(
            "A chain needs two or more states, each with a name of its own.",
            place="Matrix",
            remedy="Name the states apart.",
        )
    try:
        matrix = np.array(values, dtype=float)
    except ValueError:
        matrix = np.empty(0)
    if matrix.shape != (size, size):
        raise InputError(
            f"It is not a table of numbers with {size} rows and {size} columns.",
            place="Matrix",
            remedy="Give one row and one column for each state.",
        )
    for row, column in np.argwhere(~(np.isfinite(matrix) & (matrix >= 0))):
        raise InputError(
            f"{matrix[row, column]:g} is not a probability.",
            place=f"Matrix row '{states[row]}', column '{states[column]}'",
            remedy="Type a chance from 0 to 100%.",
        )
    return matrix


def _position(states: tuple[str, ...], name: str, role: str) -> int:
    """The index of a state, by its name in any case."""
    if name in states:
        return states.index(name)
    alike = [i for i, state in enumerate(states) if state.casefold() == name.strip().casefold()]
    if len(alike) != 1:
        raise InputError(
            f"The {role} state '{name}' is not in the matrix.",
            remedy=f"Choose from {listed(states, 20)}.",
            setting=role,
        )
    return alike[0]
