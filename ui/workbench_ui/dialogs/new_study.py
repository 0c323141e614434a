"""The one page between a file and a first policy: what the workbench has to ask."""

from __future__ import annotations

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from workbench.analyses.headline import headline
from workbench.data.history.history_settings import SHEET
from workbench.data.roles import Roles
from workbench.reading.dataset import Dataset
from workbench.stages.portfolio.prepared import is_history_only
from workbench.stages.proposal.propose import Proposal
from workbench.study.study import Study
from workbench_ui.dialogs.importing import ImportDialog, Origin, import_sheet
from workbench_ui.dialogs.proposal_page import ProposalPage, problem_of
from workbench_ui.dialogs.statuses import history_button, likely_columns
from workbench_ui.jobs import JobRunner, explain
from workbench_ui.widgets.basics import Banner, button, column, holder, label, row, scrolling


class NewStudyDialog(ImportDialog):
    """Gives a study only once its policy has been found, so a bad file displaces nothing."""

    def __init__(self, parent: QWidget, jobs: JobRunner, source: Origin) -> None:
        super().__init__(parent, jobs, source, "Find the policy")
        self.page = ProposalPage(self, jobs)
        self.page.working.connect(lambda: self.set_working(True))
        self.page.proposed.connect(self._proposed)
        self.page.failed.connect(self.fail)
        self.outcome, self.tabs = self.page.outcome, QTabWidget()
        self.side.insertWidget(0, self.page.controls)
        self.side.insertWidget(1, history_button(self))
        help = "A row for each loan and month, from which each loan's outcome is found."
        self.history = button("Add the file of monthly history…", self._choose_history, help)
        self.history.hide()
        self.tabs.setCornerWidget(self.history)
        self.layout().replaceWidget(self.table, self.tabs)  # type: ignore[union-attr]
        self.tabs.addTab(scrolling(self.page.interview), "Questions and findings")
        self.tabs.addTab(self.table, "Rows")
        self.tabs.setCurrentWidget(self.table)

    def show_data(self, data: Dataset) -> None:
        # Reading the same columns another way keeps the answers already given.
        earlier = self.page.answers
        same = earlier is not None and earlier.data.names == data.names
        self.page.start(earlier.with_data(data) if earlier and same else Study(data))

    def confirm(self) -> None:
        if (proposal := self.page.proposal) is None:
            return

        def work() -> Study:
            headline(study := proposal.likely())
            return study

        def found(study: Study) -> None:
            self.chosen.emit(study)
            self.accept()

        self.problem.hide()
        self.set_working(True)
        self.jobs.submit(self, work, found, self.fail, doing="Finding the policy")

    def done(self, result: int) -> None:
        self.page.stop()
        super().done(result)

    def _choose_history(self) -> None:
        def add(sheet: Dataset) -> None:
            assert self.page.answers is not None
            self.page.start(self.page.answers.with_sheet(SHEET, sheet).set(likely_columns(sheet)))

        title = "A history with a row for each account and month"
        import_sheet(self, self.jobs, add, title=title, verb="Use this history")

    def _proposed(self, proposal: Proposal) -> None:
        self.set_working(False)
        self.history.setVisible(any(one.setting == "target" for one in proposal.questions))
        self.problem.say(str(problem_of(proposal) or ""), "warning")
        if not self.fold.toggle.isChecked() and not self.page.controls.isAncestorOf(
            self.focusWidget()
        ):
            # With no idea of the outcome, the rows are what the analyst needs to see.
            if proposal.study.get(Roles).bad or is_history_only(proposal.study):
                self.tabs.setCurrentIndex(0)
            if not self.page.interview.isAncestorOf(self.focusWidget()):
                cards = self.page.interview.cards
                (cards[0].buttons[0] if cards else self.outcome.target).setFocus()


class ReviewDialog(QDialog):
    """The same page for a study that is open. Its own settings stand, and the rest is proposed."""

    chosen = Signal(object)

    def __init__(self, parent: QWidget, jobs: JobRunner, study: Study) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("What is in the file")
        self.page, self.problem = ProposalPage(self, jobs), Banner()
        self.go = button("Take the proposal", self._confirm, look="primary")
        self.page.working.connect(lambda: self.go.setEnabled(False))
        self.page.proposed.connect(self._proposed)
        self.page.failed.connect(lambda error: self.problem.say(explain(error)))
        sidebar = scrolling(holder(column(self.page.controls, None, margin=4)))
        sidebar.setFixedWidth(48 * self.fontMetrics().averageCharWidth() + 20)
        self.setLayout(
            column(
                label("Your own settings stand. This is what the workbench would add.", "finding"),
                self.problem,
                row(sidebar, scrolling(self.page.interview), gap=12),
                row(None, button("Cancel", self.reject), self.go),
                margin=12,
                gap=8,
            )
        )
        self.page.interview.fold.toggle.setChecked(True)
        self.resize(parent.window().size() * 0.85)
        self.page.start(study.change(Roles, screened=True))

    def done(self, result: int) -> None:
        self.page.stop()
        super().done(result)

    def _proposed(self, proposal: Proposal) -> None:
        self.problem.say(str(problem_of(proposal) or ""), "warning")
        self.go.setEnabled(problem_of(proposal) is None)

    def _confirm(self) -> None:
        assert self.page.proposal is not None
        self.chosen.emit(self.page.proposal.study)
        self.accept()
