"""Taking applicants' data out of a study: some columns for good, or every row from a copy."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.settings import Settings
from workbench.data.formulas.parsing import columns_in
from workbench.data.history.history_settings import HistorySettings
from workbench.data.making_up import made_up
from workbench.data.preparation import JOIN, Preparation
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.reading.dataset import Dataset, no_column
from workbench.stages.deployment.requirements import used_columns, with_sources
from workbench.stages.deployment.stand_ins import SHEET, rare_levels, stand_ins
from workbench.stages.deployment.summary import champion_model, input_columns
from workbench.stages.policy.decision import decision
from workbench.stages.portfolio.prepared import has_own_pds, portfolio, second_sheets
from workbench.study.records import Record, Version
from workbench.study.saving import Schema, kept_values
from workbench.study.study import Study


def stripped(study: Study, schema: Schema) -> Study:
    """A copy with no applicant's row, and so no periods. Its versions score, export and monitor."""
    versions = [
        replace(one, study=_without_rows(one.study, schema))
        for one in study.versions()
        if one.approved
    ]
    data = study.data if study.data.made_up else made_up(study.data, ()).take(np.arange(0))
    draft = Study(data, *study.settings.values())
    # It is another study, so that it can never be saved over the one that has the rows.
    return draft.shelving(f"{study.origin} without rows", [*versions, *study.history()])


def _without_rows(version: Study, schema: Schema) -> Study:
    """The version with made-up values in place of each table, in the columns that it reads."""
    if version.data.made_up:
        return version
    sources = input_columns(version).by_name.values()
    applicants = stand_ins(version, champion_model(version).model, _read(version), sources)
    preparation, sheets = version.get(Preparation), {SHEET: applicants}
    for name, table in second_sheets(version).items():
        keys = [preparation.join_key or preparation.join_on] if name == JOIN else []
        keys += [one.table_id for one in preparation.related if one.sheet == name]
        sheets[name] = made_up(table, {*_read(version), *filter(None, keys)}, ids=keys)
    data = applicants.without_columns(set(applicants.names) - set(version.data.names))
    bare = Study(data, *version.settings.values(), sheets=sheets)
    bare.kept = kept_values(version, schema)
    if watch := bare.kept.get("watch"):
        private = rare_levels(version) - {*version.one(Roles, "bad")}
        bare.kept["watch"] = replace(
            watch, outcomes=[v for v in watch.outcomes if v not in private]
        )
    return bare


def _read(version: Study) -> set[str]:
    """The columns, of any table, that a version decides or monitors by."""
    roles, tape = version.get(Roles), version.get(Tape)
    watched = [roles.id, roles.target, roles.weight, tape.opened, tape.ended, tape.months_observed]
    return _deciding(version) | with_sources(version, filter(None, watched))


def _deciding(version: Study) -> set[str]:
    used, preparation = used_columns(version), version.get(Preparation)
    for table in preparation.only_for(used).related:
        used |= {table.table_id, table.dated or ""}
        used |= {name for one in table.summaries for name in columns_in(one.of)}
    return used | {preparation.join_on or "", preparation.join_key or ""}


def _tables(study: Study) -> list[Dataset]:
    each = (study, *(version.study for version in study.versions()))
    return [table for one in each for table in (one.data, *one.sheets.values())]


def column_names(study: Study) -> list[str]:
    """Of every table of the draft and of each version."""
    return list(dict.fromkeys(name for table in _tables(study) for name in table.names))


def without_columns(study: Study, names: Collection[str], schema: Schema) -> Study:
    """The study with some columns gone from every table of the draft and of each version."""
    if unknown := sorted(set(names) - set(column_names(study))):
        raise no_column(unknown[0], column_names(study), study.data.source.name, "")
    # A table that the draft and its versions share stays one table.
    cut = {id(table): table.without_columns(names) for table in _tables(study)}
    records: list[Record] = []
    for one in study.versions():
        if used := sorted(_deciding(one.study) & set(names)):
            raise InputError(
                f"The version '{one.name}' decides by {listed(used)}.",
                remedy="To pass the study on without its rows, save a stripped copy.",
            )
        version = _cut(one.study, names, cut, f"The version '{one.name}'")
        version.kept = kept_values(one.study, schema) if one.approved else {}
        records.append(replace(one, study=version))
        if one.study.one(Roles, "id") in names:
            records += _without_ids(study, one)
    if {study.one(Roles, "id"), study.one(HistorySettings, "account")} & {*names}:
        for issued in study.action_lists():
            blank = np.zeros(len(issued), np.uint64)
            records.append(replace(issued, arrays={**issued.arrays, "id": blank}))
    draft = _cut(study, names, cut, "The draft")
    draft = draft.shelving(study.origin, study.records().values()).keeping(*records)
    return draft.logging("deleted", f"Deleted {plural(len(names), 'column')} from every table.")


def _without_ids(study: Study, version: Version) -> Iterator[Record]:
    """The version's periods without their hashed ids, from which a short id could be worked out."""
    for one in study.periods():
        if one.version == version.name:
            blank = np.zeros(len(one), np.uint64)
            yield replace(one, arrays={**one.arrays, "id": blank, "id_as_written": blank})


def _cut(study: Study, names: Collection[str], cut: dict[int, Dataset], who: str) -> Study:
    """The study on the `cut` tables. It keeps each fitted model that uses none of the `names`."""
    groups = [_not_naming(group, names, who) for group in study.settings.values()]
    sheets = {name: cut[id(table)] for name, table in study.sheets.items()}
    new = Study(cut[id(study.data)], *groups, sheets=sheets)
    new.adopt(study, lambda model: not {*getattr(model, "features", ())} & {*names})
    if not study.data.made_up:
        try:
            decision(new) if has_own_pds(new) else portfolio(new)
        except InputError as error:
            cause = f"{who} needs what would be deleted. {error.cause}"
            raise InputError(cause, remedy="Take it out of that setting first.") from error
    return new


def _not_naming(group: Settings, names: Collection[str], who: str) -> Settings:
    """The settings with the columns taken out of every list and of the id.

    A column that has any other role is an InputError.
    """
    changes: dict[str, object] = {}
    for field in group.fields():
        value = getattr(group, field.name)
        if field.depth and not isinstance(group, Preparation):
            changes[field.name] = [
                one
                for one in value or ()
                if (one if field.spec.column else getattr(one, "column", None)) not in list(names)
            ]
        elif field.spec.column and value in names and field.name == "id":
            changes[field.name] = None
        elif field.spec.column and value in names:
            raise InputError(
                f"{who} has {value} as '{field.spec.label}'.", remedy="Choose another there first."
            )
    changes = {k: v for k, v in changes.items() if v != list(getattr(group, k) or ())}
    return group.replace(**changes)
