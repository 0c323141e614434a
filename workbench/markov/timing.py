"""From an applicant's PD over one horizon to their PD in any month."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats
from workbench.markov.chain import Chain

_LOG_FACTORS = np.linspace(-16.0, 12.0, 5601)


def tilted_matrices(chain: Chain, factors: ArrayLike) -> Floats:
    """For each factor, the matrix with every move to a later state multiplied by it."""
    scale = np.asarray(factors, dtype=float)[..., np.newaxis, np.newaxis]
    matrices = chain.matrix * np.where(chain.later(), scale, 1.0)
    return matrices / matrices.sum(axis=-1, keepdims=True)


def tilted(chain: Chain, factor: float) -> Chain:
    return replace(chain, matrix=tilted_matrices(chain, factor))


@dataclass(frozen=True, eq=False)
class PdTiming:
    """Spreads a PD over `horizon` months through time, by a chain or else at a constant hazard.

    The chain is tilted until its PD at the horizon is the applicant's. That is a family with one
    parameter, so a grid of factors serves any number of applicants. Between and beyond the grid's
    points the work is in log cumulative hazard, where the curves are nearly straight.
    """

    chain: Chain | None
    horizon: int

    def at(self, pd: ArrayLike, month: int) -> Floats:
        """Each applicant's chance of default within `month` months."""
        pd = np.asarray(pd, dtype=float)
        return pd if month == self.horizon else self._convert(pd, [month])[..., 0]

    def curves(self, pd: ArrayLike, months: int) -> Floats:
        """Each applicant's cumulative PD in months 1..months, along a last axis."""
        return self._convert(np.asarray(pd, dtype=float), list(range(1, months + 1)))

    def factor(self, pd: ArrayLike) -> Floats:
        """The tilt that gives each PD, or the nearest one where no tilt does."""
        log_factors, level = self._grid
        return np.exp(np.interp(_log_hazard(np.asarray(pd, dtype=float)), level, log_factors))

    @property
    def highest(self) -> float:
        """The highest PD that a tilt gives. Above it, that curve's hazard is scaled up."""
        return 1.0 if self.chain is None else float(-np.expm1(-np.exp(self._grid[1][-1])))

    def _convert(self, pd: Floats, months: list[int]) -> Floats:
        level = _log_hazard(pd)
        if self.chain is None:
            ratios = np.array(months) / self.horizon
            return -np.expm1(-np.exp(level)[..., np.newaxis] * ratios)
        log_factors, grid = self._grid
        hazards = self._hazards(log_factors, max(months))[:, np.array(months) - 1]
        ratios = hazards / np.exp(grid)[:, np.newaxis]
        place = np.interp(level, grid, np.arange(len(grid)))
        below = place.astype(np.intp)
        curves = np.diff(ratios, axis=0, append=ratios[-1:])[below]
        curves *= (place - below)[..., np.newaxis]
        curves += ratios[below]
        curves *= -np.exp(level)[..., np.newaxis]
        return np.negative(np.expm1(curves, out=curves), out=curves)

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """The log factors over which the PD at the horizon rises, and its log hazard there."""
        with np.errstate(divide="ignore"):
            level = np.log(self._hazards(_LOG_FACTORS, self.horizon)[:, -1])
        record = np.maximum.accumulate(np.append(-np.inf, level[:-1]))
        rising = level > record + 1e-9
        return _LOG_FACTORS[rising], level[rising]

    def _hazards(self, log_factors: Floats, months: int) -> Floats:
        assert self.chain is not None
        matrices = tilted_matrices(self.chain, np.exp(log_factors))
        shares = np.zeros((len(matrices), 1, len(self.chain.states)))
        shares[:, 0, self.chain.start] = 1.0
        alive = np.arange(len(self.chain.states)) != self.chain.default
        hazards = np.empty((len(matrices), months))
        for month in range(months):
            shares = shares @ matrices
            # The odds keep their digits when either the PD or the survival is tiny.
            survival = np.maximum(shares[:, 0, alive].sum(axis=1), 1e-300)
            hazards[:, month] = np.log1p(shares[:, 0, self.chain.default] / survival)
        return hazards


def _log_hazard(pd: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(-np.log1p(-np.minimum(pd, 1 - 1e-16)))
