"""Regulatory capital for retail loans (Basel II paragraphs 327-331; CRE31, CRE32)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from workbench.capital.conservatism import HIGHEST_LGD
from workbench.core.arrays import Floats
from workbench.data.formulas.calculation import Calculation, curve_of_pd

_WELL_PROVIDED = 0.2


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


def _by_band(values: ArrayLike, ends: Sequence[float], each: Sequence[float]) -> Any:
    """One of `each` for a value up to each of the `ends`, and the last for one above them."""
    chosen: Any = each[-1]
    for end, lower in zip(ends[::-1], each[-2::-1], strict=True):
        chosen = np.where(np.less_equal(values, end), lower, chosen)
    return chosen


@dataclass(frozen=True)
class IrbCharge(Calculation):
    """K for each unit of LGD, from the twelve-month PD."""

    kind: ClassVar[str] = "irb-charge"
    correlation: float | None

    def __call__(self, *arguments: Floats) -> list[Floats]:
        return [irb_requirement(arguments[0], 1.0, self.correlation)]

    def printed(self, *arguments: Any) -> list[Any]:
        return [curve_of_pd(lambda pds: self(pds)[0], arguments[0])]


@dataclass(frozen=True)
class CapitalRule:
    """Every parameter of a regime for one asset class.

    `risk_weight` is the standardised one. Where a loan-to-value is given, `ltv_weights` take its
    place: one up to each of `ltv_bands`, and one above. `cancellable_ccf` is the standardised
    conversion factor of a limit that the lender can cancel, and `defaulted_weights` are those of a
    default with a provision of a fifth or more, and with less. A rule may have neither.

    With `grade_pds`, the formula takes one of them in place of a PD up to each of `grade_edges`,
    and the last above those. It adds `lgd_addon` to each LGD.
    """

    approach: str
    capital_ratio: float = 0.08
    risk_weight: float = 0.75
    correlation: float | None = None
    pd_floor: float = 0.0
    lgd_floor: float = 0.0
    scaling: float = 1.0
    output_floor: float = 0.0
    ltv_bands: Sequence[float] = ()
    ltv_weights: Sequence[float] = ()
    cancellable_ccf: float | None = None
    defaulted_weights: Sequence[float] = ()
    grade_edges: Sequence[float] = ()
    grade_pds: Sequence[float] = ()
    lgd_addon: float = 0.0

    @property
    def uses_ltv(self) -> bool:
        return bool(self.ltv_weights) and (self.approach == "flat" or self.output_floor > 0)

    def standardised(self, ltv: ArrayLike | None = None) -> Floats | float:
        if ltv is None or not self.ltv_weights:
            return self.risk_weight
        # With an allowance, so that 80 read as a percentage is in the band that ends at 0.8.
        return _by_band(ltv, [band + 5e-11 for band in self.ltv_bands], self.ltv_weights)

    def downturn(self, lgd: ArrayLike) -> Floats:
        """The LGD that the formula takes."""
        if self.lgd_addon:
            lgd = np.minimum(np.add(lgd, self.lgd_addon), HIGHEST_LGD)
        return np.maximum(lgd, self.lgd_floor)

    def sensitivity(self, pd: ArrayLike) -> Floats | None:
        """K for each unit of LGD, which is the slow part of `capital`. A flat rule has none."""
        if self.approach == "flat":
            return None
        if self.grade_pds:
            charges = irb_requirement(
                np.maximum(self.grade_pds, self.pd_floor), 1, self.correlation
            )
            return _by_band(pd, self.grade_edges, charges.tolist())
        return IrbCharge(self.correlation).of(np.maximum(pd, self.pd_floor))[0]

    def risk_weights(
        self,
        pd: ArrayLike,
        lgd: ArrayLike,
        ltv: ArrayLike | None = None,
        *,
        sensitivity: Floats | None = None,
        exposure: Floats | float = 1.0,
        prescribed: Floats | None = None,
    ) -> Floats:
        """The risk-weighted assets of an `exposure`, which for an exposure of 1 are its weights.

        The standardised approach weighs the `prescribed` exposure instead, where there is one.
        `sensitivity` is that of these PDs, where it is known already.
        """
        standardised = self.standardised(ltv)
        weighed = exposure if prescribed is None else prescribed
        if (sensitivity := self.sensitivity(pd) if sensitivity is None else sensitivity) is None:
            return standardised * weighed + np.zeros(np.shape(pd))
        modelled = 12.5 * self.scaling * (self.downturn(lgd) * sensitivity) * exposure
        if not self.output_floor:
            return modelled
        return np.maximum(modelled, self.output_floor * standardised * weighed)

    def defaulted_capital(
        self, lgd: Floats, best_estimate: Floats, ltv: ArrayLike | None = None
    ) -> Floats:
        """The capital for each unit in default, of which `best_estimate` is provided for.

        By the formula K is what the downturn LGD exceeds that by (CRE31.3). A flat rule weighs
        what is not provided for (CRE20.106).
        """
        if self.approach == "flat":
            weights: Any = self.defaulted_weights or [self.standardised(ltv)] * 2
            weight = np.where(best_estimate < _WELL_PROVIDED - 1e-12, weights[1], weights[0])
            return self.capital_ratio * weight * (1 - best_estimate)
        unexpected = np.maximum(self.downturn(lgd) - best_estimate, 0.0)
        return self.capital_ratio * 12.5 * self.scaling * unexpected

    def capital(
        self, pd: ArrayLike, lgd: ArrayLike, ltv: ArrayLike | None = None, **more: Any
    ) -> Floats:
        """The capital held against the `risk_weights`, whose arguments it takes."""
        return self.capital_ratio * self.risk_weights(pd, lgd, ltv, **more)

    def prescribed(self, drawn: Floats | None, cancellable: Floats | None) -> Floats | None:
        """The standardised exposure of cards that have so much of a cancellable limit undrawn."""
        if drawn is None or cancellable is None or self.cancellable_ccf is None:
            return None
        return drawn + self.cancellable_ccf * cancellable
