"""The rate at which each loan just pays."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint

HIGHEST_RATE = 4.0
_CLOSE = 1e-7
_MOST_STEPS = 60


def break_even(profit: Callable[[Floats], Floats], count: int) -> Floats:
    """Where each loan's `profit(rates)` crosses zero; NaN if no rate up to the highest pays."""
    low, high = np.zeros(count), np.full(count, HIGHEST_RATE)
    old, old_profit, pays = low, profit(low), profit(high) >= 0
    going = pays & (old_profit < 0)
    rate = np.where(going, 0.15, 0.0)
    # Profit is nearly straight in the rate, so secants close in fast. Halving is the safeguard.
    for step in range(_MOST_STEPS):
        if not going.any():
            break
        checkpoint("Finding break-even rates", step / (step + 3))
        found = profit(rate)
        low, high = np.where(found < 0, rate, low), np.where(found < 0, high, rate)
        with np.errstate(divide="ignore", invalid="ignore"):
            guess = rate - found * (rate - old) / (found - old_profit)
        guess = np.where((low <= guess) & (guess <= high), guess, (low + high) / 2)
        old, old_profit, rate = rate, found, np.where(going, guess, rate)
        going &= np.abs(rate - old) > _CLOSE
    return np.where(pays, rate, np.nan)
