"""Made-up rows that are like a table's, column by column, and are nobody's."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.sampling import subsample
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import FEWEST_SHARING, fold

ROWS = 2000
_LOOKED_AT, _JITTER, _DAYS = 50_000, 0.03, 15
_AROUND_DIGITS = re.compile(r"(\D*)\d(?:.*\d)?(\D*)")


def made_up(
    data: Dataset,
    names: Collection[str],
    *,
    ids: Collection[str | None] = (),
    named: Collection[str] = (),
    multiples: Mapping[str, str] | None = None,
    together: Collection[str | None] = (),
) -> Dataset:
    """Each of `names` is drawn by itself, and the other columns are blank.

    A value is kept only where several rows share it, or it is among the texts that are `named`.
    `ids` are new. The columns that must fit `together` are drawn from the same row, and one of the
    `multiples` keeps its ratio to another column.
    """
    random, data = np.random.default_rng(0), data.take(subsample(len(data), _LOOKED_AT))
    shared, frame, typed = random.integers(len(data), size=ROWS), {}, {}
    for name in data.names:
        column, kind = data.frame[name], data.kind(name)
        if name not in names:
            frame[name] = typed[name] = pd.Series(
                index=range(ROWS), dtype=column.dtype if kind == "date" else "str"
            )
            continue
        rows = shared if name in together else random.integers(len(data), size=ROWS)
        if column.hasnans and name not in together:
            rows[-1] = column.isna().argmax()
        if name in ids:
            frame[name] = typed[name] = _new_ids(column)
        elif kind == "number":
            frame[name] = pd.Series(_numbers(column, rows, random))
            typed[name] = _in_units(frame[name], data.typed[name].iloc[rows])
        elif kind == "date":
            days = pd.to_timedelta(random.integers(-_DAYS, _DAYS, ROWS), "D")
            dates = column.iloc[rows].reset_index(drop=True).dt.normalize() + days
            frame[name] = typed[name] = dates.astype(column.dtype)
        else:
            frame[name], typed[name] = _texts(column, data.typed[name], rows, named, random)
    for name, base in (multiples or {}).items():
        ratio = (data.frame[name] / data.frame[base]).to_numpy()[shared]
        frame[name] = typed[name] = (frame[base] * ratio.round(3)).round(2)
    kinds = [one for one in data.options.kinds if one.column in names]
    table = Dataset(
        frame=pd.DataFrame(frame),
        typed=pd.DataFrame(typed),
        source=data.source,
        options=data.options.replace(kinds=kinds),
        percent_columns=tuple(name for name in data.percent_columns if name in names),
        made_up=True,
    )
    real = _are_among(
        table.frame, data.frame, [n for n in data.names if n in names and n not in ids]
    )
    # With a few categories and no more, every row that can be made up is also somebody's.
    return table.take(~real) if real.mean() < 0.9 else table


def _is_shared(column: pd.Series) -> Bools:
    codes = pd.factorize(column, use_na_sentinel=False)[0]
    return np.bincount(codes)[codes] >= FEWEST_SHARING


def _new_ids(column: pd.Series) -> pd.Series:
    if column.dtype == float:
        return pd.Series(-1.0 - np.arange(ROWS))
    ids = pd.Series([f"TEST-{row + 1}" for row in range(ROWS)], dtype="str")
    return ids.astype("category") if isinstance(column.dtype, pd.CategoricalDtype) else ids


def _numbers(column: pd.Series, rows: Ints, random: np.random.Generator) -> Floats:
    """A number that few rows share is moved a little, kept from the extremes, and rounded."""
    values = column.to_numpy(float)
    if np.isnan(values).all():
        return values[rows]
    filled = np.sort(values[~np.isnan(values)])
    edge = min(FEWEST_SHARING - 1, len(filled) // 2)
    low, high = filled[edge], filled[-1 - edge]
    moved = np.clip(values[rows] * random.uniform(1 - _JITTER, 1 + _JITTER, len(rows)), low, high)
    places = next((n for n in range(6) if np.array_equal(filled.round(n), filled)), 6)
    rounded = np.array([float(f"{value:.3g}") for value in moved]).round(places)
    return np.where(_is_shared(column)[rows], values[rows], rounded)


def _in_units(numbers: pd.Series, cells: pd.Series) -> pd.Series:
    """The numbers with the unit that such cells usually have, by which a later file is checked."""
    found = (_AROUND_DIGITS.fullmatch(cell) for cell in cells if isinstance(cell, str))
    usual = Counter(one.groups() for one in found if one).most_common(1)
    if not usual or usual[0][1] < ROWS / 10 or "%" in (around := usual[0][0])[1]:
        return numbers
    return numbers.map(lambda n: f"{around[0]}{n:.10g}{around[1]}", "ignore").astype("str")


def _texts(
    column: pd.Series,
    cells: pd.Series,
    rows: Ints,
    named: Collection[str],
    random: np.random.Generator,
) -> tuple[pd.Series, pd.Series]:
    """The levels, and their cells as they were written."""
    known = {fold(text) for text in named}
    levels = [level for level in column.dropna().unique() if fold(str(level)) in known]
    allowed = _is_shared(column) | column.isin(levels).to_numpy() | column.isna().to_numpy()
    values = column.iloc[rows].astype(object).reset_index(drop=True)
    others = random.choice(levels or sorted(named) or ["Made up"], len(rows))
    values = values.where(allowed[rows], others).astype("str")
    written = cells.iloc[rows].reset_index(drop=True).astype("str")
    written = written.where(allowed[rows] & _is_shared(cells)[rows], values)
    if isinstance(column.dtype, pd.CategoricalDtype):
        kept = dict.fromkeys(
            [*(c for c in column.cat.categories if c in {*levels}), *values.dropna()]
        )
        values = values.astype(pd.CategoricalDtype(pd.Index(list(kept), dtype="str")))
    return values, written


def _are_among(frame: pd.DataFrame, real: pd.DataFrame, names: list[str]) -> Bools:
    if not names:
        return np.zeros(len(frame), bool)
    ours, theirs = (pd.util.hash_pandas_object(one[names], index=False) for one in (frame, real))
    return ours.isin(theirs).to_numpy()
