"""The Policy step's controls for rules, the refer band, grades, offers and reasons."""

from __future__ import annotations

from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from workbench.core.formats import plural
from workbench.stages.deployment.reasons import usual_reasons, wording
from workbench.stages.policy.grid_optimum import GridOptimum, grid_optimum, with_grid
from workbench.stages.policy.master_scale import GradeSettings
from workbench.stages.policy.offer_grid import Grid, grid
from workbench.stages.policy.strategy_settings import (
    GridChoices,
    PolicyRule,
    Strategy,
    TakeUpSettings,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study
from workbench_ui.dialogs.formula import FormulaDialog
from workbench_ui.dialogs.offers import offers_dialog, wording_dialog
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Combo, Fold, Line, button, holder, row
from workbench_ui.widgets.entry_list import EntryList

_BAND = ("refer_score", "refer_pd", "refer_cost", "refer_catch", "refer_accept_rate")


class StrategyControls:
    """`folds` go in the panel's sidebar."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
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
        self._clear = button("Clear", lambda: self._change(offers=()))
        offer_buttons = [
            button("Optimise", self._optimise, "Choose each cell's offer for the most profit."),
            button("Offers…", self._edit_offers, "Type each cell's offer."),
            self._clear,
        ]
        for one in offer_buttons:
            one.setMinimumWidth(1)
        self._rules_fold = Fold("Rules", self.rules, button("Reword the reasons…", self._reword))
        self._band_fold = Fold("Refer band", panel.form(Strategy, *_BAND))
        self._grid_fold = Fold(
            "Grades and offers",
            panel.form(Strategy, "segment_column"),
            holder(row(*offer_buttons, gap=4)),
            Fold("Master scale", panel.form(GradeSettings)),
            Fold("Take-up", panel.form(TakeUpSettings)),
            Fold("Choices for optimising", panel.form(GridChoices)),
        )
        self.folds: list[QWidget] = [self._rules_fold, self._band_fold, self._grid_fold]

    def load(self, study: Study) -> None:
        strategy = study.get(Strategy)
        self.rules.show_entries([f"{r.then.capitalize()}: {r.label}" for r in strategy.rules])
        self._clear.setEnabled(bool(strategy.offers))
        self._rules_fold.show_held(str(len(strategy.rules)) if strategy.rules else "")
        self._band_fold.show_held("set" if strategy.has_band else "")
        self._grid_fold.show_held(plural(len(strategy.offers), "cell") if strategy.offers else "")

    def _change(self, **changes: Any) -> None:
        self._panel.apply(lambda study: study.change(Strategy, **changes))

    def _move(self, at: int, *, by: int) -> None:
        rules = list(self._panel.study.get(Strategy).rules)
        rule = rules.pop(at)
        rules.insert(max(at + by, 0), rule)
        self._change(rules=rules)

    def _remove(self, at: int) -> None:
        rules = self._panel.study.get(Strategy).rules
        self._change(rules=[*rules[:at], *rules[at + 1 :]])

    def _edit_rule(self, at: int | None) -> None:
        panel, study = self._panel, self._panel.study
        rules = list(study.get(Strategy).rules)
        old = PolicyRule() if at is None else rules[at]
        name, then, reason = Line(old.name), Combo(), Line(old.reason)
        then.offer(PolicyRule.field("then").spec.choices or {}, old.then)
        reason.setPlaceholderText("The rule's name")
        dialog = FormulaDialog(
            panel,
            panel.document.jobs,
            title="Rule",
            columns=panel.document.data.names,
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

    def _optimise(self) -> None:
        def done(best: GridOptimum) -> None:
            self._panel.apply(lambda study: with_grid(study, best.offers))
            self._panel.refusal.say(best.finding, "note")

        self._panel.in_job(self, grid_optimum, done)

    def _edit_offers(self) -> None:
        def show(cells: Grid) -> None:
            dialog = offers_dialog(self._panel, cells)
            dialog.chosen.connect(lambda offers: self._change(offers=offers))
            dialog.open()

        self._panel.in_job(self, grid, show)

    def _reword(self) -> None:
        def show(reasons: list[str]) -> None:
            dialog = wording_dialog(self._panel, reasons, wording(self._panel.study))
            dialog.chosen.connect(lambda words: self._change(wording=words))
            dialog.open()

        self._panel.in_job(self, usual_reasons, show)
