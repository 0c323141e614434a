"""Saving and opening a study: its data, every setting, the fitted models and the layout."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from workbench._version import __version__
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings
from workbench.reading.dataset import Dataset
from workbench.study.archive import is_archive, read_archive, write_archive
from workbench.study.fitted import Kept, ModelKind
from workbench.study.migration import VERSION, migrated
from workbench.study.overwriting import check_target
from workbench.study.records import Period, Version
from workbench.study.study import Study, apart
from workbench.study.table_storage import pack, unpack

SUFFIX = ".cwstudy"
FORMAT = "credit-workbench-study"


@dataclass(frozen=True)
class Schema:
    """All that a study can hold: groups of settings by key, and kinds of model.

    A kind of model comes after those that it rests on. Each approved version has what is `kept`.
    """

    groups: Mapping[str, type[Settings]]
    models: Sequence[ModelKind[Any]]
    kept: Sequence[Kept[Any]] = ()


class Opened(NamedTuple):
    """A saved study, the window's layout, and what has changed since an older release saved it."""

    study: Study
    layout: dict[str, Any]
    notices: list[Notice]


def is_study(path: str | Path) -> bool:
    return Path(path).suffix.lower() == SUFFIX or is_archive(path)


def write_study(
    study: Study, path: str | Path, schema: Schema, *, layout: Mapping[str, Any]
) -> None:
    """Write one self-contained file. If that fails, any earlier file of the name stays whole."""
    check_target(path, study, is_study=True)
    tables: dict[int, Any] = {id(table): ("draft", name) for name, table in _tables(study).items()}
    versions = []
    for at, one in enumerate(study.versions()):
        about = {"name": one.name, "day": one.day, "approved": one.approved}
        about["kept"] = _kept_states(one.study, schema) if one.approved else {}
        versions.append(about | _document(one.study, schema, tables))
        tables = {id(table): (at, name) for name, table in _tables(one.study).items()} | tables
    document = {
        "format": FORMAT,
        "version": VERSION,
        "saved_by": __version__,
        "layout": dict(layout),
        **_document(study, schema, {}),
        "versions": versions,
        "periods": [vars(period) for period in study.periods()],
    }
    write_archive(path, document)


def _kept_states(version: Study, schema: Schema) -> dict[str, Any]:
    states = {}
    for kept in schema.kept:
        # What a version cannot give must not cost the analyst the save. It says why when asked.
        with apart(), suppress(InputError):
            states[kept.name] = kept(version).to_state()
    return states


def _tables(study: Study) -> dict[str | None, Dataset]:
    return {None: study.data, **study.sheets}  # type: ignore[dict-item]


def _document(study: Study, schema: Schema, written: Mapping[int, Any]) -> dict[str, Any]:
    """A table that is `written` already is only pointed to: by its study, and its sheet's name."""
    if undeclared := study.settings.keys() - schema.groups.values():
        raise TypeError(f"These groups of settings are not declared: {undeclared}")
    return {
        # Defaults are written too, so that a later change of default cannot move a saved figure.
        "settings": {key: study.get(group).to_json() for key, group in schema.groups.items()},
        "data": written.get(id(study.data)) or pack(study.data),
        "sheets": {name: written.get(id(one)) or pack(one) for name, one in study.sheets.items()},
        "models": [
            {"kind": kind.kind, "name": name, "state": model.to_state()}
            for kind in schema.models
            for name, model in kind.held(study).items()
        ],
    }


def read_study(path: str | Path, schema: Schema) -> Opened:
    """A saved study with its models ready."""
    name = Path(path).name
    try:
        document = read_archive(path)
        _check_version(document, name)
        document = migrated(document)
        notices = [warning(text) for text in dict.fromkeys(document["notices"])]
        return Opened(_whole(document, schema), dict(document["layout"]), notices)
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        cause = f"The study cannot be opened ({error.strerror})."
        raise InputError(cause, place=str(path), remedy="Check its name and folder.") from error
    except Exception as error:  # A damaged file can trip any step of reading, in any way.
        if isinstance(error, InputError) and error.place == name:
            raise
        raise InputError(
            f"This is not a study, or it is damaged ({str(error)[:200].rstrip('.')}).",
            place=name,
            remedy="Open a backup, or start again from the spreadsheet.",
        ) from error


def _check_version(document: Any, name: str) -> None:
    if document["format"] != FORMAT or document["version"] < 1:
        raise ValueError("it is another kind of file")
    if document["version"] > VERSION:
        raise InputError(
            f"This study was saved by a newer Credit Workbench ({document.get('saved_by')}) in "
            f"format {document['version']}; this one reads up to format {VERSION}.",
            place=name,
            remedy="Update the workbench to open it.",
        )


def _whole(document: Any, schema: Schema) -> Study:
    studies: dict[Any, Study] = {"draft": _study(document, schema, {})}
    versions, restore = [], {kept.name: kept.restore for kept in schema.kept}
    for at, one in enumerate(document.get("versions", ())):
        studies[at] = _study(one, schema, studies)
        studies[at].kept = {name: restore[name](state) for name, state in one["kept"].items()}
        versions.append(
            Version(str(one["name"]), str(one["day"]), studies[at], bool(one["approved"]))
        )
    periods = [Period(**one) for one in document.get("periods", ())]
    for period in periods:
        sound = all(len(values) == len(period) for values in period.arrays.values())
        if not sound or period.version not in (one.name for one in versions):
            raise ValueError(f"the period {period.name} is not whole")
    return studies["draft"].keeping(versions, periods)


def _study(document: Any, schema: Schema, earlier: Mapping[Any, Study]) -> Study:
    def table(parts: Any) -> Dataset:
        return _tables(earlier[parts[0]])[parts[1]] if isinstance(parts, list) else unpack(parts)

    if unknown := document["settings"].keys() - schema.groups.keys():
        raise ValueError(f"it has settings that this release does not know: {listed(unknown)}")
    study = Study(
        table(document["data"]),
        *(schema.groups[key].from_json(values) for key, values in document["settings"].items()),
        sheets={name: table(parts) for name, parts in document["sheets"].items()},
    )
    kinds = {kind.kind: kind for kind in schema.models}
    for model in document["models"]:
        kinds[model["kind"]].load(study, model["name"], model["state"])
    return study
