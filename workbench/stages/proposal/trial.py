"""Trying each answer on a quick model, to ask only what would change the policy."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.data.history.history_settings import HistorySettings
from workbench.data.plan import Plan
from workbench.data.roles import Roles
from workbench.stages.economics.books import twelve_month_pds
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.yearly import yearly_volume
from workbench.stages.portfolio.prepared import history_sheet, portfolio
from workbench.stages.portfolio.sources import with_assumed
from workbench.stages.proposal.questions import Answer, Consequence, Question
from workbench.study.study import Study, stage

_ROWS = 10_000
_POINTS, _SHARE = 0.1, 0.25  # of acceptance; of the PD or the profit


class Trial:
    """The study on a sample of its rows, with the plainest model and no limit on its totals."""

    def __init__(self, study: Study) -> None:
        study, self._scale = sampled(study)
        if study.one(ModelSettings, "driver") != OWN_PD and study.one(Roles, "target"):
            study = study.set(ModelSettings())
        self.study = study

    def matters(self, question: Question, others: Sequence[Answer]) -> bool:
        """Gives each answer its `effect`, beside the likely answers to the `others`."""
        for one in track(question.answers, "Trying each answer"):
            one.effect = self._effect([*others, one])
        likely, *rest = (one.effect for one in question.answers)
        if not (likely and likely.accept_rate):
            return True  # A policy that accepts nobody shows no difference.
        return any(other is None or _differ(likely, other) for other in rest)

    def _effect(self, answers: Sequence[Answer]) -> Consequence | None:
        try:
            study = with_answers(self.study, answers)
            policy, pds = evaluation(study), twelve_month_pds(study)
            profit = policy.total("profit", yearly_volume(study).part)
        except InputError:
            return None
        mean = float(np.average(pds, weights=portfolio(study).weight))
        # A typed number of applicants has already scaled the sample to a year.
        scale = self._scale if study.one(Plan, "applicants") is None else 1.0
        return Consequence(policy.totals().accept_rate, mean, profit * scale)


def sampled(study: Study) -> tuple[Study, float]:
    """The study on few enough rows for a quick trial, with no limits; and each row's multiple."""
    study, applicants = study.set(Limits()), portfolio(study)
    if len(applicants) <= 2 * _ROWS:
        return study, 1.0
    few, scale = _few_rows(study)
    return few.set(*study.settings.values()), scale


@stage
def _few_rows(study: Study) -> tuple[Study, float]:
    """Kept, so that the trials share what they work out."""
    applicants = portfolio(study)
    rows = np.unique(applicants.data.positions[applicants.sample(_ROWS)])
    scale = np.count_nonzero(np.bincount(applicants.data.positions)) / len(rows)
    return _on_rows(study, np.searchsorted(study.data.positions, rows)), scale


def with_answers(study: Study, answers: Sequence[Answer]) -> Study:
    for one in answers:
        study = one.applied(study, with_assumed)
    return study


def _on_rows(study: Study, rows: Ints) -> Study:
    """Of a panel, the `rows` are first months, and each brings its account's other months."""
    if history_sheet(study) is study.data:
        accounts = study.data.frame[study.get(HistorySettings).account]
        rows = np.flatnonzero(accounts.isin(accounts.iloc[rows]))
    return study.with_data(study.data.take(rows))


def _differ(one: Consequence, other: Consequence) -> bool:
    def far_apart(first: float, second: float) -> bool:
        return abs(first - second) > _SHARE * min(abs(first), abs(second))

    moved = abs(one.accept_rate - other.accept_rate) >= _POINTS
    return moved or far_apart(one.pd, other.pd) or far_apart(one.profit, other.profit)
