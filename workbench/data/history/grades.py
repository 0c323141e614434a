"""Rating grades as statuses: which labels are grades, and their order from best to worst."""

from __future__ import annotations

import re
from collections.abc import Collection

# The scales of Standard & Poor's and Fitch, and of Moody's.
_LETTERS = ("aaa", "aa", "a", "bbb|baa", "bb|ba", "b", "ccc|caa|ccc/c", "cc|ca", "c")
_NOTCHES = {"+": 0, "1": 0, "": 1, "2": 1, "-": 2, "3": 2}
_AGENCY = re.compile(rf"(?:{'|'.join(f'({letters})' for letters in _LETTERS)}) ?([-+123]?)")
_OWN = re.compile(r"(?:grade |rating )?([a-k]\d?[-+]?|\d{1,2}[a-c+-]?)")
MOST_GRADES = 40


def is_grade(text: str) -> bool:
    return bool(_AGENCY.fullmatch(text) or _OWN.fullmatch(text))


def are_grades(texts: Collection[str]) -> bool:
    """Whether folded statuses can only be a rating scale. Payment codes use digits, C, D and X."""
    lettered = {text for text in texts if text[:1] in "ab" and is_grade(text)}
    return len(lettered) > 1 and not any(text.isdigit() for text in texts)


def d_is_a_grade(texts: Collection[str]) -> bool:
    """D is default at the end of a scale, but not on the way from A to G."""
    return any(re.fullmatch(r"[e-k]\d?[-+]?|d\d", text) for text in texts)


def in_order(texts: Collection[str]) -> list[str]:
    """Best first: as the agencies rank them, or else by letter and number."""
    return sorted(texts, key=_agency_rank if all(map(_AGENCY.fullmatch, texts)) else _plain_rank)


def _agency_rank(text: str) -> tuple[int, int]:
    found = _AGENCY.fullmatch(text)
    assert found is not None
    *letters, notch = found.groups()
    return next(index for index, part in enumerate(letters) if part), _NOTCHES[notch]


def _plain_rank(text: str) -> tuple[str, int]:
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(4), text.rstrip("+-"))
    return padded, _NOTCHES[text[-1]] if text[-1] in "+-" else 1
