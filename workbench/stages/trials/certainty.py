"""Intervals for the policy's profit and its best cutoff, from the outcomes of validation rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from workbench.core.arrays import Floats
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.policy.evaluation import Part
from workbench.policy.tradeoffs.uncertainty import CalibrationLine, RealisedCurve, draw_profits
from workbench.stages.economics.books import book, book_for
from workbench.stages.models.binning import validation_rows
from workbench.stages.policy.decision import decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.strategy import under_strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.realised import granted_weight, realised
from workbench.study.study import Study

FEWEST_OUTCOMES = 10


@dataclass(frozen=True, eq=False)
class Certainty:
    """Each interval is at the confidence that was asked for, around the median of the draws.

    `expected` and `realised` are the policy's profit on the validation rows, scaled to all the
    loans granted.
    """

    profit: Interval
    best_cutoff: Interval
    best_volume: Interval
    expected: float
    realised: Interval
    chance_within_limits: float
    curve: RealisedCurve


def certainty(study: Study, confidence: float) -> Certainty | None:
    """The intervals; None if there are under `FEWEST_OUTCOMES` goods or bads to judge by."""
    chosen = decision(study)
    loans = book(study).today
    rows = validation_rows(portfolio(study))
    bads = int(loans.outcome[rows].sum())
    if min(bads, rows.sum() - bads) < FEWEST_OUTCOMES:
        return None

    def interval(values: Floats) -> Interval:
        shares = [0.5, (1 - confidence) / 2, (1 + confidence) / 2]
        return Interval(*np.quantile(values, shares)) if len(values) else UNKNOWN

    line = CalibrationLine.fitted(loans.pd[rows], loans.outcome[rows], loans.weight[rows])
    draws = draw_profits(chosen, line, lambda pds: under_strategy(study, book_for(study, pds)))
    best = draws.positions[draws.best[draws.best >= 0]]
    # Where a grid or a rule refuses everyone further on, a looser cutoff is the same policy.
    accepted = np.maximum.accumulate(chosen.curve.accepted)
    best = np.searchsorted(accepted, accepted[best])
    policy = evaluation(study).today
    earned, error = realised(study, Part(policy))
    scaled_weight = loans.weight * rows * granted_weight(study).sum() / loans.weight[rows].sum()
    return Certainty(
        profit=interval(draws.profit[:, np.searchsorted(draws.positions, chosen.position)]),
        best_cutoff=interval(chosen.curve.cutoff_pd[best]),
        best_volume=interval(chosen.curve.accept_rate[best]),
        expected=float(scaled_weight @ policy.profit),
        realised=Interval.around(earned, ndtri((1 + confidence) / 2) * error),
        chance_within_limits=float(draws.holds.mean()),
        curve=RealisedCurve.of(chosen.curve, policy, scaled_weight),
    )
