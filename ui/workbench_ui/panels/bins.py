"""The scorecard, with an editor for the bins of each column."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from PySide6.QtWidgets import QListWidget

from workbench.analyses.analysis import Analysis
from workbench.analyses.common.bin_tables import bin_table
from workbench.analyses.common.grades import GradeSettings
from workbench.core.errors import InputError
from workbench.core.formats import percent, plural
from workbench.core.result import Result, Table
from workbench.features.bins import number_text
from workbench.features.information import information_value
from workbench.features.optimal import TRENDS
from workbench.stages.models.bin_editing import Pieces, pieces_of
from workbench.stages.models.fitting import champion, scorecard
from workbench.stages.models.model_settings import HandBins, ModelSettings, ScorecardSettings
from workbench.stages.models.selection import ranking
from workbench.study.study import Study
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Combo, Fold, Line, button, column, holder, label, tip
from workbench_ui.widgets.bin_plot import BinPlot

_HINT = (
    "Drag an edge to move it. Double-click a bin to split it, or an edge to merge. "
    "Bars are bins; dots are narrow slices."
)


@dataclass(frozen=True, eq=False)
class _Found:
    result: Result
    choices: dict[str | None, str]
    pieces: Pieces


class BinsPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self._name = ""
        self._found: _Found | None = None
        self.plot, self.summary = BinPlot(), label("", "caption")
        self.plot.edited.connect(self._drawn)
        self.view.split.insertWidget(
            0, holder(column(self.summary, self.plot, label(_HINT, "muted"), gap=2))
        )
        self.view.split.setSizes([6000, 0, 4000])

        self.chooser, self.trend, self.edges, self.levels = (
            Combo(),
            Combo(),
            Line(),
            QListWidget(),
        )
        names = "Column to edit", "Trend of this column", "Edges", "Categories"
        for widget, name in zip(
            (self.chooser, self.trend, self.edges, self.levels), names, strict=True
        ):
            widget.setAccessibleName(name)
        self.chooser.activated.connect(self._choose)
        self.trend.setToolTip(
            tip("Finds the best bins of this shape, in place of any set by hand.")
        )
        self.trend.activated.connect(
            lambda: self._edit(lambda old: HandBins(old.column, trend=self.trend.currentData()))
        )
        self.edges.setToolTip(tip("Numbers with spaces between them, in any order."))
        self.edges.editingFinished.connect(self._typed)
        self.levels.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.levels.setFixedHeight(8 * self.fontMetrics().height())
        together = button(
            "Group these", self._group, "The selected categories leave their groups and form one."
        )
        self._for_numbers = holder(
            column(label("Edges"), self.edges, label("Trend of this column"), self.trend, gap=2)
        )
        self._for_categories = holder(column(self.levels, together, gap=2))
        self._for_categories.hide()
        self.automatic = button(
            "Back to automatic bins",
            lambda: self._edit(lambda old: HandBins(old.column)),
            "For this column.",
        )
        self.use = button(
            "Use it for the policy",
            lambda: self.apply(lambda study: study.change(ModelSettings, driver="scorecard")),
            "The scorecard's PDs then set the cutoff.",
        )
        self.section("Bins", self.chooser, self._for_numbers, self._for_categories, self.automatic)
        self.section("Scorecard", self.use, self.form(ScorecardSettings))
        self.section("", Fold(GradeSettings.title, self.form(GradeSettings)))

    def load(self, study: Study) -> None:
        super().load(study)
        own = study.get(ScorecardSettings).by_hand(self._name)
        self.trend.offer(dict([(None, "As for all columns"), *TRENDS.items()]), own.trend)
        self.automatic.setEnabled(own != HandBins(self._name))
        self.use.setVisible(champion(study) != "scorecard")

    def compute(self, study: Study) -> _Found:
        result, used = self.analysis.run(study), scorecard(study).features
        others = [f.name for f in ranking(study).features if f.name not in used]
        choices: dict[str | None, str] = {name: name for name in used}
        choices |= {name: f"{name} (not in use)" for name in others}
        return _Found(
            result, choices, pieces_of(study, self._name if self._name in choices else used[0])
        )

    def present(self, value: _Found) -> None:
        # Redrawing would pull the edge from under the mouse. Letting go brings a new result.
        if self.plot.held:
            return
        self._found, pieces = value, value.pieces
        self._name = pieces.pieces.name
        self.load(self.study)
        self.chooser.offer(value.choices, self._name)
        self.plot.show_pieces(pieces)
        table = self._describe(pieces)
        self.view.show_result(
            replace(value.result, charts=(), tables=[table, *value.result.tables])
        )
        self.view.charts.hide()
        self._for_numbers.setVisible(pieces.pieces.numeric)
        self._for_categories.setVisible(not pieces.pieces.numeric)
        self.levels.clear()
        for index, (level,) in enumerate(pieces.pieces.groups or ()):
            self.levels.addItem(f"Group {1 + sum(cut <= index for cut in pieces.cuts)}: {level}")

    def _describe(self, pieces: Pieces) -> Table:
        bins, counts, rows = pieces.merged()
        smallest = rows[: bins.ordinary].min(initial=rows.sum()) / rows.sum()
        self.summary.setText(
            f"{bins.name}: information value {information_value(counts):.4f} in "
            f"{plural(bins.ordinary, 'bin')}; the smallest holds {percent(smallest)} of the rows"
        )
        self.edges.setText("  ".join(map(number_text, bins.edges)))
        self.edges.setCursorPosition(0)
        return bin_table(bins, counts, pieces.scale, rows)

    def _choose(self) -> None:
        self._name = self.chooser.currentData()
        self.refresh()

    def _edit(self, change: Callable[[HandBins], HandBins]) -> None:
        """Change the bins of the column that is on the plot."""
        if self._found is None:
            return
        name = self._found.pieces.pieces.name

        def changed(study: Study) -> Study:
            settings = study.get(ScorecardSettings)
            return study.set(settings.with_bins(change(settings.by_hand(name))))

        self.apply(changed)

    def _drawn(self, pieces: Pieces, finished: bool) -> None:
        self.view.tables["bins"].show_table(self._describe(pieces))
        if finished:
            before = self.study
            self._edit(pieces.by_hand)
            if self.study is before and not self.refusal.text:
                self.refresh()

    def _typed(self) -> None:
        if self.edges.isModified():
            self.edges.setModified(False)
            self._edit(lambda old: old.replace(edges=_numbers(self.edges.text())))

    def _group(self) -> None:
        chosen = {index.row() for index in self.levels.selectedIndexes()}
        if (found := self._found) and chosen:
            self._edit(lambda old: found.pieces.grouping(old, chosen))
        else:
            self.refusal.say("Select the categories first, with Ctrl or Shift for several.", "note")


def _numbers(text: str) -> list[float]:
    """A comma inside a number could mark thousands, decimals or a list, so it is refused."""
    numbers = []
    for word in filter(None, re.split(r";|,?\s+", text)):
        try:
            numbers.append(float(word[:-1] + "e-2" if word.endswith("%") else word))
        except ValueError:
            raise InputError(
                f"'{word}' is not a plain number.",
                place="Edges",
                remedy="Write them like 0.5 20000 35000, with spaces between.",
            ) from None
    return numbers
