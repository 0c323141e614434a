"""Who is accepted down a model's ranking: the gains table, and the swaps against another model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, ratio
from workbench.models.judging.metrics import Groups, Ranked


@dataclass(frozen=True, eq=False)
class Gains:
    """Bands of about equal weight, from the safest. "So far" includes the band itself."""

    bands: Groups
    highest_pd: Floats
    lift: Floats
    accepted_so_far: Floats
    bad_rate_so_far: Floats
    bads_avoided: Floats

    @classmethod
    def of(cls, curve: Ranked, count: int, reach: float = 1.0) -> Gains:
        """The `curve` holds the share `reach` of all applicants."""
        bands = curve.groups(count)
        highest_pd = np.zeros(len(bands.rows))
        np.maximum.at(highest_pd, curve.bands(count), curve.pd)
        bads = bands.share * bands.bad_rate
        accepted = bands.share.cumsum()
        return cls(
            bands=bands,
            highest_pd=highest_pd,
            lift=bands.bad_rate / bads.sum(),
            accepted_so_far=reach * accepted,
            bad_rate_so_far=bads.cumsum() / accepted,
            bads_avoided=(1 - bads.cumsum() / bads.sum()).clip(0),
        )


def accepted_share(curve: Ranked, rate: float) -> Floats:
    """How much of each row is accepted at exactly this rate. A tie at the margin is shared out."""
    totals = curve.counts.sum(axis=1)
    room = rate * totals.sum() - (totals.cumsum() - totals)
    return np.clip(room / np.maximum(totals, 1e-300), 0, 1)[curve.step]


def swap_sets(first: Ranked, second: Ranked, rate: float) -> Floats:
    """Goods and bads accepted by both, the first only, the second only and neither."""
    one, other = accepted_share(first, rate), accepted_share(second, rate)
    both = np.minimum(one, other)
    parts = both, one - both, other - both, 1 - np.maximum(one, other)
    return np.array([np.bincount(first.bad, first.weight * part, 2) for part in parts])


@dataclass(frozen=True, eq=False)
class ModelSwaps:
    """The share and the observed bad rate of each of the `swap_sets`, and that of each model."""

    shares: Floats
    bad_rates: Floats
    first_bad_rate: float
    second_bad_rate: float

    @classmethod
    def of(cls, first: Ranked, second: Ranked, rate: float, reach: float = 1.0) -> ModelSwaps:
        """The models rank the share `reach` of all applicants, and neither accepts the rest."""
        sets = swap_sets(first, second, rate / reach)
        both, first_only, second_only, _ = sets
        by_model = np.array([both + first_only, both + second_only])
        first_rate, second_rate = ratio(by_model[:, 1], by_model.sum(axis=1))
        return cls(
            shares=reach * sets.sum(axis=1) / sets.sum() + [0, 0, 0, 1 - reach],
            bad_rates=ratio(sets[:, 1], sets.sum(axis=1)),
            first_bad_rate=first_rate,
            second_bad_rate=second_rate,
        )

    @property
    def swapped(self) -> float:
        """The share of all applicants that only the first model accepts, and only the second."""
        return float(self.shares[1])
