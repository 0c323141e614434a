"""Joining a later file's outcomes, by id, to the periods that are loaded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.data.id_matching import IdKeys
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.conforming import conform
from workbench.stages.deployment.versions import version_named
from workbench.stages.monitoring.outcomes import (
    EPOCH,
    Outcomes,
    outcomes_in,
)
from workbench.study.records import Period
from workbench.study.study import Study


def period_named(study: Study, name: str) -> Period:
    periods = {one.name: one for one in study.periods()}
    if name not in periods:
        remedy = f"The periods are {listed(periods, 12) or 'none'}."
        raise InputError(f"There is no period '{name}'.", remedy=remedy, setting="period")
    return periods[name]


def id_arrays(keys: IdKeys) -> dict[str, np.ndarray]:
    """What a period keeps of its ids."""
    return {"id": keys.loose, "id_as_written": keys.exact}


def ids_of(period: Period) -> IdKeys:
    """A period that was saved without its ids as written has only the loose ones."""
    return IdKeys(exact=period.arrays.get("id_as_written", period["id"]), loose=period["id"])


def with_later_outcomes(study: Study, data: Dataset, name: str | None) -> tuple[Study, list[str]]:
    """The study with a file's outcomes in the period `name`, or in any; and the periods touched."""
    periods = {one.name: one for one in study.periods()}
    wanted = [periods[name]] if name in periods else list(periods.values())
    read: dict[str, tuple[IdKeys, Outcomes]] = {}
    touched = []
    met = np.zeros(len(data), dtype=bool)
    for period in wanted:
        if period.version not in read:
            version = version_named(study, period.version).study
            read[period.version] = _read_outcomes(version, data, wanted)
        keys, found = read[period.version]
        rows = keys.rows_of(ids_of(period))
        rows = np.unique(rows[rows >= 0])
        if met[rows].any():
            cause = f"{plural(met[rows].sum(), 'id')} of this file occur in several periods."
            raise InputError(
                cause, place=data.source.name, remedy="Name the period.", setting="period"
            )
        met[rows] = True
        if joined := with_newer_outcomes(period, keys, found):
            periods[period.name] = joined
            touched.append(period.name)
    if not touched:
        cause = "It has no outcome that is new." if met.any() else "None of its ids is in a period."
        remedy = f"The periods are {listed(periods, 12) or 'none'}. Load the applicants first."
        raise InputError(cause, place=data.source.name, remedy=remedy)
    return study.keeping(*(periods[name] for name in touched)), touched


def with_newer_outcomes(period: Period, keys: IdKeys, found: Outcomes) -> Period | None:
    """The period with those of a file's outcomes that are newer; None if none is."""
    if repeats := pd.Index(keys.exact[keys.exact != 0]).duplicated().sum():
        cause = f"{plural(repeats, 'id')} have more than one row."
        raise InputError(cause, place="The outcomes", remedy="Keep the latest row of each loan.")
    rows = keys.rows_of(ids_of(period))
    newer = (rows >= 0) & found.booked[rows] & (found.age[rows] >= period["age"])
    arrays = {
        name: np.where(newer, values[rows], period[name]) for name, values in found.arrays().items()
    }
    if all(np.array_equal(values, period[name]) for name, values in arrays.items()):
        return None
    notices = dict.fromkeys([*period.about["notices"], *_id_notices(period, keys, rows)])
    about = {**period.about, **found.about(), "notices": list(notices)}
    return replace(period, about=about, arrays={**period.arrays, **arrays})


def _id_notices(period: Period, keys: IdKeys, rows: Ints) -> list[str]:
    """What to say of ids that are written otherwise. `rows` are the period's in the file."""
    if "id_as_written" not in period.arrays:
        return []
    ids = ids_of(period)
    notices = []
    respelt = (rows >= 0) & (keys.exact[rows] != ids.exact)
    unclear = (rows < 0) & (ids.loose != 0) & np.isin(ids.loose, keys.loose)
    if count := int(respelt.sum()):
        notices.append(
            f"Outcomes were joined to {plural(count, 'id')} that differed in leading zeros or in "
            "case. If those are other loans, remove the period and add it again."
        )
    if count := int(unclear.sum()):
        notices.append(
            f"No outcome was joined to {plural(count, 'id')}, since others differ only in leading "
            "zeros or in case. Write the ids alike."
        )
    return notices


def _read_outcomes(
    version: Study, data: Dataset, periods: Sequence[Period]
) -> tuple[IdKeys, Outcomes]:
    data = conform(data, version.data, used=())
    name = version.one(Roles, "id")
    if name in data.names:
        keys = IdKeys.of(data, name)
        if found := outcomes_in(version, _with_days_opened(version, data, keys, periods)):
            return keys, found
    why = f"it lacks {name} or any outcome" if name else "the version has none"
    raise InputError(
        f"Outcomes join by id, and {why}.",
        place=data.source.name,
        remedy="Load the applicants with their outcomes.",
    )


def _with_days_opened(
    version: Study, data: Dataset, keys: IdKeys, periods: Sequence[Period]
) -> Dataset:
    """A file of outcomes with the days of opening that came with the applicants, if it has none.

    A loan that is in no period has no such day, so its outcome is made blank.
    """
    column = version.one(Tape, "opened")
    target = version.one(Roles, "target")
    if not column or column in data.names or target not in data.names:
        return data
    days = np.full(len(data), np.nan)
    for period in reversed([one for one in periods if "opened" in one.arrays]):
        rows = keys.rows_of(ids_of(period))
        days[rows[rows >= 0]] = period["opened"][rows >= 0]
    if np.isnan(days).all():
        return data
    opened = pd.DataFrame({column: EPOCH + pd.to_timedelta(days, unit="D")}, data.frame.index)
    frame = data.frame.assign(**{target: data.frame[target].mask(np.isnan(days))})
    return replace(data, frame=frame).with_columns(opened, opened)
