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

from workbench.cashflow.boyle.monthly import LOANS, Walk
from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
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
    """Matrices drawn from priors of rising risk, `DRAWS` from each; and each prior's level.

    A prior's level is the log hazard of the mean PD of its draws. That is the applicant's PD,
    which is not the PD of the mean matrix. With `near`, only the priors around that PD are drawn.
    """
    chain = timing.chain
    assert chain is not None
    factors = timing.factor(pd_of(_PRIOR_LEVELS))
    # The draws' mean PD can lie below that of their prior's matrix, so riskier priors are added.
    factors = np.unique([*factors, *(factors[-1] * np.exp([0.5, 1, 2, 4]))])

    @cache
    def draws(prior: int) -> Floats:
        return prior_draws(tilted_matrices(chain, factors[prior]), prior_months, DRAWS)

    @cache
    def level(prior: int) -> float:
        return float(log_hazard(pd_curves(chain, draws(prior), timing.horizon)[:, -1].mean()))

    priors = range(len(factors))
    if near is not None:
        above = bisect(priors, float(log_hazard(np.array(near))), key=level)
        priors = priors[max(above - 2, 0) : above + 2]
    return np.concatenate([draws(one) for one in priors]), np.array([level(one) for one in priors])


def repaid_by_record(chain: Chain, matrices: Floats, terms: Collection[int]) -> Iterator[Floats]:
    """Yield for each term, shortest first, the chance of repaying: by matrix and by record."""
    late = chain.months_late()
    alive = np.arange(len(chain.states)) != chain.default
    slips = matrices * (late > late[:, np.newaxis]) * alive
    other_moves = matrices * alive - slips
    shares = np.zeros((len(matrices), RECORDS, len(late)))  # by matrix, record and state
    shares[:, 0, chain.start] = 1.0
    for month in range(1, max(terms) + 1):
        checkpoint()
        slipped = shares @ slips
        shares = shares @ other_moves
        shares[:, 1:] += slipped[:, :-1]
        shares[:, -1] += slipped[:, -1]
        if month in terms:
            yield shares.sum(axis=-1)


def later_streams(
    walked: Walk, repaid: Floats, *, renewal: float, loans: int, draws: int = DRAWS
) -> Floats:
    """The stream of all the loans after the first, by record and by prior: a mean over `draws`.

    `repaid` is from `repaid_by_record`, and `renewal` is what a loan counts for beside the last.
    """
    next_loan = renewal * walked.good[:, LOANS]
    series = sum((next_loan**earlier for earlier in range(loans - 1)), np.zeros(len(next_loan)))
    later_loans = repaid * (renewal * series)[:, np.newaxis]
    by_prior = later_loans.reshape(-1, draws, RECORDS).swapaxes(1, 2)
    streams = (walked.good + walked.bad).reshape(len(by_prior), draws, -1)
    return (by_prior @ streams / draws).swapaxes(0, 1)
