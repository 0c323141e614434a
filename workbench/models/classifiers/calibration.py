"""From a classifier's risk score to the log odds of default."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, xlogy

from workbench.core.arrays import Floats, Ints
from workbench.core.sampling import subsample
from workbench.data.formulas.tree import Node, apply, first_of, holds
from workbench.models.logistic import fit_logistic

_SHAPE_ROWS = 200_000
# However little a model knows, it keeps some slope, and so its order of the applicants.
_LEAST_SHRINKAGE = 0.2


@dataclass(frozen=True)
class Calibration:
    """Log odds = level + slope * bend(score - centre): Platt's (1999) scaling, with a bend.

    The bend, width * asinh(x / width), tames heavy tails and keeps the order. Width 0 is none.
    """

    level: float
    slope: float
    centre: float = 0.0
    width: float = 0.0

    def __call__(self, score: Floats) -> Floats:
        gap = score - self.centre
        bent = self.width * np.arcsinh(gap / self.width) if self.width else gap
        return self.level + self.slope * bent

    def tree(self, score: Node) -> Node:
        gap = score - self.centre
        if self.width:
            size = apply("ABS", gap) / self.width
            sign = first_of([(holds("<", gap, 0), -self.width)], self.width)
            gap = sign * apply("LN", size + apply("SQRT", size * size + 1))
        return self.level + self.slope * gap

    @classmethod
    def fit(
        cls, score: Floats, bad: Ints, weight: Floats, bend: bool = True, parameters: int = 0
    ) -> Calibration:
        """`parameters` counts those that the score spent on these same rows.

        Such a score looks sharper than it is, so its slope is shrunk by the share of its
        chi-square that chance would give (van Houwelingen and le Cessie 1990).
        """
        goods, bads = float(weight @ (1 - bad)), float(weight @ bad)
        # Platt's softened outcomes keep the slope finite when the score separates the classes.
        target = np.where(bad == 1, (bads + 1) / (bads + 2), 1 / (goods + 2))
        some = subsample(len(bad), _SHAPE_ROWS)
        found, gain = cls._shape(score[some], target[some], weight[some], bend)
        chi_square = 2 * gain * (goods + bads) / float(weight[some].sum())
        shrinkage = max(1 - parameters / max(chi_square, 1e-9), _LEAST_SHRINKAGE)
        found = replace(found, slope=found.slope * shrinkage)
        odds, shift = found(score), 0.0
        for _ in range(50):
            pd = expit(odds + shift)
            step = (bads - weight @ pd) / max(weight @ (pd * (1 - pd)), 1e-9)
            shift += float(np.clip(step, -1, 1))
            if abs(step) < 1e-6:
                break
        return replace(found, level=found.level + shift)

    @classmethod
    def _shape(
        cls, score: Floats, target: Floats, weight: Floats, bend: bool
    ) -> tuple[Calibration, float]:
        """The most likely curve, and its log-likelihood over that of a constant."""
        mean, rate = (float(np.average(values, weights=weight)) for values in (score, target))
        deviation = float(np.sqrt(np.average((score - mean) ** 2, weights=weight)))
        constant = float(weight.sum() * (xlogy(rate, rate) + xlogy(1 - rate, 1 - rate)))
        best, highest = cls(float(np.log(rate / (1 - rate))), 0.0), 0.0
        if deviation < 1e-9:
            return best, highest
        shapes = [(mean, 0.0)]
        if bend:
            shapes += [(mean + at * deviation, w * deviation) for at in (-1, 0) for w in (0.25, 1)]
        for centre, width in shapes:
            found = fit_logistic(
                cls(0.0, 1 / deviation, centre, width)(score)[None], target, weight
            )
            # A bend has to earn its two parameters.
            gain = found.log_likelihood - constant - (2.0 if width else 0.0)
            level, slope = found.coefficients.tolist()
            if slope > 0 and gain > highest:
                best, highest = cls(level, slope / deviation, centre, width), gain
        return best, highest
