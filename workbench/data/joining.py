"""Adding a second sheet's columns by id. No row is lost, repeated or moved."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.data.id_matching import ZEROS_DIFFER, differ_in_zeros, id_texts
from workbench.data.identifiers import repeated_ids
from workbench.reading.dataset import Dataset


def join(data: Dataset, sheet: Dataset, on: str, key: str) -> Dataset:
    data.column(on, "join_on")
    sheet.column(key, "join_key")
    if len(repeats := repeated_ids(sheet, key)):
        examples = listed(
            f"'{sheet.frame[key].iloc[r]}' in {sheet.address(key, r)}" for r in repeats[:3]
        )
        raise InputError(
            f"{key} repeats an id in {plural(len(repeats), 'row')}, such as {examples}.",
            place=sheet.source.name,
            remedy="Keep one row for each id in the second sheet, or join by another column.",
            setting="join_key",
        )
    ours, theirs = id_texts(data, on), id_texts(sheet, key).dropna()
    found = pd.Index(theirs).get_indexer(ours)
    rows = pd.Series(theirs.index).reindex(found).fillna(-1).to_numpy(int)
    names: dict[str, str] = {}
    for name in sheet.names:
        if name != key:
            names[name] = name
            while names[name] in data.names or (names[name] != name and names[name] in sheet.names):
                names[name] += " (joined)"
    frame, typed = (
        table[list(names)].reindex(rows).rename(columns=names).set_axis(data.frame.index)
        for table in (sheet.frame, sheet.typed)
    )
    percents = (names[name] for name in sheet.percent_columns if name in names)
    data = replace(data, percent_columns=(*data.percent_columns, *percents))
    text = f"Joined {plural(len(names), 'column')} from {sheet.source.name} by {on}."
    doubts = [
        warning(f"{sheet.source.name}, {n.text}")
        for n in sheet.unquoted().notices
        if n.level == "warning"
    ]
    return data.with_columns(frame, typed).noting(
        Notice(text), *doubts, *_unmatched(data, on, ours[rows < 0], theirs)
    )


def _unmatched(data: Dataset, on: str, ours: pd.Series, theirs: pd.Series) -> list[Notice]:
    if ours.empty:
        return []
    examples = listed(data.address(on, row) for row in ours.index[:3])
    text = f"The second sheet has no row for {plural(len(ours), 'id')}, such as {examples}."
    if differ_in_zeros(ours, theirs):
        return [warning(f"{text} {ZEROS_DIFFER}")]
    return [warning(f"{text} Their joined columns are blank: check the ids.")]
