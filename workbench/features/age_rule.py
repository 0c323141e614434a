"""Regulation B's rule on age: applicants of 62 and over may not score below the young."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.features.bins import Bins

SENIOR_AGE = 62.0


def senior_shortfall(bins: Bins, risk: Floats) -> float:
    """How much more risk any bin that reaches 62 adds than the best bin that starts below it."""
    starts, ends = np.array([-np.inf, *bins.edges]), np.array([*bins.edges, np.inf])
    risk = risk[: bins.ordinary]
    return float(risk[ends > SENIOR_AGE].max() - risk[starts < SENIOR_AGE].min())
