"""Each loan's term in months: from its own column, or one figure for all."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, plural
from workbench.core.result import warning
from workbench.data.loan_values import LoanValues
from workbench.data.quantities import filled
from workbench.data.vocabulary import says
from workbench.reading.values.levels import levels
from workbench.reading.values.units import MONTHS_IN

LONGEST = 600

_UNITS = {
    "days": r"days?\b|\b(d|tagen?|tage|jours?|dias?|giorni|dagen|dagar|dni)\b",
    "weeks": r"weeks?\b|\b(w|wks?|wochen|semaines?|semanas?)\b",
    "years": r"years?\b|\b(y|yrs?|jahren?|jahre|ans|annees?|anos|anni|jaar|jaren|lata?)\b",
    "months": r"months?\b|\b(m|mos?|mths?|monaten?|monate|mois|meses|mesi|maanden)\b",
}


def term_months(
    frame: pd.DataFrame, name: str | None, months: int, least: int = 1, *, unit: str = "detect"
) -> LoanValues:
    """Terms in months, also from text such as 'term_36' or '5 years'. Blanks get `months`.

    They are whole, unless they were given in days or weeks.
    """
    if name is None:
        return LoanValues(np.full(len(frame), float(months)), plural(months, "month"))
    place = f"Term column '{name}'"
    if name not in frame:
        remedy = f"Choose from {listed(frame.columns, 30)}."
        raise InputError("The file has no such column.", place=place, remedy=remedy)
    unit = (unit_in(name) or "months") if unit == "detect" else unit
    values = _read(frame[name], unit)
    if np.isinf(values).any():
        remedy = "Write terms as 36, 36 months, 3 years or 30 days."
        text = frame[name].iloc[np.isinf(values).argmax()]
        raise InputError(f"'{text}' is not a term.", place=place, remedy=remedy)
    if (wrong := values[(np.ceil(values) < least) | (values > LONGEST)]).size:
        raise InputError(
            f"It holds {plural(wrong.size, 'impossible term')}, such as {wrong[0]:g} months.",
            place=place,
            remedy=f"Give {least} to {LONGEST} months, set its unit, or filter those rows out.",
        )
    values, notices = filled(values, name, months, Format.COUNT, "the term for all loans")
    if least and unit == "months" and len(values) > 20 and 1 < values.max() <= 10:
        text = f"No term in '{name}' is over {values.max():g}, and they are read as months."
        notices += (warning(f"{text} If they are years, set the term's unit."),)
    given = "" if unit == "months" else f", in {unit}"
    mean = f"{values.mean():.{0 if values.mean() > 3 else 1}f}" if len(values) else "no"
    return LoanValues(values, f"from '{name}'{given} (mean {mean} months)", notices)


def impossible_terms(column: pd.Series, unit: str = "detect") -> Bools:
    """The cells that hold something, but no term that a loan can have."""
    unit = (unit_in(str(column.name)) or "months") if unit == "detect" else unit
    months = _read(column, unit)
    return (np.ceil(months) < 1) | (months > LONGEST)


def _read(column: pd.Series, unit: str) -> Floats:
    """NaN for a blank, and infinite for a text that is no term."""
    if pd.api.types.is_numeric_dtype(column):
        return _in_months(column.to_numpy(dtype=float), unit)
    return _of_texts(column, unit)


def unit_in(text: str) -> str | None:
    """The unit of time that a heading or a cell names, if any."""
    return next((unit for unit, pattern in _UNITS.items() if says(text, pattern)), None)


def _in_months(values: Floats, unit: str) -> Floats:
    months = values * MONTHS_IN[unit]
    return months if MONTHS_IN[unit] < 1 else np.round(months)


def _of_texts(column: pd.Series, unit: str) -> Floats:
    codes, texts = levels(column)
    values = np.full(len(texts), np.nan)
    for index, text in enumerate(text.strip().lower() for text in texts):
        found = re.fullmatch(r"(?:term)?[\W_]*(\d+(?:\.\d+)?)[\W_]*([^\W\d]*)\.?", text)
        if found and (own := unit_in(found[2]) if found[2] else unit):
            values[index] = _in_months(np.asarray(float(found[1])), own)
        elif text:
            values[index] = np.inf
    return values[codes]


def whole_months(months: Floats) -> Floats:
    """Terms as numbers of monthly payments. A few days over, as in 366, make no month more."""
    return np.maximum(np.ceil(months - 0.1), 1)
