"""What is a loan worth? One loan as the policy values it, or Boyle's (1974) example."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.policy.loan_value_tables import (
    cash_flow_views,
    grid_views,
    lines_views,
    sensitivity_views,
)
from workbench.cashflow.boyle.one_loan import OneLoan, appraise
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.valuation_settings import CASH, MEASURES, ONE_PERIOD, ValuationSettings
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Measure, Result, Table, warning
from workbench.core.settings import setting
from workbench.stages.economics.books import term_notices
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.loan_terms import is_card
from workbench.stages.economics.one_loan import (
    BOYLE,
    LoanSettings,
    boyles_case,
    like,
)
from workbench.stages.economics.outlook import outlook_assumptions
from workbench.stages.economics.valuation_notes import (
    LENDS_AGAIN,
    valuation_assumptions,
    valuation_notices,
)
from workbench.stages.policy.study_loan import StudyLoan, study_loan
from workbench.stages.timing.own_chains import own_source, source_text
from workbench.study.study import Study, stage

_REPAID = Measure("value_repaid", "If repaid", Format.MONEY, "The loan's value if it is repaid.")
_DEFAULTED = Measure("value_defaulted", "If it defaults", Format.MONEY, "Its value if it defaults.")
_PAYMENT = Measure("payment", "Payment", Format.MONEY, "The level monthly instalment.")
_PD = Measure("pd", "PD over the term", Format.PERCENT, "The chance that this loan defaults.")
_EVEN_PD = Measure(
    "break_even_pd",
    "Break-even PD",
    Format.PERCENT,
    "With a higher PD than this, the loan loses money.",
)
_EVEN_RATE = Measure(
    "break_even_rate",
    "Break-even rate",
    Format.PERCENT,
    "At this rate, the loan just covers its costs.",
)
_EVEN_PD_REPEAT = Measure(
    "break_even_pd_relationship",
    "Break-even PD, repeat",
    Format.PERCENT,
    "Above it, the customer loses money even with their later loans.",
)
_LATENESS = Measure(
    "delinquency_cost",
    "Cost of lateness",
    Format.MONEY,
    "Collection, and the cost of funding the payments that come in late.",
)
_SIDES = {"loan": "One loan", "relationship": "Repeat loans"}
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
        "Model 4: as Model 3, with later loans to the customers whose payments have been good "
        "enough.",
    ),
    "lateness": Measure(
        "value_lateness",
        "With lateness",
        Format.MONEY,
        "Model 4A: as Model 2, less the cost of late payment.",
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
    loan = study_loan(study, options)
    study, book, even_pd = loan.study, loan.book, loan.break_even_pd()
    measure = study.one(ValuationSettings, "measure")
    by_measure = _by_measure(loan, options.delinquency_cost)
    sides, charge = {"loan": "Value"}, float(book.capital_charge[0])
    line_chart, line_table = lines_views(loan.by_line())
    step_chart, step_table = sensitivity_views(loan, study.one(Pricing, "funding_rate"), sides)
    # A card has no schedule.
    flows = [] if is_card(study) else [cash_flow_views(loan)]
    maps, grids = grid_views(loan, even_pd, sides)
    period = "in a year" if measure == ONE_PERIOD else "over its life"
    months = float(np.ravel(loan.terms.months)[0])
    pd = replace(_PD, label=f"PD over {months:.0f} months") if is_card(study) else _PD
    whose = "The median loan" if options.row is None else f"The loan of row {options.row:,}"
    return Result(
        finding=f"{whose} is worth {money(loan.value)} {period}"
        f", and {money(loan.value - charge)} after the cost of its capital.",
        figures=[
            Figure(
                "value",
                "Value",
                loan.value,
                Format.MONEY,
                f"By the policy's measure, '{MEASURES[measure]}', before the cost of capital.",
            ),
            Figure(
                "capital_charge",
                "Cost of its capital",
                charge,
                Format.MONEY,
                "The policy's profit is the value less this.",
            ),
            _REPAID.figure(book.gain[0]),
            _DEFAULTED.figure(-book.loss[0]),
            pd.figure(loan.pd),
            _PAYMENT.figure(None if is_card(study) else loan.payment),
            _EVEN_PD.figure(even_pd),
            _EVEN_RATE.figure(loan.break_even_rate()),
            *(
                replace(one, tabled=one.name.startswith("value_"))
                for one in _boyle_figures(loan, by_measure, options.delinquency_cost)
            ),
        ],
        charts=[line_chart, *(chart for chart, _ in flows), step_chart, *maps],
        tables=[
            line_table,
            _models_table(by_measure),
            step_table,
            *grids,
            *(table for _, table in flows),
        ],
        assumptions=_assumptions(loan, options),
        notices=[*term_notices(study), *borrowers(study).notices, *valuation_notices(study)],
    )


def _by_measure(loan: StudyLoan, typed_lateness: float | None) -> dict[str, float]:
    """By the measure in force, and by each other that fits the loan."""
    study = loan.study
    in_force = study.one(ValuationSettings, "measure")
    fit = [ONE_PERIOD] if is_card(study) else MEASURES if _fits_boyle(study) else [ONE_PERIOD, CASH]
    values = {name: loan.changed(measure=name).value for name in dict.fromkeys([*fit, in_force])}
    if typed_lateness is not None and "lateness" in values:
        admin = study.one(ValuationSettings, "admin") + typed_lateness
        values["lateness"] = loan.changed(measure="relationship", admin=admin).value
    return values


def _fits_boyle(study: Study) -> bool:
    """Boyle's models are of instalment loans that follow one matrix."""
    return not (is_card(study) or own_source(study))


