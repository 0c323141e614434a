"""An order of the rows that is random, and yet the same however the file happens to be sorted.

Each row draws its lot from its own values, so adding or dropping one moves no other row's.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Ints
from workbench.core.progress import pieces
from workbench.core.threads import side_by_side
from workbench.reading.dataset import kind_of
from workbench.reading.values.levels import fold, levels

_LARGE, _FEW_COLUMNS = 200_000, (6, 18)
_DIGITS = 2**20  # steps between one power of ten and the next
_PIECE, _TINY = 2**15, np.finfo(float).tiny


def in_order(
    frame: pd.DataFrame, names: Sequence[str], *, bad: Bools | None = None, copies_tie: bool = False
) -> Ints:
    """The rows by the lots that these columns give them, whatever their names and their order.

    Rows that are alike draw again, so that they lie as far apart as any others, unless
    `copies_tie`. The good draw before the `bad`, whatever else the rows hold.
    """
    # A few columns mostly tell a large file's rows apart, and the rest would take long.
    total, used = np.zeros(len(frame), dtype=np.uint64), 0
    for count in (*(_FEW_COLUMNS if len(frame) > _LARGE else ()), len(names)):
        for hashes in _each_column(frame, names[used:count]):
            total += hashes
        own, used = _mixed(total), count
        if count >= len(names) or _tell_rows_apart(own):
            break
    order = np.argsort(own)
    repeats = np.diff(own.take(order)) == 0
    if not repeats.any():
        return order.astype(np.int32)
    tied = order[np.append(repeats, False) | np.append(False, repeats)]
    rows = frame.iloc[tied]
    seen, whole = (_lots_by_place(rows, some) for some in (names, list(frame)))
    ranked = np.lexsort((whole, whole if bad is None else bad[tied], seen, own[tied]))
    tied, seen = tied[ranked], seen[ranked]
    is_new = np.append(True, seen[1:] != seen[:-1]) | (not copies_tie)
    turn = pd.Series(is_new).groupby(own[tied]).cumsum().to_numpy(np.uint64)
    own[tied] = np.where(turn > 1, _mixed(own[tied] + turn), own[tied])
    rank = np.zeros(len(own), dtype=np.intp)
    rank[tied] = np.arange(len(tied))
    return np.lexsort((rank, own)) if copies_tie else np.argsort(own)


def shuffled(frame: pd.DataFrame) -> Ints:
    """The rows in an order that follows from all their numbers, categories and dates."""
    return in_order(frame, [name for name in frame if kind_of(frame[name]) != "text"])


def _tell_rows_apart(lots: Ints) -> bool:
    """Whether under 1% of the lots repeat, to judge by the lowest sixteenth of their range."""
    lowest = lots[lots < 2**60]
    return len(pd.unique(lowest)) > 0.99 * len(lowest)


def _lots_by_place(frame: pd.DataFrame, names: Sequence[str]) -> Ints:
    """A hash of each row's values, and of the places at which they stand."""
    total: Ints = np.zeros(len(frame), dtype=np.uint64)
    for hashes in _each_column(frame, names):
        total = _mixed(total) + hashes
    return _mixed(total)


def _each_column(frame: pd.DataFrame, names: Sequence[str]) -> Iterator[Ints]:
    return side_by_side(_hashes, [frame[name] for name in names], rows=len(frame))


def _hashes(column: pd.Series) -> Ints:
    kind = kind_of(column)
    if kind in ("category", "text"):
        codes, labels = levels(column)
        each = [zlib.crc32(fold(label).encode(errors="replace")) for label in labels]
        return _mixed(np.array(each, dtype=np.uint64))[codes]
    if kind == "date":
        return _mixed(column.to_numpy("datetime64[D]").view(np.uint64))
    values, hashes = column.to_numpy(dtype=float), np.empty(len(column), dtype=np.uint64)
    with np.errstate(all="ignore"):
        for rows in pieces(len(values), _PIECE):
            # Only the digits count, so that 14% and 0.14, or euros and cents, draw the same lot.
            steps = np.abs(values[rows])
            blank = ~((steps > 0) & (steps < np.inf))
            np.log10(np.fmax(steps, _TINY, out=steps), out=steps)  # The log of 0 is slow.
            digits = np.rint(steps * _DIGITS).astype(np.int64) | -blank.view(np.int8)
            hashes[rows] = _mixed((digits & (_DIGITS - 1)).view(np.uint64))
    return hashes


def _mixed(values: Ints) -> Ints:
    """The last steps of SplitMix64 (Steele and others 2014)."""
    mixed = values ^ (values >> np.uint64(30))
    mixed *= np.uint64(0xBF58476D1CE4E5B9)
    mixed ^= mixed >> np.uint64(27)
    mixed *= np.uint64(0x94D049BB133111EB)
    mixed ^= mixed >> np.uint64(31)
    return mixed
