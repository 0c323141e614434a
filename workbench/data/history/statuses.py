"""What each raw payment status means: so many months late, default, closed or not observed."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from workbench.core.arrays import Bools, Floats
from workbench.core.formats import plural
from workbench.core.settings import Settings, setting
from workbench.data.history import grades
from workbench.reading.values.cells import matches
from workbench.reading.values.levels import fold
from workbench.reading.values.numbers import UNKNOWN

MOST_MONTHS_LATE = 24
# A meaning is a number of months late, or one of these.
IN_DEFAULT, PAID_OFF, NOTHING_OWED = np.inf, -np.inf, -1.0

MEANINGS = {
    "0": "On time",
    **{str(n): f"{plural(n, 'month')} late" for n in range(1, MOST_MONTHS_LATE)},
    "default": "Default",
    "closed": "Closed: paid off for good",
    "inactive": "Inactive: nothing owed this month",
    "unobserved": "Not observed",
    "grade": "A rating grade: a state of its own",
}
_NAMED = {"default": IN_DEFAULT, "closed": PAID_OFF, "inactive": NOTHING_OWED, "unobserved": np.nan}

_WORDS = {
    "0": "current|on.?time|ok|performing|up.to.date|not late|in grace period",
    "default": "default(ed)?|charged?.?off|writ(e|ten).?off|[sr]?d|bankrupt|repossessed|foreclosed",
    "closed": "closed|paid.?off|fully paid|paid in full|repaid|prepaid|settled|matured",
    "inactive": "inactive|dormant|no loan|no balance",
    "unobserved": r"n\.?r\.?|wr|wd|not rated|unrated|(rating )?withdrawn",
}
_MONTHS = re.compile(r"(\d+)\+? ?months?( late| past due| in arrears)?")
_BELOW = re.compile(
    r"(?:late|dpd)?\W*?(?P<sign><=?|≤|=<|under|below|less than|up to) ?(?P<count>\d+) ?"
    r"(?P<unit>months?|days?|dpd|d)?( late| past due| in arrears)?\)?"
)
_DAYS = re.compile(
    r"(?:late|dpd|over|more than)?[^\w<≤]*(\d+) ?(?:(?:-|–|to) ?(\d+)|\+)? ?"
    r"(days?|dpd)?( late| past due)?\)?"
)


@dataclass(frozen=True)
class StatusRule(Settings):
    status: str = setting("", "Status", "As it stands in the file.")
    state: str = setting("0", "Means", "The state that it stands for.", choices=MEANINGS)


@dataclass(frozen=True, eq=False)
class Meanings:
    """One value a status. `guessed` ones need confirming, and `unknown` ones an answer.

    `grades` lists the statuses that are rating grades, best first. They are not late.
    """

    late: Floats
    in_days: bool
    guessed: Bools
    unknown: Bools
    # The large number that makes the unit doubtful, such as 99 among 0, 1 and 2.
    odd_code: str = ""
    grades: tuple[int, ...] = ()

    def key(self, index: int) -> str:
        """A status's meaning as a key of `MEANINGS`."""
        late = self.late[index]
        if index in self.grades:
            return "grade"
        if np.isnan(late):
            return "unobserved"
        named = [key for key, value in _NAMED.items() if value == late]
        return named[0] if named else str(int(late)) if late < MOST_MONTHS_LATE else "default"


def read_statuses(
    labels: Sequence[str], rules: Sequence[StatusRule], unit: str, final: Bools
) -> Meanings:
    """What each of `labels` means. `final` marks those that accounts hardly ever leave."""
    ruled = {fold(rule.status): rule.state for rule in rules}
    texts = [fold(label) for label in labels]
    blank = matches(pa.array(texts, pa.string()), f"|{UNKNOWN}")
    graded = _grades(texts, ruled, unit)
    ruled |= dict.fromkeys(graded, "0")
    numbers = np.array([np.nan if text in ruled else _number(text) for text in texts])
    in_days, odd_code = _unit(numbers[np.isfinite(numbers)], unit)
    late = np.floor(numbers.clip(0) / 30) if in_days else np.ceil(numbers.clip(0))
    guessed, unknown = np.zeros((2, len(texts)), dtype=bool)
    for index in np.flatnonzero(np.isnan(numbers)):
        text = texts[index]
        key = ruled.get(text) or ("unobserved" if blank[index] else _by_words(text))
        if key is None and text in ("c", "x"):
            # Bureau files use C both for "current" and for "closed".
            key = "inactive" if text == "x" else "closed" if final[index] else "0"
            guessed[index] = True
        unknown[index] = key is None
        late[index] = np.nan if key is None else _NAMED[key] if key in _NAMED else float(key)
    if "d" in texts and "d" not in ruled and graded and set(graded) <= set("abc"):
        guessed[texts.index("d")] = True  # it may be the fourth grade
    return Meanings(
        late=late,
        in_days=in_days,
        guessed=guessed,
        unknown=unknown,
        odd_code=odd_code,
        grades=tuple(map(texts.index, graded)),
    )


def _grades(texts: Sequence[str], ruled: Mapping[str, str], unit: str) -> list[str]:
    """The statuses that are rating grades, best first."""
    chosen = [text for text in texts if ruled.get(text) == "grade"]
    free = [text for text in texts if text not in ruled]
    if unit == "grades" or (unit == "detect" and grades.are_grades([*free, *chosen])):
        chosen += [
            t for t in free if grades.is_grade(t) and (t != "d" or grades.d_is_a_grade(texts))
        ]
    return grades.in_order(chosen)


def _number(text: str) -> float:
    return float(text) if re.fullmatch(r"[-+]?\d+(\.\d*)?", text) else np.nan


def _unit(numbers: Floats, unit: str) -> tuple[bool, str]:
    if unit != "detect" or numbers.max(initial=0) < 30:
        return unit == "days", ""
    # Real days past due do not leap from a handful to three months with nothing between.
    small, between = ((numbers > 0) & (numbers <= 12)).any(), (numbers > 12) & (numbers < 88)
    return True, f"{numbers.max():g}" if small and not between.any() else ""


def _by_words(text: str) -> str | None:
    text = text.replace("_", " ")
    for key, pattern in _WORDS.items():
        if re.fullmatch(pattern, text):
            return key
    if months := _MONTHS.fullmatch(text):
        return months[1]
    if below := _BELOW.fullmatch(text):
        count = int(below["count"])
        if (below["unit"] or "").startswith("month"):
            return str(max(0, count - (below["sign"] in ("<", "under", "below", "less than"))))
        # Bands that end on 30 or 60 start the next on 31 or 61.
        return str(max(0, count - 1) // 30) if below["unit"] or count >= 29 else None
    days = _DAYS.fullmatch(text)
    if days and (days[3] or "dpd" in text or int(days[2] or days[1]) >= 29):
        return str(int(days[1]) // 30)
    return None
