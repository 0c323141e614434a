"""Columns of amounts, rates and probabilities: checked, and told percent from fraction."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, plural, show
from workbench.core.result import Notice, warning
from workbench.data.strays import are_few, most_slips
from workbench.reading.questions import type_question
from workbench.reading.values.headings import named_in_percent


def number_column(frame: pd.DataFrame, name: str, role: str) -> Floats:
    """A column that is about to price loans: numbers, some of them, and none below zero."""
    place = f"{role} column '{name}'"
    if name not in frame:
        remedy = f"Choose from {listed(frame.select_dtypes('number').columns, 30)}."
        raise InputError("The file has no such column.", place=place, remedy=remedy)
    if not pd.api.types.is_numeric_dtype(frame[name]) or frame[name].isna().all():
        raise InputError("It does not hold numbers.", place=place, remedy="Choose another column.")
    values = frame[name].to_numpy(dtype=float)
    if (wrong := values[(values < 0) | np.isinf(values)]).size:
        raise InputError(
            f"It holds {plural(wrong.size, 'impossible value')}, such as {wrong[0]:g}.",
            place=place,
            remedy="Filter those rows out, or mend them in the file.",
        )
    return values


def filled(
    values: Floats, name: str, stand_in: float, format: Format, called: str
) -> tuple[Floats, tuple[Notice, ...]]:
    """The column with `stand_in` for its blanks, and the warning that says so."""
    blank = np.isnan(values)
    if not blank.any():
        return values, ()
    text = (
        f"'{name}' is blank in {plural(blank.sum(), 'row')}, where {called}, "
        f"{show(stand_in, format)}, is used. Fill them in or filter them out."
    )
    return np.where(blank, stand_in, values), (warning(text),)


@dataclass(frozen=True)
class Share:
    """A quantity that a file may write as 0.14 or as 14.

    Any value above `percent_above` shows the column to be in percent. Values under
    `fraction_below` then contradict that, unless they are at most `strays` of those above.
    No value can be above `highest`, as a fraction. In percent, a column's median is believable
    from `lowest_percent` on.
    """

    role: str
    percent_above: float = 1.0
    fraction_below: float = 0.5
    strays: float = 0.0
    highest: float = 1.0
    lowest_percent: float = np.inf


HIGHEST_RATE = 4.0
RATE = Share("Loan rate", highest=HIGHEST_RATE, lowest_percent=0.35)
LGD = Share("LGD")
# In percent most PDs of a good book are under 1, so only a very few above it are suspect.
PD = Share("PD", fraction_below=1.0, strays=49.0, lowest_percent=0.0)
LOAN_TO_VALUE = Share(
    "Loan-to-value", percent_above=5.0, fraction_below=1.5, strays=0.02, highest=np.inf
)


def is_in_percent(values: Floats, name: str, share: Share, *, signed: bool) -> bool:
    """Whether a column's 14 means 14%. A `signed` one had % signs, so it holds fractions."""
    above = 0 if signed else int((values > share.percent_above).sum())
    below = int(((values > 0) & (values < share.fraction_below)).sum())
    place = f"{share.role} column '{name}'"
    if above and below > max(share.strays * above, min(most_slips(len(values)), above - 1)):
        raise InputError(
            f"It mixes fractions ({plural(below, 'row')} under {share.fraction_below:g}) with what "
            f"look like percentages ({plural(above, 'row')} over {share.percent_above:g}).",
            place=place,
            remedy="Write them all one way, such as 0.14 or 14%.",
        )
    highest = np.nanmax(values) / (100 if above else 1)
    if highest > share.highest:
        raise InputError(
            f"It reaches {highest * (100 if above or signed else 1):,g}, too high even in percent.",
            place=place,
            remedy="Mend that value, or choose another column. A score has to be converted first.",
        )
    if not above and not signed and named_in_percent(name):
        _check_scale_is_clear(values, name, share, place)
    return bool(above)


def impossible_shares(values: Floats, share: Share, *, signed: bool) -> Bools:
    """The values that are negative, or too high on the scale that the others are written in."""
    in_percent = not signed and not are_few(values > share.percent_above)
    highest = (
        share.highest * 100 if in_percent else share.highest if signed else share.percent_above
    )
    return (values < 0) | (values > highest)


def _check_scale_is_clear(values: Floats, name: str, share: Share, place: str) -> None:
    """Under a name such as 'PD (%)', 0.5 is as often 50% as it is 0.5%."""
    positive = values[values > 0]
    if len(positive) and (typical := float(np.median(positive))) >= share.lowest_percent:
        typical = float(f"{typical:.3g}")
        raise type_question(
            name,
            f"Its name says percent, but no value is above 1, so {typical:g} may be "
            f"{typical:g}% or {100 * typical:g}%.",
            {"percent": f"It is {typical:g}%", "fraction": f"It is {100 * typical:g}%"},
            place,
        )


def fractions(
    frame: pd.DataFrame, name: str, share: Share, *, signed: Collection[str]
) -> tuple[Floats, tuple[Notice, ...]]:
    """A column as fractions, with a notice if it was in percent. Blanks stay NaN.

    `signed` names the columns that were written with % signs.
    """
    values = number_column(frame, name, share.role)
    if not is_in_percent(values, name, share, signed=name in signed):
        if name in signed or not named_in_percent(name):
            return values, ()
        typical = float(np.nanmedian(values))
        text = f"'{name}' holds fractions, despite its name: {typical:g} is read as"
        return values, (Notice(f"{text} {100 * typical:g}%."),)
    typical = float(np.nanmedian(values))
    return values / 100, (Notice(f"'{name}' is in percent: {typical:g} is read as {typical:g}%."),)
