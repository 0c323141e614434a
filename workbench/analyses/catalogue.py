"""Every analysis, in the order of the menu."""

from workbench.analyses import capital, information, lifetime, steps, validation
from workbench.analyses.analysis import Analysis
from workbench.core.errors import InputError

STEPS = steps.ANALYSES
QUESTIONS = (
    steps.QUALITY,
    *validation.ANALYSES,
    *lifetime.ANALYSES,
    *capital.ANALYSES,
    *information.ANALYSES,
)


def find(name: str) -> Analysis:
    analyses = {analysis.name: analysis for analysis in (*STEPS, *QUESTIONS)}
    if name not in analyses:
        remedy = f"The analyses are: {', '.join(analyses)}."
        raise InputError(f"There is no analysis '{name}'.", remedy=remedy)
    return analyses[name]
