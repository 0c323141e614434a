"""What is a loan worth? One loan by Models 1, 2, 3, 4 and 4A (Boyle 1974)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.analyses.common.one_loan import (
    BOYLE,
    Case,
    LoanSettings,
    boyles_case,
    like,
    portfolio_case,
)
from workbench.analyses.pricing.loan_value_tables import cash_flows, grids, sensitivity
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Result, Table, warning
from workbench.core.settings import setting
from workbench.economics import monthly
from workbench.economics.break_even import break_even
from workbench.economics.valuer import Valuer
from workbench.stages.economics.valuation_notes import LENDS_AGAIN
from workbench.stages.economics.valuation_settings import MEASURES
from workbench.study.study import Study, stage

_VALUE = "The expected present value"
_FIGURES: chain_tables.Meanings = {
    "value_repaid": ("If repaid", Format.MONEY, "The present value of the loan if it is repaid."),
    "value_defaulted": ("If it defaults", Format.MONEY, "The present value if it defaults."),
    "value_loan": ("One loan", Format.MONEY, f"Model 1. {_VALUE} of this loan."),
    "value_relationship": ("Repeat loans", Format.MONEY, f"Model 2. {_VALUE} with later loans."),
    "value_monthly": ("Month by month", Format.MONEY, f"Model 3. {_VALUE} through the chain."),
    "value_learning": (
        "With learning",
        Format.MONEY,
        "Model 4: Model 3, with later loans for those whose record earns them.",
    ),
    "value_lateness": ("With lateness", Format.MONEY, "Model 4A: Model 2, less lateness."),
    "payment": ("Payment", Format.MONEY, "The level monthly instalment."),
    "pd": ("PD over the term", Format.PERCENT, "The chance that this loan defaults."),
    "delinquency_cost": (
        "Cost of lateness",
        Format.MONEY,
        "Collection, and the cost of capital on payments that come in late.",
    ),
    "break_even_pd": ("Break-even PD", Format.PERCENT, "Above it, one loan loses money."),
    "break_even_pd_relationship": (
        "Break-even PD, repeat",
        Format.PERCENT,
        "Above it, the customer loses money even with their later loans.",
    ),
    "break_even_rate": ("Break-even rate", Format.PERCENT, "The rate at which one loan just pays."),
}


@dataclass(frozen=True)
class Options(LoanSettings, key="loan-value", title="The loan"):
    charge_off_months: float | None = like("charge_off_months")
    default_timing: str | None = like("default_timing")
    loans: int | None = like("loans")
    return_chance: float | None = like("return_chance")
    years_between: float | None = like("years_between")
    prior_loans: float | None = like("prior_loans")
    delinquency_cost: float | None = setting(
        None,
        "Cost of lateness",
        "Model 4A's expected cost of collection and of late payments, if you know it.",
        format=Format.MONEY,
        low=0,
        blank="From the chain",
        place="advanced",
    )


EXAMPLE = Options(**BOYLE, pd=0.05)


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    return _result(portfolio_case(study, options), options.delinquency_cost)


def example(options: Options) -> Result:
    return _result(boyles_case(options), options.delinquency_cost)


def _result(case: Case, typed_cost: float | None) -> Result:
    terms, later, capital = case.terms, case.relationship, case.terms.cost_of_capital
    good, bad = map(float, case.outcomes())
    walked = monthly.walk(case.chain, terms, case.collection_costs)
    cost = float(monthly.delinquency_cost(terms, walked.costs, walked.arrears)[0])
    cost = cost if typed_cost is None else typed_cost
    values = dict(zip(("loan", "relationship"), case.values().tolist(), strict=True))
    for model in ("monthly", "learning"):
        valuer = Valuer(
            case.timing, model, capital, later, case.collection_costs, case.prior_months
        )
        valuer = replace(valuer, only_pd=case.pd)
        values[model] = valuer.values(np.array([case.pd]), [(slice(None), terms)]).expected[0]
    values["lateness"] = case.values(cost)[1]
    even = [one.break_even_pd(good, bad, capital) for one in (replace(later, loans=1), later)]
    rate = break_even(lambda rates: case.changed(rate=rates).values()[0], 1)[0]
    flows, maps, changes = cash_flows(case), grids(case, even[1]), sensitivity(case)
    stop = "evenly over the term" if case.uniform_default else "as the chain says"
    text = (
        "A default is worth more than repayment here, since unpaid instalments hold interest that "
        "was never earned. Lower the recovery."
    )
    doubts = [warning(text)] if bad > good and not terms.of_balance else []
    return Result(
        f"This loan is worth {money(values['loan'])} at a PD of {percent(case.pd)}: {money(good)} "
        f"if it is repaid and {money(bad)} if it defaults. With up to "
        f"{plural(later.loans, 'loan')} the customer is worth {money(values['relationship'])}.",
        chain_tables.figures(
            _FIGURES,
            value_repaid=good,
            value_defaulted=bad,
            **{f"value_{model}": value for model, value in values.items()},
            payment=terms.payment,
            pd=case.pd,
            delinquency_cost=cost,
            break_even_pd=even[0],
            break_even_pd_relationship=even[1],
            break_even_rate=rate,
        ),
        [flows[0], changes[0], *(chart for chart, _ in maps)],
        [
            Table(
                "models",
                "By each model",
                [
                    Column("Model", [MEASURES[model] for model in values]),
                    Column("Value", list(values.values()), Format.MONEY),
                    Column("Decision", ["Accept" if v > 0 else "Refuse" for v in values.values()]),
                ],
            ),
            changes[1],
            *(table for _, table in maps),
            flows[1],
        ],
        [
            *case.assumptions,
            f"In Models 1, 2 and 4A defaults fall {stop}, and recoveries come "
            f"{terms.charge_off_months:g} months after the first missed payment. In Models 3 and 4 "
            "the first move comes after a month, and arrears at the term's end are paid then.",
            f"A customer who repays returns with a chance of {percent(later.return_chance, 0)} "
            f"every {later.years_between:.3g} years. The PD counts for {later.prior_loans:g} loans "
            f"of their own record, and in Model 4 the chain for {case.prior_months:g} months.",
            LENDS_AGAIN,
        ],
        [*doubts, *case.notices],
    )


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
