"""Columns that tell bad from good better than an application can, alone or together."""

from __future__ import annotations

from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.formats import listed, percent
from workbench.core.progress import checkpoint
from workbench.core.sampling import stratified_folds, subsample
from workbench.core.threads import STEADY_BOOSTING
from workbench.data.guessing.specimen import Specimen, share

FEWEST = 10
TOO_GOOD = 0.97  # an AUC that no single honest column reaches
_TOO_GOOD_TOGETHER = 0.98  # the best honest public portfolio, on home equity, reaches 0.965
_VERY_STRONG, _FAR_AHEAD = 0.9, 0.15
_BANDS = 40
_JOINT_ROWS, _JOINT_COLUMNS, _MOST_REMOVED = 4_000, 60, 10
_QUICK_TREES = STEADY_BOOSTING | {
    "learning_rate": 0.3,
    "max_depth": 5,
    "max_bin": 63,
    "lambda_l2": 0.1,
}


def one_sided(specimen: Specimen, name: str) -> str:
    """The evidence, if it is filled in, blank or other than zero for one class almost only."""
    filled = specimen.frame[name].notna().to_numpy()
    states = {"is filled in": filled, "is blank": ~filled}
    if name in specimen.numbers:
        states["is other than zero"] = filled & (specimen.frame[name] != 0).to_numpy()
    elif specimen.distinct[name] == 2:
        rare = specimen.frame[name].value_counts().loc[lambda counts: counts > 0].index[-1]
        states[f"is '{rare}'"] = (specimen.frame[name] == rare).to_numpy()
    sides = (("bad", specimen.bad, specimen.good, 0.2), ("good", specimen.good, specimen.bad, 0.6))
    for state, rows in states.items():
        for side, own, others, least in sides:
            here, there = share(rows, own), share(rows, others)
            expected = here * min(own.sum(), others.sum())
            # A rare state needs more rows behind it, and a rare blank is only a gap in a form.
            rare = side == "bad" and expected >= 50 and state != "is blank"
            if (expected >= FEWEST if here >= least else rare) and there <= here / 200:
                shares = f"{percent(here)} of the {side} loans and {percent(there)} of the others"
                return f"It {state} for {shares}."
    return ""


def lone_auc(specimen: Specimen, values: Floats) -> float:
    """The AUC of values in bands, ranked on one half of the rows and judged on the other."""
    closed = specimen.closed
    codes, bad = _banded(values[closed]), specimen.bad[closed]
    first = stratified_folds(bad.astype(np.int8), 2) == 0
    size = int(codes.max()) + 1

    def shares(rows: Bools) -> Floats:
        return np.bincount(codes[rows], minlength=size) / max(rows.sum(), 1)

    bads, goods = shares(first & bad), shares(first & ~bad)
    return _auc(((bads + 1e-9) / (bads + goods + 2e-9))[codes[~first]], bad[~first])


def column_values(specimen: Specimen, name: str) -> Floats:
    """A column's numbers, or for a category a whole number for each level."""
    return specimen.numbers[name] if name in specimen.numbers else specimen.codes(name) * 1.0


def far_ahead(specimen: Specimen, strengths: dict[str, float]) -> dict[str, str]:
    """Very strong columns that no other comes near, and on which most good loans are alike.

    Such are days late and collection contacts. An honest score spreads the good loans out.
    """

    def mostly_alike(name: str) -> bool:
        codes = specimen.codes(name)[specimen.good]
        return bool(np.bincount(codes).max() > len(codes) / 2)

    ranked = sorted(strengths.values(), reverse=True)
    for auc, next_best in pairwise(ranked):
        if auc >= _VERY_STRONG and auc - next_best >= _FAR_AHEAD:
            return {
                name: f"Alone it has an AUC of {own:.3f}, and the rest at most {next_best:.3f}."
                for name, own in strengths.items()
                if own >= auc and mostly_alike(name)
            }
    return {}


