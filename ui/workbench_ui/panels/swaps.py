"""Two policies side by side, with the button that pins one."""

from __future__ import annotations

from workbench.analyses.analysis import Analysis
from workbench_ui.document import Document
from workbench_ui.panels.policy import PIN_HELP, pin_policy
from workbench_ui.panels.question import QuestionPanel
from workbench_ui.widgets.basics import button


class SwapsPanel(QuestionPanel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.section("", button("Pin the policy in force", lambda: pin_policy(self), PIN_HELP))
