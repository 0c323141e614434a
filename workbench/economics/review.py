"""What it is worth to review a credit line: learn the account's chain, and reset its limit.

Accounts are simulated, each with a matrix of its own from the prior. Every review period meets the
same accounts and the same luck, so that the differences between periods are sharp.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint, track
from workbench.economics.credit_line import Line, one_month, present_values
from workbench.economics.monthly import rewards
from workbench.markov.chain import Chain
from workbench.markov.dirichlet import prior_draws, updated
from workbench.markov.estimation import pd_curves
from workbench.markov.timing import tilted_matrices

ACCOUNTS = 8192
_LOG_FACTORS = np.linspace(-6.0, 6.0, 121)
_JUDGED_MONTHS = 12


@dataclass(frozen=True)
class Reviewed:
    """For one account: the gain over never reviewing, its standard error, and reviews made."""

    period: int
    gain: float
    error: float
    reviews: float


def review_gains(
    chain: Chain, line: Line, prior_months: float, tried: Floats, periods: Sequence[int]
) -> tuple[float, float, list[Reviewed]]:
    """The best first multiple, the line's value with no review, and each period's gain."""
    accounts = _Accounts(chain, line, prior_months, tried)
    never = accounts.run(line.months)[0]
    found = []
    for period in track(periods, "Simulating reviews"):
        value, reviews = accounts.run(period)
        gain = value - never
        error = float(gain.std() / np.sqrt(len(gain)))
        found.append(Reviewed(period, float(gain.mean()), error, reviews))
    return float(tried[accounts.opening]), float(never.mean()), found


class _Accounts:
    def __init__(self, chain: Chain, line: Line, prior_months: float, tried: Floats) -> None:
        self.chain, self.line, self.prior_months, self.tried = chain, line, prior_months, tried
        self.truth = prior_draws(chain.matrix, prior_months, ACCOUNTS)
        self.luck = np.random.default_rng(0).random((line.months, ACCOUNTS, 1))
        self.priors = tilted_matrices(chain, line.risk(tried))
        family = tilted_matrices(chain, np.exp(_LOG_FACTORS))
        self.judged = max(_JUDGED_MONTHS, len(chain.states))
        self.family_pd = np.maximum.accumulate(pd_curves(chain, family, self.judged)[:, -1])
        # The best multiple by months to go, by the account's tilt and by its state.
        shifts = np.log(line.risk(tried)) / (_LOG_FACTORS[1] - _LOG_FACTORS[0])
        place = (np.arange(len(family))[:, np.newaxis] + shifts).clip(0, len(family) - 1.001)
        below = place.astype(np.intp)
        share = (place - below)[..., np.newaxis, np.newaxis]
        self.best = [
            line.worth(
                tried[:, np.newaxis],
                *np.moveaxis(values[below] * (1 - share) + values[below + 1] * share, -1, 0),
            ).argmax(axis=1)
            for values in present_values(chain, family, line)
        ]
        self.opening = self._opening()

    def _opening(self) -> int:
        """The limit that is best for accounts of unknown habits, if it is never reviewed."""
        chain, worths = self.chain, []
        some, later = self.truth[:1024], chain.later()
        for multiple in self.tried:
            matrices = some * np.where(later, self.line.risk(multiple), 1.0)
            matrices /= matrices.sum(axis=-1, keepdims=True)
            *_, values = present_values(chain, matrices, self.line)
            worths.append(self.line.worth(multiple, *values[:, chain.start].mean(axis=0)))
        return int(np.argmax(worths))

    def run(self, period: int) -> tuple[Floats, float]:
        """Each account's value, and the discounted number of reviews for an account."""
        chain, line, each = self.chain, self.line, np.arange(ACCOUNTS)
        late, later = chain.months_late() > 0, chain.later()
        live = one_month(chain, chain.matrix, line)[:, [0, 2]].sum(axis=1) > 0.5
        costs = rewards(chain, line.collection_costs)[1]
        state, choice = np.full(ACCOUNTS, chain.start), np.full(ACCOUNTS, self.opening)
        counts, frozen = np.zeros(self.truth.shape), np.zeros(ACCOUNTS, dtype=bool)
        value, reviews = np.zeros(ACCOUNTS), 0.0
        for month in range(line.months):
            checkpoint()
            if month and not month % period:
                reviews += line.discount**month * live[state].mean()
                due = np.flatnonzero(live[state] & ~late[state])
                tilt = self._tilt(counts[due], choice[due])
                choice[due] = self.best[line.months - month - 1][tilt, state[due]]
                frozen = late[state]
            multiple = self.tried[choice]
            rows = self.truth[each, state] * np.where(later[state], line.risk(multiple)[:, None], 1)
            rows /= rows.sum(axis=1, keepdims=True)
            # The month's expected reward in place of the one drawn: the same mean, with less noise.
            defaults = rows[:, chain.default] * live[state]
            spent = np.einsum("bj,bj->b", rows, costs[state])
            reward = line.worth(multiple, live[state] - defaults, spent, defaults)
            unused = line.limit * multiple - line.balance(multiple)
            reward += frozen * defaults * line.lgd * line.draw * unused
            value += line.discount ** (month + 1) * reward
            reached = (rows.cumsum(axis=1)[:, :-1] < self.luck[month]).sum(axis=1)
            counts[each, state, reached] += 1
            state, frozen = reached, frozen & late[reached]
        return value, reviews

    def _tilt(self, counts: Floats, choice: Ints) -> Ints:
        """The tilt whose PD is that of each account's updated chain, apart from its limit."""
        posterior = updated(self.priors[choice], self.prior_months, counts)
        pd = pd_curves(self.chain, posterior, self.judged)[:, -1]
        log_factor = np.interp(pd, self.family_pd, _LOG_FACTORS)
        log_factor -= np.log(self.line.risk(self.tried[choice]))
        place = np.interp(log_factor, _LOG_FACTORS, np.arange(len(_LOG_FACTORS)))
        return place.round().astype(np.intp)
