"""What is a loan worth? One loan by each of Boyle's (1974) models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from workbench.analyses.analysis import Definition
from workbench.analyses.pricing.loan_value_tables import (
    cash_flow_views,
    grid_views,
    sensitivity_views,
)
from workbench.cashflow.boyle.one_loan import Appraisal, OneLoan, appraise
from workbench.cashflow.valuation_settings import MEASURES
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Measure, Result, Table, warning
from workbench.core.settings import setting
from workbench.stages.economics.one_loan import (
    BOYLE,
    Case,
    LoanSettings,
    boyles_case,
    like,
    portfolio_case,
)
from workbench.stages.economics.valuation_notes import LENDS_AGAIN
from workbench.study.study import Study, stage

_VALUE = "The expected present value"

_BY_MODEL = {
    "loan": Measure("value_loan", "One loan", Format.MONEY, f"Model 1. {_VALUE} of this loan."),
    "relationship": Measure(
        "value_relationship", "Repeat loans", Format.MONEY, f"Model 2. {_VALUE} with later loans."
    ),
    "monthly": Measure(
        "value_monthly", "Month by month", Format.MONEY, f"Model 3. {_VALUE} through the chain."
    ),
    "learning": Measure(
        "value_learning",
        "With learning",
        Format.MONEY,
        "Model 4: Model 3, with later loans for those whose record earns them.",
    ),
    "lateness": Measure(
        "value_lateness", "With lateness", Format.MONEY, "Model 4A: Model 2, less lateness."
    ),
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
    loan = case.loan
    found = appraise(loan, cost_of_lateness=typed_cost)
    flow_chart, flow_table = cash_flow_views(loan)
    maps, grids = grid_views(loan, found.break_even_pd_relationship)
    step_chart, step_table = sensitivity_views(loan)
    doubts = []
    if found.defaulted > found.repaid and not loan.terms.of_balance:
        text = (
            "A default is worth more than repayment here, since unpaid instalments hold interest "
            "that was never earned. Lower the recovery."
        )
        doubts.append(warning(text))
    return Result(
        finding=f"This loan is worth {money(found.by_model['loan'])} at a PD of "
        f"{percent(loan.pd)}: {money(found.repaid)} if it is repaid and {money(found.defaulted)} "
        f"if it defaults. With up to {plural(loan.relationship.loans, 'loan')} the customer is "
        f"worth {money(found.by_model['relationship'])}.",
        figures=[*_value_figures(found), *_other_figures(loan, found)],
        charts=[flow_chart, step_chart, *maps],
        tables=[_models_table(found.by_model), step_table, *grids, flow_table],
        assumptions=[*case.assumptions, *_model_assumptions(loan)],
        notices=[*doubts, *case.notices],
    )


def _value_figures(found: Appraisal) -> list[Figure]:
    value = found.by_model
    return [
        Figure(
            "value_repaid",
            "If repaid",
            found.repaid,
            Format.MONEY,
            "The present value of the loan if it is repaid.",
        ),
        Figure(
            "value_defaulted",
            "If it defaults",
            found.defaulted,
            Format.MONEY,
            "The present value if it defaults.",
        ),
        *(measure.figure(value[model]) for model, measure in _BY_MODEL.items()),
    ]


def _other_figures(loan: OneLoan, found: Appraisal) -> list[Figure]:
    return [
        Figure(
            "payment",
            "Payment",
            float(loan.terms.payment),
            Format.MONEY,
            "The level monthly instalment.",
        ),
        Figure(
            "pd", "PD over the term", loan.pd, Format.PERCENT, "The chance that this loan defaults."
        ),
        Figure(
            "delinquency_cost",
            "Cost of lateness",
            found.delinquency_cost,
            Format.MONEY,
            "Collection, and the cost of capital on payments that come in late.",
        ),
        Figure(
            "break_even_pd",
            "Break-even PD",
            found.break_even_pd,
            Format.PERCENT,
            "Above it, one loan loses money.",
        ),
        Figure(
            "break_even_pd_relationship",
            "Break-even PD, repeat",
            found.break_even_pd_relationship,
            Format.PERCENT,
            "Above it, the customer loses money even with their later loans.",
        ),
        Figure(
            "break_even_rate",
            "Break-even rate",
            found.break_even_rate,
            Format.PERCENT,
            "The rate at which one loan just pays.",
        ),
    ]


def _models_table(values: Mapping[str, float]) -> Table:
    columns = [
        Column("Model", [MEASURES[model] for model in values]),
        Column("Value", list(values.values()), Format.MONEY),
        Column("Decision", ["Accept" if v > 0 else "Refuse" for v in values.values()]),
    ]
    return Table("models", "By each model", columns)


def _model_assumptions(loan: OneLoan) -> list[str]:
    terms, later = loan.terms, loan.relationship
    stop = "evenly over the term" if loan.uniform_default else "as the chain says"
    return [
        f"In Models 1, 2 and 4A defaults fall {stop}, and recoveries come "
        f"{terms.charge_off_months:g} months after the first missed payment. In Models 3 and 4 "
        "the first move comes after a month, and arrears at the term's end are paid then.",
        f"A customer who repays returns with a chance of {percent(later.return_chance, 0)} "
        f"every {later.years_between:.3g} years. The PD counts for {later.prior_loans:g} loans "
        f"of their own record, and in Model 4 the chain for {loan.prior_months:g} months.",
        LENDS_AGAIN,
    ]


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
