"""The analyst's own capital rules: kept in the study, and shared as small JSON files."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

from workbench.capital.regimes import CapitalSettings
from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.settings import Settings, setting

FORMAT, VERSION = "credit-workbench-capital-rule", 1
_LARGEST_FILE = 100_000


@dataclass(frozen=True)
class Preset(Settings):
    name: str = setting("", "Name")
    rule: CapitalSettings = setting(CapitalSettings(), "Rule")  # noqa: RUF009


@dataclass(frozen=True)
class Presets(Settings, key="presets", title="Own capital rules"):
    own: tuple[Preset, ...] = setting((), "Presets", place="hidden")

    def with_preset(self, preset: Preset) -> Presets:
        """With this one too, in the place of any of the same name."""
        return Presets(tuple({held.name: held for held in (*self.own, preset)}.values()))

    def name_of(self, rule: CapitalSettings) -> str | None:
        return next((preset.name for preset in self.own if preset.rule == rule), None)


def write_preset(rule: CapitalSettings, path: str | Path) -> Preset:
    """Save a rule. The file's name is the preset's."""
    document = {"format": FORMAT, "version": VERSION, "rule": rule.to_json()}
    with replacing(path) as draft:
        draft.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
    return Preset(Path(path).stem, rule)


def read_preset(path: str | Path) -> Preset:
    path = Path(path)
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(_LARGEST_FILE), object_pairs_hook=_once_each)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError("it is another kind of file")
        if document.get("version") != VERSION:
            raise ValueError("another release wrote it")
        if not isinstance(rule := document.get("rule"), dict) or "regime" not in rule:
            raise ValueError("it names no regime")
        return Preset(path.stem, CapitalSettings.from_json(rule))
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
