"""What the Basel output floor would ask of a policy that does not apply it."""

from __future__ import annotations

import numpy as np

from workbench.capital.regimes import CapitalSettings
from workbench.core.arrays import ratio
from workbench.policy.decision import Decision
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.policy.evaluation import evaluation
from workbench.study.study import Study


def floored_capital(study: Study, chosen: Decision) -> float:
    """The least capital for the accepted loans; 0 if the rule has no floor, or applies it."""
    settings = study.get(CapitalSettings)
    rule = settings.replace(apply_output_floor=True).rule()
    if settings.apply_output_floor or not rule.output_floor or rule.approach == "flat":
        return 0.0
    terms = loan_terms(study)
    prescribed = rule.prescribed(terms.drawn, terms.cancellable)
    exposure = terms.capital_exposure if prescribed is None else prescribed
    weight = rule.standardised(terms.ltv) * ratio(exposure, np.asarray(terms.amount), 0.0)
    return (
        rule.output_floor * rule.capital_ratio * evaluation(study, chosen).total("amount", weight)
    )
