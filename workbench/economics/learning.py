"""Model 4: repeat loans month by month, with the account's own chain unknown (Boyle 1974).

Updating a Dirichlet prior by each month's move gives the same paths as drawing the account's matrix
from that prior once. So the value is a mean over matrices of Model 3, repeated for as long as loans
are repaid.

Deciding afresh on every possible table of counts is out of reach. Here the lender decides once
more, when the first loan is repaid, on how often the account fell further behind. The value is
therefore a lower bound on that of the best rule.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Collection, Iterator
from functools import cache

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.economics.monthly import LOANS, Walk
from workbench.markov.chain import Chain
from workbench.markov.dirichlet import prior_draws
from workbench.markov.estimation import pd_curves
from workbench.markov.timing import PdTiming, log_hazard, pd_of, tilted_matrices

# Records that the lender tells apart: 0, 1, 2... slips, the last standing for any more.
RECORDS = 8
DRAWS = 512
_PRIOR_LEVELS = np.arange(-12.0, 3.1, 0.5)


def learning_priors(
    timing: PdTiming, prior_months: float, near: float | None = None
) -> tuple[Floats, Floats]:
    """Draws from a ladder of priors, or from its rungs `near` one PD, and each prior's level.

    The level is the log hazard of the PD that the draws give on average. That is the applicant's
    PD, and it is not the PD of the mean matrix.
    """
    chain = timing.chain
    assert chain is not None
    factors = timing.factor(pd_of(_PRIOR_LEVELS))
    factors = np.unique([*factors, *(factors[-1] * np.exp([0.5, 1, 2, 4]))])

    @cache
    def rung(index: int) -> tuple[Floats, Floats]:
        draws = prior_draws(tilted_matrices(chain, factors[index]), prior_months, DRAWS)
        return draws, log_hazard(pd_curves(chain, draws, timing.horizon)[:, -1].mean())

    rungs = range(len(factors))
    if near is not None:
        above = bisect(rungs, log_hazard(np.array(near)), key=lambda index: rung(index)[1])
        rungs = rungs[max(above - 2, 0) : above + 2]
    draws, levels = zip(*map(rung, rungs), strict=True)
    return np.concatenate(draws), np.array(levels)


def repaid_by_record(chain: Chain, matrices: Floats, terms: Collection[int]) -> Iterator[Floats]:
    """For each term, shortest first: each matrix's chance of repaying with each record."""
    late, alive = chain.months_late(), np.arange(len(chain.states)) != chain.default
    slips = matrices * (late > late[:, np.newaxis]) * alive
    holds = matrices * alive - slips
    shares = np.zeros((len(matrices), RECORDS, len(late)))
    shares[:, 0, chain.start] = 1.0
    for month in range(1, max(terms) + 1):
        checkpoint()
        slipped, shares = shares @ slips, shares @ holds
        shares[:, 1:] += slipped[:, :-1]
        shares[:, -1] += slipped[:, -1]
        if month in terms:
            yield shares.sum(axis=-1)


def later_streams(walked: Walk, repaid: Floats, renewal: float, loans: int, draws: int) -> Floats:
    """The stream of the loans after the first, by prior and record: a mean over its `draws`."""
    step = renewal * walked.good[:, LOANS]
    count = renewal * sum((step**earlier for earlier in range(loans - 1)), np.zeros(len(step)))
    reached = (repaid * count[:, np.newaxis]).reshape(-1, draws, RECORDS).swapaxes(1, 2)
    return reached @ (walked.good + walked.bad).reshape(len(reached), draws, -1) / draws
