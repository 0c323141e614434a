"""Number formats. The window, the text output and Excel all take their digits from here."""

import math
import re
from collections.abc import Callable, Iterable
from enum import StrEnum
from numbers import Real
from typing import Any


class Format(StrEnum):
    TEXT = "text"
    COUNT = "count"  # 30,000
    MONEY = "money"  # 1,250,000 or 27.22 or 0.0254
    ROUNDED = "rounded"  # money that is an estimate: 1.25m or 60.8k or 1,250 or 27.22
    PERCENT = "percent"  # a fraction, shown as 5.05%
    NUMBER = "number"  # as many digits as its size warrants
    DECIMAL = "decimal"  # always four places: AUC, nats, coefficients
    P_VALUE = "p-value"


_WHOLE_FROM = 100
_NOISY = re.compile(r"-?\d{1,9}\.\d*(0{7}|9{7})\d{1,2}")
_UNITS = ((1e9, "bn"), (1e6, "m"), (1e3, "k"))


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and math.isnan(value))


def decimals(values: Iterable[Any], format: Format) -> int:
    """The decimal places that suit a column of values, so that its points line up."""
    if format in (Format.DECIMAL, Format.P_VALUE):
        return 4
    if format is Format.COUNT:
        return 0
    numbers = [abs(float(v)) for v in values if isinstance(v, Real) and math.isfinite(v)]
    largest = max(numbers, default=0.0)
    if format is Format.PERCENT:
        return 4 if 0 < largest < 0.001 else 2
    if largest >= 10_000 or largest == 0:
        return 0
    if format is Format.NUMBER and all(number.is_integer() for number in numbers):
        return 0
    return 2 if largest >= 1 else min(8, 2 - math.floor(math.log10(largest)))


def show(value: Any, format: Format = Format.NUMBER, places: int | None = None) -> str:
    """A value as the analyst reads it."""
    if is_blank(value):
        return ""
    if format is Format.TEXT or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if math.isinf(number):
        return "∞" if number > 0 else "-∞"
    if format is Format.ROUNDED and abs(number) >= _WHOLE_FROM:
        size, unit, places = money_unit(number)
        return f"{number / size:,.{places}f}{unit}"
    if format is Format.P_VALUE and number < 0.0001:
        return "<0.0001"
    if places is None:
        places = decimals([number], format)
    return f"{number:z,.{places}{'%' if format is Format.PERCENT else 'f'}}"


def percent(value: float, places: int | None = 1) -> str:
    """A fraction for use in a sentence."""
    tiny = 0 < abs(value) < 0.01
    return show(value, Format.PERCENT, None if tiny else places)


def money(value: float) -> str:
    """A sum for use in a sentence, with no more digits than an estimate deserves."""
    return show(value, Format.ROUNDED)


def money_unit(value: float) -> tuple[float, str, int]:
    """The unit that gives a large sum three digits: its size, its letters and the decimals."""
    rough = abs(float(f"{value:.3g}"))
    if rough < 10_000:
        return 1.0, "", decimals([value], Format.MONEY) if abs(value) < _WHOLE_FROM else 0
    size, unit = next(pair for pair in _UNITS if rough >= pair[0])
    return size, unit, max(0, 2 - math.floor(math.log10(rough / size)))


def span(low: float, high: float, write: Callable[[float], str]) -> str:
    """'1.2m to 2.4m'; or the one value, where both ends read the same."""
    return " to ".join(dict.fromkeys([write(low), write(high)]))


def tidy(text: str) -> str:
    """A cell's text without the noise of binary fractions: 0.1122 for 0.11220000000000001."""
    return f"{float(text):.15g}" if _NOISY.fullmatch(text) else text


def plural(count: float, noun: str, nouns: str = "") -> str:
    """'1 row', '30,000 rows'."""
    return f"{count:,.0f} {noun if round(count) == 1 else nouns or noun + 's'}"


def listed(names: Iterable[Any], most: int = 6) -> str:
    """'a, b and c', cut short when there are many."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
