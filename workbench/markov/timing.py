"""From an applicant's PD over one horizon to their PD in any month."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.core.records import Record
from workbench.markov.chain import Chain

_LOG_FACTORS = np.linspace(-16.0, 12.0, 5601)
_CELLS_AT_ONCE = 250_000  # a block that stays in the processor's cache


def tilted_matrices(chain: Chain, factors: ArrayLike) -> Floats:
    """For each factor, the matrix with every move to a later state multiplied by it."""
    scale = np.asarray(factors, dtype=float)[..., np.newaxis, np.newaxis]
    matrices = chain.matrix * np.where(chain.later(), scale, 1.0)
    return matrices / matrices.sum(axis=-1, keepdims=True)


def tilted(chain: Chain, factor: float) -> Chain:
    return replace(chain, matrix=tilted_matrices(chain, factor))


def hazard_chain() -> Chain:
    """The chain with no late state. Its tilts are the constant hazards."""
    return Chain(("On time", "Default"), np.array([[0.99, 0.01], [0, 1]]), 0, 1, (0.0, 1.0))


@dataclass(frozen=True, eq=False)
class PdTiming(Record):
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

    def curves(self, pd: ArrayLike, months: int, state: int | None = None) -> Floats:
        """Each applicant's cumulative PD in months 1..months, along a last axis.

        With a `state`, the curve is that of the same applicant once they are in that state.
        """
        return self._convert(np.asarray(pd, dtype=float), list(range(1, months + 1)), state)

    def factor(self, pd: ArrayLike) -> Floats:
        """The tilt that gives each PD, or the nearest one where no tilt does."""
        log_factors, level = self._grid
        return np.exp(np.interp(log_hazard(np.asarray(pd, dtype=float)), level, log_factors))

    @property
    def highest(self) -> float:
        """The highest PD that a tilt gives. Above it, that curve's hazard is scaled up."""
        return 1.0 if self.chain is None else float(-np.expm1(-np.exp(self._grid[1][-1])))

    @cached_property
    def as_chain(self) -> PdTiming:
        """The same timing, with a constant hazard written as a chain."""
        return self if self.chain is not None else PdTiming(hazard_chain(), self.horizon)

    def _convert(self, pd: Floats, months: list[int], state: int | None = None) -> Floats:
        """Each PD's cumulative PD in each of `months`, along a last axis.

        What is interpolated is the cumulative hazard in that month over that at the horizon.
        """
        level = log_hazard(pd).ravel()
        if self.chain is None:
            grid: Floats = np.zeros(1)
            ratios = np.array([months]) / self.horizon
        else:
            log_factors, grid = self._grid
            # Only the stretch of the grid that these applicants lie on is worked out.
            low, high = np.searchsorted(grid, [level.min(initial=0), level.max(initial=-99)])
            used = slice(max(min(low, high) - 1, 0), high + 1)
            grid = grid[used]
            hazards = self._hazards(log_factors[used], max(months), state)
            ratios = hazards[:, np.array(months) - 1] / np.exp(grid)[:, np.newaxis]
        slopes = np.diff(ratios, axis=0, append=ratios[-1:])
        place = np.interp(level, grid, np.arange(len(grid)))
        curves = np.empty((len(level), len(months)))
        size = max(1, _CELLS_AT_ONCE // len(months))
        for first in range(0, len(level), size):
            checkpoint()
            rows = slice(first, first + size)
            below = place[rows].astype(np.intp)
            # In place, for speed: the ratio, then minus the hazard, then the PD.
            block = curves[rows]
            np.multiply(slopes[below], (place[rows] - below)[:, np.newaxis], out=block)
            block += ratios[below]
            block *= -np.exp(level[rows])[:, np.newaxis]
            np.negative(np.expm1(block, out=block), out=block)
        return curves.reshape(*pd.shape, len(months))

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """The log factors over which the PD at the horizon rises, and its log hazard there."""
        with np.errstate(divide="ignore"):
            level = np.log(self._hazards(_LOG_FACTORS, self.horizon)[:, -1])
        record = np.maximum.accumulate(np.append(-np.inf, level[:-1]))
        rising = level > record + 1e-9
        return _LOG_FACTORS[rising], level[rising]

    def _hazards(self, log_factors: Floats, months: int, state: int | None = None) -> Floats:
        """The cumulative hazard under each tilt (down) in months 1..months (across)."""
        assert self.chain is not None
        matrices = tilted_matrices(self.chain, np.exp(log_factors))
        shares = np.zeros((len(matrices), 1, len(self.chain.states)))
        shares[:, 0, self.chain.start if state is None else state] = 1.0
        alive = np.arange(len(self.chain.states)) != self.chain.default
        hazards = np.empty((len(matrices), months))
        for month in range(months):
            checkpoint()
            shares = shares @ matrices
            # The odds keep their digits when either the PD or the survival is tiny.
            survival = np.maximum(shares[:, 0, alive].sum(axis=1), 1e-300)
            hazards[:, month] = np.log1p(shares[:, 0, self.chain.default] / survival)
        return hazards


def log_hazard(pd: Floats) -> Floats:
    """The log of the cumulative hazard: a scale on which PD curves are nearly straight."""
    with np.errstate(divide="ignore"):
        return np.log(-np.log1p(-np.minimum(pd, 1 - 1e-16)))


def pd_of(level: Floats) -> Floats:
    """The inverse of `log_hazard`."""
    return -np.expm1(-np.exp(level))
