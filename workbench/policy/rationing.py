"""One action for each account, for the most gain within the capital and the collectors' calls."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint

NONE, CALL = 0, 1  # the first two lines of the options
_HALVINGS = 22
_NEAREST = 60  # accounts at the margin, whose every combination is weighed


@dataclass(frozen=True, eq=False)
class Options:
    """A line for each action and a column for each account. `gain` is -inf where it is barred.

    `capital` is what the action adds to the capital that is held.
    """

    gain: Floats
    capital: Floats

    def take(self, accounts: np.ndarray) -> Options:
        return Options(self.gain[:, accounts], self.capital[:, accounts])

    def net(self, prices: ShadowPrices) -> Floats:
        net = self.capital * -prices.capital
        net += self.gain
        net[CALL] -= prices.call
        return net

    def best(self, prices: ShadowPrices) -> Ints:
        return self.net(prices).argmax(axis=0)

    def capital_of(self, choice: Ints) -> float:
        return float(np.take_along_axis(self.capital, choice[np.newaxis], 0).sum())


@dataclass(frozen=True)
class ShadowPrices:
    """What an action must gain for each unit of `capital`, and a `call` beyond any other action."""

    capital: float = 0.0
    call: float = 0.0


def rationed(
    options: Options, *, calls: int | None, capital: float | None
) -> tuple[Ints, ShadowPrices]:
    """Each account's action, and the prices at which any other account would be judged alike."""
    choice, prices = _within_calls(options, 0.0, calls)
    if capital is None or options.capital_of(choice) <= capital:
        return choice, prices
    low = 0.0
    high = 2 * float(
        (options.gain[options.capital > 0] / options.capital[options.capital > 0]).max()
    )
    for _ in range(_HALVINGS):
        checkpoint("Sharing out the capital")
        middle = np.sqrt(low * high) if low else high / 16
        fits = options.capital_of(_within_calls(options, middle, calls)[0]) <= capital
        low, high = (low, middle) if fits else (middle, high)
    choice, prices = _within_calls(options, high, calls)
    return _improved(options, choice, prices, calls=calls, capital=capital), prices


def _within_calls(options: Options, price: float, calls: int | None) -> tuple[Ints, ShadowPrices]:
    """Each account's action at one price of capital, and the price of a call that follows.

    The calls go to the accounts where one adds most over the next best action.
    """
    choice, best = np.full(options.gain.shape[1], NONE, np.intp), options.gain[NONE].copy()
    for action in range(CALL + 1, len(options.gain)):  # A line at a time is quick, and small.
        net = options.gain[action] - price * options.capital[action]
        choice[net > best] = action
        np.maximum(best, net, out=best)
    lead = options.gain[CALL] - price * options.capital[CALL] - best
    wanted, least = np.flatnonzero(lead > 0), 0.0
    if calls is not None and len(wanted) > calls:
        wanted = wanted[np.argpartition(-lead[wanted], calls)]
        wanted, least = wanted[:calls], float(lead[wanted[calls]])
    choice[wanted] = CALL
    return choice, ShadowPrices(price, least)


def _improved(
    options: Options, choice: Ints, prices: ShadowPrices, *, calls: int | None, capital: float
) -> Ints:
    """Prices leave some capital unused, so an integer programme settles the closest cases."""
    net = options.net(prices)
    net.sort(axis=0)
    second, first = net[-2:]
    near = np.argsort(first - second, kind="stable")[:_NEAREST]
    some, now = options.take(near), choice[near]
    action, account = np.nonzero(np.isfinite(some.gain))
    spare_calls = np.inf if calls is None else calls - (choice == CALL).sum() + (now == CALL).sum()
    spare = capital - options.capital_of(choice) + some.capital_of(now)
    limits = np.array([some.capital[action, account], action == CALL])
    solution = scipy.optimize.milp(
        -some.gain[action, account],
        integrality=1,
        bounds=(0, 1),
        constraints=[
            ((account == np.arange(len(near))[:, np.newaxis]) * 1.0, 1, 1),
            (limits, -np.inf, [spare, spare_calls]),
        ],
        options={"mip_rel_gap": 0.0, "node_limit": 2_000},
    )
    better = choice.copy()
    if solution.x is not None:
        better[near[account[solution.x > 0.5]]] = action[solution.x > 0.5]
    # The solver keeps a limit only to its own tolerance.
    return better if options.capital_of(better) <= capital else choice
