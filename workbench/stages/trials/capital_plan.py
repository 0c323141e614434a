"""The study's choice of capital now and of a cutoff later, once the scenario is known."""

from __future__ import annotations

import numpy as np

from workbench.cashflow.loan_settings import Pricing
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.tradeoffs.two_stage import Response, TwoStage
from workbench.stages.economics.books import pd_ranking, scenario_books
from workbench.stages.economics.outlook import economies
from workbench.stages.policy.decision import Limits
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
    """The best cutoff in each scenario for any sum raised, which is paid for over `years`."""
    charge = study.get(Pricing).equity_cost * years
    limit = study.get(Limits).capital_limit
    return TwoStage(
        responses=[
            Response(CutoffCurve(loans, pd_ranking(study)), charge)
            for loans in track(scenario_books(study), "Trying each scenario")
        ],
        chances=[economy.probability for economy in economies(study)],
        most=np.inf if limit is None else limit,
    )
