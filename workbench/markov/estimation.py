"""The maximum-likelihood chain of a set of payment histories, and how sure it is."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import percent, plural
from workbench.core.progress import checkpoint
from workbench.core.result import Notice, warning
from workbench.data.history.histories import Histories, blocks
from workbench.markov.chain import Chain
from workbench.markov.observed import observed_pd
from workbench.models.judging.metrics import wilson_interval

_DRAWS = 1000
_FEW_DEFAULTS = 30


@dataclass(frozen=True, eq=False)
class Estimate:
    """`observed_pd` is the Kaplan-Meier curve of accounts that start on time, for months 1, 2...

    `counts` are weighted. `effective` are the unweighted counts that would be as precise.
    `pairs` is the number of consecutive months, those after a default or a closure included.
    """

    chain: Chain
    counts: Floats
    effective: Floats
    pairs: int
    observed_pd: Floats
    notices: tuple[Notice, ...]

    def intervals(self) -> tuple[Floats, Floats]:
        """Wilson's (1927) 95% interval for each rate; NaN in a row with no transitions."""
        size = self.effective.sum(axis=1, keepdims=True)
        low, high = wilson_interval(self.effective / np.where(size > 0, size, np.nan), size)
        return low, high.clip(0, 1)

    def draws(self, count: int = _DRAWS) -> Floats:
        """Matrices that could as well have given these counts, from each row's Dirichlet law."""
        gammas = np.random.default_rng(0).gamma(self.effective, size=(count, *self.counts.shape))
        totals = gammas.sum(axis=-1, keepdims=True)
        fitted = np.broadcast_to(self.chain.matrix, gammas.shape).copy()
        return np.divide(gammas, totals, out=fitted, where=totals > 0)

    def band(self, months: int) -> tuple[Floats, Floats]:
        """The 95% band of the cumulative PD in months 1..months."""
        low, high = np.quantile(pd_curves(self.chain, self.draws(), months), [0.025, 0.975], axis=0)
        return low, high


def estimate_chain(histories: Histories) -> Estimate:
    """The chain from the moves between consecutive months, up to each account's first default."""
    counts, effective = count_moves(histories, histories.origins)
    if not counts.any():
        raise InputError(
            "No account is observed in two consecutive months before it defaults or closes.",
            place="Payment history",
            remedy="Check the months and the statuses, and the months late that count as default. "
            "A chain needs a status for each month, not each quarter.",
        )
    chain = chain_of(histories, counts)
    checkpoint()
    pairs = int(histories.follows.sum())
    notices = (
        *histories.notices,
        *_dead_ends(histories, chain, counts),
        *_coverage(histories, pairs, defaults=effective[:, chain.default].sum()),
    )
    return Estimate(
        chain=chain,
        counts=counts,
        effective=effective,
        pairs=pairs,
        observed_pd=observed_pd(histories),
        notices=notices,
    )


def _coverage(histories: Histories, pairs: int, *, defaults: float) -> list[Notice]:
    """What the estimate leaves out, and whether it rests on too few defaults."""
    notices = []
    if gaps := int((np.diff(histories.account) == 0).sum()) - pairs:
        text = f"Only consecutive months count: {plural(pairs, 'transition')}."
        notices.append(Notice(f"{text} Nothing is assumed across {plural(gaps, 'gap')}."))
    if not defaults:
        text = "No account is seen to default from one month to the next, so the chain's PD is 0."
        notices.append(warning(f"{text} Add accounts, or lower 'Default from months late'."))
    elif defaults < _FEW_DEFAULTS:
        text = (
            f"The PD rests on only {plural(defaults, 'default')} seen from one month to the next."
        )
        notices.append(Notice(f"{text} Read it with its band."))
    if ended := int(histories.ended.sum()):
        notices.append(
            Notice(
                f"{plural(ended, 'account-month')} after a default or a closure "
                f"{'is' if ended == 1 else 'are'} left out: the PD counts the first default."
            )
        )
    return notices


def count_moves(histories: Histories, origins: Ints) -> tuple[Floats, Floats]:
    """The weighted counts of the transitions from these rows, and the effective ones."""
    size = len(histories.states)
    sums = np.zeros((2, size * size))
    for rows in blocks(origins):
        weight = histories.weights(rows)
        cell = histories.state[rows].astype(np.intp) * size + histories.state[rows + 1]
        sums += [np.bincount(cell, values, size * size) for values in (weight, weight**2)]
    counts, squares = sums.reshape(2, size, size)
    return counts, effective_counts(counts, squares)


def effective_counts(counts: Floats, squares: Floats) -> Floats:
    """Each row scaled to Kish's effective size, so that weights add no false precision."""
    spread = squares.sum(axis=-1, keepdims=True)
    return counts * counts.sum(axis=-1, keepdims=True) / np.where(spread > 0, spread, 1.0)


def chain_of(histories: Histories, counts: Floats) -> Chain:
    """The chain with the rates of these counts. A state with no transitions is absorbing.

    But a split state with none of its own takes those of its whole family.
    """
    kin = histories.families[:, np.newaxis] == histories.families
    counts = np.where(counts.sum(axis=1, keepdims=True) > 0, counts, kin @ counts)
    totals = counts.sum(axis=1, keepdims=True)
    matrix = np.divide(counts, totals, out=np.eye(len(counts)), where=totals > 0)
    return Chain(histories.states, matrix, 0, histories.default, histories.lateness)


def pd_curves(chain: Chain, matrices: Floats, months: int, start: Ints | None = None) -> Floats:
    """The cumulative PD in months 1..months under each matrix, each from its own `start`."""
    shares = np.zeros((len(matrices), 1, len(chain.states)))
    shares[np.arange(len(matrices)), 0, chain.start if start is None else start] = 1.0
    curves = np.empty((len(matrices), months))
    for month in range(months):
        checkpoint()
        shares = shares @ matrices
        curves[:, month] = shares[:, 0, chain.default]
    return curves


def calibrated(chain: Chain, pd: float, months: int) -> Chain:
    """The chain with its chance of staying on time moved, so that its PD over `months` is `pd`.

    The method is Boyle's (1974).
    """
    start = chain.start
    row = chain.matrix[start]
    falls = np.where(chain.later()[start], row, 0.0)

    def with_slip(chance: float) -> Chain:
        matrix = chain.matrix.copy()
        matrix[start] = row + falls * (chance / (falls.sum() or 1.0) - 1)
        matrix[start, start] = max(row[start] + falls.sum() - chance, 0.0)
        return replace(chain, matrix=matrix)

    low, high = 0.0, float(row[start] + falls.sum())
    ends = [with_slip(chance).cumulative_pd(months)[-1] for chance in (low, high)]
    if not ends[0] <= pd <= ends[1]:
        raise InputError(
            f"No chance of staying '{chain.states[start]}' gives a PD of {percent(pd, 2)} over "
            f"{plural(months, 'month')}.",
            place="Population's PD",
            remedy=f"This chain can give {percent(ends[0], 2)} to {percent(ends[1], 2)}.",
            setting="population_pd",
        )
    for _ in range(60):
        middle = (low + high) / 2
        too_low = with_slip(middle).cumulative_pd(months)[-1] < pd
        low, high = (middle, high) if too_low else (low, middle)
    return with_slip(high)


def _dead_ends(histories: Histories, chain: Chain, counts: Floats) -> list[Notice]:
    """A warning for each live state that accounts never leave."""
    notices = []
    for index in np.flatnonzero(~histories.absorbing & (np.diag(chain.matrix) == 1)):
        total = counts[index].sum()
        state = chain.states[index]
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
