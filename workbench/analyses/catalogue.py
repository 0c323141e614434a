"""Every panel of the window, and every analysis in them. Each package declares its own tabs."""

from workbench.analyses import (
    accounts,
    compare,
    features,
    models,
    monitoring,
    policy,
    portfolio,
    provisions,
    textbook,
    timing,
    validation,
)
from workbench.analyses.analysis import Analysis
from workbench.core.errors import InputError

_PACKAGES = (
    *(portfolio, features, models, timing),
    *(policy, compare, validation),
    *(monitoring, accounts, provisions),
    textbook,
)
PANELS = {package.PANEL.name: package.PANEL for package in _PACKAGES}
TEXTBOOK = textbook.PANEL
# All that the window can show, by name.
PAGES = {one.name: one for panel in PANELS.values() for one in panel.analyses}
ANALYSES = tuple(one for one in PAGES.values() if one.has_definition)
# The way from a file to a monitored policy, which every report follows.
STEPS = tuple(
    PAGES[name] for name in ("portfolio", "features", "models", "timing", "policy", "monitoring")
)
QUESTIONS = tuple(one for one in ANALYSES if one not in STEPS)


def find(name: str) -> Analysis:
    analyses = {analysis.name: analysis for analysis in ANALYSES}
    if name not in analyses:
        remedy = f"The analyses are: {', '.join(analyses)}."
        raise InputError(f"There is no analysis '{name}'.", remedy=remedy)
    return analyses[name]
