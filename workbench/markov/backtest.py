"""Judging a chain on accounts, or on months, that it was not fitted on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.bands import band_means, equal_bands
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.data.history.histories import Histories
from workbench.markov.chain import Chain
from workbench.markov.estimation import chain_of, count_moves, pd_curves
from workbench.markov.observed import Spells, unbroken_spells

# The transition matrix of each of some accounts.
Matrices = Callable[[Ints], Floats]

# A move that the fit never saw is a bad surprise, not an infinite one.
_LEAST_CHANCE = 1e-5
_ACCOUNTS_AT_ONCE = 20_000
_MOST_MONTHS = 60


@dataclass(frozen=True, eq=False)
class Backtest:
    """Forecasts for the held-out transitions and the spells that they make up.

    `surprise` is each transition's log loss on the unsplit next state, so that chains with other
    states compare. `predicted` and `observed` are cumulative PDs, and `final` each spell's last.
    """

    account: Ints
    weight: Floats
    surprise: Floats
    spells: Spells
    predicted: Floats
    observed: Floats
    final: Floats

    @property
    def log_loss(self) -> float:
        return float(np.average(self.surprise, weights=self.weight))

    @property
    def pd_error(self) -> float:
        """The mean gap between the predicted and the observed curve."""
        return float(np.abs(self.predicted - self.observed).mean())

    def gain_over(self, other: Backtest) -> tuple[float, float]:
        """The fall in log loss and its standard error, with each account as one draw."""
        gain = other.log_loss - self.log_loss
        by_account = np.bincount(
            self.account, self.weight * (other.surprise - self.surprise - gain)
        )
        return gain, float(np.sqrt((by_account**2).sum()) / self.weight.sum())


def backtest(histories: Histories, held: Bools, matrices: Matrices | None = None) -> Backtest:
    """Forecast the `held` rows' transitions: by the chain of the others, or by `matrices`."""
    chain = fitted_without(histories, held)
    origins = histories.origins[held[histories.origins + 1]]
    spells = unbroken_spells(histories, origins)
    observed = spells.cumulative_pd()[:_MOST_MONTHS]
    to_family = np.eye(histories.families.max() + 1)[histories.families]
    chance = np.empty(len(origins))  # of the move that each transition really made
    final = np.empty(len(spells))
    predicted = np.zeros(len(observed))
    ends = np.append(0, np.cumsum(spells.months))  # of each spell, among the transitions
    for first in track(range(0, len(spells), _ACCOUNTS_AT_ONCE), "Back-testing"):
        some = slice(first, first + _ACCOUNTS_AT_ONCE)
        starts, months = spells.first[some], spells.months[some]
        start = histories.state[starts]
        if matrices is None:
            # One matrix for all: a curve for each starting state is enough.
            start, which = np.unique(start, return_inverse=True)
            own = np.broadcast_to(chain.matrix, (len(start), *chain.matrix.shape))
        else:
            which = np.arange(len(starts))
            own = matrices(histories.account[starts])
        curves = pd_curves(chain, own, len(observed), start)[which]
        predicted += spells.weight[some] @ curves / spells.weight.sum()
        final[some] = curves[:, -1]
        span = slice(ends[first], ends[first + len(starts)])
        now, then = histories.state[origins[span]], histories.state[origins[span] + 1]
        chance[span] = (own @ to_family)[np.repeat(which, months), now, histories.families[then]]
    surprise = -np.log(np.maximum(chance, _LEAST_CHANCE))
    weight = histories.weights(origins)
    return Backtest(
        account=histories.account[origins],
        weight=weight,
        surprise=surprise,
        spells=spells,
        predicted=predicted,
        observed=observed,
        final=final,
    )


def training_origins(histories: Histories, held: Bools) -> Ints:
    """The rows from which a transition leads to a month that is not `held` out."""
    return histories.origins[~held[histories.origins + 1]]


def fitted_without(histories: Histories, held: Bools) -> Chain:
    """The chain of the transitions that are not `held` out."""
    origins = histories.origins
    tested = held[origins + 1]
    if not all(histories.weights(origins[side]).any() for side in (tested, ~tested)):
        raise InputError(
            "The history is too short to fit on one part and test on another.",
            place="Back-test",
            remedy="Hold out accounts rather than months, or add accounts.",
        )
    return chain_of(histories, count_moves(histories, origins[~tested])[0])


def later_months(histories: Histories, share: float) -> tuple[Bools, int]:
    """The rows of the last `share` of the months, and the first such month."""
    reached = histories.month[histories.origins + 1]
    first, last = int(reached.min()), int(reached.max())
    cut = last + 1 - min(max(round(share * (last - first + 1)), 1), max(last - first, 1))
    return histories.month >= cut, cut


def pd_by_forecast_risk(tested: Backtest, bands: int) -> tuple[Floats, Floats]:
    """The forecast and the observed PD at the back-test's last month, by band of forecast PD.

    The observed PD is NaN in a band whose accounts are not followed so far.
    """
    weight = tested.spells.weight
    band = equal_bands(tested.final, weight, bands)
    month = len(tested.observed)
    curves = [tested.spells.take(band == one).cumulative_pd() for one in range(band.max() + 1)]
    observed = [curve[month - 1] if len(curve) >= month else np.nan for curve in curves]
    return band_means(band, tested.final, weight), np.array(observed)
