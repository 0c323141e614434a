"""Liars and a lender who answer each other in turn (Chong 2016, chapter 5).

With `a` the score unit, goods' scores have a density that rises from 2a to 4a, and bads' one that
falls from a to 3a. A liar adds up to `a`, and checking takes a share of that away again.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Bools, Floats, Ints

REGIMES = ("Nobody lies", "Lies, no checks", "Lies and checks", "Lies and checks come and go")
NO_LIES, NO_CHECKS, STEADY, CYCLE = range(4)
EFFORTS = np.linspace(0, 1, 1001)


@dataclass(frozen=True)
class Round:
    """The state after a move. Loans are counts, and utilities are sums of money."""

    move: str
    lie: float
    effort: float
    cutoff: float
    good_loans: float
    honest_bad_loans: float
    liar_loans: float
    lender: float
    goods: float
    honest_bads: float
    liars: float

    @property
    def total(self) -> float:
        return self.lender + self.goods + self.honest_bads + self.liars


@dataclass(frozen=True)
class Game:
    """`lying_cost` is for each point that a liar adds, and `checking_cost` for each applicant
    at full effort."""

    applicants: float
    amount: float
    rate: float
    benefit: float
    bad_rate: float
    liar_share: float
    unit: float
    lying_cost: float
    checking_cost: float

    def cutoff(self, shift: ArrayLike) -> Floats:
        """The best cutoff when liars' scores are `shift` too high."""
        a = self.unit
        gain = self.rate * (1 - self.bad_rate)
        liars = self.bad_rate * self.liar_share
        lifted = liars * np.asarray(shift)
        within = (3 * a * self.bad_rate + lifted + 2 * a * gain) / (gain + self.bad_rate)
        # Above 3a no honest bad is left, and equation 5.10 would count a negative density.
        beyond = (3 * a * liars + lifted + 2 * a * gain) / (gain + liars)
        return np.where(within <= 3 * a, within, beyond)

    def bads_passing(self, shift: ArrayLike, cutoff: ArrayLike) -> Floats:
        """The share of bads at or over the cutoff, if their scores are `shift` too high."""
        room = 3 * self.unit + np.asarray(shift) - np.asarray(cutoff)
        return (np.maximum(room, 0) / (2 * self.unit)) ** 2

    def loans(self, shift: ArrayLike, cutoff: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The numbers of loans to goods, to honest bads and to liars."""
        bads = self.applicants * self.bad_rate
        return (
            (self.applicants - bads) * (1 - (np.asarray(cutoff) / (2 * self.unit) - 1) ** 2),
            bads * (1 - self.liar_share) * self.bads_passing(0, cutoff),
            bads * self.liar_share * self.bads_passing(shift, cutoff),
        )

    def revenue(self, effort: Floats) -> Floats:
        """The lender's revenue against the largest lie, with the cutoff reset, before checking."""
        shift = self.unit * (1 - effort)
        good, honest, liars = self.loans(shift, self.cutoff(shift))
        return self.amount * (self.rate * good - honest - liars)

    @cached_property
    def _revenues(self) -> Floats:
        return self.revenue(EFFORTS)

    def best_effort(self, checking_cost: ArrayLike) -> Floats:
        net = self._revenues - self.applicants * np.multiply.outer(checking_cost, EFFORTS)
        return EFFORTS[net.argmax(axis=-1)]

    def lying_limit(self, effort: ArrayLike, cutoff: ArrayLike) -> Floats:
        """The cost of a point above which lying does not pay.

        A liar's utility is convex in the lie, so the best lie is none or the largest.
        """
        lifted = self.bads_passing(self.unit * (1 - np.asarray(effort)), cutoff)
        return self.amount * (lifted - self.bads_passing(0, cutoff)) / self.unit

    @property
    def checking_limit(self) -> float:
        """The cost of checking above which no effort pays."""
        efforts = np.r_[1e-6, EFFORTS[1:]]
        return float(
            ((self.revenue(efforts) - self._revenues[0]) / efforts).max() / self.applicants
        )

    def lies_last(self, lying_cost: ArrayLike, effort: ArrayLike) -> Bools:
        """Whether lying still pays once the lender has answered with this effort."""
        cutoff = self.cutoff(self.unit * (1 - np.asarray(effort)))
        return np.asarray(lying_cost) < self.lying_limit(effort, cutoff)

    def regime(self, lying_cost: ArrayLike, checking_cost: ArrayLike) -> Ints:
        """An index into `REGIMES`. The two costs broadcast against each other."""
        effort = self.best_effort(checking_cost)
        starts = np.asarray(lying_cost) < self.lying_limit(0, self.cutoff(0))
        checking = np.where(self.lies_last(lying_cost, effort), STEADY, CYCLE)
        return np.where(starts, np.where(effort > 0, checking, NO_CHECKS), NO_LIES)

    def state(self, move: str, lie: float, effort: float, cutoff: float) -> Round:
        good, honest, liars = map(float, self.loans(lie * (1 - effort), cutoff))
        checks = self.applicants * self.checking_cost * effort
        lies = self.applicants * self.bad_rate * self.liar_share * lie * self.lying_cost
        return Round(
            move=move,
            lie=lie,
            effort=effort,
            cutoff=cutoff,
            good_loans=good,
            honest_bad_loans=honest,
            liar_loans=liars,
            lender=self.amount * (self.rate * good - honest - liars) - checks,
            goods=self.amount * (self.benefit - self.rate) * good,
            honest_bads=self.amount * honest,
            liars=self.amount * liars - lies,
        )

    def play(self) -> list[Round]:
        """The rounds, until nobody would move or the game is back at its start."""
        regime = self.regime(self.lying_cost, self.checking_cost)
        calm, strict = float(self.cutoff(0)), float(self.cutoff(self.unit))
        effort = float(self.best_effort(self.checking_cost))
        checked = float(self.cutoff(self.unit * (1 - effort)))
        moves = [("Nobody lies", 0.0, 0.0, calm)]
        if regime != NO_LIES:
            moves += [("Liars start", self.unit, 0.0, calm)]
            moves += [("Lender resets the cutoff", self.unit, 0.0, strict)]
            if effort > 0:
                moves += [("Lender checks", self.unit, effort, checked)]
        # Even with no checks, the stricter cutoff alone can stop the liars for a while.
        if regime != NO_LIES and not self.lies_last(self.lying_cost, effort):
            moves += [("Liars stop", 0.0, effort, checked), ("Lender relaxes", 0.0, 0.0, calm)]
        return [self.state(*move) for move in moves]
