"""One cutoff, a cutoff for each loan and maximum utility, tried on random splits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.core.sampling import stratified_draw, subsample
from workbench.policy.book import Book
from workbench.policy.conflicts import best_allowed
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.evaluation import Evaluation
from workbench.policy.limits import Limit, allowed
from workbench.policy.ranking import Ranking
from workbench.policy.ways.own_cutoffs import best_single_cutoff, excess
from workbench.stages.models.binning import binned
from workbench.stages.models.selection import select
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.evaluation import rescored
from workbench.stages.policy.profit_scoring import MOST_ROWS, Start, log_odds_of, start_of
from workbench.stages.policy.refitting import require_outcomes
from workbench.study.study import Study, stage

TEST_SHARE = 0.2
_HAIR = 1e-12  # A loan that only breaks even is refused.


@dataclass(frozen=True, eq=False)
class Splits:
    """A line for each split. Across: one cutoff, a cutoff for each loan, maximum utility, and
    accepting all. Profit is for each applicant; `fitted` is that on the rows that were fitted."""

    profit: Floats
    fitted: Floats
    accept_rate: Floats
    accepted_bads: Floats
    rows: int


@stage
def _split_starts(study: Study, count: int) -> list[Start]:
    data, starts = binned(study), []
    pool = data.training[subsample(len(data.training), MOST_ROWS)]
    require_outcomes(data.outcome[pool], "Profit scoring")
    for seed in track(range(count), "Fitting each split"):
        drawn = stratified_draw(
            data.outcome[pool], np.full(2, TEST_SHARE), seed=seed, kin=data.kin_of(pool)
        )
        rows, test = pool[~drawn], pool[drawn]
        starts.append(start_of(study, rows, select(study, rows), test))
    return starts


@stage
def splits(study: Study, count: int) -> Splits:
    starts = _split_starts(study, count)
    each = np.array(
        [_one_split(study, s) for s in track(starts, "Maximising profit on each split")]
    )
    fitted, _, _ = np.moveaxis(each[:, 0], -1, 0)
    profit, accept_rate, accepted_bads = np.moveaxis(each[:, 1], -1, 0)
    return Splits(
        profit=profit,
        fitted=fitted,
        accept_rate=accept_rate,
        accepted_bads=accepted_bads,
        rows=len(starts[0].rows) + len(starts[0].scored),
    )


def _one_split(study: Study, start: Start) -> list[list[tuple[float, float, float]]]:
    """What each of the four rules `_earned`: on the rows fitted, and then on the others."""
    pds = expit(log_odds_of(study, start.model, start.scored))
    known, later = rescored(study, start.pds, start.rows), rescored(study, pds, start.scored)
    estimator = start.for_profit(study, known.book)

    def keys(policy: Evaluation, rows: Ints) -> list[Floats]:
        loans = policy.loans
        return [loans.pd, excess(loans), excess(loans, log_odds_of(study, estimator, rows))]

    limits, fitted = study.get(Limits).in_force(), keys(known, start.rows)
    natural = best_single_cutoff(known.book), -_HAIR, -_HAIR
    cutoffs = [
        _within(limits, known.book, key, cutoff)
        for key, cutoff in zip(fitted, natural, strict=True)
    ]
    results = []
    for policy, own in ((known, fitted), (later, keys(later, start.scored))):
        rules = [policy.accepting(key <= cutoff) for key, cutoff in zip(own, cutoffs, strict=True)]
        results.append([_earned(one) for one in (*rules, policy)])
    return results


def _within(limits: Sequence[Limit], loans: Book, key: Floats, cutoff: float) -> float:
    """A rule's own cutoff on its key; or if that breaks a limit, the best that keeps them."""
    curve = CutoffCurve(loans, Ranking.of(key))
    if allowed(curve, limits)[curve.ranking.position(cutoff)]:
        return cutoff
    best = best_allowed(curve, limits)
    return float(curve.ranking.cutoffs[best]) if best else -np.inf


def _earned(policy: Evaluation) -> tuple[float, float, float]:
    """Profit, acceptances and accepted bads, each for one applicant."""
    share = policy.weight / policy.weight.sum()
    accepted = share * policy.accepted
    earned, bads = share @ policy.realised_profit, accepted @ policy.asked.outcome
    return float(earned), float(accepted.sum()), float(bads)
