"""The analyst's own capital rules: kept in the study, and shared as small JSON files."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from workbench.capital.regimes import CapitalSettings
from workbench.capital.rule_file import read_rule, write_rule
from workbench.core.settings import Settings, setting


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
    write_rule(rule, path)
    return Preset(Path(path).stem, rule)


def read_preset(path: str | Path) -> Preset:
    return Preset(Path(path).stem, read_rule(path, CapitalSettings))
