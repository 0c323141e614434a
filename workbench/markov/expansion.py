"""State expansion: split states by the account's past until the order test passes (Boyle 1974)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.formats import listed
from workbench.core.progress import checkpoint
from workbench.core.result import warning
from workbench.data.history.histories import Histories, blocks, latest
from workbench.data.history.history_settings import SPLITS, Split
from workbench.markov.estimation import effective_counts
from workbench.markov.independence import Dependence, chi_square, p_values, tabulate

MOST_STATES = 16
_DEEPEST = 12
_FEWEST_TRANSITIONS = 50
# Many splits are tried, so each must be well beyond chance.
_SPLIT_LEVEL = 0.01


@dataclass(frozen=True, eq=False)
class Memory:
    """What an account-month can remember. `code` gives each row's place in the other arrays.

    `run` counts the months since the state was entered from `origin`; it is 0 where that was not
    seen or is long ago. `relapse` counts the spells of lateness that were cured, up to two.
    """

    code: Ints
    state: Ints
    run: Ints
    origin: Ints
    relapse: Ints
    sources: tuple[str, ...]

    @classmethod
    def of(cls, histories: Histories) -> Memory:
        state = histories.state.astype(np.int32)
        size = len(histories.states)
        follows_last = np.append(False, histories.follows)
        entry = latest(~follows_last | (np.diff(state, prepend=-1) != 0))
        checkpoint()
        run = np.arange(1, len(state) + 1, dtype=np.int32) - entry
        run[~follows_last[entry] | (run > _DEEPEST)] = 0
        checkpoint()
        sources, source_of = _sources(histories)
        origin = np.where(run == 1, source_of[np.roll(state, 1)], 0)
        checkpoint()
        late = (np.array(histories.lateness) > 0)[state]
        cures = np.cumsum(~late & np.roll(late, 1), dtype=np.int32)
        checkpoint()
        relapse = np.minimum(cures - cures[histories.first_rows], 2)
        checkpoint()

        # Number the combinations that occur, by packing the four into one index.
        shape = (size, _DEEPEST + 1, size, 3)
        packed = ((state * shape[1] + run) * size + origin) * 3 + relapse
        checkpoint()
        seen = np.bincount(packed, minlength=int(np.prod(shape))) > 0
        # The start and the absorbing states must exist even where no account was seen in them.
        seen.reshape(size, -1)[:, 0] |= histories.absorbing | (np.arange(size) == 0)
        position = (np.cumsum(seen) - 1).astype(np.int32)
        states, runs, origins, relapses = np.unravel_index(np.flatnonzero(seen), shape)
        return cls(
            code=position[packed],
            state=states,
            run=runs,
            origin=origins,
            relapse=relapses,
            sources=sources,
        )

    def states(self, names: Sequence[str], splits: Sequence[Split]) -> tuple[Ints, list[str], Ints]:
        """The expanded state of each memory, the states' names, and their families."""

        def times_split(by: str) -> Ints:
            return np.array([list(splits).count(Split(name, by)) for name in names])[self.state]

        by_origin = times_split("origin") > 0
        by_relapse = times_split("late-before")
        run = np.where(self.run <= times_split("month") + by_origin, self.run, 0)
        came_from = np.where(by_origin & (run == 1), self.origin, -1)
        # A second split tells a first cure from a later one, in the month of the change only.
        spells = np.minimum(self.relapse, np.where(run == 1, by_relapse, by_relapse > 0))
        keys = np.column_stack([self.state, spells, run, came_from])
        distinct, position = np.unique(keys, axis=0, return_inverse=True)
        labels = [names[state] + self._suffix(*past) for state, *past in distinct.tolist()]
        return position.ravel(), labels, distinct[:, 0]

    def _suffix(self, spells: int, run: int, came_from: int) -> str:
        """What an expanded state's name adds to its family's."""
        suffix = ""
        if came_from >= 0:
            suffix = f", from {self.sources[came_from]}"
        elif run:
            suffix = f", month {run}"
        return suffix + ("", ", late before", ", late twice before")[spells]


def _sources(histories: Histories) -> tuple[tuple[str, ...], Ints]:
    """The names of the origins that a memory tells apart, and each state's place among them.

    States two or more months late are one origin: apart, the deepest are too rare to learn from.
    """
    names = [name.lower() for name in histories.states]
    source_of = np.arange(len(names), dtype=np.int32)
    deep = np.flatnonzero((np.array(histories.lateness) >= 2) & ~histories.absorbing)
    if len(deep) > 1:
        names[deep[0]] = "2+ months late"
        source_of[deep] = deep[0]
    return tuple(names), source_of


@dataclass(frozen=True)
class Step:
    """The order test after a split. The first step has none."""

    split: Split | None
    states: int
    statistic: float
    degrees: int
    p_value: float


