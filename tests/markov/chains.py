"""Chains with published figures, and a generator of awkward ones."""

import numpy as np
from hypothesis import strategies as st

from workbench.markov.chain import Chain


def chain_of(matrix, start=0, default=-1):
    matrix = np.array(matrix, dtype=float)
    return Chain(tuple(map(str, range(len(matrix)))), matrix, start, default % len(matrix))


THREE_STATES = chain_of([[0.9, 0.1, 0], [0.8, 0, 0.2], [0, 0, 1]])


def _boyle():
    # state: (to, with probability, else to)
    moves = {
        0: (0, 0.733, 8), 1: (2, 0.213, 5), 2: (3, 0.121, 5), 3: (4, 0.829, 5), 4: (4, 1, 4),
        5: (1, 0.541, 6), 6: (1, 0.146, 7), 7: (1, 0.100, 9), 8: (2, 0.136, 10),
        9: (1, 0.079, 11), 10: (1, 0.287, 6), 11: (1, 0.042, 11),
    }  # fmt: skip
    matrix = np.zeros((12, 12))
    for state, (to, chance, otherwise) in moves.items():
        matrix[state, to] += chance
        matrix[state, otherwise] += 1 - chance
    return chain_of(matrix, default=4)


BOYLE = _boyle()


@st.composite
def any_chain(draw):
    """Sparse rows of small integers give repeated, zero and complex roots, cycles and islands."""
    size = draw(st.integers(2, 9))
    cell = st.sampled_from([0, 0, 0, 0, 1, 1, 2, 3, 97])
    matrix = np.array(draw(st.lists(cell, min_size=size**2, max_size=size**2)), float)
    matrix = matrix.reshape(size, size)
    if draw(st.booleans()):
        matrix = np.triu(matrix)
    matrix[-1] = 0
    matrix += np.diag(matrix.sum(axis=1) == 0)
    order = np.array(draw(st.permutations(range(size))))
    matrix = (matrix / matrix.sum(axis=1, keepdims=True))[np.ix_(order, order)]
    return chain_of(matrix, int(order.argmin()), int(order.argmax()))
