"""Each loan's term in months: from its own column, or one figure for all."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, plural
from workbench.core.result import warning
from workbench.data.quantities import filled
from workbench.economics.terms import LoanValues
from workbench.reading.values import levels

LONGEST = 600


def term_months(frame: pd.DataFrame, name: str | None, months: int, least: int = 1) -> LoanValues:
    """Whole months, also from text such as 'term_36' or '5 years'. Blanks get `months`."""
    if name is None:
        return LoanValues(np.full(len(frame), float(months)), plural(months, "month"))
    place = f"Term column '{name}'"
    if name not in frame:
        remedy = f"Choose from {listed(frame.columns, 30)}."
        raise InputError("The file has no such column.", place=place, remedy=remedy)
    numeric = pd.api.types.is_numeric_dtype(frame[name])
    values = frame[name].to_numpy(dtype=float) if numeric else _of_texts(frame[name], place)
    in_years = numeric and bool(re.search(r"(?i)year|\byrs?\b", name.replace("_", " ")))
    values = np.round(values * 12 if in_years else values)
    if (wrong := values[(values < least) | (values > LONGEST)]).size:
        raise InputError(
            f"It holds {plural(wrong.size, 'impossible term')}, such as {wrong[0]:g} months.",
            place=place,
            remedy=f"Give {least} to {LONGEST} months, or filter those rows out.",
        )
    values, notices = filled(values, name, months, Format.COUNT, "the term for all loans")
    if least and len(values) > 20 and values.max() <= 10:
        text = f"No term in '{name}' is over {values.max():g}, and they are read as months."
        notices += (warning(f"{text} If they are years, put 'years' in the column's name."),)
    unit = ", in years" if in_years else ""
    mean = f"{values.mean():.0f}" if len(values) else "no"
    return LoanValues(values, f"from '{name}'{unit} (mean {mean} months)", notices)


def _of_texts(column: pd.Series, place: str) -> Floats:
    codes, texts = levels(column)
    values = np.full(len(texts), np.nan)
    for index, text in enumerate(text.strip().lower() for text in texts):
        found = re.fullmatch(
            r"(?:term)?[\W_]*(\d+(?:\.\d+)?)[\W_]*(m|mo|mths?|months?|y\w*)?", text
        )
        if found:
            values[index] = float(found[1]) * (12 if (found[2] or "").startswith("y") else 1)
        elif text:
            remedy = "Write terms as 36, 36 months or 3 years."
            raise InputError(f"'{texts[index]}' is not a term.", place=place, remedy=remedy)
    return values[codes]
