"""The scale that turns a PD into a score."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from workbench.core.arrays import Floats


@dataclass(frozen=True)
class ScoreScale:
    """score = offset + factor * ln(odds of good to bad). Points have `decimals` places."""

    base_score: float = 600.0
    base_odds: float = 50.0
    points_to_double: float = 20.0
    decimals: int = 0

    @property
    def factor(self) -> float:
        return self.points_to_double / float(np.log(2))

    @property
    def offset(self) -> float:
        return self.base_score - self.factor * float(np.log(self.base_odds))

    def score(self, pd: ArrayLike) -> Floats:
        return self.offset - self.factor * logit(np.clip(pd, 1e-12, 1 - 1e-12))

    def pd(self, score: ArrayLike) -> Floats:
        return expit((self.offset - np.asarray(score)) / self.factor)
