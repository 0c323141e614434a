"""What it is worth to review a credit line: learn the account's chain, and reset its limit.

Accounts are simulated, each with a matrix of its own from the prior. Every review period meets the
same accounts and the same luck, so that the differences between periods are sharp.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.cashflow.boyle.credit_line import CreditLine, present_values
from workbench.cashflow.boyle.monthly import rewards
from workbench.cashflow.lines import credit_loss
from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint, track
from workbench.markov.chain import Chain
from workbench.markov.dirichlet import prior_draws, updated
from workbench.markov.estimation import pd_curves
from workbench.markov.timing import tilted_matrices

ACCOUNTS = 8192
_LOG_FACTORS = np.linspace(-6.0, 6.0, 121)
# A review sums up an account's updated chain by its PD over this many months.
_PD_MONTHS = 12
_OPENING_ACCOUNTS = 1024


@dataclass(frozen=True)
class Reviewed:
    """For one account: the gain over never reviewing, its standard error, and reviews made."""

    period: int
    gain: float
    error: float
    reviews: float

    def net_gain(self, review_cost: float) -> float:
        return self.gain - review_cost * self.reviews


@dataclass(frozen=True)
class Reviews:
    """The best first multiple of the limit, the line's NPV with no review, and each period."""

    first_multiple: float
    unreviewed: float
    periods: list[Reviewed]

    def best(self, review_cost: float) -> Reviewed | None:
        """The period that gains most after its cost; None if no review pays for itself."""
        best = max(self.periods, key=lambda one: one.net_gain(review_cost))
        return best if best.net_gain(review_cost) > 0 else None


def review_gains(
    chain: Chain, line: CreditLine, prior_months: float, tried: Floats, periods: Sequence[int]
) -> Reviews:
    """Simulate reviews every so many months, each of which picks among the multiples `tried`."""
    accounts = _Accounts(chain, line, prior_months, tried)
    unreviewed, _ = accounts.run(line.months)
    found = []
    for period in track(periods, "Simulating reviews"):
        value, reviews = accounts.run(period)
        gain = value - unreviewed
        error = float(gain.std() / np.sqrt(len(gain)))
        found.append(Reviewed(period=period, gain=float(gain.mean()), error=error, reviews=reviews))
    return Reviews(
        first_multiple=float(tried[accounts.opening]),
        unreviewed=float(unreviewed.mean()),
        periods=found,
    )


class _Accounts:
    """The simulated accounts. A limit is given as its place in `tried`."""

    def __init__(self, chain: Chain, line: CreditLine, prior_months: float, tried: Floats) -> None:
        self.chain = chain
        self.line = line
        self.prior_months = prior_months
        self.tried = tried
        self.true_matrices = prior_draws(chain.matrix, prior_months, ACCOUNTS)
        self.luck = np.random.default_rng(0).random((line.months, ACCOUNTS, 1))
        self.prior_by_limit = tilted_matrices(chain, line.risk(tried))
        self.pd_months = max(_PD_MONTHS, len(chain.states))
        tilts = tilted_matrices(chain, np.exp(_LOG_FACTORS))
        self.pd_by_tilt = np.maximum.accumulate(pd_curves(chain, tilts, self.pd_months)[:, -1])
        self.best_limits = self._best_limits(tilts)
        self.opening = self._opening()

    def _best_limits(self, tilts: Floats) -> list[Ints]:
        """For 1, 2... months to go: the best limit by the account's tilt and by its state."""
        # A limit moves the account's tilt, to a place between two of the grid's.
        shifts = np.log(self.line.risk(self.tried)) / (_LOG_FACTORS[1] - _LOG_FACTORS[0])
        place = (np.arange(len(tilts))[:, np.newaxis] + shifts).clip(0, len(tilts) - 1.001)
        below = place.astype(np.intp)
        share = (place - below)[..., np.newaxis, np.newaxis]
        best = []
        for values in present_values(self.chain, tilts, self.line):
            at_each_limit = values[below] * (1 - share) + values[below + 1] * share
            months, costs, defaults = np.moveaxis(at_each_limit, -1, 0)
            worth = self.line.worth(self.tried[:, np.newaxis], months, costs, defaults)
            best.append(worth.argmax(axis=1))
        return best

    def _opening(self) -> int:
        """The limit that is best for accounts of unknown habits, if it is never reviewed."""
        later = self.chain.later()
        worths = []
        for multiple in self.tried:
            tilt = np.where(later, self.line.risk(multiple), 1.0)
            matrices = self.true_matrices[:_OPENING_ACCOUNTS] * tilt
            matrices /= matrices.sum(axis=-1, keepdims=True)
            *_, values = present_values(self.chain, matrices, self.line)
            worths.append(self.line.worth(multiple, *values[:, self.chain.start].mean(axis=0)))
        return int(np.argmax(worths))

    def run(self, period: int) -> tuple[Floats, float]:
        """Each account's NPV, and the discounted number of reviews for an account."""
        chain, line = self.chain, self.line
        live = chain.live()
        late = chain.months_late() > 0
        later = chain.later()
        _, costs = rewards(chain, line.collection_costs)

        everyone = np.arange(ACCOUNTS)
        state = np.full(ACCOUNTS, chain.start)
        limit = np.full(ACCOUNTS, self.opening)
        frozen = np.zeros(ACCOUNTS, dtype=bool)  # found late at a review, and not cured since
        moves_seen = np.zeros(self.true_matrices.shape)
        value = np.zeros(ACCOUNTS)
        reviews = 0.0
        for month in range(line.months):
            checkpoint()
            if month and month % period == 0:
                reviews += line.discount**month * live[state].mean()
                on_time = np.flatnonzero(live[state] & ~late[state])
                tilt = self._tilt(moves_seen[on_time], limit[on_time])
                limit[on_time] = self.best_limits[line.months - month - 1][tilt, state[on_time]]
                frozen = late[state]
            multiple = self.tried[limit]
            risk = np.where(later[state], line.risk(multiple)[:, np.newaxis], 1)
            chances = self.true_matrices[everyone, state] * risk
            chances /= chances.sum(axis=1, keepdims=True)

            # The month's expected reward in place of the one drawn: the same mean, with less noise.
            defaults = chances[:, chain.default] * live[state]
            spent = np.einsum("bj,bj->b", chances, costs[state])
            reward = line.worth(multiple, live[state] - defaults, spent, defaults)
            undrawn = line.limit * multiple - line.balance(multiple)
            reward += frozen * credit_loss(defaults * line.ccf * undrawn, line.prices.lgd)
            value += line.discount ** (month + 1) * reward

            reached = (chances.cumsum(axis=1)[:, :-1] < self.luck[month]).sum(axis=1)
            moves_seen[everyone, state, reached] += 1
            frozen &= late[reached]
            state = reached
        return value, reviews

    def _tilt(self, moves_seen: Floats, limit: Ints) -> Ints:
        """Each account's place among the tilts: the one with the PD of its updated chain.

        The part of the risk that comes from its present limit is taken out.
        """
        posterior = updated(self.prior_by_limit[limit], self.prior_months, moves_seen)
        pd = pd_curves(self.chain, posterior, self.pd_months)[:, -1]
        log_factor = np.interp(pd, self.pd_by_tilt, _LOG_FACTORS)
        log_factor -= np.log(self.line.risk(self.tried[limit]))
        place = np.interp(log_factor, _LOG_FACTORS, np.arange(len(_LOG_FACTORS)))
        return place.round().astype(np.intp)
