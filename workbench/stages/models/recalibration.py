"""Moving a fitted model's level, and leaving its order of the applicants as it is."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.settings import Settings, setting


@dataclass(frozen=True)
class Recalibration(Settings, key="recalibration", title="Recalibration"):
    odds: float = setting(
        1.0,
        "Odds of default times",
        "Scales every PD of the fitted models, as monitoring may advise. 1 leaves them as fitted.",
        low=0.01,
        high=100,
    )
