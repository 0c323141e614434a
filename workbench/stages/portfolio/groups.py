"""The groups of applicants that fair lending compares, such as the sexes or bands of age."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting
from workbench.data.joining import join
from workbench.data.prohibited import Prohibited, likely_ages, suspect_bases
from workbench.data.roles import Roles
from workbench.features.age_rule import SENIOR_AGE
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins, levels_of
from workbench.features.fine_bins import fine_bins
from workbench.features.information import pooling
from workbench.reading.dataset import Dataset, kind_of
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

SHEET = "groups"
_FEW_VALUES, _OLDEST = 8, 130


@dataclass(frozen=True)
class GroupName(Settings):
    column: str = setting("", "Column", "Such as SEX.")
    value: str = setting("", "Value", "As the table of groups shows it, such as 2.")
    name: str = setting("", "Name", "What the papers call the group, such as Women.")
    reference: bool = setting(False, "Reference", "The column's other groups are set against it.")


@dataclass(frozen=True)
class GroupSettings(Settings, key="groups", title="Groups"):
    names: tuple[GroupName, ...] = setting(
        (), "Names of the groups", "A group with no name goes by its column and its value."
    )
    columns: tuple[str, ...] = setting(
        (),
        "Also compare by",
        "Columns that are not prohibited, but whose groups should be treated alike.",
        column="any",
    )
    age_bands: tuple[float, ...] = setting(
        (25.0, 40.0, SENIOR_AGE),
        "Bands of age start at",
        "The first age of each band but the youngest.",
        low=1,
        high=_OLDEST,
        place="advanced",
    )
    id_column: str | None = setting(
        None,
        "Id in the file of groups",
        "The column that matches the portfolio's id.",
        column="any",
        sheet=SHEET,
        blank="The same name, or else the first",
        place="advanced",
    )


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each applicant's position among a column's `values`, or -1 where the group is not known."""

    column: str
    values: list[str]
    codes: Ints

    def code_of(self, value: str, setting: str) -> int:
        folded = [one.casefold() for one in self.values]
        if value.strip().casefold() not in folded:
            raise InputError(
                f"It has no group '{value}'.",
                place=self.column,
                remedy=f"Its groups are {listed(self.values, 12)}.",
                setting=setting,
            )
        return folded.index(value.strip().casefold())


@dataclass(frozen=True, eq=False)
class Groupings:
    by_column: dict[str, Grouping]
    notices: list[Notice]


@stage
def portfolio_groups(study: Study) -> Groupings:
    data = portfolio(study).data
    marked = [*study.one(Prohibited, "prohibited"), *study.one(GroupSettings, "columns")]
    for name in marked:
        data.column(name, "prohibited")
    return groups_in(study, data, marked, study.one(Roles, "id"))


def groups_in(study: Study, data: Dataset, marked: list[str], id: str | None) -> Groupings:
    """By the columns that are `marked`, that look prohibited, or that the file of groups has."""
    usable = [name for name in data.names if data.kind(name) in ("number", "category")]
    names = [name for name in marked if name in data.names]
    names += suspect_bases(data.frame, usable, {})
    columns, notices = {name: data.frame[name] for name in names}, list[Notice]()
    if (sheet := study.sheet_if_any(SHEET)) is not None:
        joined = _joined(study, data, sheet, id)
        columns |= {name: joined[name] for name in joined}
        if missing := int(joined.isna().all(axis=1).sum()):
            text = f"{sheet.source.name} gives no group for {plural(missing, 'applicant')}."
            notices.append(warning(f"{text} They are left out of its comparisons: check the ids."))
    bands = study.one(GroupSettings, "age_bands")
    groupings = (_grouping(column, bands) for column in columns.values())
    return Groupings({one.column: one for one in groupings if len(one.values) > 1}, notices)


def _joined(study: Study, data: Dataset, sheet: Dataset, id: str | None) -> pd.DataFrame:
    """The file's columns of groups, in the order of the applicants."""
    if id is None or id not in data.names:
        raise InputError(
            "Without an id, its rows cannot be matched with the applicants.",
            place=sheet.source.name,
            remedy="Choose the id under Portfolio.",
            setting="id",
        )
    key = study.one(GroupSettings, "id_column") or (id if id in sheet.names else sheet.names[0])
    ids = data.without_columns(set(data.names) - {id})
    joined = join(ids, sheet, id, key).frame.drop(columns=id)
    if joined.isna().all(axis=None):
        raise InputError(
            f"No value of {key} gives a group for any {id} of the applicants.",
            place=sheet.source.name,
            remedy="Choose the column of ids, and give the groups in columns beside it.",
            setting="id_column",
        )
    return joined[[name for name in joined if kind_of(joined[name]) != "text"]]


def _grouping(column: pd.Series, age_bands: tuple[float, ...]) -> Grouping:
    """A group for each of a few values, bands of age, or else quarters or common values."""
    if kind_of(column) == "date":
        column = column.dt.year.astype(float)
    (fine,) = fine_bins(column.to_frame(), [column.name])
    if fine.numeric and fine.ordinary <= _FEW_VALUES and column.nunique() <= 2 * _FEW_VALUES:
        bins = Bins(fine.name, groups=tuple((level,) for level in sorted(levels_of(column)[1])))
    elif fine.numeric and likely_ages([fine.name]) and 0 < column.median() < _OLDEST:
        bins = Bins(fine.name, tuple(sorted(set(age_bands))))
    else:
        counts = tally(fine.codes(column), len(fine), np.zeros(len(column), np.int8), None)
        bins = fine.merged(pooling(fine, counts, 4, 12))[0]
    codes = bins.codes(column)
    met = np.flatnonzero(np.bincount(codes, minlength=len(bins))[: bins.ordinary])
    position = np.full(len(bins), -1, dtype=np.int16)
    position[met] = np.arange(len(met))
    labels = [listed(group, 3) for group in bins.groups] if bins.groups else bins.labels()
    return Grouping(fine.name, [labels[code] for code in met], position[codes])
