"""What a loan earns if it is repaid, and loses if it is not."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Payoffs:
    """`risk` is the chance of default in the period valued; capital is held for `capital_years`."""

    risk: Floats
    gain: Floats
    loss: Floats
    capital_years: Floats | float = 1.0
