"""Step 5: the economics, the limit, and a cutoff that can be dragged."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Analysis
from workbench.analyses.steps import policy
from workbench.capital.regimes import CapitalSettings
from workbench.core.result import Result
from workbench.study.loans import Exposure, Pricing
from workbench.study.policy import CutoffSettings, Decision, Limits, decision
from workbench.study.study import Study
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Fold, Slider, button, holder, row, tip

_STEPS = 200


class PolicyPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self._decision: Decision | None = None
        self.slider = Slider(_STEPS)
        self.slider.setAccessibleName("Share of applicants accepted")
        self.slider.setToolTip(tip("The share of applicants who are accepted."))
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(self._slid)
        self.best = button("Best", lambda: self._choose(None), "Back to the best allowed cutoff.")
        self.section("Cutoff", self.form(CutoffSettings), holder(row(self.slider, self.best)))
        self.section("Limits", self.form(Limits))
        self.section(
            "Economics",
            self.form(Pricing, "loan_rate", "funding_rate", "equity_cost"),
            self.form(Exposure, "lgd", "amount_column"),
            Fold(
                "Each loan's own terms",
                self.form(Pricing, "rate_column"),
                self.form(Exposure, "lgd_column"),
            ),
        )
        self.section("Capital rule", self.form(CapitalSettings))
        self.view.charts.dragged.connect(self._dragged)
        # Room for two lines, so that the plots keep still while the sentence changes.
        self.view.finding.ensurePolished()
        self.view.finding.setFixedHeight(2 * self.view.finding.fontMetrics().lineSpacing() + 2)

    def load(self, study: Study) -> None:
        super().load(study)
        self.best.setEnabled(study.get(CutoffSettings).cutoff_pd is not None)
        for form in self.forms:
            if "loan_rate" in form.editors:
                rate = form.editors["loan_rate"]
                rate.setEnabled(study.get(Pricing).rate_column is None)

    def compute(self, study: Study) -> tuple[Result, Decision]:
        return self.analysis.run(study), decision(study)

    def present(self, value: tuple[Result, Decision]) -> None:
        result, self._decision = value
        self.view.show_result(result)
        self._place(self._decision, self._decision.position)

    def _slid(self) -> None:
        self._dragged("accept_rate", self.slider.value() / _STEPS, not self.slider.isSliderDown())

    def _dragged(self, axis: str, x: float, finished: bool) -> None:
        if (chosen := self._decision) is None:
            return
        curve = chosen.curve
        position = curve.ranking.position(x) if axis == "cutoff_pd" else self._position(chosen, x)
        cutoff = float(curve.ranking.cutoffs[position])
        figures = policy.figures(chosen, position, cutoff)
        self.view.finding.setText(policy.finding(chosen, position, cutoff))
        self.view.figures.show_figures(figures, keep_blanks=True)
        self.document.previewed.emit(figures)
        self._place(chosen, position)
        if finished:
            self._choose(cutoff)

    def _place(self, chosen: Decision, position: int) -> None:
        curve = chosen.curve
        at = {
            "accept_rate": curve.accept_rate[position],
            "cutoff_pd": curve.ranking.cutoffs[position],
        }
        for line in (line for view in self.view.charts.views for line in view.handles()):
            if not line.moving:
                line.setValue(at[line.name()])
        # Where its own step already means this position it stays, or ties would trap the keys.
        if self._position(chosen, self.slider.value() / _STEPS) != position:
            self.slider.place(round(at["accept_rate"] * _STEPS))

    @staticmethod
    def _position(chosen: Decision, accept_rate: float) -> int:
        return int(np.searchsorted(chosen.curve.accept_rate[:-1], accept_rate))

    def _choose(self, cutoff: float | None) -> None:
        self.apply(lambda study: study.change(CutoffSettings, cutoff_pd=cutoff))
