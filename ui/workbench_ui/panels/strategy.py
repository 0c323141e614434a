"""The pages of the strategy: its rules, its refer band, and its grades and offers."""

from __future__ import annotations

from functools import partial
from typing import Any

from workbench.core.formats import plural
from workbench.stages.deployment.reasons import usual_reasons, wording
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.master_scale import GradeSettings
from workbench.stages.policy.offer_grid import Grid, grid
from workbench.stages.policy.strategy_settings import (
    PolicyRule,
    Strategy,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study
from workbench_ui.dialogs.formula import FormulaDialog
from workbench_ui.dialogs.offers import offers_dialog, wording_dialog
from workbench_ui.panels.question import QuestionPanel
from workbench_ui.widgets.basics import Combo, Line, button, holder, label, row
from workbench_ui.widgets.entry_list import EntryList

_BAND = ("refer_score", "refer_pd", "refer_cost", "refer_catch", "refer_accept_rate")


class _StrategyPanel(QuestionPanel):
    def _change(self, **changes: Any) -> None:
        self.apply(lambda study: study.change(Strategy, **changes))


class RulesPanel(_StrategyPanel):
    def add_controls(self) -> None:
        self.rules = EntryList(
            "Rules",
            adders=[button("Add a rule…", partial(self._edit_rule, None))],
            actions={
                "Edit…": self._edit_rule,
                "Up": partial(self._move, by=-1),
                "Down": partial(self._move, by=1),
                "Remove": self._remove,
            },
        )
        hint = label("The first rule that fires decides, before the cutoff.", "muted")
        self.section("Rules", hint, self.rules, button("Reword the reasons…", self._reword))

    def load(self, study: Study) -> None:
        super().load(study)
        rules = study.get(Strategy).rules
        self.rules.show_entries([f"{one.then.capitalize()}: {one.label}" for one in rules])

    def _move(self, at: int, *, by: int) -> None:
        rules = list(self.study.get(Strategy).rules)
        rule = rules.pop(at)
        rules.insert(max(at + by, 0), rule)
        self._change(rules=rules)

    def _remove(self, at: int) -> None:
        rules = self.study.get(Strategy).rules
        self._change(rules=[*rules[:at], *rules[at + 1 :]])

    def _edit_rule(self, at: int | None) -> None:
        study = self.study
        rules = list(study.get(Strategy).rules)
        old = PolicyRule() if at is None else rules[at]
        name, then, reason = Line(old.name), Combo(), Line(old.reason)
        then.offer(PolicyRule.field("then").spec.choices or {}, old.then)
        reason.setPlaceholderText("The rule's name")
        dialog = FormulaDialog(
            self,
            self.document.jobs,
            title="Rule",
            columns=self.document.data.names,
            rows=lambda: portfolio(study).data,
            formula=old.when,
            test=True,
            above={"Name": name, "Decision": then, "Reason given": reason},
        )

        def chosen(when: str) -> None:
            new = PolicyRule(
                name=name.text().strip(),
                when=when,
                then=then.currentData(),
                reason=reason.text().strip(),
            )
            self._change(
                rules=[*rules, new] if at is None else [*rules[:at], new, *rules[at + 1 :]]
            )

        dialog.chosen.connect(chosen)
        dialog.open()

    def _reword(self) -> None:
        def show(reasons: list[str]) -> None:
            dialog = wording_dialog(self, reasons, wording(self.study))
            dialog.chosen.connect(lambda words: self._change(wording=words))
            dialog.open()

        self.in_job(self, usual_reasons, show)


class ReferralsPanel(_StrategyPanel):
    OPTIONS_TITLE = "To size the band"

    def add_controls(self) -> None:
        self.section("The refer band in force", self.form(Strategy, *_BAND))
        self.section("", self.form(Limits, "max_referred"))


class PricesPanel(_StrategyPanel):
    OPTIONS_TITLE = "To find the best grid"

    def add_controls(self) -> None:
        self._clear = button("Clear", lambda: self._change(offers=()))
        edit = button("Type offers…", self._edit_offers, "Type each cell's offer.")
        self._held = label("", "muted")
        self.section(
            "The offers in force",
            self._held,
            holder(row(edit, self._clear, gap=4)),
            self.form(Strategy, "segment_column"),
            self.fold(GradeSettings, title="Master scale"),
        )

    def load(self, study: Study) -> None:
        super().load(study)
        offers = study.get(Strategy).offers
        self._clear.setEnabled(bool(offers))
        none = "None: each loan is on the terms that were asked for."
        self._held.setText(f"A grid of {plural(len(offers), 'cell')}." if offers else none)

    def _edit_offers(self) -> None:
        def show(cells: Grid) -> None:
            dialog = offers_dialog(self, cells)
            dialog.chosen.connect(lambda offers: self._change(offers=offers))
            dialog.open()

        self.in_job(self, grid, show)
