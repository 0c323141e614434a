"""The best policy under each capital regime, and what each regime costs."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from workbench.capital.own_rules import Presets
from workbench.capital.regimes import REGIMES, CapitalSettings
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.core.result import Notice
from workbench.policy.book import Book
from workbench.policy.cutoff import Outcome
from workbench.stages.economics.books import book_for
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import Limits, decision_on
from workbench.stages.policy.evaluation import evaluation
from workbench.study.study import Study

NO_CAPITAL = REGIMES["none"]


@dataclass(frozen=True, eq=False)
class RegimeCosts:
    """Each dictionary is by the regime's name, and `current` is that of the rule in force.

    `best` is all NaN where no policy keeps the limits, and a notice says why. `needed` is the
    capital that the loans of today's policy would need.
    """

    rules: dict[str, CapitalSettings]
    current: str
    best: dict[str, Outcome]
    needed: dict[str, float]
    notices: list[Notice]

    def cost(self, name: str) -> float:
        """The best profit with no capital held, less that under a regime."""
        return self.best[NO_CAPITAL].profit - self.best[name].profit


def regime_costs(study: Study) -> RegimeCosts:
    rules, current = _rules(study)
    policy = evaluation(study)
    costs = RegimeCosts(rules=rules, current=current, best={}, needed={}, notices=[])
    for name in track(rules, "Trying each regime"):
        loans = book_for(study, applicant_pds(study), rule=rules[name].rule())
        costs.needed[name] = policy.valued_on(loans).total("capital")
        try:
            costs.best[name] = _best(study, loans)
        except InputError as error:
            costs.best[name] = Outcome(**{field.name: np.nan for field in fields(Outcome)})
            costs.notices.append(Notice(f"{name}: {error.cause}"))
    return costs


def _rules(study: Study) -> tuple[dict[str, CapitalSettings], str]:
    """Every preset by name, and the name of the rule in force."""
    own = study.get(CapitalSettings)
    rules = {label: CapitalSettings(name, own.asset_class) for name, label in REGIMES.items()}
    for preset in study.get(Presets).own:
        name = f"{preset.name} (own)" if preset.name in rules else preset.name
        rules[name] = preset.rule
    current = next((name for name, rule in rules.items() if rule == own), own.label)
    return rules | {current: own}, current


def _best(study: Study, loans: Book) -> Outcome:
    if loans.capital.any():
        return decision_on(study, loans).outcome
    # With no capital there is no return on it to rank by or to hold to a hurdle.
    if study.get(Acceptance).rule == "return":
        study = study.change(Acceptance, rule="profit")
    return decision_on(study, loans, study.get(Limits).replace(hurdle_rate=None)).outcome
