"""Several binnings of one column, and the way from the codes of a finer one to a coarser one's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from workbench.core.arrays import Ints
from workbench.features.bins import Bins
from workbench.reading.values.levels import fold


def common_bins(binnings: Iterable[Bins]) -> tuple[Bins, ...]:
    """For each column that occurs, the fewest bins of which each of its binnings is a merging."""
    by_name: dict[str, list[Bins]] = {}
    for bins in binnings:
        by_name.setdefault(bins.name, []).append(bins)
    return tuple(_common(own) for own in by_name.values())


def _common(binnings: list[Bins]) -> Bins:
    first = binnings[0]
    if first.numeric:
        return replace(first, edges=tuple(sorted({e for bins in binnings for e in bins.edges})))
    places = [_places(bins) for bins in binnings]
    levels = {fold(v): v for bins in binnings for group in bins.groups or () for v in group}
    groups: dict[tuple[int, ...], list[str]] = {}
    for key, level in levels.items():
        groups.setdefault(tuple(place.get(key, -1) for place in places), []).append(level)
    return replace(first, groups=tuple(map(tuple, groups.values())))


def recoding(fine: Bins, coarse: Bins) -> Ints:
    """The code in `coarse` of each code of `fine`, of whose bins it must be a merging."""
    if fine.numeric != coarse.numeric or fine.specials != coarse.specials:
        raise ValueError("two binnings of a column are of different kinds")
    if fine.groups is None:
        ordinary = np.searchsorted(coarse.edges, [-np.inf, *fine.edges], side="right").tolist()
    else:
        places = _places(coarse)
        ordinary = [places.get(fold(group[0]), coarse.unseen) for group in fine.groups]
    return np.array([*ordinary, *range(coarse.ordinary, len(coarse))], dtype=np.int16)


def recoded(codes: Ints, fine: Sequence[Bins], coarse: Sequence[Bins]) -> Ints:
    """From a line of codes for each of `fine`, a line for each of `coarse`, matched by name."""
    at = {bins.name: index for index, bins in enumerate(fine)}
    result = np.empty((len(coarse), codes.shape[1]), dtype=np.int16)
    for line, bins in zip(result, coarse, strict=True):
        source = at[bins.name]
        same = fine[source] is bins
        line[:] = codes[source] if same else recoding(fine[source], bins)[codes[source]]
    return result


def _places(bins: Bins) -> dict[str, int]:
    return {fold(level): code for code, group in enumerate(bins.groups or ()) for level in group}
