"""Which measure of profit drives the policy, and the terms that the lifetime measures need."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import Format
from workbench.core.settings import Settings, setting

ONE_PERIOD = "one-period"
MEASURES = {
    ONE_PERIOD: "One year's profit",
    "loan": "One loan (Model 1)",
    "relationship": "Repeat loans (Model 2)",
    "monthly": "Month by month (Model 3)",
    "learning": "With learning (Model 4)",
    "lateness": "Repeat loans and lateness (Model 4A)",
}


def _cost(label: str, help: str) -> float:
    return setting(0.0, label, help, format=Format.MONEY, low=0, place="advanced")


@dataclass(frozen=True)
class ValuationSettings(Settings, key="valuation", title="What a loan is worth"):
    measure: str = setting(
        ONE_PERIOD,
        "Decide on",
        "One year's profit, or the present value of the loan, alone or with later loans.",
        choices=MEASURES,
    )
    months: int = setting(
        36,
        "Term in months",
        "The number of monthly payments. One year's profit does not use it.",
        low=1,
        high=600,
        place="advanced",
    )
    months_column: str | None = setting(
        None,
        "Each loan's term",
        "A column of terms in months, used in place of the one term.",
        column="any",
        blank="One term for all",
        place="advanced",
    )
    admin: float = _cost("Cost of making a loan", "Paid once, in the unit of the amounts.")
    recovery_cost: float = _cost("Cost of a default", "What it costs to recover what is owed.")
