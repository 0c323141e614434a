"""Every analysis, in the order of the menu."""

from importlib import import_module

from workbench.analyses import capital, information, lifetime, steps, validation
from workbench.analyses.analysis import Analysis
from workbench.core.errors import InputError
from workbench.core.settings import GROUPS, Settings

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


def settings_group(key: str) -> type[Settings]:
    """A group of settings by the key that it has in `--set` and in saved files."""
    import_module("workbench.analyses.steps.main_job")
    for analysis in (*STEPS, *QUESTIONS):
        if key in GROUPS:
            break
        analysis.load()  # which declares the groups that it reads
    if key not in GROUPS:
        remedy = f"Write GROUP.KEY, where the groups are: {', '.join(sorted(GROUPS))}."
        raise InputError(f"There is no group of settings '{key}'.", remedy=remedy)
    return GROUPS[key]
