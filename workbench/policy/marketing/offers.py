"""How borrowers choose among successive offers, and who is left (Rajaratnam 2014).

An offer is a candidate if its rate is below every earlier one. The three rules of choice are
those of Seale and Rapoport (1997).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.progress import checkpoint

RULES = {
    "skip": "Skip some, then take the next best so far",
    "drought": "Take the best so far after a run of worse ones",
    "count": "Take the h-th best so far",
}
# Taking the first or the second candidate is the same as skipping none or one, so it counts there.
_LEAST = {"skip": 1, "drought": 1, "count": 3}
Kind = tuple[str, int]


@dataclass(frozen=True, eq=False)
class Selection:
    """One value for each offer in turn, made to the pool of those who have taken none yet.

    `pool` is its share of those who got the first offer. The bad rates are expected ones.
    """

    pool: Floats
    pool_bad_rate: Floats
    take_rate: Floats
    takers_bad_rate: Floats


def selection(bad_rate: float, bads_take: float, goods_take: float, offers: int) -> Selection:
    """Who takes each offer, when bads and goods do so with different chances."""
    turn = np.arange(offers)
    bads = bad_rate * (1 - bads_take) ** turn
    goods = (1 - bad_rate) * (1 - goods_take) ** turn
    pool = bads + goods
    takers = bads * bads_take + goods * goods_take
    with np.errstate(invalid="ignore"):
        return Selection(
            pool=pool,
            pool_bad_rate=bads / pool,
            take_rate=takers / pool,
            takers_bad_rate=bads * bads_take / takers,
        )


def chance_of_best(offers: int) -> Floats:
    """For h = 1..offers, the chance that skipping h - 1 ends with the best offer of all."""
    tails = np.cumsum(1 / np.arange(offers - 1, 0, -1))[::-1]
    return np.append(1, np.arange(1, offers) * tails) / offers


def kinds(offers: int) -> list[Kind]:
    """Each rule with each parameter that can end in a take within this many offers, and the
    borrower who skips them all."""
    most = {"skip": offers + 1, "drought": offers - 2, "count": offers}
    return [(rule, h) for rule in RULES for h in range(_LEAST[rule], most[rule] + 1)]


def candidates(rates: Floats) -> Bools:
    """Whether each offer is the lowest so far. `rates` has NaN after a borrower's last offer."""
    best = np.minimum.accumulate(np.nan_to_num(rates, nan=np.inf), axis=1)
    return rates < np.c_[np.full(len(rates), np.inf), best[:, :-1]]


def takes(candidate: Bools, kind: Kind) -> Ints:
    """The number of the offer that each borrower takes, from 1; or 0 for none."""
    rule, h = kind
    turn = np.arange(1, candidate.shape[1] + 1)
    if rule == "skip":
        ready = np.broadcast_to(turn >= h, candidate.shape)
    elif rule == "count":
        ready = candidate.cumsum(axis=1) == h
    else:
        latest = np.maximum.accumulate(candidate * turn, axis=1)
        ready = turn - 1 - np.c_[np.zeros(len(candidate)), latest[:, :-1]] >= h
    takes = candidate & ready
    return np.where(takes.any(axis=1), takes.argmax(axis=1) + 1, 0)


@dataclass(frozen=True, eq=False)
class History:
    """`taken` is as in `takes`. `bad` is NaN without a loan or an outcome."""

    rates: Floats
    taken: Ints
    bad: Floats
    weight: Floats

    def bad_rate_by_offer(self) -> Floats:
        """The observed bad rate of the loans taken at offer 1, 2...; NaN where there is none."""
        known = np.isfinite(self.bad)
        size = self.rates.shape[1] + 1
        loans = np.bincount(self.taken[known], self.weight[known], size).astype(float)
        bads = np.bincount(self.taken[known], (self.weight * self.bad)[known], size).astype(float)
        return ratio(bads, loans)[1:]


