"""An economic scenario, and what it does to PDs and LGDs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import expit, logit

from workbench.core.arrays import Floats
from workbench.core.formats import Format, listed, percent
from workbench.core.settings import Settings, setting
from workbench.data.formulas.calculation import Calculation
from workbench.markov.term_structure import at_level
from workbench.markov.timing import PdTiming, tilted_matrices


@dataclass(frozen=True)
class Scenario(Settings):
    name: str = setting("Recession", "Name", "What the scenario is called in tables and charts.")
    probability: float = setting(
        0.2,
        "Probability",
        "The chance of this scenario. What the scenarios leave of 100% goes to things as today.",
        format=Format.PERCENT,
        low=0,
        high=1,
    )
    odds: float = setting(
        1.0,
        "Odds of default ×",
        "Every applicant's odds of default are multiplied by this: 2 is a sharp recession.",
        low=0.01,
        high=100,
    )
    lgd_change: float = setting(
        0.0,
        "LGD change",
        "Added to every loss given default: 10% takes 60% to 70%.",
        format=Format.PERCENT,
        low=-1,
        high=1,
    )
    slippage: float = setting(
        1.0,
        "Falling behind ×",
        "Every move to a later state of the delinquency chain is multiplied by this. At a "
        "constant hazard, the hazard is.",
        low=0.01,
        high=100,
        place="advanced",
    )
    lgd: float | None = setting(
        None,
        "Or the LGD itself",
        "One loss given default for every loan in this scenario.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="Each loan's own",
        place="advanced",
    )
    period: str | None = setting(
        None,
        "Like the period",
        "Takes the odds from a period of your own data: 2008, 2008-Q3, 2008-07, a range such as "
        "2008-07 to 2009-06, or a value of the period column.",
        blank="No period",
        place="advanced",
    )

    path: str | None = setting(
        None,
        "Economic path",
        "The name of a scenario in the sheet of paths, under 'The economy'. It moves the odds of "
        "default month by month.",
        blank="No path",
    )

    @property
    def effects(self) -> str:
        """What it changes, in words. Empty if nothing."""
        parts = [f"the path '{self.path}'"] if self.path else []
        if self.odds != 1:
            parts.append(f"odds of default × {self.odds:.3g}")
        if self.slippage != 1:
            parts.append(f"falling behind × {self.slippage:g}")
        if self.lgd is not None:
            parts.append(f"LGD {percent(self.lgd)}")
        if self.lgd_change:
            parts.append(f"LGD {round(self.lgd_change * 100, 2):+g} points")
        return listed(parts)

    @property
    def moves_pds(self) -> bool:
        return self.odds != 1 or self.slippage != 1

    def lgds(self, lgd: Floats) -> Floats:
        """Each loan's LGD in this scenario."""
        if self.lgd is not None:
            lgd = np.broadcast_to(self.lgd, np.shape(lgd))
        return np.clip(lgd + self.lgd_change, 0, 1) if self.lgd_change else lgd


TODAY = Scenario(name="As today", probability=1.0)


def slipped(timing: PdTiming, pds: Floats, factor: float) -> Floats:
    """Each PD after every move to a later state of the applicant's own chain is multiplied."""
    if timing.chain is None:
        return at_level(pds, factor)
    return Slippage(timing, factor).of(pds)[0]


@dataclass(frozen=True)
class Slippage(Calculation):
    kind: ClassVar[str] = "slippage"
    timing: PdTiming
    factor: float

    @property
    def refusal(self) -> str:
        return "A policy by value whose scenario moves the delinquency chain"

    def __call__(self, *arguments: Floats) -> list[Floats]:
        timing, chain, grid = self.timing, self.timing.chain, np.linspace(-14, 7, 2101)
        assert chain is not None
        own = timing.factor(expit(grid))
        tilts = tilted_matrices(chain, [own, own * self.factor])
        pds = np.linalg.matrix_power(tilts, timing.horizon)[..., chain.start, chain.default]
        before, after = logit(pds.clip(1e-300, 1 - 1e-15))
        log_odds = logit(arguments[0])
        return [expit(log_odds + np.interp(log_odds, grid, after - before))]
