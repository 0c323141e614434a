"""Columns on a basis that fair-lending law prohibits: those marked, and those that look it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from workbench.core.settings import Settings, setting
from workbench.reading.headings import words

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


@dataclass(frozen=True)
class Prohibited(Settings, key="fairness", title="Prohibited columns"):
    prohibited: tuple[str, ...] = setting(
        (),
        "Prohibited columns",
        "Columns that the law bars from a credit decision, such as sex. No model uses them.",
        column="any",
    )
