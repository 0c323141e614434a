"""Step 3: the models side by side, and the choice of the one that drives the policy."""

from workbench.analyses.analysis import Analysis
from workbench.study.model_settings import ModelSettings, TuningSettings
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Fold


class ModelsPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.section("Models", self.form(ModelSettings), Fold("Tuning", self.form(TuningSettings)))
