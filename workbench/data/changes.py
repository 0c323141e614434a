"""What changed from one extract to the next."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.core.formats import listed, percent, plural, show
from workbench.core.progress import track
from workbench.core.result import Notice, warning
from workbench.data.identifiers import is_identifier
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import value_counts

_BLANK_SHIFT = 0.05  # of the rows
_MEAN_SHIFT = 0.1  # standard deviations
_LEVEL_SHIFT = 0.05  # of the rows
_CHANCE = 3  # standard errors


def compare(old: Dataset, new: Dataset) -> list[Notice]:
    """The rows, the columns, and each shift that is both sizeable and beyond chance."""
    if old.frame.equals(new.frame):
        return [Notice("The new data is the same as the old.")]
    notices = [Notice(f"The new data has {plural(len(new), 'row')}; the old had {len(old):,}.")]
    if gone := [name for name in old.names if name not in new.frame]:
        text = f"Columns that are gone: {listed(gone, 20)}. Change any setting that uses them."
        notices.append(warning(text))
    if added := [name for name in new.names if name not in old.frame]:
        notices.append(Notice(f"New columns: {listed(added, 20)}."))
    for name in track([name for name in old.names if name in new.frame], "Comparing the columns"):
        before = old.frame[name]
        after = new.frame[name]
        kind = new.kind(name)
        if old.kind(name) != kind:
            text = f"{name} was read as {old.kind(name)} and is now {kind}. Check its cells."
            notices.append(warning(text))
            continue
        changes = _share_shift(
            "blanks", before.isna().mean(), after.isna().mean(), old, new, _BLANK_SHIFT
        )
        if kind == "number" and not is_identifier(name, before):
            changes += _mean_shift(before.dropna(), after.dropna())
        elif kind == "category":
            changes += _level_changes(name, old, new)
        if changes:
            notices.append(Notice(f"{name}: {'; '.join(changes)}."))
    return notices


def _share_shift(
    what: str, before: float, after: float, old: Dataset, new: Dataset, least: float
) -> list[str]:
    share = (before + after) / 2
    error = np.sqrt(share * (1 - share) * (1 / max(len(old), 1) + 1 / max(len(new), 1)))
    if not abs(after - before) > max(least, _CHANCE * error):
        return []
    return [f"{what} went from {percent(before)} to {percent(after)} of the rows"]


def _mean_shift(before: pd.Series, after: pd.Series) -> list[str]:
    if min(len(before), len(after)) < 2:
        return []
    error = np.sqrt(before.var() / len(before) + after.var() / len(after))
    if abs(after.mean() - before.mean()) <= max(_MEAN_SHIFT * before.std(), _CHANCE * error, 1e-12):
        return []
    return [f"the mean went from {show(before.mean())} to {show(after.mean())}"]


def _level_changes(name: str, old: Dataset, new: Dataset) -> list[str]:
    before, after = (dict(value_counts(data.frame[name])) for data in (old, new))
    changes = []
    for text, ours, theirs in (("new values", after, before), ("values gone", before, after)):
        if only := [f"'{value}'" for value in ours if value not in theirs]:
            changes.append(f"{text} {listed(only)}")
    shares = {v: (before[v] / len(old), after[v] / len(new)) for v in before if v in after}
    if shares:
        value = max(shares, key=lambda v: abs(shares[v][0] - shares[v][1]))
        changes += _share_shift(f"'{value}'", *shares[value], old, new, _LEVEL_SHIFT)
    return changes
