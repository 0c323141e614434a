"""Who gets a loan under each lie, and under each of the lender's answers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.analyses.common.trial_tables import Estimate
from workbench.core.arrays import Floats
from workbench.core.formats import percent
from workbench.core.progress import track
from workbench.core.result import Notice
from workbench.models.lies import mixture_pds
from workbench.policy.book import Book
from workbench.stages.policy.lying import Group, cases, chance_accepted, dropped_pds, face_value_pds
from workbench.stages.policy.trials import book_at, mean_interval
from workbench.study.study import Study, stage

EFFORTS = np.linspace(0, 1, 11).round(1)
FACE_VALUE, DROP = "Take them at face value", "Drop the columns"
FREE = FACE_VALUE, DROP, "Model the mixture"


@dataclass(frozen=True, eq=False)
class Stakes:
    """The judged loans, and who is accepted if nobody lies. Money is for each applicant."""

    loans: Book
    honest: Floats

    def profit(self, chance: Floats) -> float:
        return self.mean(chance * self.loans.realised_profit)

    def gain(self, chance: Floats, over: Floats) -> Estimate:
        return mean_interval((chance - over) * self.loans.realised_profit, self.loans.weight)

    def mean(self, values: Floats) -> float:
        return float(np.average(values, weights=self.loans.weight))

    def of_bads(self, chance: Floats) -> float:
        return float(np.average(chance, weights=self.loans.weight * self.loans.outcome))


@dataclass(frozen=True, eq=False)
class LyingTrial:
    """Each judged row's chance of a loan: `fooled` by all the lies, by each column's `alone`, with
    the columns `dropped`, and `checked` at each effort. `lying` is the decision if it lies."""

    stakes: Stakes
    fooled: Floats
    lying: Floats
    alone: list[Floats]
    dropped: Floats | None
    checked: list[Floats]

    @cached_property
    def gross(self) -> Floats:
        """Profit at each effort, before its cost."""
        return np.array([self.stakes.profit(chance) for chance in self.checked])

    def best_effort(self, cost: float) -> float:
        """Above none, since no checking is an answer of its own."""
        return float(EFFORTS[1 + np.argmax((self.gross - cost * EFFORTS)[1:])])

    def answers(self, cost: float | None) -> dict[str, tuple[Floats, float]]:
        """Each answer's chances of a loan, and what it costs for each applicant."""
        free = zip(FREE, (self.fooled, self.dropped, self.checked[0]), strict=True)
        found = {name: (chance, 0.0) for name, chance in free if chance is not None}
        if cost is not None:
            effort = self.best_effort(cost)
            chance = self.checked[EFFORTS.tolist().index(effort)]
            found[f"Check at {percent(effort, 0)} effort"] = chance, cost * effort
        return found

    @property
    def checking_limit(self) -> float:
        free = max(self.stakes.profit(chance) for chance, _ in self.answers(None).values())
        return max(float(((self.gross[1:] - free) / EFFORTS[1:]).max()), 0.0)

    @property
    def notices(self) -> list[Notice]:
        text = "The columns cannot be dropped, since no other is left for a model."
        return [Notice(text)] if self.dropped is None else []


@stage
def try_lies(study: Study, columns: Group, share: float, lie: float) -> LyingTrial:
    found, left = cases(study), (lie * (1 - EFFORTS)).tolist()
    groups = (*[columns] * len(left), *((name,) for name in columns))
    truth, *told = face_value_pds(study, groups, (*left, *[lie] * len(columns)))
    loans, without = book_at(study, found.rows[found.judged], truth), dropped_pds(study, columns)

    def unwary(honest: Floats, lying: Floats) -> tuple[Floats, Floats]:
        return chance_accepted(study, honest, lying, share, foreseen=False)

    honest, checked = unwary(truth, truth)[0], []
    for pds in track(told[: len(left)], "Allowing for the liars"):
        if share and (pds != truth)[found.bad].any():
            mixed = mixture_pds(truth, pds, without, found.bad, loans.weight, share)
            checked.append(chance_accepted(study, *mixed, share, foreseen=True)[0])
        else:
            checked.append(honest)
    return LyingTrial(
        Stakes(loans, honest),
        *unwary(truth, told[0]),
        [unwary(truth, pds)[0] for pds in told[len(left) :]],
        None if without is None else unwary(without, without)[0],
        checked,
    )