@dataclass(frozen=True, eq=False)
class ChoiceMix:
    """The share of borrowers of each kind, and each rule's default rate and count of outcomes.

    `unexplained` marks the borrowers whose choices fit no rule, who are left out.
    """

    kinds: Sequence[Kind]
    shares: Floats
    bad_rates: Floats
    outcomes: Floats
    unexplained: Bools

    @property
    def rule_of(self) -> Ints:
        return np.array([list(RULES).index(rule) for rule, _ in self.kinds])

    @property
    def rule_shares(self) -> Floats:
        """The share of the borrowers who follow each of `RULES`."""
        return np.bincount(self.rule_of, self.shares, len(RULES)).astype(float)

    def next_offer(self, past: Floats) -> tuple[float, float, float]:
        """Of those who turned down the `past` rates: their share of all borrowers, the share of
        them who take a lower rate now, and the default rate of those."""
        candidate = np.c_[candidates(past[np.newaxis]) if len(past) else np.ones((1, 0)), 1] > 0
        when = np.array([takes(candidate, kind)[0] for kind in self.kinds])
        now = self.shares * (when == len(past) + 1)
        looking = float(now.sum() + self.shares[when == 0].sum())
        if now.sum() < 1e-6:
            return looking, 0.0, np.nan
        known = now * np.isfinite(rates := self.bad_rates[self.rule_of])
        bad_rate = known @ np.nan_to_num(rates) / known.sum() if known.any() else np.nan
        return looking, float(now.sum() / looking), float(bad_rate)


def estimate_mix(history: History) -> ChoiceMix:
    """Maximum likelihood by EM, since one history often fits several kinds of borrower."""
    candidate = candidates(history.rates)
    every = kinds(history.rates.shape[1])
    # Borrowers alike in their candidates, take and outcome (good, bad or 2 for none) are one case.
    outcome = np.where(history.taken > 0, np.nan_to_num(history.bad, nan=2), 2)
    keys = np.c_[np.packbits(candidate, axis=1), history.taken, outcome].astype(np.uint8)
    keys = np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel()
    _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
    fits = np.empty((len(first), len(every)))
    for column, kind in enumerate(every):
        checkpoint("Matching the rules", column / len(every))
        fits[:, column] = takes(candidate[first], kind) == history.taken[first]
    explained = fits.sum(axis=1) > 0
    weight = np.bincount(pattern, history.weight)[explained]
    fits = fits[explained]
    state = outcome[first][explained].astype(np.intp)
    rule = np.array([list(RULES).index(name) for name, _ in every])
    # Each rule starts with an equal share, however many parameters it has.
    shares = 1 / np.bincount(rule)[rule]
    shares /= shares.sum()
    rates = np.full(len(RULES), 0.5)
    parts = [(fits[state == s], weight[state == s]) for s in range(3)]
    seen: Floats = np.zeros(len(RULES))
    for _ in range(5_000 if weight.sum() > 0 else 0):
        checkpoint("Estimating the mix")
        priors = shares * [1 - rates[rule], rates[rule], np.ones(len(rule))]
        good, bad, other = (
            prior * ((w / np.maximum(f @ prior, 1e-300)) @ f)
            for prior, (f, w) in zip(priors, parts, strict=True)
        )
        before, earlier = shares, rates
        shares = (good + bad + other) / weight.sum()
        seen = np.bincount(rule, good + bad, len(RULES)).astype(float)
        rates = np.bincount(rule, bad, len(RULES)) / np.maximum(seen, 1e-300)
        if max(np.abs(shares - before).max(), np.abs(rates - earlier) @ seen / weight.sum()) < 1e-8:
            break
    usable = seen >= 0.5 * history.weight.mean()
    return ChoiceMix(
        kinds=every,
        shares=shares,
        bad_rates=np.where(usable, rates, np.nan),
        outcomes=seen,
        unexplained=~explained[pattern],
    )


# The worked example: each kind's share of the borrowers and its default rate.
EXAMPLE_KINDS: dict[Kind, tuple[float, float]] = {
    ("skip", 1): (0.10, 0.09),
    ("skip", 3): (0.25, 0.09),
    ("skip", 5): (0.15, 0.09),
    ("drought", 2): (0.20, 0.02),
    ("drought", 3): (0.10, 0.02),
    ("count", 3): (0.20, 0.05),
}


def synthetic_history(borrowers: int = 20_000, offers: int = 20, seed: int = 0) -> History:
    random = np.random.default_rng(seed)
    rates = random.uniform(0.09, 0.2, (borrowers, offers)).round(4)
    shares, bad_rates = np.array(list(EXAMPLE_KINDS.values())).T
    own = random.choice(len(shares), borrowers, p=shares)
    taken = np.choose(own, [takes(candidates(rates), kind) for kind in EXAMPLE_KINDS])
    rates[(taken[:, np.newaxis] > 0) & (np.arange(offers) >= taken[:, np.newaxis])] = np.nan
    bad = np.where(taken > 0, random.random(borrowers) < bad_rates[own], np.nan)
    return History(rates, taken, bad, np.ones(borrowers))
