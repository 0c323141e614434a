"""Questions about chains and value over time."""

from workbench.analyses.analysis import Analysis

ANALYSES: tuple[Analysis, ...] = ()
