"""Columns whose relation to the loan's own terms, dates or other columns marks its end.

Each function returns the evidence by column.
"""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.formats import listed, percent
from workbench.data.guessing.dates import is_scheduled
from workbench.data.guessing.landmarks import Landmarks
from workbench.data.guessing.specimen import Specimen, nearly, share
from workbench.data.leaks.separation import FEWEST, lone_auc, over

_MANY_VALUES = 40
_MOST_SUMS = 80  # columns of money that are tried in pairs
_TOO_GOOD_OVER_AMOUNT = 0.95
_FOLLOWS_LIFE = 0.6
_MOVED_FOR_BAD = 0.8
_STARTS = 3


def later_dates(specimen: Specimen, marks: Landmarks) -> dict[str, str]:
    """Dates after the opening, and columns that are filled in only with such a date."""
    if marks.opened is None:
        return {}
    found, opened = {}, marks.opened.column
    for name, days in specimen.days.items():
        gap, dated = days - specimen.days[opened], np.isfinite(days)
        after = share(gap > 0, dated)
        if after < 0.5 or is_scheduled(gap, marks.months):
            continue
        found[name] = f"It is after {opened} in {percent(after, 0)} of its rows."
        if FEWEST <= dated.sum() <= 0.9 * len(dated):
            for other, column in specimen.frame.items():
                if (column.notna().to_numpy() != dated).sum() <= 0.02 * dated.sum():
                    found.setdefault(str(other), f"It is filled in only where {name} is.")
    return found


def against_amount(specimen: Specimen, amount: str) -> dict[str, str]:
    found, lent = {}, specimen.numbers[amount]
    for name, values in _sums(specimen).items():
        if (
            name != amount
            and (auc := lone_auc(specimen, over(values, lent))) >= _TOO_GOOD_OVER_AMOUNT
        ):
            found[name] = f"As a share of {amount} it tells bad from good with an AUC of {auc:.3f}."
    return found


def balances(specimen: Specimen) -> dict[str, str]:
    """Columns that are zero or blank once a loan is repaid, and something while it runs."""
    found: dict[str, str] = {}
    if min(specimen.running.sum(), specimen.good.sum()) < FEWEST:
        return found
    for name, values in specimen.numbers.items():
        some = np.nan_to_num(values) != 0
        if share(some, specimen.running) > 0.9 and share(some, specimen.good) < 0.03:
            found[name] = "It is zero once a loan is repaid, and above zero while it runs."
    return found


