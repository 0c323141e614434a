"""Slips in single cells: how few they must be, where they lie, and the words that name them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.formats import listed
from workbench.core.result import Notice, warning
from workbench.reading.dataset import Dataset

_SHARE = 0.005  # of the rows. More are a pattern, and no slips.
_FEWEST_ROWS = 50  # below which no one cell can be told from the rest
_FAR = 5  # times the highest of the other values
_THINNER = 20
_LONG_GAP = 6  # months


def most_slips(rows: int) -> int:
    return max(int(_SHARE * rows), 1) if rows >= _FEWEST_ROWS else 0


def are_few(wrong: Bools) -> bool:
    return int(np.count_nonzero(wrong)) <= most_slips(len(wrong))


def trimmed(values: Floats) -> Floats:
    """The values with the highest and the lowest few drawn in, so that no slip sets their range."""
    known = values[~np.isnan(values)]
    if not (count := min(most_slips(len(known)), 3)):
        return values
    ends = np.partition(known, [count, -1 - count])
    return values.clip(ends[count], ends[-1 - count])


def lie_far(values: Floats, times: float = _FAR) -> Bools:
    """The few values that are so many `times` as large as any other."""
    top = np.nanmax(trimmed(values), initial=0.0)
    return values > (times * top if top > 0 else np.inf)


def with_median_for(data: Dataset, name: str, wrong: Bools) -> tuple[pd.Series, list[Notice]]:
    """A column with its median in place of a few `wrong` cells, and warnings that name any slips.

    A number that only lies far from the others may be right, so it stays.
    """
    column, notices = data.frame[name], []
    if wrong.any() and are_few(wrong) and len(sound := column[~wrong].dropna()):
        column = column.mask(wrong, sound.sort_values().iloc[len(sound) // 2])
        text = f"{name} cannot be right in {cells_at(data, name, wrong)}, so its median is used"
        notices.append(warning(f"{text} there. Mend it in the file."))
    if (blank := column.isna().to_numpy()).any() and are_few(blank):
        notices.append(Notice(f"{name} is blank in {cells_at(data, name, blank)}."))
    if data.kind(name) == "number":
        notices += far_notices(data, name, lie_far(column.to_numpy(dtype=float)))
    return column, notices


def far_notices(data: Dataset, name: str, far: Bools) -> list[Notice]:
    if not far.any():
        return []
    text = f"{name} is far from its other values in {cells_at(data, name, far)}."
    return [warning(f"{text} If that is a total or a slip, mend it or filter the row out.")]


def thin_end(months: Floats, *, abrupt: bool) -> int:
    """The month in which the mass of some dates ends. The few after it are far thinner.

    Open loans pay until the export, so their dates end `abrupt`ly. Closed ones tail off.
    """
    distinct, counts = np.unique(months[np.isfinite(months)], return_counts=True)
    later = counts.sum() - counts.cumsum()
    for at in np.flatnonzero(later <= most_slips(counts.sum()))[:-1]:
        usual = counts[(distinct > distinct[at] - 3) & (distinct <= distinct[at])].sum() / 3
        gap = distinct[at + 1] - distinct[at]
        if later[at] * _THINNER <= usual * gap and (abrupt or gap > _LONG_GAP):
            return int(distinct[at])
    return int(distinct[-1])


def lie_apart(months: Floats) -> Bools:
    """The few dates that a long gap parts from all the others."""
    distinct, place = np.unique(months, return_inverse=True)
    run = np.cumsum(np.diff(distinct, prepend=distinct[:1]) > _LONG_GAP)[place]
    return np.bincount(run)[run] <= most_slips(len(months))


def cells_at(data: Dataset, name: str, rows: Bools) -> str:
    """Such as 'C17, C90 and 3 more'. What they hold stays out, since notices go into papers."""
    places = np.flatnonzero(rows)
    cells = [data.address(name, row) for row in places[:4]]
    return listed([*cells, *([f"{len(places) - 4:,} more"] if len(places) > 4 else [])], 5)


def count_or_cells(data: Dataset, name: str, rows: Bools) -> str:
    """How many rows hold a value, or where, if it may be a slip."""
    return (
        f"in {cells_at(data, name, rows)}"
        if are_few(rows) and rows.sum() < 3
        else f"{rows.sum():,}"
    )


def stray_notice(data: Dataset, name: str, rows: Bools, fault: str) -> Notice:
    text = f"{name} {fault} in {cells_at(data, name, rows)}, and counts as blank there."
    return warning(f"{text} Mend it in the file.")
