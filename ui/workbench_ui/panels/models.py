"""The models side by side, and the choice of the one that drives the policy."""

from workbench.analyses.analysis import Analysis
from workbench.core.formats import listed
from workbench.core.result import Result, warning
from workbench.stages.models.families import FAMILIES
from workbench.stages.models.fitting import compared, fit
from workbench.stages.models.learner_settings import PairsSettings, TuningSettings
from workbench.stages.models.model_settings import ModelSettings, called
from workbench.stages.models.segmenting import SegmentSettings
from workbench.study.study import Study
from workbench_ui.document import Document
from workbench_ui.jobs import Priority
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Fold, button


class ModelsPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        card = button(
            "Open the scorecard", lambda: self.wanted.emit("scorecard"), "Its bins and points."
        )
        self.section("Models", self.form(ModelSettings), card)
        self.section(
            "",
            Fold(SegmentSettings.title, self.form(SegmentSettings)),
            Fold(PairsSettings.title, self.form(PairsSettings)),
            Fold("Tuning", self.form(TuningSettings)),
        )

    def refresh(self) -> None:
        """The quick models are shown while the slow ones are still being fitted."""
        study, key = self.study, (self, "quick")
        self.document.jobs.drop(key)
        if self.in_view:
            self.document.jobs.submit(
                key,
                lambda: self._without_the_slow(study),
                self._show_quick,
                lambda error: None,  # The full job meets it too, and reports it.
                priority=Priority.VISIBLE,
            )
        super().refresh()

    def _show_quick(self, result: Result | None) -> None:
        if result is not None:
            self.view.mark_current()
            self.present(result)

    def _without_the_slow(self, study: Study) -> Result | None:
        names, fitted = compared(study), fit.held(study)
        flexible = {name for name, family in FAMILIES.items() if family.slow}
        slow = [name for name in names[1:] if name in flexible and name not in fitted]
        if not slow:
            return None
        quick = study.change(ModelSettings, compared=[name for name in names if name not in slow])
        waiting = warning(f"Not fitted yet: {listed(map(called, slow))}.")
        return self.analysis.answer(quick).extended(notices=[waiting])
