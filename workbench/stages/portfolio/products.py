"""What each product brings: its class of capital, how it is repaid, and its placeholders."""

from __future__ import annotations

from typing import Any

from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.settings import Settings

_SETTINGS = (
    (CapitalSettings, "asset_class"),
    (AccountSettings, "amortising"),
    (Pricing, "loan_rate"),
    (Exposure, "lgd"),
    (ValuationSettings, "months"),
)
_PRODUCTS = {
    "instalment": ("other", True, 0.14, 0.6, 36),
    "card": ("revolving", False, 0.14, 0.6, 36),
    "mortgage": ("mortgage", True, 0.06, 0.2, 300),
    "car": ("other", True, 0.09, 0.45, 60),
    "short": ("other", False, 0.0, 0.6, 1),
}


def usual_for(product: str | None) -> dict[tuple[type[Settings], str], Any]:
    return dict(zip(_SETTINGS, _PRODUCTS[product or "instalment"], strict=True))
