"""Questions about features and models."""

from workbench.analyses.analysis import Analysis

ANALYSES: tuple[Analysis, ...] = ()
