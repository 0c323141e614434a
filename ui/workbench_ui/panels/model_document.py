"""The model document, with the button that writes it for Word."""

from __future__ import annotations

from PySide6.QtGui import QAction

from workbench.analyses.analysis import Analysis
from workbench_ui.document import Document
from workbench_ui.panels.question import QuestionPanel
from workbench_ui.widgets.basics import button


class ModelDocumentPanel(QuestionPanel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.section("", button("Export it for Word…", self._export, look="primary"))

    def _export(self) -> None:
        # The job runner belongs to the main window, also while this panel floats.
        window = self.document.jobs.parent()
        if window and (command := window.findChild(QAction, "document")):
            command.trigger()
