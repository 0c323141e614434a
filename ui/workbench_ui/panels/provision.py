"""Expected credit loss, with the button that saves every account."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from workbench.analyses.analysis import Analysis
from workbench.report.provision_sheets import write_provision
from workbench_ui.document import Document
from workbench_ui.panels.question import QuestionPanel
from workbench_ui.widgets.basics import Banner, button

_HELP = (
    "A workbook with each account's stage, PD, LGD, EAD and loss, and one account's months as live "
    "formulas. Choose it next period under 'Accounts saved earlier' to explain the movement."
)


class ProvisionPanel(QuestionPanel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.written = Banner(closable=True)
        self.body.insertWidget(0, self.written)
        self.side.insertWidget(0, button("Save the accounts…", self._save, _HELP, look="primary"))

    def _save(self) -> None:
        self.save_file(
            partial(write_provision, self.study),
            self.written,
            title="Save the accounts",
            name=f"{Path(self.study.data.source.name).stem} provision.xlsx",
            doing="Writing the accounts",
        )
