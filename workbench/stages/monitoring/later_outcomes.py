"""Joining a later file's outcomes, by id, to the periods that are loaded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.data.id_matching import IdKeys
from workbench.data.lives import WATCHED_TO_THE_END
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.decision.program import ACCEPTED, DECLINED
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.conforming import conform
from workbench.stages.deployment.versions import version_named
from workbench.stages.monitoring.outcomes import (
    EPOCH,
    UNKNOWN,
    Outcomes,
    outcomes_in,
)
from workbench.study.records import Period
from workbench.study.study import Study

_MOST_ASTRAY = 0.25  # unmatched ids for each one that is matched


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


def later_outcomes(study: Study, data: Dataset, name: str | None) -> tuple[list[Period], bool]:
    """The period `name`, or each that has some of a file's ids, with the file's outcomes.

    Also whether the file lists only defaults.
    """
    wanted = list(study.periods()) if name is None else [period_named(study, name)]
    read: dict[str, tuple[IdKeys, Outcomes]] = {}
    periods, unlisted = [], 0
    met = np.zeros(len(data), dtype=bool)
    for period in wanted:
        if period.version not in read:
            version = version_named(study, period.version).study
            read[period.version] = _read_outcomes(version, data, wanted)
        keys, found = read[period.version]
        at = keys.rows_of(ids_of(period))
        if not len(rows := np.unique(at[at >= 0])):
            continue
        if met[rows].any():
            cause = f"{plural(met[rows].sum(), 'id')} of this file occur in several periods."
            raise InputError(
                cause, place=data.source.name, remedy="Name the period.", setting="period"
            )
        met[rows] = True
        unlisted += int((at[_loans(period)] < 0).sum())
        periods.append(with_newer_outcomes(period, keys, found, data))
    # An export of the whole book has other loans too, but it leaves none of the periods' out.
    astray, matched = min(int((~met).sum()), unlisted), int(met.sum())
    if astray >= matched or astray > max(_MOST_ASTRAY * matched, 5):
        where = f"the period '{name}'" if name else "any period"
        names = listed((one.name for one in study.periods()), 12)
        raise InputError(
            f"{(~met).sum():,} of its {plural(len(met), 'id')} are not in {where}.",
            place=data.source.name,
            remedy="Write the ids as the applicants' file did, load those applicants first, or "
            f"leave their rows out. The periods are {names or 'none'}.",
        )
    if astray:
        text = f"{data.source.name} has {plural((~met).sum(), 'id')} that matched no applicant."
        periods = [one if one in wanted else _noting(one, text) for one in periods]
    return periods, all(found.only_defaults for _, found in read.values())


def _noting(period: Period, *texts: str) -> Period:
    notices = list(dict.fromkeys([*period.about["notices"], *texts]))
    return replace(period, about={**period.about, "notices": notices})


def with_newer_outcomes(period: Period, keys: IdKeys, found: Outcomes, data: Dataset) -> Period:
    """The period with those of a file's outcomes that are newer; the very same if none is."""
    if not found.booked.any():
        return period
    if repeats := pd.Index(keys.exact[keys.exact != 0]).duplicated().sum():
        cause = f"{plural(repeats, 'id')} have more than one row."
        raise InputError(cause, place=data.source.name, remedy="Keep the latest row of each loan.")
    rows = keys.rows_of(ids_of(period))
    newer = (rows >= 0) & found.booked[rows] & (found.age[rows] >= period["age"])
    if not found.timed:
        if cured := int((newer & (period["bad_at"] > 0) & (found.bad_at[rows] == 0)).sum()):
            raise InputError(
                f"It turns {plural(cured, 'default')} of the period '{period.name}' good, and has "
                "no dates to show that it is the later file.",
                place=data.source.name,
                remedy="Send the latest outcomes. To correct a default, remove the period and add "
                "it again.",
            )
        newer &= period["bad_at"] == 0  # A default that was dated stays so.
    arrays = {
        name: np.where(newer, values[rows], period[name]) for name, values in found.arrays().items()
    }
    if all(np.array_equal(values, period[name]) for name, values in arrays.items()):
        return period
    joined = replace(
        period, about={**period.about, **found.about()}, arrays={**period.arrays, **arrays}
    )
    return _noting(joined, *found.notices, *_id_notices(period, keys, rows))


def with_the_rest(period: Period, data: Dataset, *, are_good: bool) -> Period:
    """After a file of defaults alone, the period with its other loans good; or the question."""
    bad = period["bad_at"] > 0
    age = np.full(len(period), WATCHED_TO_THE_END)
    if period.about["timed"] and "opened" in period.arrays and bad.any():
        # Such a list shows nothing after its latest default.
        months = (
            np.nan_to_num(period["opened"]).astype(int).astype("M8[D]").astype("M8[M]").astype(int)
        )
        age = ((months + period["bad_at"])[bad].max() - months).clip(0, WATCHED_TO_THE_END)
    rest = _loans(period) & ~bad & (period["age"] < age)
    if not rest.any():
        return period
    if not are_good:
        raise InputError(
            f"It lists only defaults. Are the other {plural(rest.sum(), 'loan')} of the period "
            f"'{period.name}' good?",
            place=data.source.name,
            remedy="If so, say that the rest are good. If not, send every loan's outcome.",
            setting="rest_good",
        )
    ages = np.where(rest | bad, age, period["age"]).astype(np.int16)
    return replace(period, arrays={**period.arrays, "booked": period["booked"] | rest, "age": ages})


def _loans(period: Period) -> Bools:
    """The applicants who got a loan, as far as the period can tell."""
    booked, bad, made = period["booked"], period["bad_at"] > 0, period["made"]
    if (booked & ~bad).any() or (made != UNKNOWN).any():
        return booked | (made == ACCEPTED)
    # The version's refusals were granted too, if they have their share of the defaults.
    refused, pds = period["decision"] == DECLINED, period["pd"]
    granted = bad[refused].sum() > 0.5 * bad.sum() * pds[refused].sum() / pds.sum()
    return booked | ~refused | granted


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
