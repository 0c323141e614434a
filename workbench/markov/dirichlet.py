"""Learning an account's own chain: a Dirichlet prior on each row, updated by its own moves."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint


def updated(prior: Floats, strength: float, counts: Floats) -> Floats:
    """The posterior mean. Each row of the prior counts for `strength` observed transitions."""
    return (strength * prior + counts) / (strength + counts.sum(axis=-1, keepdims=True))


def prior_draws(prior: Floats, strength: float, count: int) -> Floats:
    """`count` matrices, a power of two, that stand evenly for the prior.

    They come from fixed Sobol points, so that a figure moves smoothly with the prior.
    """
    from scipy.special import gammaincinv
    from scipy.stats import qmc

    checkpoint()
    free = (prior > 0) & ((prior > 0).sum(axis=1, keepdims=True) > 1)
    gammas = np.tile((prior > 0) * 1.0, (count, 1, 1))
    if free.any():
        points = qmc.Sobol(int(free.sum()), seed=0).random(count)
        centred = (np.floor(points * count) + 0.5) / count
        gammas[:, free] = np.maximum(gammaincinv(strength * prior[free], centred), 1e-300)
    return gammas / gammas.sum(axis=-1, keepdims=True)
