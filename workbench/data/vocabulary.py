"""Names and values in one plain form, so that a pattern needs no spelling twice."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from workbench.reading.values.headings import words


@lru_cache(maxsize=20_000)
def plain_words(text: str) -> str:
    """'Rückstand_Tage' gives 'ruckstand tage', and 'loanAmount2' gives 'loan amount 2'."""
    letters = unicodedata.normalize("NFKD", text.replace("ß", "ss").replace("ł", "l"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(words(re.sub(r"(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", bare)))


def says(name: str, pattern: str) -> bool:
    """Whether a pattern occurs in a name's plain words. Its spaces match a space or none."""
    return bool(_compiled(pattern).search(plain_words(name)))


def series_stem(name: str) -> str | None:
    """What the columns of a numbered series, such as PAY_2 and PAY_3, have in common."""
    stem, count = re.subn(r"\d+", "#", name)
    return stem if count == 1 else None


@lru_cache(maxsize=200)
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", " ?"))
