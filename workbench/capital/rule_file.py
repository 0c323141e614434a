"""A capital rule as a small JSON file, to be shared between studies and people."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TypeVar

from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.settings import Settings

S = TypeVar("S", bound=Settings)
FORMAT, VERSION = "credit-workbench-capital-rule", 1
_LARGEST_FILE = 100_000


def write_rule(rule: Settings, path: str | Path) -> None:
    document = {"format": FORMAT, "version": VERSION, "rule": rule.to_json()}
    with replacing(path) as draft:
        draft.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")


def read_rule(path: str | Path, group: type[S]) -> S:
    path = Path(path)
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(_LARGEST_FILE), object_pairs_hook=_once_each)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError("it is another kind of file")
        if document.get("version") != VERSION:
            raise ValueError(f"its version is not {VERSION}")
        if not isinstance(rule := document.get("rule"), dict) or "regime" not in rule:
            raise ValueError("it names no regime")
        return group.from_json(rule)
    except OSError as error:
        cause = f"The preset cannot be opened ({error.strerror})."
        raise InputError(cause, place=str(path), remedy="Check its name and folder.") from error
    except InputError as error:
        place = f"{path.name}: {error.place}" if error.place else path.name
        raise InputError(error.cause, place=place, remedy=error.remedy) from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"This is not a saved capital rule ({error}).",
            place=path.name,
            remedy="Choose a file made by 'Save preset', or mend it in a text editor.",
        ) from error


def _once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
    names = [name for name, _ in pairs]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise ValueError(f"it gives '{twice}' twice")
    return dict(pairs)
