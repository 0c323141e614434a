"""Excel knows 15 significant digits of a number, when it compares it and when it writes it."""

from __future__ import annotations

from decimal import Context, Decimal
from typing import Any

import numpy as np

DIGITS = 15
# The sizes that are written as text. Excel gives others an exponent.
SMALLEST_TEXT, LARGEST_TEXT = 1e-7, 1e15
PLAIN_NUMBER = "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$"
# What VALUE replaces, in turn. Commas go last, and only if they set off thousands.
MARKS = {"$": "", "€": "", "£": "", " %": "%", "(": "-", ")": "", "%": "e-2"}
GROUPED = "^[^.]+,[^.,]{3}([.e][^,]*)?$"
_KNOWN = Context(prec=DIGITS)


def places(number: Any) -> Any:
    """The decimal place of the 15th digit, for an array or a node."""
    return DIGITS - 1 - np.floor(np.log(np.abs(number) + 1e-100) / np.log(10))


def gap(first: Any, second: Any) -> Any:
    """The first less the second, which is 0 where they agree to 15 digits."""
    difference, scale = first - second, np.power(10.0, places((first + second) * 0.5))
    return np.where(np.abs(difference) * scale <= 0.5, 0.0, difference)


def equal_range(number: float) -> tuple[float, float]:
    """The bounds of all that agrees with a number to 15 digits."""
    known = _KNOWN.create_decimal(number)
    low, high = (
        float((known + near) / 2) for near in (known.next_minus(_KNOWN), known.next_plus(_KNOWN))
    )
    return low, high


def as_written(number: float) -> str:
    """As & joins it to a text; or empty, if it is blank or out of range."""
    if not SMALLEST_TEXT <= abs(number) < LARGEST_TEXT:
        return "0" if number == 0 else ""
    return format(Decimal(f"{number:.{DIGITS}g}"), "f")
