"""Rates and PDs from a column, so that 13.99 never prices a loan at 1,399%."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import percent, show
from workbench.core.result import Notice, warning
from workbench.data.dataset import Dataset

_IN_PERCENT = 0.2  # this share of a column above 1 is no slip


def fractions(data: Dataset, name: str, setting: str = "") -> tuple[Floats, list[Notice]]:
    """A column of rates or probabilities as fractions, with NaN for blanks."""
    values = data.numbers(name, setting)
    wrong, notices = values < 0, []
    above = values > 1
    if name not in data.percent_columns and above.any():
        if above.sum() >= _IN_PERCENT * np.count_nonzero(values > 0):
            example = values[above][0]
            text = (
                f"{name} is taken to be in percent: {show(example)} is {percent(example / 100, 2)}."
            )
            notices.append(warning(f"{text} Write it with % signs or as fractions to confirm it."))
            values = values / 100
        wrong |= values > 1
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"{data.typed[name].iloc[row]} in {data.address(name, row)} is out of range.",
            place=name,
            remedy="Write every rate as a fraction from 0 to 1, or with a % sign.",
            setting=setting,
        )
    return values, notices
