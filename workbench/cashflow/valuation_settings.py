"""Which measure of profit drives the policy, and the terms that the lifetime measures need."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import Format
from workbench.core.settings import Settings, setting

ONE_PERIOD, CASH = "one-period", "cash"
MEASURES = {
    ONE_PERIOD: "One year's profit",
    CASH: "Expected cash",
    "loan": "One loan (Model 1)",
    "relationship": "Repeat loans (Model 2)",
    "monthly": "Month by month (Model 3)",
    "learning": "With learning (Model 4)",
    "lateness": "With lateness (Model 4A)",
}
STOPS = {"chain": "As the chain says", "uniform": "Evenly over the term"}


def _cost(label: str, help: str) -> float:
    help += " One year's profit does not count it."
    return setting(0.0, label, help, format=Format.MONEY, low=0, place="advanced")


@dataclass(frozen=True)
class ValuationSettings(Settings, key="valuation", title="What a loan is worth"):
    measure: str = setting(
        ONE_PERIOD,
        "Decide on",
        "One year's profit, or a present value. Expected cash follows each applicant's own chain, "
        "with prepayment. Models 1 and 3 value this loan; 2, 4 and 4A the "
        "customer's later loans too. Models 3, 4 and 4A count the cost of late payment.",
        choices=MEASURES,
    )
    months: int = setting(
        36,
        "Term in months",
        "The number of monthly payments. One year's profit spreads any fee over them.",
        low=1,
        high=600,
        place="advanced",
    )
    months_column: str | None = setting(
        None,
        "Each loan's term",
        "A column of terms, used in place of the one term.",
        column="any",
        blank="One term for all",
        place="advanced",
    )
    term_unit: str = setting(
        "detect",
        "Its unit",
        "What the numbers in the column of terms count.",
        choices={"detect": "By its name", "days": "Days", "months": "Months", "years": "Years"},
        place="advanced",
    )
    checked: bool = setting(
        True,
        "Match past loans",
        "Expected cash is corrected where the file's own loans earned more or less than was "
        "expected of them.",
        place="advanced",
    )
    margin: float = setting(
        0.0,
        "Margin for the unfamiliar",
        "An applicant who is unlike nearly all past loans, in a number that the model reads, must "
        "be worth lending to at this much more risk.",
        format=Format.PERCENT,
        low=0,
        high=10,
        place="advanced",
    )
    admin: float = _cost("Cost of making a loan", "Paid once, in the unit of the amounts.")
    recovery_cost: float = _cost("Cost of a default", "What it costs to recover what is owed.")
    charge_off_months: float = setting(
        3.6,
        "Months to charge-off",
        "From the first missed payment until anything is recovered, in Models 1, 2 and 4A.",
        low=0,
        high=120,
        place="advanced",
    )
    default_timing: str = setting(
        "chain",
        "Defaults fall",
        "How many payments a defaulter makes first, in Models 1, 2 and 4A.",
        choices=STOPS,
        place="advanced",
    )
    collection_costs: tuple[float, ...] = setting(
        (),
        "Collection costs",
        "The cost each time an account falls one, two, three... months behind, with ; between.",
        format=Format.MONEY,
        low=0,
        place="advanced",
    )
    loans: int = setting(
        5,
        "Loans counted",
        "The most loans, this one included, that Models 2, 4 and 4A look ahead to.",
        low=1,
        high=50,
        place="advanced",
    )
    return_chance: float = setting(
        0.7,
        "Chance of returning",
        "The chance that a customer who repaid takes another loan.",
        format=Format.PERCENT,
        low=0,
        high=1,
        place="advanced",
    )
    years_between: float | None = setting(
        None,
        "Years between loans",
        "From the start of one loan to the start of the next.",
        low=0.01,
        high=50,
        blank="The loan's term",
        place="advanced",
    )
    prior_loans: float = setting(
        0.5,
        "Trust in the PD, in loans",
        "In Models 2 and 4A, the first PD has the weight of this many of the customer's own "
        "loans. With a smaller number, each repaid loan lowers the PD more.",
        low=0.01,
        high=1e6,
        place="advanced",
    )
    prior_months: float = setting(
        24.0,
        "Trust in the chain, in months",
        "In Model 4, the applicant's first roll rates have the weight of this many months of "
        "their own payments.",
        low=2,
        high=1e6,
        place="advanced",
    )