def equal_for_one_class(
    specimen: Specimen, strengths: dict[str, float], safe: Collection[str]
) -> dict[str, str]:
    """Of two sums that are equal for one class only, the later is that which says more alone."""
    found = {}
    good, bad = (
        np.flatnonzero(rows)[:: max(rows.sum() // 400, 1)] for rows in (specimen.good, specimen.bad)
    )
    sums = {n: np.where(v == 0, np.nan, v)[np.r_[good, bad]] for n, v in _sums(specimen).items()}
    for pair in combinations(list(sums)[:_MOST_SUMS], 2):
        equal = nearly(sums[pair[0]], sums[pair[1]], 0.0001)
        shares = equal[: len(good)].mean(), equal[len(good) :].mean()
        unsafe = [name for name in pair if name not in safe]
        if max(shares) - min(shares) > 0.4 and unsafe:
            later = max(unsafe, key=lambda name: strengths.get(name, 0.5))
            (other,) = set(pair) - {later}
            found[later] = (
                f"It equals {other} for {percent(shares[0], 0)} of the good loans and "
                f"{percent(shares[1], 0)} of the bad."
            )
    return found


def following_life(specimen: Specimen, marks: Landmarks) -> dict[str, str]:
    """Columns that move with how long a loan lived, among loans of one term and age."""
    if not (marks.opened and marks.ended) or marks.months is None:
        return {}
    opened = specimen.days[marks.opened.column]
    life = specimen.days[marks.ended.column] - opened
    lent = specimen.numbers[marks.amount.column] if marks.amount else np.ones(len(life))
    found = {}
    for name, values in specimen.numbers.items():
        rows = specimen.closed & np.isfinite(life + values) & (lent > 0)
        if specimen.distinct[name] < FEWEST or rows.sum() < 10 * FEWEST:
            continue
        table = np.column_stack(
            [life, values, values / np.where(rows, lent, 1), opened, marks.months]
        )
        ranks = pd.DataFrame(table[rows]).rank().to_numpy()
        known = np.column_stack([np.ones(len(ranks)), ranks[:, 3:]])
        rest = ranks[:, :3] - known @ np.linalg.lstsq(known, ranks[:, :3])[0]
        spread = np.linalg.norm(rest, axis=0) + 1e-3 * len(rest)
        if (tie := np.abs(rest[:, 0] @ rest[:, 1:] / spread[1:] / spread[0]).max()) > _FOLLOWS_LIFE:
            found[name] = f"It moves with how long each loan lived (correlation {tie:.2f})."
    return found


def stopped_clocks(specimen: Specimen, marks: Landmarks) -> dict[str, str]:
    """Columns that follow an open loan's age, as the payments made do, and stop when it ends.

    A rate or an index that drifts with the day of opening does so for ended loans too.
    """
    if marks.opened is None or specimen.running.sum() < 5 * FEWEST:
        return {}
    opened = specimen.days[marks.opened.column]
    alike = np.isfinite(opened)
    if marks.months is not None:
        terms, counts = np.unique(marks.months[specimen.running], return_counts=True)
        if counts.max() >= 5 * FEWEST:
            alike &= marks.months == terms[counts.argmax()]
    lent = specimen.numbers[marks.amount.column] if marks.amount else np.ones(len(opened))
    running = np.flatnonzero(alike & specimen.running)
    running = running[np.argsort(opened[running])][:: max(len(running) // 500, 1)]
    if len(running) < 5 * FEWEST:
        return {}
    ended = alike & specimen.closed & (opened >= opened[running[0]])

    def stops(values: Floats) -> bool:
        live = running[np.isfinite(values[running])]
        done = ended & np.isfinite(values)
        if min(len(live), done.sum()) < 2 * FEWEST:
            return False
        spread, step = np.std(values[live]), np.abs(np.diff(values[live])).mean()
        expected = np.interp(opened[done], opened[live], values[live])
        apart = np.median(np.abs(values[done] - expected))
        return bool(step < 0.3 * spread and apart > 3 * step + 0.2 * spread)

    return {
        name: "It follows the age of each open loan, and stops when a loan ends."
        for name, values in specimen.numbers.items()
        if specimen.distinct[name] > 3 and (stops(values) or stops(over(values, lent)))
    }


def refreshed(specimen: Specimen, strengths: dict[str, float]) -> dict[str, str]:
    """Second readings of a column, such as a score, that have moved for the bad loans alone."""
    found = {}
    sums = _sums(specimen)
    for name in (name for name in sums if strengths.get(name, 0) >= _MOVED_FOR_BAD):
        for first in (one for one in sums if strengths.get(one, 1) < strengths[name] - 0.08):
            change = sums[name] - sums[first]
            good, bad = (rows & np.isfinite(change) for rows in (specimen.good, specimen.bad))
            if min(good.sum(), bad.sum()) < 3 * FEWEST:
                continue
            steady = np.sqrt(np.mean(change[good] ** 2)) < 0.9 * np.std(sums[first][good])
            if steady and lone_auc(specimen, change) >= _MOVED_FOR_BAD:
                found[name] = f"It stays near {first} for good loans, and has moved for bad ones."
    return found


def twins_of(specimen: Specimen, later: Collection[str]) -> dict[str, str]:
    """Columns that mostly repeat one of the `later` ones."""
    found = {}
    sums = _sums(specimen)
    for known in (name for name in later if name in sums):
        for name, values in sums.items():
            same = nearly(values, sums[known], 0.01)
            shares = [
                share(same, rows & (np.nan_to_num(values) != 0))
                for rows in (specimen.good, specimen.bad)
            ]
            if name not in later and min(shares) > 0.5:
                found[name] = f"It mostly repeats {known}, which is known only later."
    return found


def parts_of(specimen: Specimen, totals: Collection[str], safe: Collection[str]) -> dict[str, str]:
    """Columns that add up to one of `totals`, as interest and fees do to the cash received."""
    found = {}
    for among in (specimen.closed, specimen.good):
        rows = np.flatnonzero(among)[:: max(among.sum() // 1_500, 1)]
        varied = (name for name in specimen.numbers if specimen.distinct[name] > 3)
        sums = {name: specimen.frame[name].fillna(0).to_numpy(float)[rows] for name in varied}
        for total in (name for name in totals if name in _sums(specimen) and sums[name].any()):
            parts = _addends(sums[total], {n: v for n, v in sums.items() if n != total})
            for name in (name for name in parts if name not in safe):
                others = listed(other for other in parts if other != name)
                found[name] = f"With {others} it adds up to {total}, which is known only later."
    return found


def _addends(total: Floats, others: dict[str, Floats]) -> list[str]:
    """Two or more columns whose sum is the total in nearly every row, or none."""
    others = {n: v for n, v in others.items() if (v <= total + 0.05).mean() > 0.9 and v.any()}
    for _ in range(_STARTS):
        parts, exact = _greedy_sum(total, others)
        each_holds = all(share(exact, others[name] != 0) > 0.8 for name in parts)
        if len(parts) > 1 and share(exact, total != 0) > 0.8 and each_holds:
            return parts
        # A near twin of the total, such as the investors' part of it, is a false start.
        others = {name: values for name, values in others.items() if name not in parts[:1]}
    return []


def _greedy_sum(total: Floats, others: dict[str, Floats]) -> tuple[list[str], Bools]:
    """The columns that in turn leave least of the total, and the rows where they leave nothing."""
    rest = total
    parts = list[str]()
    while len(parts) < min(6, len(others)):
        free = (name for name in others if name not in parts)
        left = {name: np.log1p(np.abs(rest - others[name])).mean() for name in free}
        best = min(left, key=left.__getitem__)
        if left[best] >= np.log1p(np.abs(rest)).mean():
            break
        rest, parts = rest - others[best], [*parts, best]
    return parts, np.abs(rest) < 0.05


def _sums(specimen: Specimen) -> dict[str, Floats]:
    return {n: v for n, v in specimen.numbers.items() if specimen.distinct[n] >= _MANY_VALUES}
