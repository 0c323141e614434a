"""The maximum-likelihood chain of a set of payment histories, and the PD that was observed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.result import Notice, warning
from workbench.data.histories import CLOSED, Histories
from workbench.markov.chain import Chain


@dataclass(frozen=True, eq=False)
class Estimate:
    """`observed_pd` is the Kaplan-Meier curve of accounts that start on time, for months 1, 2..."""

    chain: Chain
    counts: Floats
    observed_pd: Floats
    notices: tuple[Notice, ...]


def estimate_chain(histories: Histories) -> Estimate:
    """Count moves between consecutive months, up to each account's first default."""
    size = len(histories.states)
    origin = transitions(histories)
    if not len(origin):
        raise InputError(
            "No account is observed in two consecutive months before it defaults or closes.",
            place="Payment history",
            remedy="Check the history columns, and the months late that count as default.",
        )
    cell = histories.state[origin] * size + histories.state[origin + 1]
    weight = histories.weight[histories.account[origin]]
    counts = np.bincount(cell, weight, size * size).astype(float).reshape(size, size)
    totals = counts.sum(axis=1, keepdims=True)
    matrix = np.divide(counts, totals, out=np.eye(size), where=totals > 0)
    chain = Chain(histories.states, matrix, 0, histories.default, histories.lateness)
    notices = [*histories.notices, *_dead_ends(chain, counts)]
    if ended := int(_after_the_end(histories).sum()):
        notices.append(
            Notice(
                f"{plural(ended, 'account-month')} after a default or a closure "
                f"{'is' if ended == 1 else 'are'} left out: the PD counts the first default."
            )
        )
    return Estimate(chain, counts, observed_pd(histories), tuple(notices))


def transitions(histories: Histories) -> Ints:
    """The account-months whose next row is the same live account one month later."""
    follows = (np.diff(histories.account) == 0) & (np.diff(histories.month) == 1)
    return np.flatnonzero(follows & ~_after_the_end(histories)[1:])


def observed_pd(histories: Histories) -> Floats:
    """The share defaulted by each month since first seen on time. A gap censors the account."""
    first = _first_rows(histories)
    origin = transitions(histories)
    age = histories.month - histories.month[first]
    unbroken = (age == np.arange(len(age)) - first) & (histories.state[first] == 0)
    origin = origin[unbroken[origin]]
    weight = histories.weight[histories.account[origin]]
    at_risk = np.bincount(age[origin], weight)
    reached = histories.state[origin + 1]
    defaults = np.bincount(age[origin], weight * (reached == histories.default))
    exits = np.bincount(age[origin], weight * _absorbing(histories)[reached])
    # A closed account can no longer default: it competes with default, and is not censored.
    at_risk = np.where(at_risk > 0, at_risk, np.inf)
    alive = np.cumprod(np.append(1.0, 1 - exits / at_risk))[:-1]
    return np.cumsum(alive * defaults / at_risk)


def _absorbing(histories: Histories) -> Bools:
    return np.array([i == histories.default or s == CLOSED for i, s in enumerate(histories.states)])


def _first_rows(histories: Histories) -> Ints:
    starts = np.diff(histories.account, prepend=-1) != 0
    return np.maximum.accumulate(np.where(starts, np.arange(len(starts)), 0))


def _after_the_end(histories: Histories) -> Bools:
    ends = _absorbing(histories)[histories.state]
    earlier: Ints = np.cumsum(ends) - ends
    return earlier > earlier[_first_rows(histories)]


def _dead_ends(chain: Chain, counts: Floats) -> list[Notice]:
    notices = []
    for index, state in enumerate(chain.states):
        total = counts[index].sum()
        if index == chain.default or state == CLOSED or total > counts[index, index]:
            continue
        seen = (
            f"All {total:,.0f} transitions from '{state}' stay there"
            if total
            else f"No transition from '{state}' was observed"
        )
        notices.append(
            warning(
                f"{seen}, so the chain traps accounts in that state and understates the PD. Merge "
                "it with a neighbouring state, or drop a month whose coding differs."
            )
        )
    return notices
