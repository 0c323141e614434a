"""The two bell curves, whose spreads can be dragged as well as their means."""

from __future__ import annotations

from workbench.analyses.textbook.gaussian_cutoff import Options
from workbench_ui.panels.question import QuestionPanel


class GaussianPanel(QuestionPanel):
    def _dragged(self, setting: str, x: float, finished: bool) -> None:
        if setting.endswith("_sd"):
            x = abs(x - getattr(self.study.get(Options), setting.replace("_sd", "_mean")))
        super()._dragged(setting, x, finished)
