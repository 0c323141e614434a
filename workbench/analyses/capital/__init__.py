"""Questions about capital, scenarios and offers."""

from workbench.analyses.analysis import Analysis

ANALYSES: tuple[Analysis, ...] = ()
