"""A stable order of many numbers, at about twice the cost of sorting them."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats, Ints

_FEW = 2_000


def stable_order(values: Floats) -> tuple[Ints, Floats]:
    """What `numpy.argsort(values, kind="stable")` gives, and the values in that order.

    numpy sorts integers several times faster than it orders floats. So each row's number takes the
    place of its value's last bits, and the few rows that those bits would have told apart are put
    right afterwards.
    """
    values = np.asarray(values, dtype=np.float64)
    if len(values) < _FEW or np.isnan(values).any():
        order = np.argsort(values, kind="stable")
        return order, values[order]
    row_bits = len(values).bit_length()
    packed = (values + 0.0).view(np.int64)  # adding zero makes -0.0 the same as 0.0
    if packed.min() < 0:
        # As integers, negative floats run the wrong way.
        packed ^= (packed >> 63) & np.iinfo(np.int64).max
    packed &= -1 << row_bits
    packed |= np.arange(len(values))
    packed.sort()
    order = packed & ((1 << row_bits) - 1)
    ordered = values.take(order)
    if len(falls := np.flatnonzero(ordered[1:] < ordered[:-1])):
        places = _runs_around(packed, falls, row_bits)
        mended = places[np.argsort(ordered[places], kind="stable")]
        order[places], ordered[places] = order[mended], ordered[mended]
    return order, ordered


def levels_of(values: Floats) -> tuple[Floats, Ints]:
    """What `numpy.unique(values, return_inverse=True)` gives."""
    if len(values) < _FEW or np.isnan(values).any():
        return np.unique(values, return_inverse=True)
    order, ordered = stable_order(values)
    rises = np.append(True, ordered[1:] != ordered[:-1])
    level = np.empty(len(order), dtype=np.intp)
    level[order] = rises.cumsum() - 1
    return ordered[rises], level


def _runs_around(packed: Ints, places: Ints, row_bits: int) -> Ints:
    """Every place whose packed value has the same leading bits as that at one of `places`."""
    leading = np.unique(packed[places] >> row_bits)
    starts = np.searchsorted(packed, leading << row_bits)
    lengths = np.searchsorted(packed, (leading + 1) << row_bits) - starts
    return np.repeat(starts - (lengths.cumsum() - lengths), lengths) + np.arange(lengths.sum())
