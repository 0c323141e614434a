"""The guard for applicants unlike any past loan, whose PD is a guess (Boyle 1974, 17.1)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats
from workbench.core.formats import percent
from workbench.data.formulas.evaluation import numbers
from workbench.data.formulas.tree import Node, first_of, holds, named
from workbench.features.lookups import Lookups
from workbench.stages.models.fitting import champion, fit
from workbench.stages.portfolio.prepared import has_own_pds, portfolio
from workbench.study.study import Study, stage

_TRIED = 500
_TAIL = 0.001  # of the past loans, at an end of a column
_RISKIER = 1.5  # times the mean PD, if everyone were at that end


@stage
def risky_ends(study: Study) -> list[tuple[str, str, float]]:
    """Each end of the model's numbers towards which risk rises: the column, "<" or ">", and the
    value beyond which hardly any loan was granted. The model's PD is flat out there."""
    if not (study.one(ValuationSettings, "margin") and has_own_pds(study)):
        return []
    applicants, model, ends = portfolio(study), fit(study, champion(study)).model, []
    some = applicants.frame.iloc[applicants.sample(_TRIED)]
    usual = model.predict(some).mean()
    for name in (bins.name for bins in model.bins if bins.numeric):
        values = applicants.data.numbers(name)[applicants.granted]
        values = values[np.isfinite(values)]
        for sign, side in (("<", -1.0), (">", 1.0)) if len(values) else ():
            edge = side * float(np.quantile(side * values, 1 - _TAIL, method="higher"))
            if model.predict(some.assign(**{name: edge})).mean() > _RISKIER * usual:
                ends.append((name, sign, edge))
    return ends


def margin_tree(study: Study, lookups: Lookups) -> Node | None:
    tests = [holds(sign, lookups.value(name), edge) for name, sign, edge in risky_ends(study)]
    margin = study.one(ValuationSettings, "margin")
    return named("margin", first_of([(holds("OR", *tests), margin)], 0)) if tests else None


def margins(study: Study, frame: pd.DataFrame) -> Floats | None:
    """`LoanTerms.margin` for any applicants."""
    tree = margin_tree(study, Lookups.on(frame))
    return None if tree is None else numbers(tree, frame)


@stage
def portfolio_margins(study: Study) -> Floats | None:
    return margins(study, portfolio(study).frame)


def margin_assumptions(study: Study) -> list[str]:
    if not risky_ends(study):
        return []
    margin = percent(study.one(ValuationSettings, "margin"), 0)
    return [
        "An applicant who lies beyond all but one in a thousand past loans, at the risky end of a "
        f"number that the model leans on, is valued as if defaults were {margin} more likely."
    ]
