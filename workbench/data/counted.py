"""A weight that counts loans, as in a table of groups. Its rows become those loans."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.result import Notice
from workbench.data.vocabulary import says
from workbench.reading.dataset import Dataset

# Beyond this many loans, each row stands for several.
MOST_LOANS = 1_000_000
_COUNT = r"\b(counts?|freq\w*|n|number|num|loans|accounts|cases|anzahl|effectif|nombre|aantal)\b"
_FEW_ROWS = 100_000


def counts_loans(data: Dataset, weight: str, target: str | None) -> bool:
    """Whether whole weights are counts: by their name, or since the rows are groups by outcome."""
    values = data.numbers(weight, "weight")
    if not (_are_counts(values) and values.max() > 1):
        return False
    if says(weight, _COUNT):
        return True
    others = [name for name in data.names if name not in (weight, target)]
    if not others or len(data) > _FEW_ROWS or len(np.unique(values)) < 3:
        return False
    paired = data.frame.duplicated(others, keep=False).mean() > 0.5
    return bool(paired and not data.frame.drop(columns=weight).duplicated().any())


def as_loans(data: Dataset, weight: str) -> Dataset:
    """Each row as often as its weight says, with what is left of that weight."""
    counts = data.numbers(weight, "weight")
    if not _are_counts(counts):
        raise InputError(
            "It does not count loans, since it is not a whole number from 0 in every row.",
            place=weight,
            remedy="Mend it, or say that it is a sampling weight.",
            setting="weight_counts",
        )
    repeats = np.ceil(counts * min(1, MOST_LOANS / counts.sum())).astype(np.intp)
    rows = np.repeat(np.arange(len(data)), repeats)
    loans = data.take(rows)
    loans = replace(loans, frame=loans.frame.assign(**{weight: counts[rows] / repeats[rows]}))
    text = (
        f"{weight} counts loans: {plural(len(data), 'row')} are taken as "
        f"{plural(counts.sum(), 'loan')}."
    )
    return loans.noting(Notice(text))


def _are_counts(values: Floats) -> bool:
    return bool(((values >= 0) & (values == np.floor(values))).all() and values.any())