def expanded(histories: Histories, splits: Sequence[Split]) -> Histories:
    """The histories with their states split. A split of a state that is gone raises a warning."""
    if not splits:
        return histories
    live = [
        name for name, ends in zip(histories.states, histories.absorbing, strict=True) if not ends
    ]
    notices = histories.notices
    if gone := sorted({f"'{split.state}'" for split in splits if split.state not in live}):
        text = f"{listed(gone)} was expanded, but is no longer a state. Expand the states again."
        notices = (*notices, warning(text))
    memory = Memory.of(histories)
    state, names, family = memory.states(histories.states, [s for s in splits if s.state in live])
    assumption = (
        "States are split by the account's past: 'month 2' is its second month in that state, and "
        "'late before' means an earlier spell of lateness. What was not seen counts as neither."
    )
    return replace(
        histories,
        state=state.astype(np.int16)[memory.code],
        states=tuple(names),
        lateness=tuple(histories.lateness[index] for index in family),
        family=tuple(family.tolist()),
        assumptions=(*histories.assumptions, assumption),
        notices=notices,
    )


def expansion_steps(histories: Histories, level: float = 0.05) -> list[Step]:
    """Split the state that fails the order test most, until it passes or counts run thin."""
    search = _Search(histories)
    splits: list[Split] = []
    steps = []
    while True:
        checkpoint("Expanding states")
        test, family = search.order_test(splits)
        last = splits[-1] if splits else None
        steps.append(
            Step(
                split=last,
                states=len(family),
                statistic=test.statistic,
                degrees=int(test.degrees.sum()),
                p_value=test.p_value,
            )
        )
        if not test.p_value < level:
            return steps
        excess = np.bincount(family, test.statistics - test.degrees)
        worst_first = (search.best_split(splits, state) for state in np.argsort(-excess))
        if (split := next(filter(None, worst_first), None)) is None:
            return steps
        splits.append(split)


def splits_of(steps: Sequence[Step]) -> tuple[Split, ...]:
    return tuple(step.split for step in steps if step.split)


class _Search:
    """The transitions, summed by memory once, so that trying a split takes no pass over them."""

    def __init__(self, histories: Histories) -> None:
        self.names = histories.states
        self.memory = Memory.of(histories)
        code = self.memory.code
        # By last month's memory (0 if not seen, else one more), this month's, and the next state.
        shape = (len(self.memory.state) + 1, len(self.memory.state), len(self.names))
        follows_last = np.append(False, histories.follows)
        parts = []
        for rows in blocks(histories.origins):
            before = np.where(follows_last[rows], code[rows - 1] + 1, 0)
            cell = np.ravel_multi_index((before, code[rows], histories.state[rows + 1]), shape)
            weight = histories.weights(rows)
            parts.append(_summed(cell, weight, weight**2))
        distinct, self.weight, self.squares = _summed(
            *map(np.concatenate, zip(*parts, strict=True))
        )
        before, self.now, self.next = np.unravel_index(distinct, shape)
        self.before = before - 1

    def order_test(self, splits: Sequence[Split]) -> tuple[Dependence, Ints]:
        """The order test after these splits, and each expanded state's family."""
        state, _, family = self.memory.states(self.names, splits)
        known = self.before >= 0
        counts = self._counts(state[self.now], state[self.before], len(family), known)
        return Dependence.of(counts), family

    def best_split(self, splits: Sequence[Split], target: int) -> Split | None:
        """The split of one state whose parts differ most, if any is sure and well counted."""
        old, _, old_family = self.memory.states(self.names, splits)
        best, gain = None, 0.0
        for split in (Split(self.names[target], by) for by in SPLITS):
            new, _, family = self.memory.states(self.names, [*splits, split])
            if not len(old_family) < len(family) <= MOST_STATES:
                continue
            counts = self._counts(old[self.now], new[self.now], len(family), True)
            statistic, degrees = np.sum([chi_square(table) for table in counts], axis=0)
            thinnest = counts.sum(axis=(0, 2))[family == target].min()
            sure = p_values(statistic, degrees) < _SPLIT_LEVEL
            if sure and thinnest >= _FEWEST_TRANSITIONS and statistic - 2 * degrees > gain:
                best, gain = split, statistic - 2 * degrees
        return best

    def _counts(self, state: Ints, group: Ints, size: int, used: np.ndarray | bool) -> Floats:
        """The effective counts of the `used` transitions, by state, group and next state."""
        shape, cells = (size, size, len(self.names)), (state, group, self.next)
        return effective_counts(*tabulate(shape, cells, self.weight * used, self.squares * used))


def _summed(keys: Ints, weight: Floats, squares: Floats) -> tuple[Ints, np.ndarray, np.ndarray]:
    """The distinct keys, with the sums of the weights and of their squares for each."""
    position, distinct = pd.factorize(keys)
    return distinct, np.bincount(position, weight), np.bincount(position, squares)
