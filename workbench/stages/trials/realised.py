"""What decisions on the portfolio really earned, by the outcomes of the validation rows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.progress import track
from workbench.models.judging.intervals import Interval
from workbench.models.judging.metrics import Z95
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.tradeoffs.earnings import Earnings
from workbench.policy.tradeoffs.mixing import RankedCard
from workbench.policy.tradeoffs.uncertainty import FEWEST_SWAPS, total_with_error
from workbench.stages.economics.books import book, book_for
from workbench.stages.models.binning import validation_rows
from workbench.stages.models.fitting import champion, fit
from workbench.stages.models.model_settings import MODELS
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

ACCEPT_ALL, PERFECT = "Accept all", "Perfect information"


def realised(study: Study, share: Floats | Bools) -> tuple[float, float]:
    """What taking this share of each loan earned, and its standard error.

    The validation rows are scaled to all the loans that were granted, and never to past rejects.
    It is NaN if those taken, or those given up, have no outcome at all.
    """
    loans, known = book(study), np.isfinite(portfolio(study).outcome)
    rows, sides = validation_rows(portfolio(study)), (share > 0, share < 0)
    if not rows.any() or any(side.any() and not (side & known).any() for side in sides):
        return np.nan, np.nan
    return total_with_error(share * loans.realised_profit, _granted(study), rows)


def _granted(study: Study) -> Floats:
    return portfolio(study).weight * portfolio(study).granted


def realised_gain(study: Study, ours: Bools, theirs: Bools) -> Interval:
    """What accepting one set earned over accepting another; NaN without outcomes."""
    gain, error = realised(study, ours.astype(float) - theirs)
    return Interval.around(gain, Z95 * error)


def expected_gain(study: Study, ours: Bools, theirs: Bools) -> float:
    """What the PDs expect of `realised_gain`; NaN if too few of the validation rows swap.

    It is taken on the same rows, which need not be like the others, and with no scenario.
    """
    loans = book(study).today
    rows = validation_rows(portfolio(study))
    swap = ours.astype(float) - theirs
    if np.count_nonzero(swap[rows]) < FEWEST_SWAPS:
        return np.nan
    total, _ = total_with_error(swap * loans.profit, _granted(study), rows)
    return total


def validation_card(study: Study, model: str) -> RankedCard:
    """A model's curve of profit by the outcomes, scaled to the file and to the scenarios."""
    loans = book(study)
    rows = fit(study, champion(study)).validation_rows
    weight = loans.weight[rows] * loans.weight.sum() / loans.weight[rows].sum()
    return RankedCard(fit(study, model).pd[rows], loans.profit_given_outcome()[rows], weight)


def model_earnings(study: Study, names: Sequence[str]) -> dict[str, Earnings]:
    """What each model's best cutoff earned, by its label; then `ACCEPT_ALL` and `PERFECT`.

    Every decision is priced by the study's own book, and gains are over the first model.
    """
    applicants = portfolio(study)
    rows = validation_rows(applicants)
    profit = book(study).realised_profit[rows]
    rules = {}
    for name in track(names, "Pricing each model's decisions"):
        totals = CutoffCurve(book_for(study, fit(study, name).pd))
        rules[MODELS[name]] = totals.ranking.accepted(totals.best())[rows]
    rules[ACCEPT_ALL] = np.ones(len(profit), dtype=bool)
    rules[PERFECT] = profit > 0
    base = profit * rules[MODELS[names[0]]]
    bad = applicants.outcome[rows]
    weight = applicants.weight[rows]
    return {
        label: Earnings.of(accepted, profit=profit, base=base, bad=bad, weight=weight)
        for label, accepted in rules.items()
    }
