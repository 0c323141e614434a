"""The policy: its economics, its outlook, and a cutoff that can be dragged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.analyses.analysis import Analysis
from workbench.analyses.headline import Preview, preview
from workbench.analyses.policy import policy
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.formats import plural
from workbench.core.result import Figure, Result
from workbench.data.plan import Plan
from workbench.models.score_scale import ScoreScale
from workbench.policy.decision import Decision
from workbench.stages.economics.inputs import (
    FILE,
    PLACEHOLDER,
    Input,
    inputs,
    with_own_figure,
    with_placeholders_confirmed,
)
from workbench.stages.economics.loan_terms import is_card
from workbench.stages.economics.outlook import Outlook
from workbench.stages.policy.acceptance import BY_SEGMENT, Acceptance
from workbench.stages.policy.decision import CutoffSettings, Limits, has_one_cutoff
from workbench.stages.policy.strategy_settings import Strategy
from workbench.study.study import Study
from workbench_ui.alternatives import KEEP_HELP, keep
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Fold, Slider, button, holder, row, tip
from workbench_ui.widgets.form import Form

_STEPS = 200
_RECOVERIES = ("recoveries", "risk_free_rate", "recovery_months", "recovery_months_column")
CONFIRM_HELP = "Take the placeholders as your own figures, so that nothing is marked illustrative."
# The strip has the others.
_TILES = (
    *("cutoff_pd", "cutoff_score", "bad_rate", "observed_bad_rate"),
    *("refer_rate", "chance_of_loss"),
)
Found = tuple[Result, policy.Reading, Preview, dict[str, Input]]


class PolicyPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self._reading: policy.Reading | None = None
        self._preview: Preview | None = None
        self.slider = Slider(_STEPS)
        self.slider.setAccessibleName("Share of applicants accepted")
        self.slider.setToolTip(tip("The share of applicants who are accepted."))
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(self._slid)
        self.best = button("Best", self._take_best, "Back to the best allowed cutoff.")
        keep_it = button("Keep", lambda: keep(document, self.refusal), KEEP_HELP)
        for small in (self.best, keep_it):
            small.setFixedWidth(10 * self.fontMetrics().averageCharWidth())
        self._segments = self.form(Acceptance, "segment_column")
        self._by_pd = self._cutoff_form()
        self._by_share = self.form(CutoffSettings, "accept_rate")
        handle = holder(row(self.slider, self.best, keep_it))
        rule = self.form(Acceptance, "rule", "goal")
        self.section("Cutoff", rule, self._segments, self._by_pd, self._by_share, handle)
        first, *others = (field.name for field in Limits.fields())
        self._limits = Fold("More limits", self.form(Limits, *others))
        self._outlook = Fold("Economic outlook", self.form(Outlook))
        self._rates = self.form(
            Pricing, "loan_rate", "funding_rate", "operating_cost", "equity_cost"
        )
        self._lgd = self.form(Exposure, "lgd", "amount_column")
        self._ccf = self.form(Exposure, "ccf")
        self._inputs: dict[str, Input] = {}
        for form in (self._rates, self._lgd):
            form.overridden.connect(self._override)
        self._confirm = button("These figures are mine", self._confirm_inputs, CONFIRM_HELP)
        self._recoveries = Fold("Recoveries by amount", self.form(Exposure, *_RECOVERIES))
        self.section(
            "Economics",
            self._rates,
            self._lgd,
            self._ccf,
            self._confirm,
        )
        self.section("Limits", self.form(Limits, first), self._limits)
        self.section(
            "More",
            self.fold(Plan),
            self._outlook,
            Fold("Product and fee", self.form(Exposure, "product"), self.form(Pricing, "fee")),
            Fold(
                "Each loan's own terms",
                self.form(Pricing, "rate_column", "total_due_column"),
                self.form(AccountSettings, "limit_column", "balance_column"),
                self.form(Exposure, "from_recoveries", "lgd_column", "ltv_column", "currency"),
            ),
            self._recoveries,
            Fold("Measure of profit", self.form(ValuationSettings)),
        )
        self.view.charts.dragged.connect(self._dragged)
        # Room for two lines, so that the plots keep still while the sentence changes.
        self.view.finding.ensurePolished()
        self.view.finding.setMinimumHeight(2 * self.view.finding.fontMetrics().lineSpacing() + 2)

    def _cutoff_form(self) -> Form:
        """Typing the cutoff one way clears the other."""
        form = Form(CutoffSettings, ("cutoff_pd", "cutoff_score"))
        form.edited.connect(
            lambda: self.apply(
                lambda s: s.set(CutoffSettings(**form.changes_to(s.get(CutoffSettings))))
            )
        )
        self.forms.append(form)
        return form

    def load(self, study: Study) -> None:
        super().load(study)
        typed, single = study.get(CutoffSettings), has_one_cutoff(study)
        self.best.setEnabled(typed != CutoffSettings())
        self._by_pd.setVisible(single or typed.replace(accept_rate=None) != CutoffSettings())
        self._by_share.setVisible(not single or typed.accept_rate is not None)
        self._segments.setVisible(study.get(Acceptance).rule == BY_SEGMENT)
        self._ccf.setVisible(is_card(study))
        further = sum(limit.name != "capital" for limit in study.get(Limits).in_force())
        self._limits.show_held(f"{further} set" if further else "")
        scenarios = study.get(Outlook).scenarios
        self._outlook.show_held(plural(len(scenarios), "scenario") if scenarios else "")
        bands = study.get(Exposure).recoveries
        self._recoveries.show_held(plural(len(bands), "rate") if bands else "")

    def compute(self, study: Study) -> Found:
        result = self.analysis.answer(study)
        return result, policy.reading(study), preview(study), inputs(study)

    def present(self, value: Found) -> None:
        result, self._reading, self._preview, sources = value
        self._show_sources(sources)
        before = set(self.view.tables)
        self.view.show_result(replace(result, figures=_tiles(result.figures)))
        for name in {"segments", "waterfall"} & (self.view.tables.keys() - before):
            self.view.tabs.setCurrentWidget(self.view.tables[name])
        self._place(self._reading.chosen, self._reading.chosen.position)

    def _show_sources(self, sources: dict[str, Input]) -> None:
        """Each input says where it came from. One from the file shows the file's figure."""
        self._inputs = sources
        self._confirm.setVisible(any(one.source == PLACEHOLDER for one in sources.values()))
        for form in (self._rates, self._lgd, self._ccf):
            for name in sources.keys() & form.editors.keys():
                one = sources[name]
                text = one.text if one.source == FILE else ""
                form.show_source(name, placeholder=one.source == PLACEHOLDER, from_file=text)

    def _confirm_inputs(self) -> None:
        guesses = [one for one in self._inputs.values() if one.source == PLACEHOLDER]
        self.apply(lambda study: with_placeholders_confirmed(study, guesses))

    def _override(self, name: str) -> None:
        self.apply(lambda study: with_own_figure(study, self._inputs[name]))

    def _slid(self) -> None:
        self._dragged("accept_rate", self.slider.value() / _STEPS, not self.slider.isSliderDown())

    def _dragged(self, axis: str, x: float, finished: bool) -> None:
        if (told := self._reading) is None or self._preview is None:
            return
        if axis == "refer_pd":
            if finished:
                self._move_band(min(max(x, 1e-6), 0.999999), told.scale)
            return
        curve = told.chosen.curve
        if axis == "accept_rate":
            position = curve.reaching(x)
        else:
            position = int(np.searchsorted(getattr(curve, axis)[1:], x, side="right"))
        cutoff = float(curve.cutoff_pd[position])
        self.view.finding.setText(told.finding(position, cutoff))
        self.view.figures.show_figures(told.figures(position, cutoff), keep_blanks=True)
        self.document.previewed.emit(self._preview.at(position))
        self._place(told.chosen, position)
        if finished:
            share = float(curve.accept_rate[position])
            typed = CutoffSettings(accept_rate=share) if told.accepts else CutoffSettings(cutoff)
            self.apply(lambda study: study.set(typed))

    def _move_band(self, pd: float, scale: ScoreScale) -> None:
        """The band stays typed as it was: as a score, or as a PD."""
        if self.study.get(Strategy).refer_score is None:
            self.apply(lambda study: study.change(Strategy, refer_pd=float(f"{pd:.3g}")))
        else:
            self.apply(
                lambda study: study.change(Strategy, refer_score=round(float(scale.score(pd))))
            )

    def _place(self, chosen: Decision, position: int) -> None:
        curve = chosen.curve
        for line in (line for view in self.view.charts.views for line in view.handles()):
            if not line.moving and line.name() != "refer_pd":
                line.setValue(getattr(curve, line.name())[position])
        # Where its own step already means this position it stays, or ties would trap the keys.
        if curve.reaching(self.slider.value() / _STEPS) != position:
            self.slider.place(round(curve.accept_rate[position] * _STEPS))

    def _take_best(self) -> None:
        self.apply(lambda study: study.set(CutoffSettings()))


def _tiles(figures: Sequence[Figure]) -> list[Figure]:
    return [one for one in figures if one.name in _TILES]
