"""Which panels there are. An analysis that is not named here gets the general panel."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from workbench.analyses.analysis import Analysis
from workbench.analyses.catalogue import QUESTIONS, STEPS

SCORING = (
    Analysis(
        "new-applicants",
        "New applicants",
        "Which of these applicants do we accept?",
        "batch scoring, score a file",
    ),
    Analysis("one-applicant", "One applicant", "Would we accept this applicant?", "calculator"),
)
PANELS = {analysis.name: analysis for analysis in (*STEPS, *SCORING, *QUESTIONS)}
_BY_HAND = {
    "portfolio": "portfolio.PortfolioPanel",
    "features": "features.FeaturesPanel",
    "models": "models.ModelsPanel",
    "timing": "timing.TimingPanel",
    "policy": "policy.PolicyPanel",
    "scorecard": "bins.BinsPanel",
    "compare-policies": "swaps.SwapsPanel",
    "gaussian-cutoff": "gaussian.GaussianPanel",
    "new-applicants": "scoring.ScoredPanel",
    "one-applicant": "scoring.ApplicantPanel",
}


def panel_class(analysis: Analysis) -> Any:
    """For the main thread only, as is every import of a module that uses Qt."""
    module, name = _BY_HAND.get(analysis.name, "question.QuestionPanel").split(".")
    return getattr(import_module(f"workbench_ui.panels.{module}"), name)
