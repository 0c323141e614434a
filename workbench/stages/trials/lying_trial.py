"""Who gets a loan under each lie, and under each of the lender's answers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.formats import percent
from workbench.core.progress import track
from workbench.models.judging.intervals import Interval, mean_interval
from workbench.models.lies import mixture_pds
from workbench.policy.book import Book
from workbench.stages.policy.refitting import book_at
from workbench.stages.trials.lying import (
    Group,
    Takings,
    cases,
    dropped_pds,
    face_value_pds,
    takings,
)
from workbench.study.study import Study, stage

EFFORTS = np.linspace(0, 1, 11).round(1)
FACE_VALUE, DROP, MIXTURE = "Take them at face value", "Drop the columns", "Model the mixture"


@dataclass(frozen=True, eq=False)
class Stakes:
    """The validation loans, and who is accepted if nobody lies. Money is for each applicant."""

    loans: Book
    honest: Takings

    def profit(self, case: Takings) -> float:
        return self.mean(case.earned)

    def gain(self, case: Takings, over: Takings) -> Interval:
        return mean_interval(case.earned - over.earned, self.loans.weight)

    def mean(self, values: Floats) -> float:
        return float(np.average(values, weights=self.loans.weight))

    def of_bads(self, chance: Floats) -> float:
        return float(np.average(chance, weights=self.loans.weight * self.loans.outcome))


@dataclass(frozen=True, eq=False)
class Defence:
    """One way to meet the lies, and the `case` that follows.

    `cost` and `profit` are for each applicant, and `profit` is after the cost.
    """

    name: str
    case: Takings
    profit: float
    effort: float = 0.0
    cost: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class LyingTrial:
    """Who gets a loan, and what that earns, in each case."""

    stakes: Stakes
    # With all the lies taken at face value.
    fooled: Takings
    # With a lie in each column alone.
    alone: list[Takings]
    # With the columns dropped, if any other is left.
    dropped: Takings | None
    # With the mixture modelled, at each of `EFFORTS` of checking.
    checked: list[Takings]

    @cached_property
    def gross(self) -> Floats:
        """Profit at each effort, before its cost."""
        return np.array([self.stakes.profit(case) for case in self.checked])

    def answers(self, checking_cost: float | None) -> list[Defence]:
        """The answers that cost nothing, face value first; then the best effort, given a cost."""
        free = {FACE_VALUE: self.fooled, DROP: self.dropped, MIXTURE: self.checked[0]}
        defences = [
            Defence(name, case, self.stakes.profit(case))
            for name, case in free.items()
            if case is not None
        ]
        if checking_cost is not None:
            # Above no effort, which is an answer of its own.
            best = 1 + int(np.argmax((self.gross - checking_cost * EFFORTS)[1:]))
            effort = float(EFFORTS[best])
            cost = checking_cost * effort
            name = f"Check at {percent(effort, 0)} effort"
            defences.append(
                Defence(name, self.checked[best], self.gross[best] - cost, effort, cost)
            )
        return defences

    def gain(self, answer: Defence) -> Interval:
        """An answer's gain over taking the lies at face value, after its cost."""
        return self.stakes.gain(answer.case, self.fooled).less(answer.cost)

    @property
    def loss(self) -> Interval:
        """What the lies cost if they are taken at face value."""
        return self.stakes.gain(self.stakes.honest, self.fooled)

    @cached_property
    def losses_by_column(self) -> list[Interval]:
        return [self.stakes.gain(self.stakes.honest, case) for case in self.alone]

    @property
    def checking_limit(self) -> float:
        """The cost of checking above which no effort beats the best free answer."""
        free = max(answer.profit for answer in self.answers(None))
        return max(float(((self.gross[1:] - free) / EFFORTS[1:]).max()), 0.0)


@stage
def try_lies(study: Study, columns: Group, share: float, lie: float) -> LyingTrial:
    sample = cases(study)
    # First all the columns, with what each effort leaves of the lie; then each column alone.
    groups = (*[columns] * len(EFFORTS), *((name,) for name in columns))
    lies = (*(lie * (1 - EFFORTS)).tolist(), *[lie] * len(columns))
    truth, *told = face_value_pds(study, groups, lies)
    by_effort, by_column = told[: len(EFFORTS)], told[len(EFFORTS) :]
    loans = book_at(study, sample.rows[sample.validation], truth)
    without = dropped_pds(study, columns)

    def case(honest: Floats, told: Floats, *, foreseen: bool = False) -> Takings:
        return takings(study, truth=truth, honest=honest, told=told, share=share, foreseen=foreseen)

    honest = case(truth, truth)
    checked = []
    for pds in track(by_effort, "Allowing for the liars"):
        if share and (pds != truth)[sample.bad].any():
            mixed = mixture_pds(truth, pds, without, sample.bad, loans.weight, share)
            checked.append(case(*mixed, foreseen=True))
        else:
            checked.append(honest)
    return LyingTrial(
        stakes=Stakes(loans, honest),
        fooled=case(truth, by_effort[0]),
        alone=[case(truth, pds) for pds in by_column],
        dropped=None if without is None else case(without, without),
        checked=checked,
    )
