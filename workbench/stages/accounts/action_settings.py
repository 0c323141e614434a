"""The lender's rules and means for managing its accounts."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import Format
from workbench.core.settings import Settings, percent_setting, setting

NONE, COLLECT, FREEZE, LOWER, RAISE = ACTIONS = ("none", "collect", "freeze", "lower", "raise")


@dataclass(frozen=True)
class Actions(Settings, key="actions", title="Actions"):
    collectors_calls: int | None = setting(
        None, "Calls a month", "How many accounts the collectors can work.", low=0, blank="No limit"
    )
    call_cost: float = setting(
        0.0, "Cost of a call", "For working one account for a month.", format=Format.MONEY, low=0
    )
    call_cure: float = percent_setting(
        0.05,
        "A call adds to the cures",
        "Points added to the chance of being less late next month.",
    )
    extra_capital: float | None = setting(
        None,
        "Further capital",
        "The most that the new limits may add to the capital held, after what cuts release.",
        format=Format.MONEY,
        low=0,
        blank="No limit",
    )
    risky_pd: float = percent_setting(
        0.15,
        "Risky from a PD of",
        "Over twelve months. Only an account that is late or this risky is cut, and never raised.",
    )
    highest_limit: float | None = setting(
        None,
        "Highest limit",
        "No limit is raised past this.",
        format=Format.MONEY,
        low=0,
        blank="None",
    )
    wait: int = setting(
        6,
        "Months between changes",
        "A limit that changed more recently is left alone, unless the account is late.",
        low=1,
        high=12,
    )
    control_share: float | None = percent_setting(
        None,
        "Held back",
        "This share of the accounts is left alone, so that later months show what actions do.",
        high=0.5,
        blank="Enough to tell",
    )
    salt: str = setting(
        "1", "Salt of the draw", "Any other text draws another control group.", place="advanced"
    )
    # Each with its value, so that a figure that is typed over it is an assumption again.
    measured: tuple[str, ...] = setting((), "Responses that were measured", place="hidden")
