"""Learning an account's own chain: a Dirichlet prior on each row, updated by its own moves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.markov.chain import Chain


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


def record_moves(chain: Chain, record: Floats) -> Floats:
    """Count an account's moves between the chain's states, from its months late in each month.

    Of several states that are as late, the likeliest is taken. NaN marks a month not observed.
    The count stops at default.
    """
    late = np.where(chain.closed(), np.inf, chain.months_late())
    counts = np.zeros(chain.matrix.shape)
    state = None
    for months in record:
        if np.isnan(months):
            state = None
            continue
        # A merged state stands for every lateness from its own up to the next state's.
        as_late = late == late[late <= months].max()
        chances = chain.matrix[chain.start if state is None else state]
        reached = int(np.argmax(np.where(as_late, chances + 1e-9, 0.0)))
        if state is not None:
            counts[state, reached] += 1
        elif as_late[chain.start]:
            reached = chain.start
        if reached == chain.default:
            break
        state = reached
    return counts


def updated_chain(chain: Chain, strength: float, counts: Floats) -> Chain:
    """The chain with its matrix `updated`. Each state stays as late as it was."""
    lateness = tuple(np.where(chain.closed(), -1, chain.months_late()))
    return replace(chain, matrix=updated(chain.matrix, strength, counts), lateness=lateness)
