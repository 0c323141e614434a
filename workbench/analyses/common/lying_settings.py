"""Settings that the analyses of lying have in common."""

from __future__ import annotations

from workbench.core.settings import percent_setting, setting


def liar_share_setting(default: float) -> float:
    return percent_setting(
        default,
        "Bads who lie",
        "The share of the bad applicants who lie. Good applicants never do.",
        slider=True,
    )


def bad_rate_setting(default: float) -> float:
    help = "The share of all applicants who would default."
    return percent_setting(default, "Bad rate", help, low=0.001, high=0.999, place="advanced")


def advanced_number(default: float, label: str, help: str, low: float, high: float = 1e9) -> float:
    return setting(default, label, help, low=low, high=high, place="advanced")
