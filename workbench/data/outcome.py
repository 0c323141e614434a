"""From the roles to each row's outcome, weight and place in the hold-out sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, percent, plural
from workbench.core.result import Notice, warning
from workbench.core.sampling import kin_groups, stratified_draw
from workbench.data.outcome_values import (
    MOST_STATUSES,
    guess_bad,
    outcome_values,
    said_by_words,
    statuses,
)
from workbench.data.roles import Roles
from workbench.data.strays import are_few, cells_at, count_or_cells
from workbench.reading.dataset import Dataset
from workbench.reading.values.cells import matches
from workbench.reading.values.dates import parse_date
from workbench.reading.values.levels import (
    fold,
    levels,
    never_occurs,
    rows_with,
    rows_with_any,
    value_counts,
)
from workbench.reading.values.numbers import UNKNOWN

_FEWEST_OUT_OF_TIME = 50  # bad loans, and good ones, on each side of the day
_HELD = {"1", "true", "yes", "y", "test", "holdout"}
_NOT_HELD = {"", "0", "false", "no", "n", "train"}


@dataclass(frozen=True, eq=False)
class Statuses:
    """What became of each row of `data`: `status` is 1 for bad, 0 for good, and else NaN.

    `running` loans are still open. `doubtful` ones count as good although their words say bad.
    """

    data: Dataset
    status: Floats
    running: Bools
    doubtful: Bools


def statuses_of(data: Dataset, roles: Roles, whole: Dataset) -> Statuses:
    """The rows that stay, with notices, and their statuses. `whole` is the data unfiltered."""
    nobody = np.zeros(len(data), dtype=bool)
    if roles.target is None:
        return Statuses(data, np.full(len(data), np.nan), nobody, nobody)
    target = roles.target
    column = data.column(target, "target")
    data = data.noting(*_check_values(whole if target in whole.names else data, roles, target))

    having = partial(rows_with_any, data, target)

    def named(rows: Bools) -> str:
        cells = rows_with(data, target, [value for value, _ in value_counts(column[rows])][:20])
        return listed(
            f"'{value}' ({count_or_cells(data, target, own)})" for value, own in cells.items()
        )

    bad, good, left_out = having(roles.bad), having(roles.good), having(roles.left_out)
    running = having([*roles.open, *(unnamed_open_values(data, roles) if roles.screened else ())])
    codes, labels = levels(column)
    texts = pa.array([text.strip() for text in labels], pa.string())
    unknown = matches(texts, f"|{UNKNOWN}")[codes]
    other = ~(bad | good | left_out | running | unknown)
    if roles.good and other.any():
        left_out |= other
        text = f"{named(other)} in {target} are neither good nor bad, so they are left out."
        data = data.noting(warning(f"{text} Add them to the good, bad or left-out values."))
    elif not roles.good:
        good = other
        if len(value_counts(column[other])) > 1:
            text = f"{named(other)} in {target} all count as good."
            data = data.noting(warning(f"{text} Name the good values to confirm it."))
    said = _said(data, target)
    if (dropped := left_out & having(v for v, kind in said.items() if kind == "open")).any():
        text = f"{named(dropped)} in {target} look like open loans. Bad loans end sooner than good"
        data = data.noting(warning(f"{text} ones, so leaving them out overstates the bad rate."))
    doubtful = good & having(value for value, kind in said.items() if kind == "bad")
    status = np.select([bad, good], [1.0, 0.0], np.nan)
    if left_out.any():
        names = listed(f"'{value}'" for value, _ in value_counts(column[left_out]))
        data = data.without(left_out, f"{target} is {names or 'blank'}")
    if missing := int((blank := (np.isnan(status) & ~running)[~left_out]).sum()):
        where = f" ({cells_at(data, target, blank)})" if are_few(blank) else ""
        text = (
            f"With no outcome: {plural(missing, 'row')}{where}. They are scored, and no model is "
            "fitted on them."
        )
        data = data.noting(Notice(text))
    return Statuses(data, status[~left_out], running[~left_out], doubtful[~left_out])


def unnamed_open_values(data: Dataset, roles: Roles) -> list[str]:
    """The outcome's values that read as open loans, and that have been given no meaning."""
    if roles.target is None:
        return []
    said = _said(data, roles.target)
    return roles.without_meaning(value for value, kind in said.items() if kind == "open")


def _said(data: Dataset, target: str) -> dict[str, str]:
    if len(outcome_values(data, target)) > MOST_STATUSES:
        return {}
    return said_by_words(statuses(data, target))


def _check_values(data: Dataset, roles: Roles, target: str) -> list[Notice]:
    """A bad value must occur. One of several may not, as in a month with no write-off."""
    if not roles.bad:
        present = listed((f"'{value}'" for value, _ in outcome_values(data, target)), 12)
        guess = listed(f"'{value}'" for value in guess_bad(data, target))
        remedy = f"Choose from {present}{f', probably {guess}' if guess else ''}."
        remedy = remedy if present else "The column is empty: choose another."
        raise InputError("No value is marked as bad.", place=target, remedy=remedy, setting="bad")
    notices = []
    for name in ("bad", "good", "left_out", "open"):
        found = rows_with(data, target, getattr(roles, name))
        absent = [value for value, rows in found.items() if not rows.any()]
        if absent and len(absent) == len(found) and name in ("bad", "good"):
            raise never_occurs(data, target, absent[0], name)
        if name == "open" and len(absent) < len(found):
            continue
        notices += [warning(str(never_occurs(data, target, value, name))) for value in absent]
    return notices


