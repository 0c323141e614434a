"""Reading new applicants, or next month's extract, the way the study's own data was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from workbench.core.errors import InputError
from workbench.core.formats import listed, plural, show
from workbench.core.progress import track
from workbench.core.result import Notice, warning
from workbench.reading.cells import Cells
from workbench.reading.column import Column
from workbench.reading.column_types import type_columns
from workbench.reading.dataset import Dataset, Source
from workbench.reading.options import ColumnType, ReadOptions
from workbench.reading.reader import read_dataset
from workbench.reading.values import fold, value_counts

_ENOUGH_ROWS = 30  # for a median to say something about a column's unit


def read_like(path: str | Path, like: Dataset, options: ReadOptions | None = None) -> Dataset:
    """Read and conform a file. The study's decimal mark and date order settle any doubt."""
    options, notices = options or ReadOptions(), list[Notice]()
    while True:
        try:
            return conform(read_dataset(path, options), like).noting(*notices)
        except InputError as question:
            name = question.setting
            if name not in ("decimal", "date_order") or getattr(options, name):
                raise
            if (known := getattr(like.options, name)) is None:
                raise
            options, field = options.replace(**{name: known}), options.field(name)
            notices.append(Notice(f"{field.spec.label} as in the study. {field.show(known)}."))


def conform(new: Dataset, like: Dataset) -> Dataset:
    """`new` with the names, kinds and spelling of levels that `like` has.

    Its rows and columns keep their order. Columns that only one of them has are left alone.
    A category gets the levels of `like` first, so that their codes agree, then any unseen ones.
    """
    new = _retyped(_renamed(new, like), like)
    frame, notices = new.frame.copy(deep=False), []
    for name in track([name for name in new.names if name in like.frame], "Matching the columns"):
        if like.kind(name) == "category":
            frame[name] = _respelt(frame[name], like.frame[name].cat.categories)
            notices += _unseen(name, frame[name], like.frame[name])
        elif like.kind(name) == "number":
            notices += _scale_mismatch(name, new, like)
    return replace(new, frame=frame).noting(*notices)


def from_typed(values: Mapping[str, str], like: Dataset) -> Dataset:
    """One applicant typed by hand, with every column of `like`. What is not given is blank."""
    for name in values:
        like.column(name)
    texts = {name: values.get(name, "") for name in like.names}
    columns = (
        Column(name, Cells.of_texts(pa.array([text], pa.string())), lambda _: "the form")
        for name, text in texts.items()
    )
    options = like.options.replace(kinds=(), decimal=like.options.decimal or ".")
    typing = type_columns(columns, options, {name: like.kind(name) for name in texts})
    for name, remarks in typing.remarks.items():
        if any(remark.action == "Left blank" and remark.level == "warning" for remark in remarks):
            wanted = "a date such as 2024-07-01" if like.kind(name) == "date" else "a number"
            cause = f"'{texts[name]}' is not a {like.kind(name)}."
            raise InputError(cause, place=name, remedy=f"Type {wanted}, or leave it blank.")
    if typing.questions:
        raise typing.questions[0]
    typed = pd.DataFrame({name: [text or None] for name, text in texts.items()}, dtype="str")
    applicant = Dataset(pd.DataFrame(typing.values), typed, Source("Typed applicant"))
    return conform(replace(applicant, percent_columns=tuple(typing.percent)), like)


def _renamed(new: Dataset, like: Dataset) -> Dataset:
    """Names that differ only in case or spacing are the same column."""
    wanted = {fold(name): name for name in like.names if name not in new.frame}
    names = {
        name: wanted.pop(fold(name))
        for name in new.names
        if name not in like.frame and fold(name) in wanted
    }
    if not names:
        return new
    pairs = listed(f"'{old}' as '{name}'" for old, name in names.items())
    return replace(
        new,
        frame=new.frame.rename(columns=names),
        typed=new.typed.rename(columns=names),
        file_columns={names.get(name, name): i for name, i in new.file_columns.items()},
        percent_columns=tuple(names.get(name, name) for name in new.percent_columns),
    ).noting(Notice(f"Took the columns {pairs}."))


def _retyped(new: Dataset, like: Dataset) -> Dataset:
    kinds = {n: like.kind(n) for n in new.names if n in like.frame and like.kind(n) != new.kind(n)}
    if not kinds:
        return new
    columns = (Column(n, Cells.of_series(new.typed[n]), partial(new.address, n)) for n in kinds)
    options = new.options.replace(
        decimal=new.options.decimal or like.options.decimal,
        date_order=new.options.date_order or like.options.date_order,
    )
    typing = type_columns(columns, options, kinds)
    if typing.questions:
        raise typing.questions[0]
    frame = new.frame.copy(deep=False)
    for name, values in typing.values.items():
        frame[name] = values.set_axis(frame.index)
    stale = [remark.notice for remark in new.remarks if remark.column in kinds]
    fresh = [remark for remarks in typing.remarks.values() for remark in remarks]
    chosen = [row for row in new.options.kinds if row.column not in kinds]
    return replace(
        new,
        frame=frame,
        options=new.options.replace(kinds=[*chosen, *(ColumnType(*row) for row in kinds.items())]),
        percent_columns=(*(n for n in new.percent_columns if n not in kinds), *typing.percent),
        remarks=(*(remark for remark in new.remarks if remark.column not in kinds), *fresh),
        notices=(*(n for n in new.notices if n not in stale), *(r.notice for r in fresh)),
    )


def _respelt(column: pd.Series, known: pd.Index) -> pd.Categorical:
    position = {level: index for index, level in enumerate(known)}
    spelling = {fold(level): level for level in known}
    labels = [
        label if label in position else spelling.get(fold(label), label)
        for label in column.cat.categories
    ]
    codes = np.array([*(position.setdefault(label, len(position)) for label in labels), -1])
    return pd.Categorical.from_codes(codes[column.cat.codes], pd.Index(position, dtype="str"))


def _unseen(name: str, column: pd.Series, known: pd.Series) -> list[Notice]:
    unseen = column[column.cat.codes >= len(known.cat.categories)]
    if unseen.empty:
        return []
    values = listed(f"'{value}'" for value, _ in value_counts(unseen))
    rows = plural(len(unseen), "row")
    return [Notice(f"{name}: the study's data never has {values}, found here in {rows}.")]


def _scale_mismatch(name: str, new: Dataset, like: Dataset) -> list[Notice]:
    """83.7 where the study has 0.837, or the reverse."""
    ours, theirs = (np.abs(data.numbers(name)[:100_000]) for data in (new, like))
    ours, theirs = ours[ours > 0], theirs[theirs > 0]
    if not len(ours) or not len(theirs):
        return []
    here, there = float(np.median(ours)), float(np.median(theirs))
    signs = (name in new.percent_columns) - (name in like.percent_columns)
    low, high = np.quantile(theirs, [0.001, 0.999])
    many = len(ours) >= _ENOUGH_ROWS
    if signs > 0:
        suspect = here < there / 10
    elif signs < 0:
        suspect = here > there * 10 or here > max(1, 2 * high)
    else:
        outside = here > 2 * high or here < low / 2
        suspect = many and not 1 / 30 < here / there < 30
        suspect |= outside and high <= 2 and here > 2  # a percentage typed among fractions
    if not suspect:
        return []
    return [
        warning(
            f"{name} is about {show(here)} here but {show(there)} in the study's data, so its unit "
            "may differ, as 83.7 does from 83.7%. Write it as the study's data does."
        )
    ]
