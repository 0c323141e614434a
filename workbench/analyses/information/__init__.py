"""Questions about extra data, profit scoring and lying."""

from workbench.analyses.analysis import Analysis

ANALYSES: tuple[Analysis, ...] = ()
