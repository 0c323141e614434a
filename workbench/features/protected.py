"""Columns whose names suggest a basis that fair-lending law prohibits."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from workbench.core.arrays import Floats
from workbench.data.identifiers import words
from workbench.features.bins import Bins

SENIOR_AGE = 62.0
_BASES = {
    "sex": {"sex", "gender", "male", "female"},
    "marital status": {"marital", "marriage", "married", "divorced", "widowed", "spouse"},
    "race or colour": {"race", "ethnicity", "ethnic"},
    "religion": {"religion", "religious"},
    "national origin": {"nationality", "foreign", "birthplace", "citizenship"},
}
_NOT_A_PERSON = {"account", "line", "loan", "trade", "credit", "car", "vehicle", "file", "property"}


def likely_prohibited(names: Iterable[str]) -> dict[str, str]:
    """Each such column, with the basis that it suggests."""
    return {
        name: basis for name in names for basis, hints in _BASES.items() if hints & set(words(name))
    }


def likely_ages(names: Iterable[str]) -> list[str]:
    return [name for name in names if "age" in words(name) and not _NOT_A_PERSON & set(words(name))]


def senior_shortfall(bins: Bins, risk: Floats) -> float:
    """How much more risk any bin that reaches 62 adds than the best bin that starts below it."""
    starts, ends = np.array([-np.inf, *bins.edges]), np.array([*bins.edges, np.inf])
    risk = risk[: bins.ordinary]
    return float(risk[ends > SENIOR_AGE].max() - risk[starts < SENIOR_AGE].min())
