"""Rows that repeat another in every cell, the id too. Only the analyst knows what they are."""

from __future__ import annotations

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.reading.dataset import Dataset
from workbench.reading.values.headings import named_like_id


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
            f"with the same {name}, first at {data.address(name, int(copies.argmax()))}. Are they "
            "separate loans?",
            place="Exact copies of a row",
            remedy="Say whether to count each once (roles.copies=drop), or whether they are "
            "separate loans (roles.copies=keep).",
            setting="copies",
        )
    return data
