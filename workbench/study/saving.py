"""Saving and opening a study: its data, every setting, the fitted models and the layout."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import workbench.study.policy  # noqa: F401 - so that the main job's settings are all known
from workbench._version import __version__
from workbench.core.errors import InputError
from workbench.core.settings import GROUPS
from workbench.data.storage import pack, unpack
from workbench.study.archive import is_archive, read_archive, write_archive
from workbench.study.fitting import ModelFit, fit
from workbench.study.portfolio import portfolio
from workbench.study.study import Input, Study

SUFFIX = ".cwstudy"
FORMAT, VERSION = "credit-workbench-study", 1


def is_study(path: str | Path) -> bool:
    return Path(path).suffix.lower() == SUFFIX or is_archive(path)


def save_study(study: Study, path: str | Path, *, layout: Mapping[str, Any] | None = None) -> None:
    """Write one self-contained file. If that fails, any earlier file of the name stays whole."""
    models = [
        {
            "name": name,
            "settings": [source.key for source in entry.inputs if not isinstance(source, str)],
            "sheets": [source for source in entry.inputs if isinstance(source, str)],
            "fit": entry.value.to_state(),
        }
        for (name,), entry in fit.known(study).items()
    ]
    # Defaults are written too, so that a later change of default cannot move a saved figure.
    settings = {key: study.get(group).to_json() for key, group in list(GROUPS.items())}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "saved_by": __version__,
        "settings": {**study.stored, **settings},
        "layout": dict(layout or {}),
        "data": pack(study.data),
        "sheets": {name: pack(sheet) for name, sheet in study.sheets.items()},
        "models": models,
    }
    write_archive(path, document)


def open_study(path: str | Path) -> Study:
    """A saved study, with its models ready and without the spreadsheet that it came from."""
    return open_with_layout(path)[0]


def open_with_layout(path: str | Path) -> tuple[Study, dict[str, Any]]:
    name = Path(path).name
    try:
        document = read_archive(path)
        _check_version(document, name)
        return _study(document), dict(document["layout"])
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


def _study(document: Any) -> Study:
    saved = document["settings"]
    study = Study(
        unpack(document["data"]),
        *(GROUPS[key].from_json(values) for key, values in saved.items() if key in GROUPS),
        sheets={name: unpack(parts) for name, parts in document["sheets"].items()},
    )
    study.stored = {key: values for key, values in saved.items() if key not in GROUPS}
    for model in document["models"]:
        fitted = ModelFit.from_state(model["fit"])
        if len(fitted.pd) != len(portfolio(study)):
            raise ValueError("a model does not belong to the data")
        inputs: list[Input] = [*(GROUPS[key] for key in model["settings"]), *model["sheets"]]
        fit.remember(study, (model["name"],), inputs, fitted)
    return study
