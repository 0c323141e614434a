"""Saving and opening a study: its data, every setting, the fitted models and the layout."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from workbench._version import __version__
from workbench.core.errors import InputError
from workbench.core.files import locked
from workbench.core.formats import listed
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings
from workbench.reading.dataset import Dataset
from workbench.study.archive import is_archive, read_archive, write_archive
from workbench.study.fitted import Kept, ModelKind
from workbench.study.migration import VERSION, migrated
from workbench.study.overwriting import check_target
from workbench.study.records import ActionList, Event, Period, Shelf, Version, follows
from workbench.study.study import Study, apart
from workbench.study.table_storage import pack, unpack

SUFFIX = ".cwstudy"
FORMAT = "credit-workbench-study"


@dataclass(frozen=True)
class Schema:
    """All that a study can hold: groups of settings by key, and kinds of model.

    A kind of model comes after those that it rests on. Each approved version has what is `kept`.
    `logged` gives a study whose history has every change that was made to its draft.
    """

    groups: Mapping[str, type[Settings]]
    models: Sequence[ModelKind[Any]]
    kept: Sequence[Kept[Any]] = ()
    logged: Callable[[Study], Study] = lambda study: study


class Opened(NamedTuple):
    """A saved study, the window's layout, and what has changed since an older release saved it."""

    study: Study
    layout: dict[str, Any]
    notices: list[Notice]


def is_study(path: str | Path) -> bool:
    return Path(path).suffix.lower() == SUFFIX or is_archive(path)


def write_study(
    study: Study, path: str | Path, schema: Schema, *, layout: Mapping[str, Any]
) -> Study:
    """Write one self-contained file. If that fails, any earlier file of the name stays whole.

    The versions, periods and history that the file has are kept. The study comes back with them.
    """
    with locked(path):
        study = schema.logged(with_saved_records(study, path, schema))
        write_archive(path, _whole_document(study, schema, layout))
    return study


def write_recovery_copy(
    study: Study, path: str | Path, schema: Schema, *, layout: Mapping[str, Any]
) -> None:
    """Write the study just as it stands, for its owner's eyes alone."""
    write_archive(path, _whole_document(study, schema, layout), private=True)


def with_saved_records(study: Study, path: str | Path, schema: Schema) -> Study:
    """The study with all that the file has approved and monitored, unless it may not go there."""
    if not is_archive(path):
        check_target(path, study)
        return study
    try:
        with _reading(path):
            saved = read_archive(path, parts=False)
            _check_version(saved, Path(path).name)
            theirs = [
                (shelf, one["name"], one.get("marks", ()))
                for shelf in Shelf
                for one in saved.get(shelf.value, ())
                if one.get("approved", True)
            ]
    except InputError as error:
        remedy = "It may hold approved versions, so save under another name."
        raise InputError(error.cause, place=str(path), remedy=remedy) from error
    if study.data.made_up and saved["origin"] != study.origin:
        cause = "A copy with no rows would overwrite another study."
        raise InputError(cause, place=str(path), remedy="Choose another name.")
    if saved["origin"] != study.origin:
        # A draft that was never approved may be replaced, and its history goes with it.
        if not (names := listed(f"'{n}'" for shelf, n, _ in theirs if shelf is not Shelf.HISTORY)):
            return study
        raise InputError(
            f"This is another study, and saving over it would erase {names}.",
            place=str(path),
            remedy="Choose another name. To redevelop that study, open it and replace its data.",
        )
    ours = {(shelf, one.name): one.marks for (shelf, _), one in study.records().items()}
    if all((s, name) in ours and follows(ours[s, name], marks) for s, name, marks in theirs):
        return study
    return study.gaining(read_study(path, schema).study)


def saved_draft(path: str | Path) -> str | None:
    """What tells one draft that was saved in a file from the next; None if it cannot be read."""
    with suppress(InputError), _reading(path):
        saved = read_archive(path, parts=False)
        return saved.get("draft", saved["origin"])
    return None


def _whole_document(study: Study, schema: Schema, layout: Mapping[str, Any]) -> dict[str, Any]:
    tables: dict[int, Any] = {id(table): ("draft", name) for name, table in _tables(study).items()}
    versions = []
    for at, one in enumerate(study.versions()):
        about = {key: value for key, value in vars(one).items() if key != "study"}
        kept = kept_values(one.study, schema) if one.approved else {}
        about["kept"] = {name: value.to_state() for name, value in kept.items()}
        versions.append(about | _document(one.study, schema, tables))
        tables = {id(table): (at, name) for name, table in _tables(one.study).items()} | tables
    draft = _document(study, schema, {})
    held = {name: (one.source.sha256, one.names) for name, one in _tables(study).items()}
    return {
        "format": FORMAT,
        "version": VERSION,
        "saved_by": __version__,
        "origin": study.origin,
        "draft": hashlib.sha256(json.dumps([draft["settings"], held]).encode()).hexdigest(),
        "layout": dict(layout),
        **draft,
        "versions": versions,
        "periods": [vars(one) for one in study.records().values() if type(one) is Period],
        "lists": [vars(one) for one in study.action_lists()],
        "history": [vars(event) for event in study.history()],
    }


def kept_values(version: Study, schema: Schema) -> dict[str, Any]:
    """All that an approved version is saved with, by name."""
    values = {}
    for kept in schema.kept:
        # What a version cannot give must not cost the analyst the save. It says why when asked.
        with apart(), suppress(InputError):
            values[kept.name] = kept(version)
    return values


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
    with _reading(path):
        document = read_archive(path)
        _check_version(document, Path(path).name)
        document = migrated(document)
        notices = [warning(text) for text in dict.fromkeys(document["notices"])]
        return Opened(_whole(document, schema), dict(document["layout"]), notices)


@contextmanager
def _reading(path: str | Path) -> Iterator[None]:
    name = Path(path).name
    try:
        yield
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
        version = Version(str(one["name"]), str(one["day"]), studies[at], bool(one["approved"]))
        withdrawn, marks = str(one.get("withdrawn", "")), list(one.get("marks", ()))
        versions.append(replace(version, withdrawn=withdrawn, marks=marks))
    periods = [Period(**one) for one in document.get("periods", ())]
    periods += [ActionList(**one) for one in document.get("lists", ())]
    for period in periods:
        sound = all(len(values) == len(period) for values in period.arrays.values())
        by_draft = isinstance(period, ActionList) and not period.version
        if not sound or not (by_draft or period.version in (one.name for one in versions)):
            raise ValueError(f"the period {period.name} is not whole")
    events = [Event(**one) for one in document.get("history", ())]
    for event in events:
        texts = (event.name, event.day, event.who, event.action, event.what)
        if not all(isinstance(text, str) for text in texts) or not isinstance(event.about, dict):
            raise ValueError("an entry of its history is not whole")
    return studies["draft"].shelving(str(document["origin"]), [*versions, *periods, *events])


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
