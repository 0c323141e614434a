"""The policies side by side, with the controls that keep, ask for and adopt an alternative."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from workbench import api
from workbench.analyses.analysis import Analysis
from workbench.core.result import Result
from workbench.stages.deployment.decisions_made import OverrideSettings
from workbench.stages.policy.pinning import alternatives, renamed
from workbench.stages.trials.goals import GOALS, base_of, forgetting
from workbench.stages.trials.rival_policies import RivalSettings, name_of, sources, swap_pair
from workbench.study.study import Study
from workbench_ui.alternatives import KEEP_HELP, adopt, change, keep
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import (
    Combo,
    Fold,
    button,
    column,
    holder,
    in_turns,
    label,
    row,
    tip,
)

_PICKERS = {"base": "Start from", "old": "Swaps from", "new": "Swaps to"}
# The result, the names of the policies, and the one that each picker stands at.
Found = tuple[Result, list[str], dict[str, str]]


class AlternativesPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.pickers = {key: Combo() for key in _PICKERS}
        for key, picker in self.pickers.items():
            picker.setAccessibleName(_PICKERS[key])
            picker.activated.connect(partial(self._picked, key))
        three = button(
            "Show three options",
            partial(self._ask, "options"),
            "Finds three alternatives that answer the question. The draft stays as it is.",
            "primary",
        )
        self._goals = {goal: button("", partial(self._ask, goal)) for goal in GOALS}
        self.section(
            "Can we grow at the same loss?",
            self.form(RivalSettings, "growth"),
            self._labelled("base"),
            three,
            Fold("Ask for one goal", *self._goals.values()),
        )

        self.kept = QListWidget()
        self.kept.setAccessibleName("Alternatives")
        self.kept.setToolTip(tip("Double-click a name to change it."))
        self.kept.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.kept.itemChanged.connect(self._renamed)
        take = partial(adopt, document, self.refusal)
        use = "Takes its model, cutoff, limits and strategy, and keeps your rates and costs."
        reopen = "Brings back every setting that it was kept with, its rates and costs too."
        self._with_one = holder(
            column(
                self.kept,
                button("Make it the draft", self._on_chosen(take), use),
                row(
                    button("Reopen", self._on_chosen(partial(take, whole=True)), reopen),
                    button("Remove", self._on_chosen(self._remove)),
                    gap=4,
                ),
                gap=4,
            )
        )
        keep_it = button("Keep the draft", lambda: keep(document, self.refusal), KEEP_HELP)
        self.section("Alternatives", keep_it, self._with_one)
        self.section("Who swaps", self._labelled("old"), self._labelled("new"))
        today = self.form(RivalSettings, "present_column", "present_cutoff")
        self.section(
            "", Fold("Today's policy", today, self.form(OverrideSettings, "decision_column"))
        )

    def load(self, study: Study) -> None:
        super().load(study)
        for goal, ask in self._goals.items():
            ask.setText(GOALS[goal].called(study.one(RivalSettings, "growth")))
        names, at = [one.name for one in alternatives(study)], self.kept.currentRow()
        self.kept.blockSignals(True)
        grew = len(names) > self.kept.count()
        self.kept.clear()
        for name in names:
            item = QListWidgetItem(name, self.kept)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        self.kept.setCurrentRow(len(names) - 1 if grew else min(at, len(names) - 1))
        self.kept.blockSignals(False)
        self.kept.setFixedHeight(min(len(names), 6) * max(self.kept.sizeHintForRow(0), 16) + 6)
        self._with_one.setVisible(bool(names))

    def compute(self, study: Study) -> Found:
        names = list(map(name_of, sources(study)))
        options = study.get(RivalSettings)
        # An undo or a withdrawal can take away a policy that a picker names.
        for name in {options.old, options.new, options.base} - {None, *names}:
            study = forgetting(study, str(name))
        old, new = map(name_of, swap_pair(study))
        picked = {"base": base_of(study).name, "old": old, "new": new}
        return self.analysis.answer(study), names, picked

    def present(self, value: Found) -> None:
        result, names, picked = value
        for key, picker in self.pickers.items():
            picker.offer({name: name for name in names}, picked[key])
        # Each figure stands in one of the tables.
        self.view.show_result(replace(result, figures=()))

    def _labelled(self, key: str) -> QWidget:
        line = row(label(_PICKERS[key], wrap=False), self.pickers[key])
        line.setStretch(1, 1)
        return holder(line)

    def _picked(self, key: str, at: int) -> None:
        name = self.pickers[key].itemData(at)
        self.apply(lambda study: study.change(RivalSettings, **{key: name}))

    def _ask(self, goal: str) -> None:
        change(self.document, self.refusal, partial(api.pin, goal=goal), lambda _: "")

    def _on_chosen(self, act: Callable[[str], object]) -> Callable[[], object]:
        return lambda: act(alternatives(self.study)[max(self.kept.currentRow(), 0)].name)

    def _remove(self, name: str) -> None:
        self.apply(lambda study: api.unpin(study, name))

    def _renamed(self, item: QListWidgetItem) -> None:
        old, new = alternatives(self.study)[self.kept.row(item)].name, " ".join(item.text().split())

        def rename() -> None:
            self.apply(lambda study: forgetting(renamed(study, old, new), old, new))
            self.load(self.study)

        in_turns(self, rename)  # The list is rebuilt, which its own editor must not see.
