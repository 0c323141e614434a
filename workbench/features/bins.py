"""The bins of one column: the single rule that turns a value into a bin, for models and exports."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints, State
from workbench.reading.dataset import kind_of
from workbench.reading.values.levels import fold


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def numbers_of(column: pd.Series) -> Floats:
    """A column as floats: what is not a number becomes NaN."""
    if kind_of(column) != "number":
        column = pd.to_numeric(column.astype(object), errors="coerce")
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def levels_of(column: pd.Series) -> tuple[Ints, list[str]]:
    """Each row's position among the column's levels, -1 for a blank, and the levels as text."""
    if kind_of(column) == "category":
        positions, levels = column.cat.codes.to_numpy(), column.cat.categories
    else:
        positions, levels = pd.factorize(column)
    return positions, [number_text(v) if isinstance(v, float) else str(v) for v in levels]


@dataclass(frozen=True)
class Bins:
    """Ranges of a number, or with `groups` sets of categories.

    A value on an edge belongs to the bin above it. Codes run over the ordinary bins, then the
    special codes, then blank, then unseen.
    """

    name: str
    edges: tuple[float, ...] = ()
    specials: tuple[float, ...] = ()
    groups: tuple[tuple[str, ...], ...] | None = None

    @property
    def numeric(self) -> bool:
        return self.groups is None

    @property
    def ordinary(self) -> int:
        return len(self.edges) + 1 if self.groups is None else len(self.groups)

    @property
    def blank(self) -> int:
        return self.ordinary + len(self.specials)

    @property
    def unseen(self) -> int:
        return self.blank + 1

    def __len__(self) -> int:
        return self.unseen + 1

    def codes(self, column: pd.Series) -> Ints:
        if self.groups is not None:
            known = {fold(v): code for code, group in enumerate(self.groups) for v in group}
            known[""] = self.blank
            positions, levels = levels_of(column)
            lookup = [known.get(fold(level), self.unseen) for level in levels]
            return np.array([*lookup, self.blank], dtype=np.int16)[positions]
        values = numbers_of(column)
        codes = _edges_passed(np.array(self.edges), values)
        for code, special in enumerate(self.specials, self.ordinary):
            codes[values == special] = code
        codes[np.isnan(values)] = self.blank
        if kind_of(column) != "number":
            codes[np.isnan(values) & column.notna().to_numpy()] = self.unseen
        return codes

    def labels(self) -> list[str]:
        if self.groups is not None:
            ordinary = [", ".join(group) for group in self.groups]
        elif edges := [number_text(edge) for edge in self.edges]:
            between = (f"{low} to under {high}" for low, high in pairwise(edges))
            ordinary = [f"under {edges[0]}", *between, f"{edges[-1]} and over"]
        else:
            ordinary = ["any value"]
        specials = (f"code {number_text(special)}" for special in self.specials)
        return [*ordinary, *specials, "(blank)", "(unseen)"]

    def merged(self, target: Ints) -> tuple[Bins, Ints]:
        """Coarser bins, and the new code of each old one.

        `target` numbers the new bin of each ordinary bin from 0. A category with -1 becomes unseen.
        """
        if self.groups is None:
            kept = np.flatnonzero(np.diff(target))
            coarse = replace(self, edges=tuple(self.edges[i] for i in kept))
        else:
            groups = tuple(
                tuple(level for i in np.flatnonzero(target == code) for level in self.groups[i])
                for code in range(target.max(initial=-1) + 1)
            )
            coarse = replace(self, groups=groups)
        ordinary = np.where(target < 0, coarse.unseen, target)
        return coarse, np.r_[ordinary, np.arange(coarse.ordinary, len(coarse))].astype(np.int16)

    def to_state(self) -> State:
        return {
            "name": self.name,
            "edges": list(self.edges),
            "specials": list(self.specials),
            "groups": None if self.groups is None else [list(group) for group in self.groups],
        }

    @classmethod
    def from_state(cls, state: State) -> Bins:
        edges, specials = (tuple(map(float, state[key])) for key in ("edges", "specials"))
        if not np.isfinite([*edges, *specials]).all() or any(a >= b for a, b in pairwise(edges)):
            raise ValueError("bin edges are out of order")
        groups = state["groups"]
        if groups is not None:
            groups = tuple(tuple(map(str, group)) for group in groups)
        return cls(str(state["name"]), edges, specials, groups)


def _edges_passed(edges: Floats, values: Floats) -> Ints:
    """How many edges lie at or below each value.

    All rows take each step of the binary search together. That avoids the mispredicted branches
    which make `searchsorted` several times slower on unsorted values.
    """
    steps = len(edges).bit_length()
    padded = np.r_[np.nan, edges, np.full(2**steps - 1 - len(edges), np.nan)]
    codes = np.empty(len(values), dtype=np.int16)
    for start in range(0, len(values), 16_384):
        part = values[start : start + 16_384]
        found = np.zeros(len(part), dtype=np.intp)
        for power in reversed(range(steps)):
            found += (padded[1 << power :].take(found) <= part) * (1 << power)
        codes[start : start + 16_384] = found
    return codes
