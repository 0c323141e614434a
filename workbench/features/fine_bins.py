"""Fine bins that never look at the outcome. A column is binned once; the rest works on codes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import track
from workbench.core.sampling import subsample
from workbench.core.threads import side_by_side
from workbench.features.bins import Bins, levels_of, numbers_of
from workbench.reading.dataset import kind_of
from workbench.reading.values.levels import FEWEST_SHARING, fold

FINE_BINS = 250
MOST_LEVELS = 2_000
_QUANTILE_ROWS = 200_000


def fine_bins(
    frame: pd.DataFrame,
    names: Sequence[str],
    rows: Ints | None = None,
    special_codes: Mapping[str, Sequence[float]] | None = None,
    *,
    rare_levels: bool = False,
) -> tuple[Bins, ...]:
    """Quantile bins with round edges, or a bin for each category, from the given rows.

    A level that may be one person's counts as never met, so that no model names it, unless
    `rare_levels` are wanted.
    """
    rows = np.arange(len(frame)) if rows is None else rows
    fewest = 1 if rare_levels else min(FEWEST_SHARING, len(rows) / 100)
    some = rows[subsample(len(rows), _QUANTILE_ROWS)]
    grids = []
    for name in track(names, "Finding bins"):
        column = frame[name]
        if kind_of(column) == "number":
            specials = tuple(sorted(set(map(float, (special_codes or {}).get(name, ())))))
            values = numbers_of(column)[some]
            values = values[np.isfinite(values) & ~np.isin(values, specials)]
            grids.append(Bins(name, _quantile_edges(np.sort(values)), specials))
        else:
            grids.append(Bins(name, groups=_level_groups(column, rows, fewest)))
    return tuple(grids)


def equal_width(bins: Bins, column: pd.Series, count: int) -> Bins:
    """The same column in bins of equal width. Categories stay as they are."""
    values = numbers_of(column) if bins.numeric else np.empty(0)
    values = values[np.isfinite(values) & ~np.isin(values, bins.specials)]
    if not len(values):
        return bins
    edges = np.unique(np.linspace(values.min(), values.max(), count + 1)[1:-1])
    return Bins(bins.name, tuple(edges.tolist()), bins.specials)


def encode(frame: pd.DataFrame, bins: Sequence[Bins]) -> Ints:
    """The codes of every row, one line for each of `bins`."""
    if absent := [b.name for b in bins if b.name not in frame.columns]:
        raise InputError(
            f"The model needs {listed(absent)}, which this table lacks.",
            remedy="Add each column under the same heading.",
        )
    codes = np.empty((len(bins), len(frame)), dtype=np.int16)
    columns = [(one, frame[one.name]) for one in bins]
    coded = side_by_side(lambda pair: Bins.codes(*pair), track(columns, "Binning"), rows=len(frame))
    for index, line in enumerate(coded):
        codes[index] = line
    return codes


def equal_shares(totals: Floats, count: int, least: float = 0.0) -> Ints:
    """Join neighbours into about `count` bins of equal weight, and none lighter than `least`.

    A heavy value, such as zero in a column of balances, stands alone and the rest is still split.
    """
    heavy = totals >= totals.sum() / count
    share = totals[~heavy].sum() / max(count - heavy.sum(), count // 2, 1)
    size = max(share if np.count_nonzero(totals) > count else 0.0, least, 1e-12)
    target, code, held, left = [], 0, 0.0, float(totals.sum())
    floor = max(least, 1e-9)
    for total, alone in zip(totals.tolist(), heavy.tolist(), strict=True):
        full = alone or held + total / 2 > size
        if total > 0 and full and held >= floor and left >= max(floor, 0 if alone else size / 2):
            code, held = code + 1, 0.0
        target.append(code)
        held, left = held + total, left - total
    return np.array(target, dtype=np.intp)


def roundest(low: Floats, high: Floats) -> Floats:
    """The number with the fewest digits above `low` and at most `high`."""
    best, open_ = high.copy(), np.ones(len(high), dtype=bool)
    top = int(np.log10(np.abs(np.r_[low, high, 1e-9]).max())) + 1
    for power in range(min(top, 22), max(top - 24, -22), -1):
        unit = 10.0 ** abs(power)
        tried = np.floor(high / unit) * unit if power >= 0 else np.floor(high * unit) / unit
        fits = open_ & (tried > low) & (tried <= high)
        best[fits], open_ = tried[fits], open_ & ~fits
        if not open_.any():
            break
    return best + 0.0


def _quantile_edges(ordered: Floats) -> tuple[float, ...]:
    starts = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    low, high = starts - 1, starts
    if len(starts) >= FINE_BINS:
        step = len(ordered) / FINE_BINS
        marks = np.searchsorted(starts, np.arange(1, FINE_BINS) * step)
        bounds = np.r_[0, starts, len(ordered)]
        heavy = np.flatnonzero(np.diff(bounds) >= step)
        exact = np.setdiff1d(bounds[np.r_[heavy, heavy + 1]], [0, len(ordered)])
        cuts = np.union1d(starts[marks[marks < len(starts)]], exact)
        # An edge may move a little to a rounder number, but never across a heavy value.
        room = np.where(np.isin(cuts, exact), 0, int(step * 0.45))
        low, high = np.maximum(cuts - 1 - room, 0), np.minimum(cuts + room, len(ordered) - 1)
    return tuple(np.unique(roundest(ordered[low], ordered[high])).tolist())


def _level_groups(column: pd.Series, rows: Ints, fewest: float) -> tuple[tuple[str, ...], ...]:
    positions, levels = levels_of(column)
    counts = np.bincount(positions[rows].astype(np.intp) + 1, minlength=len(levels) + 1)[1:]
    spellings: dict[str, str] = {}
    counts[counts < fewest] = 0
    for index in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]:
        spellings.setdefault(fold(levels[index]), levels[index])
    common = [level for key, level in spellings.items() if key]
    rare = tuple(sorted(common[MOST_LEVELS:]))
    return (*((level,) for level in sorted(common[:MOST_LEVELS])), *([rare] if rare else []))
