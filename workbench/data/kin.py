"""Rows that must share a fold: copies of one another, and the loans of one customer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.core.formats import plural
from workbench.core.result import Notice
from workbench.data.vocabulary import says

_CUSTOMER = (
    r"^(customer|cust|client|borrower|member|obligor|applicant|kunden?)( (id|no|nr|num|number|key"
    r"|ref))?$"
)
_FEWEST_GROUPS = 100
_FEW_COPIES = 0.01  # of the rows
_LOOK_AT = 200_000


def kin_of(
    frame: pd.DataFrame, columns: Sequence[str], id: str | None
) -> tuple[Ints | None, Ints | None, list[Notice]]:
    """For each row, the first row of its group, and the first that it is a copy of; None if alone.

    `columns` are those that a model may use.
    """
    keys, notices = [], []
    for name in dict.fromkeys([*filter(None, [id]), *(n for n in frame if says(n, _CUSTOMER))]):
        first = _first_rows(frame[name])
        if first is not None and len(np.unique(first)) >= _FEWEST_GROUPS:
            keys.append(first)
            notices.append(
                Notice(
                    f"Rows with the same {name} are kept together, so that a model is never "
                    "tested on a copy of a row that it was fitted on."
                )
            )
    if (copies := _copies(frame[list(columns)])) is not None:
        keys.append(copies)
        count = plural((copies != np.arange(len(copies))).sum(), "row")
        notices.append(
            Notice(f"{count} are copies of others, and are never split from them in tests.")
        )
    return (_joined(keys) if keys else None), copies, notices


def _first_rows(values: pd.Series) -> Ints | None:
    """For each row, the first with its value; None if no value repeats."""
    if values.is_monotonic_increasing and values.is_unique:
        return None
    codes, own = pd.factorize(values)[0], np.arange(len(values))
    if codes.max() + 1 == (codes >= 0).sum():
        return None
    first = np.empty(codes.max() + 2, dtype=np.intp)
    first[codes[::-1]] = own[::-1]
    return np.where(codes < 0, own, first[codes])


def _copies(table: pd.DataFrame) -> Ints | None:
    """For each row, the first that equals it; None if no more are alike than by chance.

    Chance is measured by shuffling each column.
    """
    if not table.shape[1]:
        return None
    some = table if len(table) <= _LOOK_AT else table.iloc[_likely_pairs(table)]
    hashes = [
        pd.util.hash_pandas_object(column, index=False).to_numpy() for _, column in some.items()
    ]
    random = np.random.default_rng(0)
    alike = _share_alike(hashes)
    if alike < _FEW_COPIES or len(some) * (1 - alike) < _FEWEST_GROUPS:
        return None
    if alike < 3 * _share_alike([random.permutation(column) for column in hashes]):
        return None
    return _first_rows(pd.util.hash_pandas_object(table, index=False))


def _likely_pairs(table: pd.DataFrame) -> Ints:
    """Some rows with all their copies: those that share a hash of the most varied column."""
    varied = max(table, key=lambda name: table[name].iloc[:2000].nunique())
    hashes = pd.util.hash_pandas_object(table[varied], index=False).to_numpy()
    bucket = hashes % (10 * len(table) // _LOOK_AT)
    return np.flatnonzero(bucket == bucket[0])[:_LOOK_AT]


def _share_alike(hashes: list[np.ndarray]) -> float:
    whole = np.zeros(len(hashes[0]), dtype=np.uint64)
    for column in hashes:
        whole = whole * np.uint64(1_000_003) + column
    return 1 - len(pd.unique(whole)) / len(whole)


def _joined(keys: list[Ints]) -> Ints:
    """Groups that share a row under any key are one group."""
    first = keys[0]
    while len(keys) > 1:
        before = first
        for key in keys:
            least = first.copy()
            np.minimum.at(least, key, first)
            first = least[key]
        if (first == before).all():
            break
    return first
