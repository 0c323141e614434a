"""Applying the roles to a dataset, which gives the portfolio."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cache, partial

import numpy as np

from workbench.core.formats import listed, plural
from workbench.core.progress import track
from workbench.core.result import Notice, warning
from workbench.data.censoring import Windowed
from workbench.data.identifiers import is_identifier, is_long_code, is_serial_number, repeated_ids
from workbench.data.kin import kin_of
from workbench.data.outcome import (
    Statuses,
    check_both_classes,
    held_out,
    out_of_time,
    sample_weights,
    to_population,
)
from workbench.data.portfolio import Portfolio
from workbench.data.roles import Roles
from workbench.data.row_order import in_order
from workbench.data.strays import far_notices, lie_far
from workbench.reading.dataset import Dataset

ID_LIKE, FREE_TEXT, DATE, CONSTANT = "Id or row number", "Free text", "Date", "Constant"
LATER, PRICE = "Known only later", "A price that you set"
_WHY_UNUSED = {
    LATER: "Known only after the decision, so left out of the models: {}.",
    PRICE: "A price is your decision, so these are left out of the models: {}.",
    ID_LIKE: "Ids and row numbers are left out of the models: {}.",
    FREE_TEXT: "Free text is left out of the models: {}. Set its type to category to use it.",
    DATE: "Dates are left out of the models: {}. Add the months between two dates to use them.",
    CONSTANT: "Columns that never vary are left out of the models: {}.",
}
_ROLES = {
    "holdout_date_column": "Hold-out date",
    "holdout_column": "Hold-out",
    "id": "Id",
    "pd": "Existing PD",
    "weight": "Weight",
    "target": "Outcome",
}


def apply_roles(
    found: Statuses,
    roles: Roles,
    *,
    whole: Dataset,
    windowed: Windowed,
    later: Mapping[str, str],
    set_aside: Mapping[str, str],
    prohibited: Collection[str],
) -> Portfolio:
    """`whole` is the data before filters, in which row numbers still look like row numbers.

    `later` has the evidence against columns known only later, and `set_aside` the reason for any
    others that no model may use. The notices include those of reading and preparing.
    """
    data, outcome = found.data, windowed.outcome
    assigned = _assigned(data, roles)
    weight = sample_weights(data, roles, np.isfinite(found.status) | found.running)
    notices = [*data.notices, *windowed.notices]
    notices += [Notice(f"Left out {plural(e.rows, 'row')}: {e.reason}.") for e in data.exclusions]
    notices += far_notices(data, roles.weight, lie_far(weight)) if roles.weight else []
    if roles.target is not None:
        check_both_classes(outcome, weight, roles.target, "bad")
        if roles.population_bad_rate is not None:
            weight, notice = to_population(outcome, weight, roles.population_bad_rate)
            notices.append(notice)
    for name in roles.kept:
        data.column(name, "kept")
    suspects = {name: why for name, why in later.items() if name not in assigned}
    excluded = {n: why for n, why in suspects.items() if roles.screened and n not in roles.kept}
    unused = {**set_aside, **dict.fromkeys(excluded, LATER), **assigned}
    for name in track(data.names, "Checking the columns"):
        if name not in unused and (reason := _unusable(data, whole, name, roles)):
            unused[name] = reason
    leaks = {name: why for name, why in suspects.items() if name not in unused}
    candidates = tuple(name for name in data.names if name not in unused)
    kin, copies, grouped = (
        kin_of(data.frame, candidates, roles.id) if roles.target else (None, None, [])
    )
    if (np.diff(data.positions) == 0).any():
        copies = None  # The rows that a count made are separate loans.
    # By what a model may see, so that no other column, and no other row, moves a row's fold.
    seen = [name for name in candidates if name not in prohibited]
    shuffle = cache(
        partial(in_order, data.frame, seen, bad=outcome == 1, copies_tie=copies is not None)
    )
    late = out_of_time(data, roles, outcome)
    held = held_out(data, roles, outcome, weight, kin=kin, late=late, shuffle=shuffle)
    return Portfolio(
        data=data,
        outcome=outcome,
        status=found.status,
        running=found.running,
        weight=weight,
        held_out=None if roles.refit else held,
        validation=held if roles.refit else None,
        out_of_time=late,
        lives=windowed.lives,
        candidates=candidates,
        kin=kin,
        copies=copies,
        shuffle=shuffle,
        draws_by_place=roles.file_order,
        special_codes=_special_codes(data, roles),
        notices=(
            *notices,
            *_column_notices(unused, leaks, roles),
            *grouped,
            *_repeats(data, roles.id),
        ),
        unused=unused,
        leaks=leaks,
        excluded=excluded,
    )


def _column_notices(unused: dict[str, str], leaks: dict[str, str], roles: Roles) -> list[Notice]:
    notices = []
    for reason, text in _WHY_UNUSED.items():
        if names := [name for name, why in unused.items() if why == reason]:
            notices.append(Notice(text.format(listed(names))))
    for name, why in leaks.items():
        if name in roles.kept:
            notices.append(Notice(f"You kept {name} as known at application. {why}"))
        else:
            text = f"{name} is a likely leak. {why} Ignore it unless it was known at application."
            notices.append(warning(text))
    return notices


def _assigned(data: Dataset, roles: Roles) -> dict[str, str]:
    for name in roles.ignored:
        data.column(name, "ignored")
    assigned = dict.fromkeys(roles.ignored, "Ignored")
    for setting, label in _ROLES.items():
        if (name := getattr(roles, setting)) is not None:
            data.column(name, setting)
            assigned[name] = label
    for setting in ("weight", "pd", "holdout_column"):
        if roles.target is not None and getattr(roles, setting) == roles.target:
            raise roles.field(setting).error(
                f"'{roles.target}' is already the outcome.", "Choose another column."
            )
    return assigned


def _unusable(data: Dataset, whole: Dataset, name: str, roles: Roles) -> str:
    column = data.frame[name]
    # A blank counts as a value, since being blank can itself carry risk.
    if column[:1000].nunique(dropna=False) < 2 and column.nunique(dropna=False) < 2:
        return CONSTANT
    unfiltered = whole.frame.get(name, column)
    coded = roles.screened and (is_serial_number(name, unfiltered) or is_long_code(unfiltered))
    if coded or is_identifier(name, unfiltered):
        return ID_LIKE
    return {"text": FREE_TEXT, "date": DATE}.get(data.kind(name), "")


def _special_codes(data: Dataset, roles: Roles) -> dict[str, tuple[float, ...]]:
    codes: dict[str, tuple[float, ...]] = {}
    for row in roles.special_codes:
        if row.column and row.codes:
            data.numbers(row.column, "special_codes")
            codes[row.column] = tuple(sorted({*codes.get(row.column, ()), *row.codes}))
    return codes


def _repeats(data: Dataset, name: str | None) -> list[Notice]:
    if name is None:
        return []
    rows = repeated_ids(data, name)
    # A row that a count made several loans of repeats no id.
    rows = rows[data.positions[rows] != data.positions[rows - 1]]
    if not len(rows):
        return []
    places = listed(data.address(name, row) for row in rows[:3])
    return [
        warning(
            f"{name} repeats an earlier id in {plural(len(rows), 'row')}, as in {places}. "
            "If they are one loan, remove them: they count twice in every total."
        )
    ]
