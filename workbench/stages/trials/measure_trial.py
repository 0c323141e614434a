"""The best policy by each measure of profit, with all of them judged by one yardstick."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.valuation_settings import CASH, MEASURES, ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Bools, Floats
from workbench.core.progress import track
from workbench.data.roles import Roles
from workbench.policy.book import Book
from workbench.policy.tradeoffs.earnings import Earnings, perfect_information
from workbench.stages.economics.books import book
from workbench.stages.models.binning import validation_rows
from workbench.stages.models.fitting import champion, ranked
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.policy.decision import CutoffSettings, decision
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.own_chains import own_source
from workbench.stages.trials.realised import ACCEPT_ALL, PERFECT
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
    accepted = {
        MEASURES[measure]: decision(free.change(ValuationSettings, measure=measure)).accepted
        for measure in track(measures_to_try(study), "Finding each policy")
    }
    rules = accepted | {ACCEPT_ALL: np.ones(len(loans), dtype=bool)}
    if study.get(Roles).pd and champion(study) != "existing":
        present = common.change(ModelSettings, driver="existing")
        rules["The present score"] = decision(present).accepted
    policies = {name: (rule.astype(float), loans.realised_profit) for name, rule in rules.items()}
    policies[PERFECT] = perfect_information(loans.today)

    rows = validation_rows(portfolio(study))
    base = (accepted[MEASURES[ONE_PERIOD]] * loans.realised_profit)[rows]
    earnings, capital = {}, {}
    for name, (chance, profit) in policies.items():
        earnings[name] = Earnings.of(
            chance[rows],
            profit=profit[rows],
            base=base,
            bad=loans.outcome[rows],
            weight=loans.weight[rows],
        )
        capital[name] = float((loans.weight * loans.capital) @ chance)
    return MeasureTrial(
        study=common,
        loans=loans,
        weight=loans.weight * rows,
        accepted=accepted,
        earnings=earnings,
        capital=capital,
    )
