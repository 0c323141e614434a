"""The choice of what goes into the report."""

from __future__ import annotations

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from workbench.analyses.catalogue import PANELS, QUESTIONS, STEPS, find
from workbench.analyses.fit import fits
from workbench.analyses.main_job import ReportSettings, reported
from workbench.study.study import Study
from workbench_ui.widgets.basics import button, column, label, row
from workbench_ui.widgets.editors import CheckList


class ReportDialog(QDialog):
    chosen = Signal(object)

    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Export the report")
        choice = study.get(ReportSettings)
        self.steps, self.analyses = CheckList(), CheckList(0)
        self.steps.setAccessibleName("Steps")
        self.analyses.setAccessibleName("Further analyses")
        self.steps.offer(
            {step.name: step.title for step in STEPS},
            [step.name for step in STEPS if step.name not in choice.omitted],
        )
        ticked = {find(name).name for name in reported(study)}
        # The ticked ones first, so that nothing goes into the report from out of sight.
        questions = sorted(
            (one for one in QUESTIONS if fits(one, study) and one.panel != "overview"),
            key=lambda one: one.name not in ticked,
        )
        titles = {one.name: f"{PANELS[one.panel].title}: {one.title}" for one in questions}
        self.analyses.offer(titles, [name for name in titles if name in ticked])
        self.applicants = QCheckBox(ReportSettings.field("applicants").spec.label)
        self.applicants.setChecked(choice.applicants)
        self.go = button("Export…", self._confirm, look="primary")
        self.go.setDefault(True)
        self.setLayout(
            column(
                label(
                    "Page one has the Overview and the alternatives. Choose what follows it.",
                    "muted",
                ),
                *(label("Steps", "heading"), self.steps),
                *(label("Further analyses", "heading"), self.analyses),
                self.applicants,
                row(None, button("Cancel", self.reject), self.go),
                margin=12,
            )
        )
        self.resize(600, 600)

    def _confirm(self) -> None:
        omitted = tuple(step.name for step in STEPS if step.name not in self.steps.ticked())
        choice = ReportSettings(self.analyses.ticked(), omitted, self.applicants.isChecked())
        self.hide()
        self.chosen.emit(choice)
        self.accept()
