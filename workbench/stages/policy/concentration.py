"""How far the policy's lending is bunched in one group, or in a few large loans."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.progress import track
from workbench.stages.models.trials.pivot import by_column
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_MOST_COLUMNS = 40


@dataclass(frozen=True, eq=False)
class Spread:
    """Each group's share of what is `asked` for, of what is `lent`, and of the expected `loss`."""

    column: str
    groups: list[str]
    asked: Floats
    lent: Floats
    loss: Floats

    @property
    def herfindahl(self) -> float:
        return float(self.lent @ self.lent)

    @property
    def unevenness(self) -> float:
        """The Herfindahl index, from 0 for equal groups to 1, so that columns can be compared."""
        even = 1 / len(self.groups)
        return (self.herfindahl - even) / (1 - even) if even < 1 else 0.0


def spread(study: Study, column: str) -> Spread:
    policy, by = evaluation(study), by_column(study, column, "year", "by")
    asked = np.bincount(by.codes, policy.weight * policy.asked.amount, len(by.labels))
    lent, loss = (
        policy.by_group(one, by.codes, len(by.labels)) for one in ("amount", "expected_loss")
    )
    shares = (one / (one.sum() or 1.0) for one in (asked, lent, loss))
    return Spread(column, by.labels, *shares)


def spreads(study: Study) -> list[Spread]:
    """By each category that a model may use, the most uneven first. Two values say too little."""
    applicants = portfolio(study)
    names = [one for one in applicants.candidates if applicants.data.kind(one) == "category"]
    found = [spread(study, name) for name in track(names[:_MOST_COLUMNS], "Adding up the groups")]
    return sorted(found, key=lambda one: (len(one.groups) < 3, -one.unevenness))


def largest_loans(study: Study, shares: Floats) -> Floats:
    """The share of the lending that goes to each of these shares of the loans, largest first."""
    policy = evaluation(study)
    order = np.argsort(-policy.loans.amount, kind="stable")
    loans = (policy.weight * policy.booked)[order]
    count, lent = (
        np.append(0, one.cumsum()) for one in (loans, loans * policy.loans.amount[order])
    )
    return np.interp(shares * count[-1], count, lent / lent[-1])