def together(
    specimen: Specimen, strengths: dict[str, float], *, amount: str | None, safe: Collection[str]
) -> dict[str, str]:
    """The fewest columns without which boosted trees are no longer too good, with the evidence.

    `strengths` has each column's own AUC. The `safe` ones are known to come from the application.
    """
    names = sorted(strengths, key=lambda name: -strengths[name])
    names = list(dict.fromkeys([*(n for n in safe if n in strengths), *names]))[:_JOINT_COLUMNS]
    if len(names) < 2:
        return {}
    # Copies of a row would be recognised, and pass for foresight.
    rows = np.flatnonzero(specimen.closed & ~specimen.frame[names].duplicated().to_numpy())
    rows = rows[subsample(len(rows), _JOINT_ROWS)]
    bad = specimen.bad[rows]
    found = dict[str, str]()
    if min(bad.sum(), (~bad).sum()) < 5 * FEWEST:
        return found
    inputs = {name: _inputs(specimen, name, amount)[rows] for name in names}
    while len(found) < _MOST_REMOVED and len(inputs) > 1:
        checkpoint("Looking for leaks")
        auc, needed = _boosted(inputs, bad)
        suspects = [name for name in needed if name not in safe]
        if auc < _TOO_GOOD_TOGETHER or not suspects:
            break
        partners = listed([name for name in needed if name != suspects[0]][:2]) or "the others"
        found[suspects[0]] = f"With {partners} it tells bad from good with an AUC of {auc:.3f}."
        del inputs[suspects[0]]
    return found


def _inputs(specimen: Specimen, name: str, amount: str | None) -> Floats:
    """A sum of money also enters as a share of the amount, which trees would be slow to find."""
    values = column_values(specimen, name)
    if amount in (None, name) or name not in specimen.numbers or specimen.distinct[name] < 100:
        return values[:, np.newaxis]
    return np.column_stack([values, over(values, specimen.numbers[amount or ""])])


def over(values: Floats, amount: Floats) -> Floats:
    return (values / np.where(amount > 0, amount, np.nan)).round(6)


def _boosted(inputs: dict[str, Floats], bad: Bools) -> tuple[float, list[str]]:
    """The held-out AUC, and if it is too good the columns that it needs, most needed first."""
    import lightgbm  # It takes a second to load.

    table = np.nan_to_num(np.hstack(list(inputs.values())), nan=-1e30)
    owner = np.repeat(list(inputs), [part.shape[1] for part in inputs.values()])
    held = np.random.default_rng(0).random(len(bad)) < 0.3
    model = lightgbm.train(_QUICK_TREES, lightgbm.Dataset(table[~held], bad[~held]), 30)

    def risk(rows: Floats) -> Floats:
        return np.asarray(model.predict(rows, raw_score=True, num_threads=1))

    auc = _auc(risk(table[held]), bad[held])
    if auc < _TOO_GOOD_TOGETHER:
        return auc, []
    losses = {}
    for name in inputs:
        shuffled = table[held]
        shuffled[:, owner == name] = np.roll(shuffled[:, owner == name], len(shuffled) // 2, axis=0)
        losses[name] = auc - _auc(risk(shuffled), bad[held])
    return auc, [name for name in sorted(losses, key=lambda n: -losses[n]) if losses[name] > 0.002]


def _banded(values: Floats) -> Ints:
    codes = pd.factorize(values, sort=True)[0] + 1  # 0 is blank
    if codes.max() <= _BANDS:
        return codes
    edges = np.unique(np.quantile(codes[codes > 0], np.linspace(0, 1, _BANDS)))
    return np.where(codes > 0, np.searchsorted(edges, codes) + 1, 0)


def _auc(risk: Floats, bad: Bools) -> float:
    rank = np.unique(risk, return_inverse=True)[1]
    hit, miss = (np.bincount(rank, side) / max(side.sum(), 1) for side in (bad, ~bad))
    return float(hit @ (np.cumsum(miss) - miss / 2))
