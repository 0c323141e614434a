"""A period is known by its ids, so applicants who are sent again are merged or refused."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.data.id_matching import IdKeys
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.reading.dataset import Dataset
from workbench.stages.monitoring.later_outcomes import ids_of
from workbench.study.records import Period
from workbench.study.study import Study

_ENOUGH_PAIRS, _MOST = 20, 0.9


def ids_in(version: Study, data: Dataset) -> IdKeys:
    """Each row's id. A row that has none is known by its cells, other than those of its outcome."""
    later = (version.one(Roles, "target"), version.one(Tape, "ended"))
    names = [name for name in version.data.names if name in data.names and name not in later]
    blank = np.zeros(len(data), np.uint64)
    name = version.one(Roles, "id")
    keys = IdKeys.of(data, name) if name in data.names else IdKeys(blank, blank)
    if keys.exact.all():
        return keys
    cells = pd.util.hash_pandas_object(data.frame[names], index=False)
    own = cells.to_numpy() + cells.groupby(cells).cumcount().to_numpy(np.uint64)
    return IdKeys(*(np.where(keys.exact == 0, own, one) for one in (keys.exact, keys.loose)))


def check_no_copies(version: Study, data: Dataset) -> None:
    name = version.one(Roles, "id")
    if name not in data.names or data.frame[name].dropna().is_unique:
        return
    if (copies := (data.frame.duplicated() & data.frame[name].notna()).to_numpy()).any():
        raise InputError(
            f"{plural(copies.sum(), 'row is a copy', 'rows are copies')} of others, id and all.",
            place=f"{data.source.name}, {data.address(name, int(copies.argmax()))}",
            remedy="Keep one row for each application.",
        )


def known_rows(old: Period, new: Period) -> Bools:
    """The rows of `new` that `old` has already.

    No row counts if the ids that they share are only the same row numbers, or rows alike by chance.
    """
    at = ids_of(old).rows_of(ids_of(new))
    known = at >= 0
    if "opened" in old.arrays and "opened" in new.arrays:  # A customer may apply again.
        known &= ~(np.abs(old["opened"][at] - new["opened"]) > 0)
    if not known.any():
        return known
    if not new.about["ids"]:
        # Rows that are alike have keys that run on by one.
        distinct = np.isin(old["id"] - np.uint64(1), old["id"]).mean() < 1 - _MOST
        sizes = len(old), len(new)
        return known & (known.sum() >= _MOST * (min(sizes) if distinct else max(sizes)))
    then, now = pd.Series(old["pd"][at[known]]).rank(), pd.Series(new["pd"][known]).rank()
    same = np.isclose(old["pd"][at[known]], new["pd"][known]).mean() > 0.5
    # A corrected column, a newer table or another version moves the PDs, but keeps their order.
    return known & (
        same or (len(now) >= _ENOUGH_PAIRS and np.cov(then, now)[0, 1] > 0.5 * now.var())
    )


def check_elsewhere(periods: Iterable[Period], new: Period) -> None:
    """Refuse applicants whom the same version has counted in another period."""
    ids = pd.Index(new["id"]).unique()
    for old in periods:
        if old.name == new.name or old.version != new.version:
            continue
        if (ids.get_indexer(old["id"]) < 0).all():  # as is usual, and quick to see
            continue
        if count := int(known_rows(old, new).sum()):
            raise InputError(
                f"{plural(count, 'applicant is', 'applicants are')} loaded already, as the period "
                f"'{old.name}'.",
                place=new.about["file"],
                remedy=f"Name that period to merge them, or leave them out of '{new.name}'.",
                setting="period",
            )


def late_rows(old: Period, new: Period, *, dated: bool) -> Bools:
    """The rows that `new` adds to the period of its name. If `dated`, their days put them there."""
    known = known_rows(old, new)
    clash = new.about["ids"] and (ids_of(old).rows_of(ids_of(new)) >= 0).any()
    if not old["id"].any() or not (known.any() or (dated and new.about["ids"] and not clash)):
        raise InputError(
            f"The period '{new.name}' is loaded already, with the rows of {old.about['file']}.",
            place=new.about["file"],
            remedy="Give this one another name, send both files as one, or remove the earlier one.",
            setting="period",
        )
    return ~known


def with_rows(old: Period, late: Period) -> Period:
    """The period with some applicants who came late."""
    if old.arrays.keys() - late.arrays.keys():
        raise InputError(
            f"Its {plural(len(late), 'new applicant')} lack columns that '{old.name}' has.",
            place=late.about["file"],
            remedy="Add those columns, or remove the period and add all of it again.",
        )
    arrays = {name: np.concatenate([old[name], late[name]]) for name in old.arrays}
    booked = old.about["booked"] and bool(late["booked"].all())
    return replace(old, about={**old.about, "booked": booked}, arrays=arrays)
