"""What scoring adds beside the decision: PDs over time, expected profit, grade, rule and offer."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import Exposure
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.result import Notice
from workbench.data.window import TimingSettings
from workbench.stages.deployment.batch_checks import limit_notices
from workbench.stages.economics.books import new_book
from workbench.stages.economics.default_risk import lifetime_pds_of, twelve_month_pds_of
from workbench.stages.economics.loan_terms import pricing_columns
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.rules import rules_of
from workbench.stages.policy.verdicts import Verdicts, offer_terms
from workbench.stages.portfolio.prepared import terms_in
from workbench.stages.timing.own_chains import chain_traits, is_anchored, trait_columns
from workbench.study.study import Study


def value_columns(study: Study) -> dict[str, list[str]]:
    """For each figure, the columns that it reads beside the model's."""
    timing, term = study.get(TimingSettings), study.one(ValuationSettings, "months_column")
    timed = [*filter(None, [term]), *trait_columns(study)]
    as_it_is = timing.pd_months == 12 and not timing.own_term and is_anchored(study)
    by_term = timing.own_term or trait_columns(study)
    return {
        "pd_12m": timed if by_term and not as_it_is else [],
        "pd_lifetime": [] if timing.own_term and timing.is_default else timed,
        "expected_profit": [*pricing_columns(study), *study.get(Exposure).recovery_columns],
    }


def applicant_values(
    study: Study, frame: pd.DataFrame, pds: Floats, found: Verdicts
) -> tuple[dict[str, np.ndarray], list[Notice]]:
    """The figures by name. One whose columns the file lacks or garbles is blank, with a notice."""
    notices: list[Notice] = []

    def profit() -> Floats:
        loans, assumed = new_book(study, frame, pds)
        effect = found.screened.effect
        notices.extend([*assumed, *limit_notices(study, effect.on(loans), found.within)])
        return (effect.offered.on(loans) if effect.offered else loans).profit

    def terms(name: str) -> LoanTerms:
        ones = np.ones(len(frame))
        if not needs[name]:
            return LoanTerms(
                amount=ones, rate=np.nan, months=study.one(ValuationSettings, "months")
            )
        months, traits = terms_in(study, frame).values, chain_traits(study, frame)
        return LoanTerms(amount=ones, rate=np.nan, months=months, traits=traits)

    ways: dict[str, Callable[[], Floats]] = {
        "pd_12m": lambda: twelve_month_pds_of(study, pds, terms("pd_12m")),
        "pd_lifetime": lambda: lifetime_pds_of(study, pds, terms("pd_lifetime")),
        "expected_profit": profit,
    }
    needs, values = value_columns(study), {name: np.full(len(frame), np.nan) for name in ways}
    for name, way in ways.items():
        if lacking := [column for column in dict.fromkeys(needs[name]) if column not in frame]:
            notices.append(Notice(f"{name} is blank, since the file lacks {listed(lacking)}."))
            continue
        try:
            values[name] = way()
        except InputError as error:
            notices.append(Notice(f"{name} is blank. {error}"))
    scale, (rate, amount) = master_scale(study), offer_terms(study, frame, found)
    titles = [rule.label for rule in rules_of(study)]
    decided = {
        "grade": np.array([*scale.names, ""], dtype=object)[scale.grades(values["pd_12m"])],
        "rule": np.array([*titles, ""], dtype=object)[found.screened.rule],
        "offer_rate": rate,
        "offer_amount": amount,
    }
    return {**values, **decided}, notices
