"""Every analysis, in the order of the menu."""

from __future__ import annotations

from workbench.analyses import (
    accounts,
    capital,
    data,
    delinquency,
    modelling,
    pricing,
    provisions,
    steps,
    strategy,
    textbook,
    validation,
)
from workbench.analyses.analysis import Analysis
from workbench.core.errors import InputError

STEPS = steps.ANALYSES
QUESTIONS = (
    *data.ANALYSES,
    *modelling.ANALYSES,
    *validation.ANALYSES,
    *delinquency.ANALYSES,
    *pricing.ANALYSES,
    *strategy.ANALYSES,
    *capital.ANALYSES,
    *provisions.ANALYSES,
    *accounts.ANALYSES,
    *textbook.ANALYSES,
)


def find(name: str) -> Analysis:
    analyses = {analysis.name: analysis for analysis in (*STEPS, *QUESTIONS)}
    if name not in analyses:
        remedy = f"The analyses are: {', '.join(analyses)}."
        raise InputError(f"There is no analysis '{name}'.", remedy=remedy)
    return analyses[name]


# These have a panel in the window, and on the command line are `score`.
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
