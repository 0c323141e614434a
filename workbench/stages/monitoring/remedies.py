"""What recalibrating and rebuilding would have earned in a period, and the recalibrated draft."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.sampling import stratified_folds, subsample
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.models.judging.metrics import Z95
from workbench.models.level import odds_to_reach
from workbench.models.logistic import fit_logistic
from workbench.models.rejects import times_the_odds
from workbench.stages.deployment.versions import version_named
from workbench.stages.models.recalibration import Recalibration
from workbench.stages.monitoring.periods import DECLINED
from workbench.stages.monitoring.review import FEWEST_BADS, Judged, Review
from workbench.stages.policy.decision import cutoff_pd, has_one_cutoff
from workbench.study.study import Study, apart

_FITTED_ROWS = 30_000
_PRIOR_BADS = 5.0


@dataclass(frozen=True)
class Gains:
    """Over keeping the version, on the period's loans that have an outcome."""

    recalibrate: Interval = UNKNOWN
    rebuild: Interval = UNKNOWN


def gains(study: Study, found: Review) -> Gains:
    """What recalibrating and rebuilding would have earned over keeping the version.

    Each half of the loans is decided again by what the other half would have taught.
    """
    period, judged = found.period, found.judged
    if judged.bad.sum() < 2 * FEWEST_BADS or "risk" not in period.arrays:
        return Gains()
    version = version_named(study, period.version).study
    with apart():
        cutoff = cutoff_pd(version) if has_one_cutoff(version) else None
    pds, risk, gain, loss = (
        period[k][judged.rows].astype(float) for k in ("pd", "risk", "gain", "loss")
    )
    chances = judged.chances.clip(1e-9, 1 - 1e-9)
    # A default so far stands for as many over the loan's life as the chain expects.
    earned = gain - judged.bad * risk / chances * (gain + loss)
    kept = period["decision"][judged.rows] != DECLINED
    free = ~period["barred"][judged.rows]
    half = stratified_folds(judged.bad.astype(np.int8), 2) == 0

    def gain_with(odds: Floats) -> Interval:
        new_pds, new_risk = times_the_odds(pds, odds), times_the_odds(risk, odds)
        pays = gain - new_risk * (gain + loss) > 0
        taken = free & (pays if cutoff is None else new_pds <= cutoff)
        change = (taken * 1.0 - kept) * earned * judged.weight
        return Interval.around(
            float(change.sum()), Z95 * float(np.linalg.norm(change - change.mean()))
        )

    level, rebuilt = np.empty((2, len(pds)))
    for taught in (half, ~half):
        weight = judged.weight[taught]
        rate = float(np.average(judged.bad[taught], weights=weight))
        level[~taught] = odds_to_reach(chances[taught], weight, rate)
        rebuilt[~taught] = _refitted(period["codes"][judged.rows], chances, judged, taught)
    return Gains(gain_with(level), gain_with(rebuilt))


def _refitted(codes: np.ndarray, chances: Floats, judged: Judged, taught: Bools) -> Floats:
    """The factor on the other loans' odds, by a quick card on the same characteristics."""
    rows = np.flatnonzero(taught)
    rows = rows[subsample(len(rows), _FITTED_ROWS)]
    odds, bad = logit(chances), judged.bad
    own = np.zeros(len(bad))
    own[rows] = judged.weight[rows] / judged.weight[rows].mean()
    prior_loans = _PRIOR_BADS / np.average(bad, weights=own)
    lines = [odds]
    for line in codes.T:
        # A loan's own outcome stays out of its bin's rate, or noise would pass for evidence.
        bads, loans = (np.bincount(line, values)[line] - values for values in (own * bad, own))
        lines.append(logit((bads + _PRIOR_BADS) / (loans + prior_loans)))
    inputs = np.array(lines)
    first, *slopes = fit_logistic(inputs[:, rows], bad[rows], own[rows], ridge=2.0).coefficients
    return np.exp(first + np.array(slopes) @ inputs[:, ~taught] - odds[~taught])


def recalibrated(study: Study, found: Review) -> Study:
    """A new draft: the period's version with its odds moved to meet the outcomes."""
    if not found.judged.bad.any():
        raise InputError("The period has no bad loan to go by.", remedy="Add its outcomes first.")
    version = version_named(study, found.period.version).study
    odds = float(np.clip(version.one(Recalibration, "odds") * found.judged.odds, 0.01, 100))
    draft = version.frozen().set(Recalibration(float(f"{odds:.3g}")))
    # Checked against the old file's cash, each loan's value would go back to the old level.
    draft = draft.change(ValuationSettings, checked=False)
    return draft.keeping(study.versions(), study.periods())
