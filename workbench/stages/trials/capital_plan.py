"""The study's choice of capital now and of a cutoff later, once the scenario is known."""

from __future__ import annotations

import numpy as np

from workbench.cashflow.loan_settings import Pricing
from workbench.core.errors import InputError
from workbench.core.formats import money
from workbench.core.progress import track
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.limits import allowed
from workbench.policy.tradeoffs.two_stage import Recourse, TwoStage
from workbench.stages.economics.books import scenario_books
from workbench.stages.economics.outlook import economies
from workbench.stages.policy.decision import Limits, decision
from workbench.stages.policy.strategy import under_strategy
from workbench.study.study import Study


def capital_years(study: Study) -> float:
    """The mean years for which today's book holds its capital."""
    today = scenario_books(study)[0]
    if not (capital := today.weight @ today.capital):
        raise InputError(
            "No capital is held, so there is none to raise.", remedy="Choose a capital regime."
        )
    return float(today.weight @ today.capital_time / capital)


def capital_plan(study: Study, years: float) -> TwoStage:
    """The best threshold in each scenario for any sum raised, which is paid for over `years`.

    The policy's order and strategy stay, and so do the thresholds that its other limits allow.
    """
    charge, chosen = study.get(Pricing).equity_cost * years, decision(study)
    keeps = allowed(chosen.curve, [limit for limit in chosen.limits if limit.name != "capital"])
    plan = TwoStage(
        responses=[
            Recourse(CutoffCurve(under_strategy(study, loans), chosen.curve.ranking), charge, keeps)
            for loans in track(scenario_books(study), "Trying each scenario")
        ],
        chances=[economy.probability for economy in economies(study)],
        most=np.inf if chosen.capital_limit is None else chosen.capital_limit,
    )
    if plan.least > plan.most:
        raise Limits.field("capital_limit").error(
            f"To keep the other limits in every scenario takes {money(plan.least)} of capital.",
            "Raise the capital limit to that, or ease another limit.",
        )
    return plan
