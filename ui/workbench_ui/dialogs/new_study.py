"""The one confirmation between a file and a first policy."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtWidgets import QWidget

from workbench.analyses.main_job import headline
from workbench.core.errors import InputError
from workbench.data.roles import Roles
from workbench.economics.loan_settings import Exposure
from workbench.reading.dataset import Dataset
from workbench.stages.portfolio.starting import guessed_study
from workbench.stages.timing.study_chain import TimingSettings
from workbench.study.study import Study
from workbench_ui.dialogs.importing import ImportDialog
from workbench_ui.dialogs.statuses import history_button
from workbench_ui.document import column_names
from workbench_ui.jobs import JobRunner
from workbench_ui.widgets.basics import column, holder, label
from workbench_ui.widgets.form import Form
from workbench_ui.widgets.outcome import OutcomeEditor


class NewStudyDialog(ImportDialog):
    """Gives a study only once its policy has been found, so a bad file displaces nothing."""

    def __init__(self, parent: QWidget, jobs: JobRunner, source: Path | str) -> None:
        super().__init__(parent, jobs, source, "Find the policy")
        self._study: Study | None = None
        self.outcome = OutcomeEditor()
        self.forms = [
            Form(TimingSettings, ["horizon"]),
            Form(Exposure, ["amount_column"]),
            Form(Roles, ["id", "pd"]),
        ]
        heading = label("Which column is the outcome, and which value is bad?", "heading")
        self._questions = holder(column(heading, self.outcome, *self.forms, gap=4))
        self._questions.hide()
        self.side.insertWidget(0, self._questions)
        self.side.insertWidget(1, history_button(self))

    def show_data(self, data: Dataset) -> None:
        self.set_working(True)
        self.jobs.submit(self, lambda: guessed_study(data), self._show_guess, self.fail)

    def _show_guess(self, study: Study) -> None:
        # Reading the same columns another way keeps the answers already given.
        if self._study is not None and self._study.data.names == study.data.names:
            study = self._answered().with_data(study.data)
        self._study = study
        self.set_working(False)
        self.outcome.show_roles(study.data, study.get(Roles))
        for form in self.forms:
            form.show_settings(study.get(form.group), lambda f: column_names(study, study.data, f))
        self._questions.show()
        if not self.fold.toggle.isChecked():
            self.outcome.target.setFocus()

    def _answered(self) -> Study:
        assert self._study is not None
        study = self._study.set(self.outcome.applied_to(self._study.get(Roles)))
        for form in self.forms:
            study = study.set(form.applied_to(study.get(form.group)))
        return study

    def confirm(self) -> None:
        try:
            study = self._answered()
        except InputError as error:
            self.fail(error)
            return

        def found(_: object) -> None:
            self.chosen.emit(study)
            self.accept()

        self.problem.hide()
        self.set_working(True)
        self.jobs.submit(
            self, lambda: headline(study), found, self.fail, doing="Finding the policy"
        )
