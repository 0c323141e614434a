"""A new file's numbers against the study's: percent for fraction, other units, far values."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.core.errors import InputError
from workbench.core.formats import show
from workbench.core.result import Notice, warning
from workbench.reading.dataset import Dataset, kind_of
from workbench.reading.later_files.ranges import far_values, is_off_scale, typical_size

_SCALES = (
    (35, ", as a month's does from a year's"),
    (300, ", as 83.7 does from 83.7%"),
    (3000, ", as thousands do from ones"),
)
_COMMON = 30  # so many rows with the very same value are no slip of the hand


def far_rows(new: pd.DataFrame, met: pd.DataFrame, names: Collection[str]) -> dict[str, Bools]:
    """For each number column named, the rows of `new` that are far from anything in `met`.

    If the column as a whole is on another scale, that is every row with a value other than 0.
    A column with no such row is left out.
    """
    found = {}
    for name in names:
        if all(name in frame and kind_of(frame[name]) == "number" for frame in (new, met)):
            ours, theirs = new[name].to_numpy(float), met[name].to_numpy(float)
            rows = np.abs(ours) > 0 if is_off_scale(ours, theirs) else far_values(ours, theirs)
            if rows.any():
                found[name] = rows
    return found


def common_rows(new: pd.Series, met: pd.Series) -> Bools:
    """The rows whose value many others share, unless the column is on another scale than `met`."""
    if is_off_scale(new.to_numpy(float), met.to_numpy(float)):
        return np.zeros(len(new), bool)
    return (new.map(new.value_counts()) >= _COMMON).to_numpy(bool)


def in_scale_of(name: str, new: Dataset, like: Dataset) -> tuple[pd.Series, list[Notice]]:
    """83.7 where the study has 83.7%, or 13.99% where it has 13.99, as the study has it."""
    column = new.frame[name]
    here, there = typical_size(column.to_numpy()), typical_size(like.numbers(name))
    signed_here, signed_there = name in new.percent_columns, name in like.percent_columns
    theirs = np.abs(like.numbers(name))
    if signed_here and not signed_there and there > 1:
        text = f"{name} has % signs here and none in the study's data, where it is about"
        text += f" {show(there)}. So {show(100 * here)}% was read as {show(100 * here)}."
        return (column * 100).round(12), [warning(text)]
    if (
        signed_there
        and not signed_here
        and here > max(1, 2 * np.nanquantile(theirs, 0.99))
        and here <= 200 * np.nanmax(theirs)
    ):
        text = f"{name} has no % signs here, but the study's data has them."
        text += f" So {show(here)} was read as {show(here)}%."
        return (column / 100).round(15), [warning(text)]
    return column, []


def check_units(new: Dataset, like: Dataset, names: Iterable[str]) -> None:
    """Refuse a file in which one of these columns is on another scale than the study's."""
    for name in names:
        if all(name in one.frame and one.kind(name) == "number" for one in (new, like)):
            here, there = new.numbers(name), like.numbers(name)
            if is_off_scale(here, there):
                raise InputError(
                    f"Its unit seems to have changed: it is typically {show(typical_size(here))}, "
                    f"and was {show(typical_size(there))} in development.",
                    place=f"{new.source.name}, {name}",
                    remedy="Give it in the unit that it had.",
                )


def scale_warning(name: str, new: Dataset, like: Dataset) -> list[Notice]:
    """A warning if the column's typical size suggests another unit than the study's."""
    ours, theirs = new.numbers(name), like.numbers(name)
    here, there = typical_size(ours), typical_size(theirs)
    among_fractions = (
        here > 2 and 0 < np.fmax.reduce(theirs, initial=0) < min(2, here / 2) and there < 1
    )
    if not (is_off_scale(ours, theirs) or among_fractions):
        return []
    ratio = max(here / there, there / here)
    example = next((text for limit, text in _SCALES if ratio < limit), "")
    return [
        warning(
            f"{name} is about {show(here)} here but {show(there)} in the study's data, so its unit "
            f"may differ{example}. Write it as the study's data does."
        )
    ]
