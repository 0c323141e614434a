"""The best policy by each measure of profit, with all of them judged by one yardstick."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.valuation_settings import CASH, MEASURES, ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Bools, Floats
from workbench.core.progress import track
from workbench.data.roles import Roles
from workbench.policy.book import Book
from workbench.policy.evaluation import Evaluation
from workbench.policy.tradeoffs.earnings import Earnings, earnings_on, perfect_information
from workbench.stages.economics.books import book
from workbench.stages.models.binning import validation_rows
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.fitting import champion, ranked
from workbench.stages.policy.decision import CutoffSettings
from workbench.stages.policy.evaluation import evaluation, under_threshold
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.own_chains import own_source
from workbench.stages.trials.realised import PERFECT, policy_by, without_cutoff
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class MeasureTrial:
    """`study` and `loans` value by the yardstick, and `weight` is 0 outside the validation rows.

    `accepted` is by each measure's label. `earnings` and `capital` also have accepting all, the
    present score if there is one, and last of all perfect information.
    """

    study: Study
    loans: Book
    weight: Floats
    accepted: dict[str, Bools]
    earnings: dict[str, Earnings]
    capital: dict[str, float]

    def swaps(self, label: str) -> int:
        """The validation rows that this measure and one year's profit decide differently."""
        differ = self.accepted[label] != self.accepted[MEASURES[ONE_PERIOD]]
        return int(np.count_nonzero(differ & (self.weight > 0)))

    def mean(self, values: Floats, rows: Bools) -> float:
        """The mean over those of the rows that are validation rows; NaN if there is none."""
        size = self.weight @ rows
        return float((self.weight * np.nan_to_num(values)) @ rows / size) if size > 0 else np.nan


def measures_to_try(study: Study) -> list[str]:
    """Expected cash adds to the others only where applicants have chains of their own."""
    with_cash = own_source(study) or study.one(ValuationSettings, "measure") == CASH
    return [measure for measure in MEASURES if measure != CASH or with_cash]


def try_measures(study: Study, yardstick: str) -> MeasureTrial:
    ranked(study, champion(study))  # which refuses a study with no outcome
    free = study.set(CutoffSettings())
    common = free.change(ValuationSettings, measure=yardstick)
    loans = book(common)

    def judged(other: Study) -> Evaluation:
        return under_threshold(common, True).accepting(evaluation(other).within)

    policies = {
        MEASURES[measure]: judged(free.change(ValuationSettings, measure=measure))
        for measure in track(measures_to_try(study), "Finding each policy")
    }
    accepted = {label: policy.passed for label, policy in policies.items()}
    policies[without_cutoff(study)] = everyone = under_threshold(common, True)
    if study.get(Roles).pd and champion(study) != OWN_PD:
        policies["The present score"] = policy_by(common, OWN_PD)
    policies[PERFECT] = perfect_information(everyone)
    rows, base = validation_rows(portfolio(study)), policies[MEASURES[ONE_PERIOD]]
    return MeasureTrial(
        study=common,
        loans=loans,
        weight=loans.weight * rows,
        accepted=accepted,
        earnings={name: earnings_on(rows, one, base=base) for name, one in policies.items()},
        capital={name: one.total("capital") for name, one in policies.items()},
    )
