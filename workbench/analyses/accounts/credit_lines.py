"""The terms of a credit line, which the analyses of limits and of reviews share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from workbench.core.formats import Format, money, percent, plural
from workbench.core.settings import Settings, setting
from workbench.economics.credit_line import Line
from workbench.economics.loan_settings import Pricing
from workbench.economics.terms import Amounts
from workbench.stages.economics.valuation_settings import ValuationSettings
from workbench.study.study import Study


def _share(default: float, label: str, help: str, high: float = 1.0, rare: bool = False) -> float:
    place: Literal["advanced", "main"] = "advanced" if rare else "main"
    return setting(default, label, help, format=Format.PERCENT, low=0, high=high, place=place)


@dataclass(frozen=True)
class LineSettings(Settings, key="credit-line", title="Credit lines"):
    usage: float = _share(0.5, "Limit used", "The mean balance as a share of the present limit.")
    balance_growth: float = _share(
        0.5, "Doubling adds to the balance", "How much more is borrowed when the limit is doubled."
    )
    risk_growth: float = _share(
        0.1,
        "Doubling adds to the risk",
        "How much the odds of falling further behind rise when the limit is doubled.",
        3.0,
    )
    draw: float = _share(0.8, "Drawn before default", "The share of the unused limit, on average.")
    attrition: float = _share(
        0.1, "Leaving a year", "Customers who leave, beyond any that the chain closes.", 0.99, True
    )
    months: int = setting(
        60, "Months ahead", "How long a line is valued for.", low=2, high=120, place="advanced"
    )
    account_cost: float = setting(
        0.0,
        "Cost a month",
        "What it costs to run an account, less any fee.",
        format=Format.MONEY,
        place="advanced",
    )
    most: float = setting(
        2.0,
        "Highest limit ×",
        "The largest multiple of the present limit to try.",
        low=1,
        high=16,
        place="advanced",
    )


def line_of(study: Study, limit: Amounts, rate: Amounts, lgd: Amounts) -> Line:
    settings, funding = study.get(LineSettings), study.get(Pricing).funding_rate
    return Line(
        limit,
        settings.usage,
        rate - funding,
        lgd,
        settings.draw,
        settings.attrition,
        funding,
        settings.months,
        settings.balance_growth,
        settings.risk_growth,
        settings.account_cost,
        study.get(ValuationSettings).collection_costs,
    )


def line_assumptions(study: Study) -> list[str]:
    settings, funding = study.get(LineSettings), study.get(Pricing).funding_rate
    return [
        f"{percent(settings.usage, 0)} of the present limit is used. Doubling it raises the "
        f"balance by {percent(settings.balance_growth, 0)} and the odds of falling behind by "
        f"{percent(settings.risk_growth, 0)}. The file cannot show these: try others.",
        f"A line earns its rate less funding at {percent(funding, 2)} on the balance, for up to "
        f"{plural(settings.months, 'month')}, and costs {money(settings.account_cost)} a month. "
        f"{percent(settings.attrition, 0)} leave each year, and a defaulter first draws "
        f"{percent(settings.draw, 0)} of the unused limit. Regulatory capital is not charged.",
    ]