def _boyle_figures(
    loan: StudyLoan, values: Mapping[str, float], typed_lateness: float | None
) -> list[Figure]:
    figures = [
        measure.figure(values[name]) for name, measure in _BY_MODEL.items() if name in values
    ]
    if not _fits_boyle(loan.study):
        return figures
    cost = values["loan"] - loan.changed(measure="lateness", loans=1).value
    return [
        *figures,
        _LATENESS.figure(max(cost, 0.0) if typed_lateness is None else typed_lateness),
        _EVEN_PD_REPEAT.figure(loan.changed(measure="relationship").break_even_pd()),
    ]


def _assumptions(loan: StudyLoan, options: Options) -> list[str]:
    study, terms = loan.study, loan.terms
    amount, rate, lgd = (float(np.ravel(one)[0]) for one in (terms.amount, terms.rate, terms.lgd))
    whose = "the portfolio's medians" if options.row is None else f"row {options.row:,}"
    offered = " and the terms that the strategy offers it" if loan.adverse != 1 else ""
    return [
        f"{money(amount)} is lent for {plural(terms.whole_months[0], 'month')} at "
        f"{percent(rate, 2)}, with a loss given default of {percent(lgd)}. Whatever you leave "
        f"blank is taken from {whose}{offered}. The break-even figures cover the cost of capital "
        "too.",
        *outlook_assumptions(study),
        *valuation_assumptions(study),
        f"The PD over the term and any cash flow follow {source_text(study)}, in today's economy.",
    ]


def example(options: Options) -> Result:
    case = boyles_case(options)
    loan = case.loan
    appraisal = appraise(loan, cost_of_lateness=options.delinquency_cost)
    flow_chart, flow_table = cash_flow_views(loan)
    maps, grids = grid_views(loan, appraisal.break_even_pd_relationship, _SIDES)
    step_chart, step_table = sensitivity_views(loan, loan.terms.cost_of_capital, _SIDES)
    doubt = (
        "A default is worth more than repayment here, because the recovery is a share of the "
        "unpaid instalments, which include future interest. Lower the recovery."
    )
    return Result(
        finding=f"This loan is worth {money(appraisal.by_model['loan'])} at a PD of "
        f"{percent(loan.pd)}: {money(appraisal.repaid)} if it is repaid and "
        f"{money(appraisal.defaulted)} if it defaults. With up to "
        f"{plural(loan.relationship.loans, 'loan')} the customer is "
        f"worth {money(appraisal.by_model['relationship'])}.",
        figures=[
            _REPAID.figure(appraisal.repaid),
            _DEFAULTED.figure(appraisal.defaulted),
            *(measure.figure(appraisal.by_model[name]) for name, measure in _BY_MODEL.items()),
            _PAYMENT.figure(float(loan.terms.payment)),
            _PD.figure(loan.pd),
            _LATENESS.figure(appraisal.delinquency_cost),
            _EVEN_PD.figure(appraisal.break_even_pd),
            _EVEN_PD_REPEAT.figure(appraisal.break_even_pd_relationship),
            _EVEN_RATE.figure(appraisal.break_even_rate),
        ],
        charts=[flow_chart, step_chart, *maps],
        tables=[_models_table(appraisal.by_model), step_table, *grids, flow_table],
        assumptions=[*case.assumptions, *_model_assumptions(loan)],
        notices=[warning(doubt)] if appraisal.defaulted > appraisal.repaid else [],
    )


def _models_table(values: Mapping[str, float]) -> Table:
    columns = [
        Column("Measure", [MEASURES[model] for model in values], key="model"),
        Column("Value", list(values.values()), Format.MONEY),
    ]
    return Table("models", "By each measure", columns)


def _model_assumptions(loan: OneLoan) -> list[str]:
    terms, later = loan.terms, loan.relationship
    stop = "evenly over the term" if loan.uniform_default else "as the chain says"
    return [
        f"In Models 1, 2 and 4A defaults fall {stop}, and recoveries come "
        f"{terms.charge_off_months:g} months after the first missed payment. In Models 3 and 4 "
        "the first move comes after a month, and arrears at the term's end are paid then.",
        f"A customer who repays returns with a chance of {percent(later.return_chance, 0)} every "
        f"{later.years_between:.3g} years. When the customer's own record updates the PD, the "
        f"first PD has the weight of {later.prior_loans:g} loans, and in Model 4 the chain has "
        f"that of {loan.prior_months:g} months.",
        LENDS_AGAIN,
    ]


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
