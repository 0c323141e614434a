"""Traffic lights. Red takes a difference that is both large and beyond chance.

Green takes one that is not large. A large one that chance could explain has too few rows to tell.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr

from workbench.core.arrays import Floats

GREEN, AMBER, RED, TOO_FEW, NO_LIGHT = "Green", "Amber", "Red", "Too few", ""
FEWEST_BADS = 10
# Six families of tests share a period's 5% of false alarms.
_RED_LEVEL, _AMBER_LEVEL = 0.006, 0.05
_RED_GAP, _AMBER_GAP = 0.15, 0.075  # of the expected value
_RED_PSI, _AMBER_PSI = 0.25, 0.1


def light(p_value: float, gap: float, *, tests: int = 1) -> str:
    """`gap` is the relative size of the difference. `tests` is how many like it are made."""
    return _light(p_value * tests, gap >= _RED_GAP, gap >= _AMBER_GAP)


def psi_light(psi: float, p_value: float, *, tests: int = 1) -> str:
    return _light(p_value * tests, psi >= _RED_PSI, psi >= _AMBER_PSI)


def _light(p_value: float, large: bool, notable: bool) -> str:
    if np.isnan(p_value):
        return NO_LIGHT
    if large and p_value < _RED_LEVEL:
        return RED
    if notable and p_value < _AMBER_LEVEL:
        return AMBER
    return TOO_FEW if large else GREEN


def worst(*lights: str) -> str:
    return max(lights, key=(NO_LIGHT, GREEN, TOO_FEW, AMBER, RED).index, default=NO_LIGHT)


@dataclass(frozen=True)
class LevelTest:
    """Bad loans, observed against expected."""

    loans: int
    expected: float
    observed: float
    p_value: float

    @classmethod
    def of(cls, chances: Floats, bad: Floats, weight: Floats, *, model_error: float) -> LevelTest:
        """`model_error` is the relative error that the chances had from the start.

        The count is taken as a scaled Poisson one, which keeps its skew where bad loans are few.
        """
        if not len(chances) or not (mean := float(weight @ chances)):
            return cls(0, np.nan, np.nan, np.nan)
        scale = (weight**2 @ (chances * (1 - chances)) + (model_error * mean) ** 2) / mean
        seen, usual = float(weight @ bad) / scale, mean / scale
        tails = gammainc(seen, usual) if seen else 1.0, gammaincc(seen + 1, usual)
        total = float(weight.sum())
        return cls(
            loans=len(bad),
            expected=mean / total,
            observed=float(weight @ bad) / total,
            p_value=min(2 * float(min(tails)), 1.0),
        )

    def light(self, tests: int = 1) -> str:
        colour = light(self.p_value, abs(self.observed / self.expected - 1), tests=tests)
        return TOO_FEW if colour == GREEN and self.loans * self.expected < FEWEST_BADS else colour


def share_light(share: float, rows: float, usual: float, usual_rows: float) -> str:
    """For a share such as the acceptance rate, of which 15% is a large change."""
    pooled = (share * rows + usual * usual_rows) / (rows + usual_rows)
    error = np.sqrt(max(pooled * (1 - pooled), 1e-12) * (1 / rows + 1 / usual_rows))
    return light(
        2 * float(ndtr(-abs(share - usual) / error)), abs(share - usual) / max(usual, 1e-9)
    )
