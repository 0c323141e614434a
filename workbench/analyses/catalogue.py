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
from workbench.analyses.analysis import Analysis, panel
from workbench.core.errors import InputError

_PACKAGES = (
    *(portfolio, features, models, timing),
    *(policy, compare, validation),
    *(monitoring, accounts, provisions),
    textbook,
)
# It draws on the other panels, so its package imports this module.
_OVERVIEW = panel(
    "overview",
    "Overview",
    "",
    "workbench.analyses.overview",
    Analysis(
        "overview",
        "Overview",
        "What do we recommend, and how sure are we?",
        "recommendation, summary, committee, evidence, next step, home, dashboard",
    ),
)
PANELS = {one.name: one for one in (_OVERVIEW, *(package.PANEL for package in _PACKAGES))}
TEXTBOOK = textbook.PANEL
# All that the window can show, by name.
PAGES = {one.name: one for each in PANELS.values() for one in each.analyses}
FORMER_NAMES = {name: one.name for one in PAGES.values() for name in one.formerly}
ANALYSES = tuple(one for one in PAGES.values() if one.has_definition)
# The way from a file to a monitored policy, which every report follows.
STEPS = tuple(
    PAGES[name] for name in ("portfolio", "features", "models", "timing", "policy", "monitoring")
)
QUESTIONS = tuple(one for one in ANALYSES if one not in STEPS)


def find(name: str) -> Analysis:
    for analysis in ANALYSES:
        if name in (analysis.name, *analysis.formerly):
            return analysis
    remedy = f"The analyses are: {', '.join(one.name for one in ANALYSES)}."
    raise InputError(f"There is no analysis '{name}'.", remedy=remedy)
