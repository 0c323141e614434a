"""Categories that have an order of their own, such as '< 1 year' to '10+ years'."""

from __future__ import annotations

import re
from collections.abc import Sequence

from workbench.reading.values.levels import fold

_NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:[.,]\d+)?)\s*(k\b)?")
_BELOW = re.compile(r"^[^\d]*(<|≤|\b(under|less|below|fewer|up to))")
_ABOVE = re.compile(r">|≥|\+|\b(over|more|above)\b")
_RANGE = re.compile(r"\dk?\s*(-|–|to|\.\.+)\s*\D?\d")
_DAYS = {"day": 1, "week": 7, "month": 30.4, "mo": 30.4, "year": 365, "yr": 365}
_PERIOD = re.compile(rf"(?<![a-z])({'|'.join(_DAYS)})s?\b")
_SCALES = (
    ("none", "very low", "low", "medium", "moderate", "high", "very high"),
    ("very poor", "poor", "fair", "average", "good", "very good", "excellent"),
    ("micro", "small", "medium", "large", "very large"),
)
_FEWEST = 3


def natural_order(column: str, levels: Sequence[str]) -> tuple[str, ...]:
    """The levels that are amounts, grades or words of a scale, lowest first; else nothing.

    Others, such as 'unknown', are left out. Codes such as 'A11' have no order.
    """
    texts = {level: fold(level) for level in levels}
    for places in (_amounts(texts), _grades(column, texts), *(_words(s, texts) for s in _SCALES)):
        if len(places) >= max(_FEWEST, 0.6 * len(levels)):
            return tuple(sorted(places, key=places.__getitem__))
    return ()


def _amounts(texts: dict[str, str]) -> dict[str, tuple[float, ...]]:
    places: dict[str, tuple[float, ...]] = {}
    marked = 0
    for level, text in texts.items():
        if not (number := _NUMBER.search(text)):
            continue
        value = float(re.sub(r"[.,](?=\d{3})", "", number[1]).replace(",", "."))
        value *= 1000 if number[2] else 1
        value *= -1 if text[: number.start()].strip() == "-" else 1
        period = _PERIOD.search(text, number.end())
        side = -1 if _BELOW.search(text) else 1 if _ABOVE.search(text) else 0
        places[level] = value * (_DAYS[period[1]] if period else 1), side
        marked += bool(period or side or _RANGE.search(text))
    open_ended = any(side for _, side in places.values())
    distinct = len(set(places.values())) == len(places)
    return places if distinct and (open_ended or 2 * marked > len(places)) else {}


def _grades(column: str, texts: dict[str, str]) -> dict[str, tuple[float, ...]]:
    """A to G or A1 to G5, where the heading says that they are grades."""
    if not re.search("grade|rating", fold(column)):
        return {}
    found = {level: re.fullmatch(r"([a-z])(\d{0,2})", text) for level, text in texts.items()}
    if not all(found.values()):
        return {}
    return {level: (ord(m[1]), int(m[2] or 0)) for level, m in found.items() if m}


def _words(scale: Sequence[str], texts: dict[str, str]) -> dict[str, tuple[float, ...]]:
    return {level: (scale.index(text),) for level, text in texts.items() if text in scale}
