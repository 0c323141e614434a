"""A transition matrix for each applicant.

Each row of the matrix is a classification: the next state is the class, and an account's counts of
each move are its weights (Boyle 1974).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import log_softmax, softmax

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint, track
from workbench.core.records import Record
from workbench.data.history.histories import Histories
from workbench.markov.chain import Chain
from workbench.markov.estimation import chain_of, count_moves

METHODS = {"multinomial": "Multinomial regression", "discriminant": "Linear discriminants"}
MOST_ACCOUNTS = 200_000
_ACCOUNTS_AT_ONCE = 50_000
# The weight of a unit normal prior on each slope, so that a rare move cannot run off to infinity.
_RIDGE = 1.0


@dataclass(frozen=True, eq=False)
class ApplicantChains(Record):
    """The log odds of the move from i to j are `intercepts[i, j] + inputs @ slopes[:, i, j]`."""

    pooled: Chain
    intercepts: Floats
    slopes: Floats

    def matrices(self, inputs: Floats) -> Floats:
        """The transition matrix for each row of inputs."""
        return softmax(self.intercepts + np.tensordot(inputs, self.slopes, 1), axis=-1)


def fit_applicant_chains(
    histories: Histories,
    origins: Ints,
    inputs: Floats,
    method: str = "multinomial",
    transitions_per_parameter: float = 10.0,
) -> ApplicantChains:
    """Fit each state's row on the transitions from `origins`. `inputs` has a row an account."""
    counts, effective = count_moves(histories, origins)
    pooled = chain_of(histories, counts)
    with np.errstate(divide="ignore"):
        intercepts = np.log(pooled.matrix)
    slopes = np.zeros((inputs.shape[1], *counts.shape))
    learn = _multinomial if method == "multinomial" else _discriminant
    for state in track(range(len(counts)), "Fitting a matrix for each applicant"):
        classes = np.flatnonzero(counts[state])
        if len(classes) < 2:
            continue
        accounts, moves = _moves(histories, origins[histories.state[origins] == state], classes)
        moves *= effective[state].sum() / counts[state].sum()
        parameters = effective[state].sum() / transitions_per_parameter
        allowed = max(int(parameters / (len(classes) - 1)) - 1, 0)
        checkpoint()
        values = inputs[accounts]
        used = _most_telling(values, moves)[:allowed]
        if len(used):
            intercept, slope = learn(values[:, used], moves)
            # Slopes are shown against the commonest move.
            slope = slope - slope[:, [moves.sum(axis=0).argmax()]]
            intercepts[state, classes] = intercept
            slopes[used[:, np.newaxis], state, classes] = slope
    return ApplicantChains(pooled, intercepts, slopes)


def _moves(histories: Histories, origins: Ints, classes: Ints) -> tuple[Ints, Floats]:
    """The accounts that leave from these rows, and their weighted counts of each move."""
    origins = origins[histories.weights(origins) > 0]
    checkpoint()
    starts = np.diff(histories.account[origins], prepend=-1) != 0
    accounts = histories.account[origins[starts]]
    cell = (np.cumsum(starts) - 1) * len(classes)
    checkpoint()
    cell += np.searchsorted(classes, histories.state[origins + 1])
    moves = np.bincount(cell, histories.weights(origins), len(accounts) * len(classes))
    return accounts, moves.astype(float).reshape(-1, len(classes))


def _scatter(inputs: Floats, moves: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The mean, each class's distance from it, and the covariance in all and between classes."""
    sizes = moves.sum(axis=0)
    width = inputs.shape[1]
    sums = np.zeros((len(sizes), width))
    products = np.zeros((width, width))
    for first in range(0, len(inputs), _ACCOUNTS_AT_ONCE):
        checkpoint()
        some = slice(first, first + _ACCOUNTS_AT_ONCE)
        values = inputs[some].astype(float)
        sums += moves[some].T @ values
        products += (values.T * moves[some].sum(axis=1)) @ values
    mean = sums.sum(axis=0) / sizes.sum()
    offsets = sums / sizes[:, np.newaxis] - mean
    between = (offsets.T * sizes) @ offsets / sizes.sum()
    return mean, offsets, products / sizes.sum() - np.outer(mean, mean), between


def _most_telling(inputs: Floats, moves: Floats) -> Ints:
    """The inputs that vary, by the share of their variance that lies between the classes."""
    total, between = (np.diag(part) for part in _scatter(inputs, moves)[2:])
    varied = np.flatnonzero(total > 1e-10)
    return varied[np.argsort(-between[varied] / total[varied], kind="stable")]


def _discriminant(inputs: Floats, moves: Floats) -> tuple[Floats, Floats]:
    """Each move's intercept and slopes, by linear discriminants."""
    mean, offsets, total, between = _scatter(inputs, moves)
    within = total - between + _RIDGE / moves.sum() * np.eye(len(mean))
    slopes = np.linalg.solve(within, offsets.T)
    return np.log(moves.sum(axis=0)) - (offsets.T * slopes).sum(axis=0) / 2 - mean @ slopes, slopes


def _multinomial(inputs: Floats, moves: Floats) -> tuple[Floats, Floats]:
    """Each move's intercept and slopes, by multinomial regression with a ridge penalty."""
    checkpoint()
    sizes = moves.sum(axis=0)
    if len(moves) > MOST_ACCOUNTS:
        # Accounts that made only the commonest move are thinned, and weighted to make up for it.
        plain = moves.sum(axis=1) == moves[:, sizes.argmax()]
        room = np.where(plain, plain.sum(), (~plain).sum())
        chance = np.minimum(MOST_ACCOUNTS / 2 / room, 1.0)
        kept = np.random.default_rng(0).random(len(moves)) < chance
        inputs, moves = inputs[kept], moves[kept] / chance[kept, np.newaxis]
    design = np.vstack([np.ones(len(inputs)), inputs.T])
    moves = np.ascontiguousarray(moves.T)
    totals = moves.sum(axis=0)
    shape = (len(moves), len(design))
    ridge = np.append(0.0, np.full(inputs.shape[1], _RIDGE))
    # In these units rare and common moves have about the same curvature.
    unit = 1 / np.sqrt(np.outer(sizes, design**2 @ totals / totals.sum()) + ridge)

    def loss(flat: Floats) -> tuple[float, Floats]:
        checkpoint()
        beta = flat.reshape(shape) * unit
        log_chance = log_softmax(beta @ design, axis=0)
        slope = (np.exp(log_chance) * totals - moves) @ design.T + ridge * beta
        return (ridge * beta**2).sum() / 2 - (moves * log_chance).sum(), (slope * unit).ravel()

    start = np.zeros(shape)
    start[:, 0] = np.log(sizes / sizes.sum())
    options = {"ftol": 1e-12, "gtol": 1e-3, "maxiter": 300}
    solution = scipy.optimize.minimize(
        loss, (start / unit).ravel(), jac=True, method="L-BFGS-B", options=options
    )
    beta = solution.x.reshape(shape) * unit
    return beta[:, 0], beta[:, 1:].T
