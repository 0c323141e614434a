"""Names and values in one plain form, so that a pattern needs no spelling twice."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from workbench.reading.values.headings import words

_MONTHS = (
    *("jan(?:uary)?", "feb(?:ruary)?", "mar(?:ch)?", "apr(?:il)?", "may", "june?", "july?"),
    *("aug(?:ust)?", "sep(?:t|tember)?", "oct(?:ober)?", "nov(?:ember)?", "dec(?:ember)?"),
)
_NAMED_MONTH = re.compile(
    rf"(?<![a-z])(?:({')|('.join(_MONTHS)}))[\W_]?(?P<year>\d{{4}}|\d\d)(?!\d)", re.IGNORECASE
)
_YEAR_FIRST, _YEAR_LAST = r"\d{4}\D\d\d(?:\D\d\d)?(?!\d)", r"(?<!\d)(\d\d)\D(\d{4})(?!\d)"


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
    """What the columns of a series, such as PAY_2 or DPD Jul 2025, have in common."""
    stem, count = re.subn(r"\d+", "#", name)
    return dated_stem(name) or (stem if count == 1 else None)


def dated_stem(name: str) -> str | None:
    """What is left of a heading with a month in it, such as 2025-07, 07/2025 or Jul 2025."""
    month = f"{_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED_MONTH.pattern}"
    stem, count = re.subn(month, "#", name, flags=re.IGNORECASE)
    return stem if count == 1 else None


def place_in_series(name: str) -> int:
    """A number that rises with the heading's own number or month; 0 if it has neither."""
    if named := _NAMED_MONTH.search(name):
        month = next(at for at, word in enumerate(named.groups(), 1) if word)
        return 100 * int(named["year"]) + month
    return int(re.sub(r"\D", "", re.sub(_YEAR_LAST, r"\2\1", name)) or 0)


@lru_cache(maxsize=200)
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", " ?"))
