"""The analyst's own capital rules: choose one, save the present one, or load a colleague's."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from workbench.capital.own_rules import Preset, Presets, read_preset, write_preset
from workbench.capital.regimes import CapitalSettings
from workbench.study.overwriting import check_target
from workbench.study.study import Study
from workbench_ui import prompts
from workbench_ui.widgets.basics import Combo, button, column, row, tip

if TYPE_CHECKING:
    from workbench_ui.panels.panel import Panel

_FILES = "Capital rules (*.json)"


class PresetPicker(QWidget):
    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self._panel = panel
        self.own = Combo()
        self.own.setAccessibleName("Own presets")
        self.own.setToolTip(tip("The capital rules that were saved or loaded in this study."))
        self.own.activated.connect(self._chosen)
        save = button("Save preset…", self._save, "Keep this rule, and write a file to share.")
        load = button("Load preset…", self._load, "Use a capital rule from a file.")
        self.setLayout(column(self.own, row(save, load), gap=4))

    def show_study(self, study: Study) -> None:
        presets = study.get(Presets)
        names = {None: "None of your presets"} | {one.name: one.name for one in presets.own}
        self.own.offer(names, presets.name_of(study.get(CapitalSettings)))
        self.own.setVisible(bool(presets.own))

    def _chosen(self, index: int) -> None:
        def change(study: Study) -> Study:
            if index:
                return study.set(study.get(Presets).own[index - 1].rule)
            return study.set(study.get(CapitalSettings).unedited())

        self._panel.apply(change)

    def _save(self) -> None:
        def write(path: Path, study: Study) -> Preset:
            check_target(path, study)
            return write_preset(study.get(CapitalSettings), path)

        if path := prompts.save_path(self, "Save the capital rule", "Our rule.json", _FILES):
            self._adopt(partial(write, path))

    def _load(self) -> None:
        if path := prompts.open_path(self, "Load a capital rule", _FILES):
            self._adopt(lambda study: read_preset(path))

    def _adopt(self, obtain: Callable[[Study], Preset]) -> None:
        def change(study: Study) -> Study:
            preset = obtain(study)
            return study.set(preset.rule, study.get(Presets).with_preset(preset))

        self._panel.apply(change)
