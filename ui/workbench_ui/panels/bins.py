"""The scorecard, with an editor for the bins of each column."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from PySide6.QtWidgets import QAbstractItemView

from workbench.analyses.analysis import Analysis
from workbench.analyses.common.bin_tables import shown_codes
from workbench.analyses.common.card_tables import classing_table, of_segment
from workbench.analyses.common.grades import GradeSettings
from workbench.core.errors import InputError
from workbench.core.formats import percent, plural
from workbench.core.result import Result, Table
from workbench.features.bins import number_text
from workbench.features.information import bin_shares, information_value
from workbench.features.optimal import TRENDS
from workbench.models.cards.card import Card
from workbench.stages.models.card_settings import (
    USES,
    HandBins,
    Override,
    Placing,
    ScorecardSettings,
    StepwiseSettings,
)
from workbench.stages.models.editing.bin_editing import Pieces, pieces_of, scorecards
from workbench.stages.models.fitting import champion
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.models.segmenting import SegmentSettings
from workbench.stages.models.selection import ranking
from workbench.study.study import Study
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Combo, Fold, Line, button, column, holder, label, row, tip
from workbench_ui.widgets.bin_plot import BinPlot
from workbench_ui.widgets.classing import LevelList, Placings, PointsModel, ReasonLine

_HINT = (
    "Drag an edge to move it. Double-click a bin to split it, or an edge to merge. "
    "Bars are bins; dots are narrow slices."
)


@dataclass(frozen=True, eq=False)
class _Found:
    result: Result
    cards: dict[str, Card]
    segment: str
    choices: dict[str, str]
    pieces: Pieces


class BinsPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self._name, self._segment = "", ""
        self._found: _Found | None = None
        self.plot, self.summary = BinPlot(), label("", "caption")
        self.plot.edited.connect(self._drawn)
        self.view.split.insertWidget(
            0, holder(column(self.summary, self.plot, label(_HINT, "muted"), gap=2))
        )
        self.view.split.setSizes([5000, 0, 5000])
        self._build_editor()
        self.use = button(
            "Use it for the policy",
            lambda: self.apply(lambda study: study.change(ModelSettings, driver="scorecard")),
            "The scorecard's PDs then set the cutoff.",
        )
        self.section("Scorecard", self.use, Fold("Scale and bins", self.form(ScorecardSettings)))
        for group in (StepwiseSettings, SegmentSettings, GradeSettings):
            self.section("", Fold(group.title, self.form(group)))

    def _build_editor(self) -> None:
        self.cards = _combo("Card to edit", self._choose)
        self.cards.hide()
        self.chooser = _combo("Column to edit", self._choose)
        self.keeping = _combo(
            "Use of this column",
            lambda: self._edit(lambda old: old.replace(use=self.keeping.currentData())),
        )
        self.trend = _combo("Trend of this column", self._trend_chosen)
        self.trend.setToolTip(
            tip("Finds the best bins of this shape, in place of any set by hand.")
        )
        self.edges = Line()
        self.edges.setAccessibleName("Edges")
        self.edges.setToolTip(tip("Numbers with spaces between them, in any order."))
        self.edges.editingFinished.connect(self._typed)
        self.levels = LevelList()
        self.levels.dropped.connect(self._group)
        ordering = "Puts the categories in this order, so that only neighbours are grouped."
        moves = row(
            button(
                "Group these", self._group, "The selected categories form a group of their own."
            ),
            button("Up", lambda: self._move(-1), ordering),
            button("Down", lambda: self._move(1), ordering),
            gap=2,
        )
        self._for_numbers = holder(column(label("Edges"), self.edges, gap=2))
        self._for_categories = holder(column(self.levels, moves, gap=2))
        self._for_categories.hide()
        self._for_ordered = holder(column(label("Trend of this column"), self.trend, gap=2))
        self.placings, self.reason = Placings(), ReasonLine(self.apply)
        self.placings.chosen.connect(self._placed)
        self.automatic = button(
            "Back to automatic bins",
            lambda: self._edit(lambda old: HandBins(old.column, segment=old.segment)),
            "Undoes all that was set by hand for this column on this card.",
        )
        self.section("Bins", self.cards, self.chooser, self.keeping)
        self.section("", self._for_numbers, self._for_categories, self._for_ordered, self.placings)
        self.section("", self.reason, self.automatic)

    def load(self, study: Study) -> None:
        super().load(study)
        own = study.get(ScorecardSettings).by_hand(self._name, self._segment)
        self.trend.offer({None: "As for all columns", **TRENDS}, own.trend)
        uses = USES | ({"auto": "On the card: binned by hand"} if own.fixed else {})
        self.keeping.offer(uses, own.use)
        self.automatic.setEnabled(own != HandBins(self._name, segment=self._segment))
        self.reason.show_reason(study, self._name, self._segment)
        self.use.setVisible(champion(study) != "scorecard")

    def compute(self, study: Study) -> _Found:
        result, cards = self.analysis.run(study), scorecards(study)
        segment = self._segment if self._segment in cards else next(iter(cards))
        used = cards[segment].features
        others = [f.name for f in ranking(study).features if f.name not in used]
        choices = {name: name for name in used}
        choices |= {name: f"{name} (not in use)" for name in others}
        name = self._name if self._name in choices else (*used, *others)[0]
        return _Found(
            result=result,
            cards=cards,
            segment=segment,
            choices=choices,
            pieces=pieces_of(study, name, segment),
        )

    def present(self, value: _Found) -> None:
        # Redrawing would pull the edge from under the mouse. Letting go brings a new result.
        if self.plot.held:
            return
        self._found, pieces = value, value.pieces
        self._name, self._segment = pieces.pieces.name, value.segment
        self.load(self.study)
        self.cards.offer({key: f"Card for {key}" for key in value.cards}, value.segment)
        self.cards.setVisible(len(value.cards) > 1)
        self.chooser.offer(value.choices, self._name)
        self.plot.show_pieces(pieces)
        table = self._describe(pieces, value.cards[value.segment])
        tables = [of_segment(one, value.segment) for one in value.result.tables]
        self.view.show_result(replace(value.result, charts=(), tables=[table, *tables]))
        self._show_editable(table)
        self.view.charts.hide()
        numeric = pieces.pieces.numeric
        self._for_numbers.setVisible(numeric)
        self._for_categories.setVisible(not numeric)
        self._for_ordered.setVisible(numeric or pieces.ordered)
        self.levels.show_pieces(pieces)
        bins, real = pieces.merged()
        own = self.study.get(ScorecardSettings).by_hand(self._name, self._segment)
        self.placings.show_bins(bins, real.rows.tolist(), own.placed)

    def _show_editable(self, table: Table) -> None:
        model, view = PointsModel(table), self.view.tables["bins"]
        model.typed.connect(self._points_typed)
        view.show_model(model)
        trigger = QAbstractItemView.EditTrigger
        view.setEditTriggers(trigger.DoubleClicked | trigger.EditKeyPressed | trigger.AnyKeyPressed)

    def _describe(self, pieces: Pieces, card: Card | None = None) -> Table:
        bins, real = pieces.merged()
        smallest = bin_shares(real.counts, real.scale)[: bins.ordinary].min(initial=1)
        text = (
            f"{bins.name}: information value {information_value(real.counts):.4f} in "
            f"{plural(bins.ordinary, 'bin')}; the smallest has a share of {percent(smallest)}"
        )
        if card is not None and bins.name not in card.features:
            text += f". Not on the card. {card.dropped.get(bins.name, 'See why under Features')}"
        self.summary.setText(text)
        if not self.edges.isModified():
            self.edges.setText("  ".join(map(number_text, bins.edges)))
            self.edges.setCursorPosition(0)
        return classing_table(bins, real, card)

    def _choose(self) -> None:
        self._name, self._segment = self.chooser.currentData(), self.cards.currentData()
        self.refresh()

    def _edit(self, change: Callable[[HandBins], HandBins]) -> None:
        """Change the bins of the column that is on the plot."""
        if self._found is None:
            return
        name, segment = self._found.pieces.pieces.name, self._found.segment

        def changed(study: Study) -> Study:
            settings = study.get(ScorecardSettings)
            return study.set(settings.with_bins(change(settings.by_hand(name, segment))))

        self.apply(changed)

    def _trend_chosen(self) -> None:
        trend = self.trend.currentData()
        self._edit(lambda old: old.replace(trend=trend, edges=None, groups=None, points=()))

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
            self._edit(lambda old: old.with_edges(_numbers(self.edges.text(), "Edges")))

    def _group(self, chosen: set[int] | None = None, onto: int | None = None) -> None:
        together = chosen or self.levels.chosen
        if (found := self._found) and together:
            self._edit(lambda old: found.pieces.grouping(old, together, onto))
        else:
            self.refusal.say("Select the categories first, with Ctrl or Shift for several.", "note")

    def _move(self, step: int) -> None:
        if (found := self._found) and len(chosen := self.levels.chosen) == 1:
            self._edit(lambda old: found.pieces.reordering(old, chosen.pop(), step))
        else:
            self.refusal.say("Select one category to move.", "note")

    def _placed(self, name: str, placing: Placing | None) -> None:
        own = [] if placing is None else [placing]
        self._edit(
            lambda old: old.replace(placed=[*(p for p in old.placed if p.bin != name), *own])
        )

    def _points_typed(self, line: int, text: str) -> None:
        """Typed points fix the bins too. An emptied cell goes back to the fitted points."""
        assert self._found is not None
        pieces = self._found.pieces
        bins, real = pieces.merged()
        name = bins.labels()[shown_codes(real)[line]]

        def changed(old: HandBins) -> HandBins:
            fixed, typed = pieces.by_hand(old), _numbers(text.replace("−", "-"), "Points")
            if len(typed) > 1:
                raise InputError(f"'{text}' is not one number.", place="Points", remedy="Type one.")
            others = [one for one in fixed.points if one.bin != name]
            return fixed.replace(points=[*others, *(Override(name, points) for points in typed)])

        self._edit(changed)


def _combo(name: str, act: Callable[[], object]) -> Combo:
    combo = Combo()
    combo.setAccessibleName(name)
    combo.activated.connect(lambda: act())
    return combo


def _numbers(text: str, place: str) -> list[float]:
    """A comma inside a number could mark thousands, decimals or a list, so it is refused."""
    numbers = []
    for word in filter(None, re.split(r";|,?\s+", text)):
        try:
            numbers.append(float(word[:-1] + "e-2" if word.endswith("%") else word))
        except ValueError:
            raise InputError(
                f"'{word}' is not a plain number.",
                place=place,
                remedy="Write numbers like 0.5 or 20000, with spaces between several.",
            ) from None
    return numbers
