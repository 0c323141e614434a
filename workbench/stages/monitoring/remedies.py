"""What recalibrating and rebuilding would have earned in a period, and the recalibrated draft."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import logit

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.sampling import stratified_folds, subsample
from workbench.decision.program import LOAN, TRAIT
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.models.judging.lights import FEWEST_BADS
from workbench.models.judging.metrics import Z95
from workbench.models.level import odds_to_reach
from workbench.models.logistic import fit_logistic
from workbench.models.rejects import times_the_odds
from workbench.stages.deployment.compiler.program import program
from workbench.stages.deployment.versions import version_named
from workbench.stages.models.overlays import Overlays
from workbench.stages.models.recalibration import Recalibration
from workbench.stages.monitoring.review import Judged, Review
from workbench.stages.policy.rules import rules_of
from workbench.study.records import Period
from workbench.study.study import Study, apart

_FITTED_ROWS = 30_000
_PRIOR_BADS = 5.0
_DECIDING = ("within", "in band", "grade position")
_EARNING = ("risk", "if repaid", "if defaulted")


@dataclass(frozen=True)
class Gains:
    """Over keeping the version, on the period's loans that have an outcome."""

    recalibrate: Interval = UNKNOWN
    rebuild: Interval = UNKNOWN


def gains(study: Study, found: Review) -> Gains:
    """What recalibrating and rebuilding would have earned over keeping the version.

    Each half of the loans is decided again by the version's own program, on the PDs that the other
    half would have taught. Both ways, a loan is valued as the version valued it.
    """
    judged, version = found.judged, version_named(study, found.period.version).study
    with apart():
        whole, known = program(version), _known(version, found.period, judged.rows)
    known = {name: values for name, values in known.items() if name in whole.trees}
    lacking = whole.columns(*_DECIDING, *_EARNING, given=known)
    if min(judged.bad.sum(), (1 - judged.bad).sum()) < 2 * FEWEST_BADS or lacking:
        return Gains()
    pds, chances = judged.pds, judged.chances.clip(1e-9, 1 - 1e-9)
    half = stratified_folds(judged.bad.astype(np.int8), 2) == 0
    no_columns = pd.DataFrame(index=judged.rows)

    def earned(deciding_pds: Floats) -> Floats:
        decided = whole.run(no_columns, _DECIDING, known | {"pd": deciding_pds})
        risk, repaid, defaulted = whole.run(no_columns, _EARNING, known | decided).values()
        # A default so far stands for as many over the loan's life as the chain expects.
        return repaid + judged.bad * risk / chances * (defaulted - repaid)

    kept = earned(pds)

    def gain_with(odds: Floats) -> Interval:
        change = (earned(times_the_odds(pds, odds)) - kept) * judged.weight
        return Interval.around(
            float(change.sum()), Z95 * float(np.linalg.norm(change - change.mean()))
        )

    level, rebuilt = np.empty((2, len(pds)))
    for taught in (half, ~half):
        weight = judged.weight[taught]
        rate = float(np.average(judged.bad[taught], weights=weight))
        level[~taught] = odds_to_reach(chances[taught], weight, rate)
        rebuilt[~taught] = _refitted(found.period["codes"][judged.rows], chances, judged, taught)
    return Gains(gain_with(level), gain_with(rebuilt))


def _known(version: Study, period: Period, rows: Ints) -> dict[str, Floats]:
    """What a period kept of some loans, under the names that the program has for it."""
    known = {name: values[rows] * 1.0 for name, values in period.arrays.items()}
    traits = {f"{TRAIT}{at}": line for at, line in enumerate(known.get("traits", np.empty(0)).T)}
    position = np.where(known["rule"] < 0, len(rules_of(version)), known["rule"])
    kept = (
        name for name in known if name in ("pd", "risk", "gain", "loss") or name.startswith(LOAN)
    )
    return {name: known[name].astype(float) for name in kept} | traits | {"rule position": position}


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
    if not found.evidence.bad.any():
        raise InputError("The period has no bad loan to go by.", remedy="Add its outcomes first.")
    version = version_named(study, found.period.version).study
    odds = float(np.clip(version.one(Recalibration, "odds") * found.evidence.odds, 0.01, 100))
    draft = version.frozen().set(Recalibration(float(f"{odds:.3g}")))
    draft = draft.change(Overlays, frozen_on=None)
    # Checked against the old file's cash, each loan's value would go back to the old level.
    draft = draft.change(ValuationSettings, checked=False)
    return draft.shelving(study.origin, study.records().values())
