"""Each applicant's own chain, over on book, prepaid and default, in bands of months on book.

Within a band the chain is homogeneous, so its z-transform is a geometric series (Boyle 1974), and
the bands follow one another. A present value is that transform at z = the discount factor.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from workbench.core.arrays import Floats, Ints, ratio
from workbench.markov.chain import Chain

STATES = ("On book", "Prepaid", "Default")
MOST_EXITS = 0.999  # the highest chance of leaving the book in a month
_ANCHOR_STEPS = 12


@dataclass(frozen=True, eq=False)
class Transforms:
    """For each applicant, the sums over months t of z^t times a chance.

    That is the chance of being `on_book` as month t begins, of `default` in it, and of being
    `prepaid` in it. `left` is the chance of being on book after the last month, undiscounted.
    """

    on_book: Floats
    default: Floats
    prepaid: Floats
    left: Floats


@dataclass(frozen=True, eq=False)
class BandedChains:
    """`default` and `prepay` are monthly chances, by band (down) and by applicant (across).

    Band b covers the months after `edges[b]`, up to `edges[b + 1]`; the last goes on for ever. A
    default is dated at the first missed payment, and counts as one `delay` months later.
    """

    edges: Ints
    default: Floats
    prepay: Floats
    delay: int = 0

    def transforms(
        self, z: Floats | float, months: Ints | int, since: Ints | int = 0
    ) -> Transforms:
        """Over the `months` after the age `since`, for an applicant who is on book at that age."""
        size, log_z = self.default.shape[1], np.log(z)
        on_book, default, prepaid = np.zeros((3, size))
        log_left = np.zeros(size)
        passed = np.zeros(size)
        end = np.add(since, months)
        for band, (start, stop) in enumerate(pairwise([*self.edges, np.inf])):
            if start >= end.max():
                break
            length = (np.minimum(end, stop) - np.maximum(since, start)).clip(0)
            log_stay = np.log1p(-self.default[band] - self.prepay[band])
            series = np.exp(log_left + (passed + 1) * log_z) * _geometric(log_stay + log_z, length)
            on_book += series
            default += series * self.default[band]
            prepaid += series * self.prepay[band]
            log_left += length * log_stay
            passed += length
        return Transforms(on_book=on_book, default=default, prepaid=prepaid, left=np.exp(log_left))

    def default_by(self, months: Ints | int) -> Floats:
        """The chance of having been counted as a default within so many months."""
        return self.transforms(1.0, np.maximum(np.subtract(months, self.delay), 0)).default

    def monthly(self, months: int) -> tuple[Floats, Floats]:
        """The chances of default and of prepayment, with a row for each of the months 1, 2..."""
        band = np.searchsorted(self.edges, np.arange(months), side="right") - 1
        return self.default[band], self.prepay[band]

    def matrix(self, band: int, applicant: int) -> Floats:
        """One applicant's monthly transitions among `STATES` in one band."""
        default, prepay = self.default[band, applicant], self.prepay[band, applicant]
        return np.array([[1 - default - prepay, prepay, default], [0, 1, 0], [0, 0, 1]])

    def anchored(self, pd: Floats, months: Ints | int, *, throughout: bool) -> BandedChains:
        """The chains with each one's default hazard scaled until its PD over `months` is `pd`.

        Unless `throughout`, bands that begin after those months keep their hazard.
        """
        window = np.maximum(np.subtract(months, self.delay), 1)
        scaled = throughout | (self.edges[:, np.newaxis] < window)
        wanted, chains = np.log(-np.log1p(-pd.clip(1e-12, 1 - 1e-9))), self
        shift, last = np.zeros(len(pd)), None
        for _ in range(_ANCHOR_STEPS):
            reached = chains.transforms(1.0, window).default.clip(1e-300, 1 - 1e-12)
            gap = wanted - np.log(-np.log1p(-reached))
            if np.abs(gap).max() < 1e-8:
                break
            # The secant method, on a scale where the slope is nearly 1.
            slope = np.ones(len(pd)) if last is None else _slope(shift - last[0], last[1] - gap)
            last, shift = (shift, gap), (shift + gap / slope).clip(-40, 40)
            default = self.default * np.where(scaled, np.exp(shift), 1.0)
            chains = replace(self, default=np.minimum(default, MOST_EXITS - self.prepay))
        return chains


def default_delay(chain: Chain) -> int:
    """The months from a first missed payment until the chain counts the account as a default."""
    missed = max(int(chain.months_late()[chain.default]), 1)
    return int(min(missed, chain.quickest_default)) - 1


def from_matrices(chain: Chain, matrices: Floats, months: int) -> BandedChains:
    """Delinquency chains with the states of `chain`, as chains with a band for each month."""
    delay = default_delay(chain)
    shares = np.zeros((len(matrices), 1, len(chain.states)))
    shares[:, 0, chain.start] = 1.0
    defaulted, closed = np.zeros((2, months + delay + 1, len(matrices)))
    for month in range(1, months + delay + 1):
        shares = shares @ matrices
        defaulted[month], closed[month] = shares[:, 0, chain.default], shares[:, 0] @ chain.closed()
    defaulted, closed = defaulted[delay:], closed[: months + 1]
    on_book = (1 - defaulted - closed)[:-1]
    prepay = ratio(np.diff(closed, axis=0), on_book, 0.0).clip(0, 0.9)
    default = ratio(np.diff(defaulted, axis=0), on_book, 0.0).clip(1e-12, MOST_EXITS - prepay)
    return BandedChains(np.arange(months), default, prepay, delay)


def _geometric(log_ratio: Floats, length: Floats) -> Floats:
    """1 + r + ... + r^(length - 1)."""
    log_ratio = np.where(log_ratio == 0, 1e-100, log_ratio)
    return np.expm1(length * log_ratio) / np.expm1(log_ratio)


def _slope(moved: Floats, gained: Floats) -> Floats:
    slope = np.divide(gained, moved, out=np.ones(len(moved)), where=np.abs(moved) > 1e-9)
    return slope.clip(0.2, 2)
