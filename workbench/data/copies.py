"""Rows that repeat a loan: in every cell, or by its id. Only the analyst knows what they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.data.row_order import shuffled
from workbench.data.vocabulary import says
from workbench.reading.dataset import Dataset, kind_of
from workbench.reading.values.headings import named_like_id

_LOAN = r"^(loan|contract|account|credit|kredit|vertrag)s?( (id|no|nr|num|number|key|ref))?$"


def without_copies(data: Dataset, id: str | None, answer: str | None) -> Dataset:
    """The data as the `answer` says: "drop" or "keep". With none, any copies are a question.

    Rows with no id to tell them apart may well be alike, and so are no copies.
    """
    names = [id] if id in data.names else [name for name in data.names if named_like_id(name)]
    for name in names if answer != "keep" else ():
        shared = (data.frame[name].duplicated(keep=False) & data.frame[name].notna()).to_numpy()
        copies = np.zeros(len(data), dtype=bool)
        copies[shared] = data.frame[shared].duplicated()
        # A column that only looks like an id, as a branch's does, repeats in rows that differ.
        if not copies.any() or (name != id and data.frame[name][~copies].duplicated().mean() > 0.5):
            continue
        if answer == "drop":
            return data.without(copies, "they are exact copies of other rows")
        raise InputError(
            f"The file has {plural(copies.sum(), 'exact copy', 'exact copies')} of other rows, "
            f"with the same {name}, first at {data.address(name, int(copies.argmax()))}.",
            place="Exact copies of a row",
            remedy="Are they separate loans? Say whether to count each once "
            "(roles.copies=drop), or to keep them all (roles.copies=keep).",
            setting="copies",
        )
    return data


def one_row_each(data: Dataset, loan_id: str, amount: str | None) -> Dataset:
    """The earliest row of each loan, by the file's dates from left to right.

    Amounts that differ between a loan's rows are its parts, and are added up.
    """
    ids = data.column(loan_id, "loan_id")
    if amount is not None:
        parts = pd.Series(data.numbers(amount, "amount_column")).groupby(ids, observed=True)
        whole = parts.transform("sum").where(parts.transform("nunique") > 1, data.frame[amount])
        data = replace(data, frame=data.frame.assign(**{amount: whole}))
    dates = data.frame[[name for name in data.names if data.kind(name) == "date"]]
    order = dates.iloc[shuffled(data.frame)].sort_values(list(dates), kind="stable").index
    repeats = (ids[order].duplicated() & ids[order].notna()).sort_index().to_numpy()
    return data.without(repeats, f"they repeat a loan with the same {loan_id}")


def likely_loan_id(rows: pd.DataFrame, facts: Sequence[str]) -> str | None:
    """A column whose values recur a few times each, always with the same `facts` about a loan."""
    fitting = {}
    for name, ids in rows.drop(columns=list(facts)).items():
        numbers_rows = named_like_id(str(name)) or says(str(name), _LOAN)
        if kind_of(ids) == "date" or (kind_of(ids) == "number" and not numbers_rows):
            continue
        recurs = ids.duplicated(keep=False) & ids.notna()
        if ids.notna().mean() < 0.98 or not 0.2 < ids.nunique() / len(ids) < 0.97:
            continue
        repeats = ids[recurs].duplicated().sum()
        if repeats >= 10 and rows[recurs].duplicated([name, *facts]).sum() > 0.9 * repeats:
            fitting[str(name)] = (
                not says(str(name), _LOAN),
                not named_like_id(str(name)),
                ids.nunique(),
            )
    return min(fitting, key=fitting.__getitem__, default=None)
