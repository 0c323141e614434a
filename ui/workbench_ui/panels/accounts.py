"""The Accounts panel's pages, and the button that issues a month's list."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from workbench.analyses.accounts.actions import result_of
from workbench.core.result import Result
from workbench.report.account_lists import write_list
from workbench.stages.accounts.effects import with_list
from workbench.stages.accounts.managing import managed
from workbench.stages.behaviour.book_months import SHEET
from workbench.stages.deployment.versions import deciding
from workbench.stages.portfolio.payment_history import has_history
from workbench.study.study import Study
from workbench_ui import prompts
from workbench_ui.dialogs.importing import import_sheet
from workbench_ui.panels.question import QuestionPanel
from workbench_ui.widgets.basics import Banner, button
from workbench_ui.widgets.version_picker import VersionPicker

_HELP = (
    "Saves every account with its action, and keeps the list in the study, so that later months "
    "can show what the actions did."
)
_FROZEN = (
    "The approved version decides this list, by the settings that it was approved with. "
    "Your changes on the left are in the draft only."
)


class AccountsPanel(QuestionPanel):
    def way_on(self) -> tuple[str, Callable[[], object]] | None:
        if has_history(self.study):
            return super().way_on()
        return "Choose a file of account-months…", self._choose_months

    def _choose_months(self) -> None:
        import_sheet(
            self,
            self.document.jobs,
            lambda sheet: self.apply(lambda study: study.with_sheet(SHEET, sheet)),
            title="A history with a row for each account and month",
            verb="Use this sheet",
        )


class ActionsPanel(AccountsPanel):
    OPTIONS_TITLE = "Your rules and means"

    def add_controls(self) -> None:
        self.version, self._draft = VersionPicker(), False
        self.version.activated.connect(self.refresh)
        self.issue = button("Issue the list…", self._issue, _HELP, look="primary")
        self.section("", self.issue, self.version)
        self.frozen = Banner()
        self.body.insertWidget(0, self.frozen)

    def load(self, study: Study) -> None:
        super().load(study)
        self.version.show_study(study)
        self._draft = self.version.draft
        self.issue.setEnabled(study is self.document.study)
        in_force = deciding(study, draft=self._draft)[0]
        edited = any(in_force.get(form.group) != study.get(form.group) for form in self.forms)
        self.frozen.say(_FROZEN if edited else "", "warning", ("Use the draft", self._use_draft))

    def compute(self, study: Study) -> Result:
        return result_of(study, draft=self._draft)

    def _use_draft(self) -> None:
        self.version.setCurrentIndex(self.version.findData("draft"))
        self.refresh()

    def _issue(self) -> None:
        name, draft = f"{Path(self.study.data.source.name).stem} actions.xlsx", self._draft
        if not (
            path := prompts.save_path(self, "Issue the list", name, "Excel (*.xlsx);;CSV (*.csv)")
        ):
            return

        def issue(study: Study) -> Study:
            issued = with_list(study, found := managed(study, draft))
            write_list(study, found, path)
            return issued

        def done(study: Study) -> None:
            self.apply(lambda _: study)
            self.refusal.say(f"Saved as {path}. Save the study too, to keep the list.", "note")

        self.in_job(self.issue, issue, done, doing="Writing the list")