def check_both_classes(outcome: Floats, weight: Floats, place: str, setting: str) -> None:
    for value, name in ((1, "bad"), (0, "good")):
        if not weight[outcome == value].sum() > 0:
            raise InputError(
                f"There is no {name} row, and a model needs both good and bad ones.",
                place=place,
                remedy="Check the bad and good values, the filters, weights and hold-out.",
                setting=setting,
            )


def sample_weights(data: Dataset, roles: Roles, granted: Bools) -> Floats:
    """A refused applicant with no weight counts once, since only loans were sampled."""
    if roles.weight is None:
        return np.ones(len(data))
    weight = data.numbers(roles.weight, "weight")
    if granted.any():
        weight = np.where(np.isnan(weight) & ~granted, 1.0, weight)
    wrong = np.flatnonzero(~(weight >= 0))
    if len(wrong) or not weight.any():
        places = listed(data.address(roles.weight, row) for row in wrong[:4])
        cause = f"The weight is blank or negative in {plural(len(wrong), 'row')}, as in {places}."
        raise InputError(
            cause if len(wrong) else "Every weight is zero.",
            place=roles.weight,
            remedy="Correct the weights, filter those rows out, or choose another column.",
            setting="weight",
        )
    return weight


def to_population(outcome: Floats, weight: Floats, rate: float) -> tuple[Floats, Notice]:
    """Weights with the same total that give the population's bad rate."""
    bad, good = outcome == 1, outcome == 0
    seen = weight[bad].sum() / weight[bad | good].sum()
    factor = np.select([bad, good], [rate / seen, (1 - rate) / (1 - seen)], 1.0)
    text = f"Rows are reweighted from the file's bad rate of {percent(seen)} to {percent(rate)}."
    return weight * factor, Notice(text)


def out_of_time(data: Dataset, roles: Roles, outcome: Floats) -> Bools | None:
    """The rows that are held out by their date."""
    if roles.holdout_date_column is None:
        return None
    dates = data.dates(roles.holdout_date_column, "holdout_date_column")
    start = (
        _typed_start(data, dates, roles) if roles.holdout_from else _latest_quarter(dates, outcome)
    )
    return None if start is None else (dates >= start).to_numpy()


def held_out(
    data: Dataset,
    roles: Roles,
    outcome: Floats,
    weight: Floats,
    *,
    kin: Ints | None,
    late: Bools | None,
    shuffle: Callable[[], Ints],
) -> Bools | None:
    """The test sample, by a column or a share, together with the `late` rows."""
    if roles.holdout_column is not None:
        held, setting = _flagged(data, roles.holdout_column), "holdout_column"
    elif roles.holdout_share is not None:
        in_time = outcome if late is None else np.where(late, np.nan, outcome)
        order = np.arange(len(data)) if roles.file_order else shuffle()
        shares, setting = np.full(2, roles.holdout_share), "holdout_share"
        drawn = stratified_draw(in_time[order], shares, seed=roles.holdout_seed)
        first, group = kin_groups(order if kin is None else kin[order])
        held = np.empty(len(order), dtype=bool)
        held[order] = drawn[first][group]
    elif late is not None:
        held, setting = late, "holdout_from"
    else:
        return None
    held = held if late is None else held | late
    if roles.target is not None:
        check_both_classes(outcome[held], weight[held], "The held-out rows", setting)
        check_both_classes(outcome[~held], weight[~held], "The rows not held out", setting)
    return held


def _flagged(data: Dataset, name: str) -> Bools:
    codes, labels = levels(data.column(name, "holdout_column"))
    if strange := [label for label in labels if fold(label) not in _HELD | _NOT_HELD]:
        raise InputError(
            f"A hold-out column has only 1 and 0, but this one has {listed(strange)}.",
            place=name,
            remedy="Choose another column, or hold out a share.",
            setting="holdout_column",
        )
    return np.array([fold(label) in _HELD for label in labels])[codes]


def _latest_quarter(dates: pd.Series, outcome: Floats) -> np.datetime64 | None:
    """The day that leaves about a quarter of the outcomes after it, if both sides have enough."""
    known = np.isfinite(outcome) & dates.notna().to_numpy()
    days, bad = dates.to_numpy().astype("datetime64[D]")[known], outcome[known] == 1
    if not len(days):
        return None
    start = np.partition(days, place := len(days) * 3 // 4)[place]
    sides = [np.sum((days >= start) & rows) for rows in (bad, ~bad)]
    sides += [np.sum((days < start) & rows) for rows in (bad, ~bad)]
    return start if min(sides) >= _FEWEST_OUT_OF_TIME else None


def _typed_start(data: Dataset, dates: pd.Series, roles: Roles) -> np.datetime64:
    name = dates.name
    start = parse_date(roles.holdout_from or "", data.options.date_order)
    if np.isnat(start):
        span = (
            f" {name} runs from {dates.min().date()} to {dates.max().date()}."
            if dates.count()
            else ""
        )
        raise roles.field("holdout_from").error(
            "The first day to hold out is unclear.",
            f"Write it as year-month-day, such as 2024-07-01.{span}",
        )
    return start
