"""Kinds of setting that many groups declare."""

from __future__ import annotations

from typing import Any, TypeVar

from workbench.core.formats import Format
from workbench.core.settings import setting

T = TypeVar("T")


def percent_setting(
    default: T, label: str, help: str, *, low: float = 0, high: float = 1, **more: Any
) -> T:
    """A `setting` that holds a fraction and shows it in percent: from 0 to 100% unless given."""
    return setting(default, label, help, format=Format.PERCENT, low=low, high=high, **more)


def resamples_setting() -> int:
    return setting(
        200,
        "Bootstrap resamples",
        "More give steadier intervals.",
        low=20,
        high=5000,
        place="advanced",
    )
