"""Columns that know the outcome too well to have been known when the loan was granted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.formats import percent
from workbench.core.progress import track
from workbench.reading.dataset import kind_of

_SAMPLE = 50_000
_BANDS = 40
_TOO_GOOD = 0.97  # an AUC that no single honest column reaches
_FEWEST = 10


def likely_leaks(
    frame: pd.DataFrame, names: Sequence[str], outcome: Floats, weight: Floats
) -> dict[str, str]:
    """The suspect columns, each with the evidence against it."""
    known = np.flatnonzero(~np.isnan(outcome) & (weight > 0))
    rows = np.random.default_rng(0).permutation(known)[:_SAMPLE]
    bad = outcome[rows] == 1
    if min(bad.sum(), (~bad).sum()) < _FEWEST:
        return {}
    evidence = {
        name: _evidence(frame[name].iloc[rows], bad, weight[rows])
        for name in track(names, "Looking for leaks")
    }
    return {name: text for name, text in evidence.items() if text}


def _evidence(column: pd.Series, bad: Bools, weight: Floats) -> str:
    codes = pd.factorize(column, sort=True)[0] + 1  # 0 is blank
    filled = {"is filled in": codes > 0}
    if kind_of(column) == "number":
        filled["is other than zero"] = (codes > 0) & (column != 0).to_numpy()
        if codes.max() > _BANDS:
            edges = np.unique(np.quantile(codes[codes > 0], np.linspace(0, 1, _BANDS)))
            codes = np.where(codes > 0, np.searchsorted(edges, codes) + 1, 0)
    filled["is blank"] = codes == 0
    for state, rows in filled.items():
        if text := _one_sided(rows, bad, weight):
            return f"It {state} {text}"
    auc = _held_out_auc(codes, bad, weight)
    return f"Alone it tells bad from good with an AUC of {auc:.3f}." if auc >= _TOO_GOOD else ""


def _one_sided(rows: Bools, bad: Bools, weight: Floats) -> str:
    """Whether these rows take in much of one class and next to none of the other."""
    for name, side, least in (("bad", bad, 0.2), ("good", ~bad, 0.6)):
        own = np.average(rows[side], weights=weight[side])
        other = np.average(rows[~side], weights=weight[~side])
        beyond_chance = min(own * side.sum(), own * (~side).sum()) >= _FEWEST
        if own >= least and other <= own / 200 and beyond_chance:
            return f"for {percent(own)} of the {name} rows and {percent(other)} of the others."
    return ""


def _held_out_auc(codes: Ints, bad: Bools, weight: Floats) -> float:
    """Bad rates come from one half of the rows and are judged on the other."""
    first = np.arange(len(codes)) % 2 == 0
    size = int(codes.max()) + 1

    def totals(rows: Bools) -> Floats:
        return np.bincount(codes[rows], weight[rows], size) / max(weight[rows].sum(), 1e-300)

    bads, goods = totals(first & bad), totals(first & ~bad)
    _, rank = np.unique((bads + 1e-9) / (bads + goods + 2e-9), return_inverse=True)
    hit, miss = (np.bincount(rank, totals(~first & side)) for side in (bad, ~bad))
    return float(hit @ (np.cumsum(miss) - miss / 2))
