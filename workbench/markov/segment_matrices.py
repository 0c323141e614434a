"""A transition matrix for each segment of the accounts."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.data.history.histories import Histories, blocks
from workbench.markov.estimation import chain_of, count_moves


def segment_matrices(
    histories: Histories, origins: Ints, segment: Ints, *, pooling: float
) -> tuple[Floats, Floats]:
    """Each segment's counts of the transitions from `origins`, and each segment's matrix.

    `segment` has a code for each account. Every row of a matrix also gets `pooling` transitions
    at the rates of all accounts, so a row with no counts is that of all accounts.
    """
    codes = segment.astype(np.int8)
    of_origins = np.concatenate([codes[histories.account[rows]] for rows in blocks(origins)])
    each = [count_moves(histories, origins[of_origins == code]) for code in range(codes.max() + 1)]
    counts, effective = np.array(each).swapaxes(0, 1)
    overall = chain_of(histories, counts.sum(axis=0)).matrix
    pulled = effective + max(pooling, 1e-12) * overall
    return counts, pulled / pulled.sum(axis=-1, keepdims=True)
