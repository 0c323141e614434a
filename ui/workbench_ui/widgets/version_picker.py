"""The choice between the approved version and the draft. It shows only where there are both."""

from __future__ import annotations

from workbench.stages.deployment.versions import approved
from workbench.study.study import Study
from workbench_ui.widgets.basics import Combo


class VersionPicker(Combo):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Version")

    @property
    def draft(self) -> bool:
        return self.currentData() == "draft"

    def show_study(self, study: Study) -> None:
        if versions := approved(study):
            choices = {None: f"By the version '{versions[-1].name}'", "draft": "By the draft"}
            self.offer(choices, self.currentData())
        if self.parentWidget() or not versions:  # Shown with no parent, it would be a window.
            self.setVisible(bool(versions))
