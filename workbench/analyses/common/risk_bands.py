"""Rows in bands of PD, for tables and charts that run from safe to risky."""

from __future__ import annotations

from workbench.core.charts import Axis
from workbench.core.formats import Format
from workbench.core.result import Measure

RISK_BANDS = 20
PD_AXIS = Axis("PD over the outcome's period", Format.PERCENT)
MEAN_PD = Measure("mean_pd", "Mean PD", Format.PERCENT)
OBSERVED = Measure(
    "bad_rate", "Observed bad rate", Format.PERCENT, "The share that really went bad."
)
