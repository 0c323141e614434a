"""The capital regimes side by side, with the rule in force and its presets."""

from __future__ import annotations

from workbench.capital.regimes import CapitalSettings
from workbench.study.study import Study
from workbench_ui.panels.question import QuestionPanel
from workbench_ui.widgets.capital_presets import PresetPicker
from workbench_ui.widgets.editors import TextEditor


class CapitalPanel(QuestionPanel):
    OWN_GROUPS = (CapitalSettings,)

    def add_controls(self) -> None:
        self.capital, self.presets = self.form(CapitalSettings), PresetPicker(self)
        assert self.capital.more is not None
        self.capital.more.body.layout().addWidget(self.presets)  # type: ignore[union-attr]
        self.section("Capital rule", self.capital)

    def load(self, study: Study) -> None:
        """A blank parameter shows the regime's own value, so that a preset can be read."""
        super().load(study)
        self.presets.show_study(study)
        rule = study.get(CapitalSettings).unedited().replace(apply_output_floor=True).rule()
        for name, editor in self.capital.editors.items():
            if isinstance(editor, TextEditor):
                value = getattr(rule, name)
                value = tuple(value) or None if isinstance(value, list | tuple) else value
                editor.line.setPlaceholderText(editor.field.show(value))
