"""Curves of profit against volume: making one concave, and mixing two (Rajaratnam 2014)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.bands import equal_bands
from workbench.models.judging.intervals import mean_interval
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.ranking import Ranking

CARD_BANDS = 50


@dataclass(frozen=True, eq=False)
class ProfitSteps:
    """A curve from the origin, as the volume and the profit that each of its steps adds."""

    volume: Floats
    profit: Floats

    @classmethod
    def through(cls, volume: Floats, profit: Floats) -> ProfitSteps:
        return cls(np.diff(volume), np.diff(profit))

    @property
    def slopes(self) -> Floats:
        return self.profit / self.volume

    @property
    def points(self) -> tuple[Floats, Floats]:
        return np.append(0.0, self.volume.cumsum()), np.append(0.0, self.profit.cumsum())

    @property
    def peak(self) -> tuple[float, float]:
        volume, profit = self.points
        return float(volume[profit.argmax()]), float(profit.max())

    @property
    def is_concave(self) -> bool:
        return bool((np.diff(self.slopes) <= 1e-9 * np.abs(self.slopes).max()).all())

    def at(self, volume: float) -> float:
        return float(np.interp(volume, *self.points))

    def best_from(self, least: float) -> tuple[float, float]:
        """The best volume and profit with this volume or more."""
        volume, profit = self.points
        volume, profit = np.append(least, volume), np.append(self.at(least), profit)
        best = int(np.where(volume >= least, profit, -np.inf).argmax())
        return float(volume[best]), float(profit[best])

    def order(self) -> Ints:
        return np.argsort(-self.slopes, kind="stable")

    def rescored(self) -> ProfitSteps:
        """The same steps by falling marginal profit, which makes the curve concave."""
        return ProfitSteps(self.volume[self.order()], self.profit[self.order()])


def band_ends(curve: CutoffCurve, bands: int) -> Ints:
    """Positions that cut the applicants into bands of equal size, as far as ties allow."""
    shares = np.diff(curve.accept_rate)
    band = equal_bands(np.arange(float(len(shares))), shares, bands)
    return np.append(0, np.flatnonzero(np.diff(band, append=bands)) + 1)


@dataclass(frozen=True)
class Mix:
    """`share` of the applicants go to the first scorecard; each accepts its own volume of them."""

    share: float
    first_volume: float
    second_volume: float
    profit: float


def fixed_share(first: ProfitSteps, second: ProfitSteps, share: float, volume: float) -> Mix:
    """The best two cutoffs at a volume, when `share` of the applicants must go to the first.

    On concave curves they are where the marginal profits are equal. On any curves, one of them
    lies at the end of a step.
    """
    if share == 1:
        return Mix(1, volume, np.nan, first.at(volume))
    if share == 0:
        return Mix(0, np.nan, volume, second.at(volume))
    own = np.r_[first.points[0], (volume - (1 - share) * second.points[0]) / share]
    own = own.clip(max(0, (volume - 1 + share) / share), min(1, volume / share))
    other = ((volume - share * own) / (1 - share)).clip(0, 1)
    profit = share * np.interp(own, *first.points) + (1 - share) * np.interp(other, *second.points)
    best = int(profit.argmax())
    return Mix(share, float(own[best]), float(other[best]), float(profit[best]))


def chosen_share(first: ProfitSteps, second: ProfitSteps, volume: float) -> Mix:
    """The best mix at a volume when the share is free: a point on the two curves' convex hull."""
    alone = (fixed_share(first, second, share, volume) for share in (1, 0))
    best = max(alone, key=lambda mix: mix.profit)
    (x, y), (other_x, other_y) = first.points, second.points
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (volume - other_x) / (x[:, np.newaxis] - other_x)
        profit = np.where(
            (share > 0) & (share < 1), other_y + share * (y[:, None] - other_y), np.nan
        )
    if np.isfinite(profit).any():
        i, j = np.unravel_index(np.nanargmax(profit), profit.shape)
        if profit[i, j] > best.profit + 1e-9 * np.abs(y).max():
            return Mix(float(share[i, j]), float(x[i]), float(other_x[j]), float(profit[i, j]))
    return best


