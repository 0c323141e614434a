"""The Review panel's own pages: the findings, the fairer models, and approval."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from workbench.analyses.analysis import Analysis
from workbench.analyses.catalogue import PAGES
from workbench.analyses.headline import headline
from workbench.core.formats import listed, plural
from workbench.core.result import Result
from workbench.data.prohibited import Prohibited
from workbench.stages.deployment.versions import approved, version_name, withdraw
from workbench.stages.models.fair_fit import FairFit
from workbench.stages.policy.decision import CutoffSettings, policy_text
from workbench.stages.portfolio import groups
from workbench.stages.review import conservatism, fresh_sample, less_discriminatory
from workbench.stages.review.approval import StillOpen, approve, still_open
from workbench.stages.review.fair_lending import draft_outcomes, lowest
from workbench.stages.review.findings import HIGH
from workbench.stages.review.validation import ValidationSettings, answer
from workbench.study.study import Study
from workbench_ui.dialogs.signing import PERSON, REASON, VERSION, SigningDialog
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Combo, Fold, button, label
from workbench_ui.widgets.findings import FindingList


class _ReviewPage(Panel):
    def change(self, change: Callable[[Study], Study], doing: str, then: str = "") -> None:
        """Make a change that takes a while, and `then` say what follows."""

        def done(study: Study) -> None:
            self.apply(lambda _: study)
            self.refusal.say(then, "note")

        self.in_job((self, "change"), change, done, doing=doing)


class ValidationPanel(_ReviewPage):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.findings = FindingList()
        self.findings.remedy_wanted.connect(self._remedy)
        self.findings.answer_wanted.connect(self._ask)
        self.view.add_tab(self.findings, "Findings")
        self._draft = button("Back to the draft", self._without_sample)
        self._version = self.form(ValidationSettings)
        picker = self.sheet_picker(fresh_sample.SHEET, analysis.sheets[fresh_sample.SHEET])
        self.section("What is validated", picker, self._version, self._draft)
        help = "Capital then takes each grade's PD with its margins, and the downturn LGD."
        self._adopt = button("Adopt for capital", self._adopt_for_capital, help)
        self.section("Conservatism", self.form(conservatism.Margins), self._adopt)
        self._shown: Result | None = None

    def load(self, study: Study) -> None:
        super().load(study)
        fresh = fresh_sample.SHEET in study.sheets
        self._draft.setVisible(fresh)
        self._version.setVisible(fresh)
        self._adopt.setEnabled(not fresh)

    def present(self, value: Result) -> None:
        """The findings have a list of their own, and the room that the chart would take."""
        if value is not self._shown:
            self._shown = value
            others = [table for table in value.tables if table.name != "findings"]
            self.view.show_result(replace(value, tables=others, charts=()))
            self.findings.show_findings(value.table("findings"))

    def _remedy(self, place: str) -> None:
        if place == self.analysis.name:
            self.view.tabs.setCurrentWidget(self.view.tables["conservatism"])
        elif place in PAGES:
            self.wanted.emit(place)

    def _ask(self, finding: dict[str, Any], accept: bool) -> None:
        def sign(typed: dict[str, str]) -> None:
            key, text, by = finding["key"], typed[REASON], typed[PERSON]
            self.change(partial(answer, key=key, text=text, accept=accept, by=by), "Answering")

        ask = "Say why you can bear it." if accept else "Say why it is no fault, or what was done."
        SigningDialog(
            self,
            title="Accept a finding" if accept else "Answer a finding",
            verb="Put it on record",
            lines=[(finding["finding"], "heading"), (finding["evidence"], ""), (ask, "muted")],
            sign=sign,
        ).open()

    def _without_sample(self) -> None:
        self.apply(lambda study: study.without_sheet(fresh_sample.SHEET).set(ValidationSettings()))

    def _adopt_for_capital(self) -> None:
        self.change(conservatism.adopt, "Adopting")


class FairnessPanel(_ReviewPage):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.models = Combo()
        self.models.setAccessibleName("Alternative")
        help = "The whole search goes into the history, also if you keep the present model."
        self._adopt = button("Make it the draft", self._make_the_draft, help, "primary")
        self._no_file = button("Use no file of groups", self._without_file)
        self.section("Less discriminatory models", self.models, self._adopt)
        self.section(
            "Groups",
            self.form(Prohibited),
            self.sheet_picker(groups.SHEET, analysis.sheets[groups.SHEET]),
            self._no_file,
            self.form(groups.GroupSettings),
            Fold(FairFit.title, self.form(FairFit)),
        )

    def load(self, study: Study) -> None:
        super().load(study)
        self._no_file.setVisible(groups.SHEET in study.sheets)

    def _without_file(self) -> None:
        self.apply(lambda study: study.without_sheet(groups.SHEET))

    def compute(self, study: Study) -> tuple[Result, list[str], str]:
        """With the names of the models that were tried, and the one to offer first."""
        result = self.analysis.answer(study)
        if lowest(draft_outcomes(study)) is None:
            return result, [], ""
        found = less_discriminatory.search(study)
        return result, [one.name for one in found.models], (found.best or found.models[0]).name

    def present(self, value: tuple[Result, list[str], str]) -> None:
        result, names, best = value
        super().present(result)
        self.models.offer({name: name for name in names}, best or None)
        self.models.setEnabled(bool(names))
        self._adopt.setEnabled(bool(names))

    def _make_the_draft(self) -> None:
        name = self.models.currentData()

        def adopted(study: Study) -> Study:
            headline(study := less_discriminatory.adopt(study, name))
            return study

        def done(study: Study) -> None:
            text = "The search is on record."
            if name != less_discriminatory.PRESENT:
                text += f" The draft is now '{name}'."
            if study.get(CutoffSettings) != self.study.get(CutoffSettings):
                text += " Its share to accept is now fixed, since it would else fail the screen."
            self.apply(lambda _: study)
            self.refusal.say(text, "note")

        self.in_job((self, "change"), adopted, done, doing="Adopting the model")


class ApprovalPanel(_ReviewPage):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        help = "Freeze the draft. Scoring and exports then use it, whatever you change later."
        self._approval = button("Approve the draft…", self._look, help, "primary")
        help = "It stops deciding, and stays on record with its periods."
        self._withdrawal = button("Withdraw the version in force…", self._withdraw, help)
        hint = label(
            "Approving shows what is still open, and takes your name and a reason.", "muted"
        )
        self.section("Approval", hint, self._approval, self._withdrawal)

    def load(self, study: Study) -> None:
        super().load(study)
        self._approval.setEnabled(not study.data.made_up)
        self._withdrawal.setVisible(bool(approved(study)))

    def _look(self) -> None:
        def pending(study: Study) -> tuple[str, StillOpen]:
            return policy_text(study), still_open(study)

        self.in_job((self, "change"), pending, lambda found: self._ask(*found), doing="Validating")

    def _ask(self, accepts: str, pending: StillOpen) -> None:
        def sign(typed: dict[str, str]) -> None:
            name = version_name(self.study, typed[VERSION])
            change = partial(approve, name=name, by=typed[PERSON], reason=typed[REASON])
            self.change(change, "Approving", "Save the study to keep this version.")

        count = plural(len(pending.findings), "finding has", "findings have")
        lines = [
            (f"The draft accepts {accepts}.", ""),
            (f"{count} no answer" if pending.findings else "No finding is open", "heading"),
            *((f"{one.outcome}: {one.finding}", "") for one in pending.findings),
            ("Placeholders", "heading"),
            (f"{listed(pending.placeholders, 12) or 'none'}.".capitalize(), ""),
            ("All of this goes on record with the approval.", "muted"),
        ]
        grave = any(one.outcome == HIGH for one in pending.findings)
        verb = "Approve with a high finding open" if grave else "Approve"
        SigningDialog(
            self, title="Approve the draft", verb=verb, lines=lines, sign=sign, fields=[VERSION]
        ).open()

    def _withdraw(self) -> None:
        name = approved(self.study)[-1].name

        def sign(typed: dict[str, str]) -> None:
            self.apply(partial(withdraw, name=name, by=typed[PERSON], reason=typed[REASON]))

        text = f"'{name}' stops deciding, and its name cannot be used again."
        SigningDialog(
            self, title="Withdraw a version", verb="Withdraw", lines=[(text, "")], sign=sign
        ).open()
