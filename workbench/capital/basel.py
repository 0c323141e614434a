"""Regulatory capital for retail loans (Basel II paragraphs 327-331; CRE31, CRE32)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from workbench.core.arrays import Floats


def other_retail_correlation(pd: ArrayLike) -> Floats:
    share = np.expm1(-35 * np.asarray(pd, dtype=float)) / np.expm1(-35.0)
    return 0.03 * share + 0.16 * (1 - share)


def irb_requirement(pd: ArrayLike, lgd: ArrayLike, correlation: float | None = None) -> Floats:
    """K: the loss in a one-in-a-thousand year, less the expected loss, per unit of exposure.

    `pd` covers twelve months. Without a correlation, that of other retail loans is used.
    """
    pd = np.asarray(pd, dtype=float)
    rho = other_retail_correlation(pd) if correlation is None else correlation
    stressed = ndtr((ndtri(pd) + np.sqrt(rho) * ndtri(0.999)) / np.sqrt(1 - rho))
    return np.asarray(lgd) * np.maximum(stressed - pd, 0.0)


@dataclass(frozen=True)
class CapitalRule:
    """Every parameter of a regime for one asset class. `risk_weight` is the standardised one."""

    approach: str
    capital_ratio: float = 0.08
    risk_weight: float = 0.75
    correlation: float | None = None
    pd_floor: float = 0.0
    lgd_floor: float = 0.0
    scaling: float = 1.0
    output_floor: float = 0.0

    def risk_weights(self, pd: ArrayLike, lgd: ArrayLike) -> Floats:
        if self.approach == "flat":
            return np.full(np.shape(pd), self.risk_weight)
        floored = np.maximum(pd, self.pd_floor), np.maximum(lgd, self.lgd_floor)
        modelled = 12.5 * self.scaling * irb_requirement(*floored, self.correlation)
        return np.maximum(modelled, self.output_floor * self.risk_weight)

    def capital(self, pd: ArrayLike, lgd: ArrayLike) -> Floats:
        """The capital held for each unit lent."""
        return self.capital_ratio * self.risk_weights(pd, lgd)
