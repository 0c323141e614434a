"""Model 4: repeat loans month by month, with the account's own chain unknown (Boyle 1974).

Updating a Dirichlet prior by each month's move gives the same paths as drawing the account's matrix
from that prior once. So the value is a mean over matrices of Model 3, repeated for as long as loans
are repaid. As in Model 2, a customer who repays is never refused.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.core.arrays import Floats
from workbench.economics.loan import Relationship, Terms
from workbench.economics.monthly import LOANS, Walk, walks, worth
from workbench.markov.chain import Chain
from workbench.markov.learning import prior_draws


def later_stream(walked: Walk, renewal: float, loans: int) -> Floats:
    """For each matrix, the expected stream of the loans after the first."""
    step = renewal * walked.good[:, LOANS]
    expected_loans = sum((step**earlier for earlier in range(1, loans)), np.zeros(len(step)))
    return expected_loans[:, np.newaxis] * (walked.good + walked.bad)


def learning_value(
    chain: Chain,
    terms: Terms,
    relationship: Relationship,
    prior_months: float,
    collection_costs: Sequence[float] = (),
    count: int = 4096,
) -> float:
    """Model 4 for one loan, with the chain as the mean of the prior."""
    draws = prior_draws(chain.matrix, prior_months, count)
    _, walked = next(walks(chain, draws, [terms.months], terms.cost_of_capital, collection_costs))
    later = later_stream(walked, relationship.renewal(terms.cost_of_capital), relationship.loans)
    return float(worth(walked.good + walked.bad + later, terms).mean())
