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
from workbench.stages.models.fitting import fitted_columns
from workbench.stages.portfolio.prepared import has_own_pds, portfolio
from workbench.study.study import Study, stage

_TAIL = 0.001  # of the past loans, at each end of a column


@stage
def familiar_ranges(study: Study) -> dict[str, tuple[float, float]]:
    """For each number that the model reads, the range of nearly all the loans that were granted."""
    if not (study.one(ValuationSettings, "margin") and has_own_pds(study)):
        return {}
    applicants, ranges = portfolio(study), {}
    for name in fitted_columns(study):
        if applicants.data.kind(name) == "number":
            values = applicants.data.numbers(name)[applicants.granted]
            if len(values := values[np.isfinite(values)]):
                low = np.quantile(values, _TAIL, method="lower")
                ranges[name] = float(low), float(np.quantile(values, 1 - _TAIL, method="higher"))
    return ranges


def margin_tree(study: Study, lookups: Lookups) -> Node | None:
    tests = [
        holds(sign, lookups.value(name), edge)
        for name, edges in familiar_ranges(study).items()
        for sign, edge in zip("<>", edges, strict=True)
    ]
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
    if not familiar_ranges(study):
        return []
    margin = percent(study.one(ValuationSettings, "margin"), 0)
    return [
        "An applicant who lies beyond all but one in a thousand past loans, in any number that the "
        f"model reads, is valued as if defaults were {margin} more likely."
    ]