def toss_spreads(
    first: Floats, second: Floats, weight: Floats, share: float
) -> tuple[float, float]:
    """The standard deviation that the coin adds to total profit: tossed once, and for each
    applicant. `first` and `second` are each applicant's profit under the two scorecards."""
    coin = np.sqrt(share * (1 - share))
    gap = first - second
    return float(coin * abs(weight @ gap)), float(coin * np.sqrt(weight @ gap**2))


class RankedCard:
    """A scorecard's curve of profit against volume, through `CARD_BANDS` equal bands.

    `profit` has one value an applicant, before their `weight`.
    """

    def __init__(self, pds: Floats, profit: Floats, weight: Floats) -> None:
        self.profit = profit
        self.weight = weight
        self.ranking = Ranking.of(pds)
        self.volume = self.ranking.totals(weight / weight.sum())
        ends = np.unique([self.position(volume) for volume in np.linspace(0, 1, CARD_BANDS + 1)])
        self.steps = ProfitSteps.through(
            self.volume[ends], self.ranking.totals(profit * weight)[ends]
        )

    def position(self, volume: float) -> int:
        """The first position that accepts this share of the applicants."""
        return int(np.searchsorted(self.volume[:-1], volume - 1e-9))

    def earned(self, volume: float) -> Floats:
        """Each applicant's profit at this volume: 0 if they are refused."""
        return self.profit * self.ranking.accepted(self.position(volume))


@dataclass(frozen=True, eq=False)
class TwoCards:
    """Two scorecards of the same applicants, which together accept `volume` of them.

    Those are the share `reach` of all applicants, whom a strategy lets through. Its `checks` are
    paid for at any volume.
    """

    first: RankedCard
    second: RankedCard
    volume: float
    reach: float = 1.0
    checks: float = 0.0

    def at_share(self, share: float) -> Mix:
        mix = fixed_share(self.first.steps, self.second.steps, share, self.volume)
        return replace(mix, profit=mix.profit - self.checks)

    @cached_property
    def best(self) -> Mix:
        mix = chosen_share(self.first.steps, self.second.steps, self.volume)
        return replace(mix, profit=mix.profit - self.checks)

    @property
    def better_alone(self) -> RankedCard:
        return max(self.first, self.second, key=lambda card: card.steps.at(self.volume))

    @property
    def gain(self) -> float:
        """What the best mix earns over the better scorecard alone."""
        return self.best.profit + self.checks - self.better_alone.steps.at(self.volume)

    @property
    def gain_is_clear(self) -> bool:
        """Whether that gain is beyond the luck of the outcomes, at 95%."""
        mix = self.best
        if mix.share in (0, 1):
            return False
        mixed = mix.share * self.first.earned(mix.first_volume)
        mixed += (1 - mix.share) * self.second.earned(mix.second_volume)
        gain = mixed - self.better_alone.earned(self.volume)
        return mean_interval(gain, self.first.weight).low > 0

    @property
    def gain_of_one_card(self) -> float:
        """The gain from a coin between two cutoffs of one scorecard, where its curve sags."""
        curves = (self.first.steps, self.second.steps)
        with_coin = max(chosen_share(steps, steps, self.volume).profit for steps in curves)
        return with_coin - self.better_alone.steps.at(self.volume)

    def spreads(self, mix: Mix) -> tuple[float, float]:
        """The `toss_spreads` of a mix."""
        if mix.share in (0, 1):
            return 0.0, 0.0
        first = self.first.earned(mix.first_volume)
        second = self.second.earned(mix.second_volume)
        return toss_spreads(first, second, self.first.weight, mix.share)


@cache
def synthetic_cards() -> tuple[RankedCard, RankedCard]:
    """Two scorecards whose curves cross, on 100,000 applicants of whom 20% are bad."""
    random = np.random.default_rng(0)
    weight = np.ones(100_000)
    bad = random.random(len(weight)) < 0.2
    profit = np.where(bad, -400.0, 100.0)
    first, second = random.standard_normal((2, len(bad)))
    return (
        RankedCard(np.where(bad, 1.2 + 0.45 * first, first), profit, weight),
        RankedCard(np.where(bad, 1.7 + 2.0 * second, second), profit, weight),
    )
