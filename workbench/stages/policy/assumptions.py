"""What a policy rests on, in words."""

from __future__ import annotations

from workbench.stages.economics.books import book_assumptions
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.fitting import champion
from workbench.stages.models.model_settings import MODELS
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.strategy import strategy_assumptions
from workbench.study.study import Study


def pd_source(study: Study) -> str:
    if (name := champion(study)) == OWN_PD:
        return "PDs are the lender's own."
    return (
        f"The model is {MODELS[name].lower()}. Each applicant's PD comes from a fit that never "
        "saw that applicant."
    )


def policy_assumptions(study: Study) -> list[str]:
    return [
        pd_source(study),
        *study.get(Limits).assumptions(),
        *strategy_assumptions(study),
        *book_assumptions(study),
    ]
