"""From bins to a classifier's inputs. Every input is a look-up table over one column's codes.

So skew and outliers do no harm, a blank carries its own evidence, and an unseen value is typical.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import pieces
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins
from workbench.features.information import smooth_evidence

Style = Literal["evidence", "linear", "standard", "order", "ranks"]

# Normal scores are brought to the size of a modest weight of evidence, to share its penalty.
_NORMAL_SCALE = 0.25
_TREE_VALUES = 255
_PIECE = 8_192
# Of a category in the "ranks" style: how many values get a flag, and the rarest that does.
_FLAGS, _RAREST = 12, 0.01
_BENDS_ABOVE = 20  # distinct values


@dataclass(frozen=True, eq=False)
class InputTables:
    """Input `i` is `tables[i]` looked up by the codes of column `sources[i]`."""

    sources: tuple[int, ...]
    tables: tuple[Floats, ...]

    def __call__(self, codes: Ints, dtype: Any = np.float64) -> Floats:
        inputs = np.empty((len(self.sources), codes.shape[1]), dtype=dtype)
        tables = [table.astype(dtype, copy=False) for table in self.tables]
        for rows in pieces(codes.shape[1], _PIECE):
            places = codes[:, rows].astype(np.intp)
            for line, source, table in zip(inputs, self.sources, tables, strict=True):
                table.take(places[source], out=line[rows], mode="clip")
        return inputs


def learn_inputs(sample: Sample, style: Style) -> InputTables:
    sources, tables = [], []
    for index, (bins, counts) in enumerate(zip(sample.bins, sample.counts, strict=True)):
        for table in _tables(bins, counts, style):
            sources.append(index)
            # Learners see single precision, so scoring must see the very same values.
            tables.append(table.astype(np.float32).astype(np.float64))
    return InputTables(tuple(sources), tuple(tables))


def normal_scores(bins: Bins, counts: Floats) -> Floats:
    """Each bin's rank as a standard normal value; 0, the median, outside the numeric order."""
    totals = counts[: bins.ordinary].sum(axis=1)
    ranks = (totals.cumsum() - totals / 2 + 0.5) / (totals.sum() + 1)
    return np.r_[ndtri(ranks), np.zeros(len(bins) - bins.ordinary)]


def bend(bins: Bins, counts: Floats) -> Floats:
    """The square of the normal score, about 0 on average, with which risk can rise at one end."""
    return (normal_scores(bins, counts) ** 2 - 1) / 16


def _tables(bins: Bins, counts: Floats, style: Style) -> list[Floats]:
    totals = counts.sum(axis=1)
    if style == "ranks":
        return _ranks_and_flags(bins, counts)
    if style == "order" and bins.numeric:
        ranks = np.arange(len(bins)) * min(1.0, (_TREE_VALUES - 1) / bins.ordinary)
        running = totals[: bins.ordinary].cumsum()
        median = ranks[np.searchsorted(running, running[-1] / 2)]
        apart = [code for code in range(bins.ordinary, len(bins)) if totals[code]]
        ranks[bins.ordinary :] = median
        ranks[apart] = -1
        return [np.floor(ranks), *(np.eye(1, len(bins), code)[0] for code in apart)]
    evidence = smooth_evidence(bins, counts)
    if style == "standard":
        centred = evidence - np.average(evidence, weights=totals)
        return [centred / max(np.sqrt(np.average(centred**2, weights=totals)), 1e-3)]
    if style == "linear" and bins.numeric and np.count_nonzero(totals[: bins.ordinary]) > 2:
        return [evidence, _NORMAL_SCALE * normal_scores(bins, counts)]
    return [evidence]


def _ranks_and_flags(bins: Bins, counts: Floats) -> list[Floats]:
    """Inputs whose shape owes nothing to the outcomes: a normal score, its square, and flags."""
    shares, flagged = counts.sum(axis=1) / counts.sum(), list(range(bins.ordinary, bins.unseen))
    tables = []
    if bins.numeric:
        tables.append(_NORMAL_SCALE * normal_scores(bins, counts))
        tables += [bend(bins, counts)] if bins.ordinary > _BENDS_ABOVE else []
    else:
        flagged += np.argsort(-shares[: bins.ordinary], kind="stable")[:_FLAGS].tolist()
    for code in flagged:
        if _RAREST <= shares[code] <= 1 - _RAREST:
            # A flag spans what two standard deviations of a number do (Gelman 2008).
            tables.append(2 * _NORMAL_SCALE * np.eye(1, len(bins), code)[0])
    return tables or [np.zeros(len(bins))]
