"""Rules that rank loans by what each earns, and how near they come to the best possible set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Rule
from workbench.policy.limits import Limit, workable
from workbench.policy.ranking import Ranking
from workbench.policy.ways.relaxation import COMBINATIONS, Relaxation, best_combination, linear_form

Per = Literal["capital", "applicants"]
# The limit that a threshold on each ranking meets at the least cost.
_OWN_LIMIT = {"capital": "capital", "applicants": "volume"}
# Whole loans rarely meet two limits exactly, so prices are sought with this many loans to spare.
SPARE_LOANS = (0, 0.25, 0.5, 1, 2, 4, 8, 24)


@dataclass(frozen=True, eq=False)
class Yield:
    """Minus a loan's profit for each unit of `per`, after paying for its use of other limits."""

    per: Per
    charges: Mapping[Limit, float]

    def key(self, book: Book) -> Floats:
        worth = self.worth(book)
        with np.errstate(divide="ignore", invalid="ignore"):
            key = worth / getattr(book, self.per)
        key *= -1
        key[np.isnan(key)] = np.inf  # A loan that uses nothing and earns nothing comes last.
        # Loans that differ only in size have one yield, which rounding error must not split.
        return key.round(9, out=key)

    def worth(self, book: Book) -> Floats:
        worth = book.profit
        for limit, price in self.charges.items():
            worth = worth - price * limit.linear(book)[0]
        return worth

    def rule(self, book: Book) -> Rule:
        return Rule(CutoffCurve(book, Ranking.of(self.key(book))), self.worth, self.per)


def by_yield(book: Book, per: Per) -> Rule:
    """The rule that ranks loans by their profit for each unit of `per`."""
    if per == "capital" and not book.capital.any():
        raise InputError(
            "No capital is held, so loans cannot be ranked by their profit on it.",
            remedy="Choose a capital regime, or another way to accept.",
            setting="regime",
        )
    return Yield(per, {}).rule(book)


def under_limits(plain: Rule, per: Per, limits: Sequence[Limit]) -> Rule:
    """The ranking of `by_yield`, in which each loan also pays for the other limits that bind."""
    if all(limit.name == _OWN_LIMIT[per] for limit in limits):
        return plain
    book = plain.curve.book
    unlimited = float(plain.curve.profit.max())
    lines, bounds = linear_form(book, limits)
    programme = Relaxation(lines)
    exact = programme.solve(bounds)
    best, most = plain, _most(plain, limits)
    near = exact.bound - max(np.abs(lines[0]).mean(), 1e-4 * abs(exact.bound))
    for spare in SPARE_LOANS:
        if most >= near or not exact.feasible:
            break
        solution = programme.solve(bounds - spare * programme.loan) if spare else exact
        if not solution.feasible:
            break
        prices = zip(limits, solution.prices.tolist(), strict=True)
        rule = Yield(per, {one: p for one, p in prices if p and one.name != _OWN_LIMIT[per]})
        candidate = rule.rule(book) if rule.charges else plain
        if (profit := _most(candidate, limits)) > most:
            best, most = candidate, profit
    named = {limit.name: float(p) for limit, p in zip(limits, exact.prices, strict=True)}
    return replace(
        best,
        prices=named,
        unlimited=unlimited,
        reorder=lambda other: under_limits(plain, per, other).curve,
    )


def _most(rule: Rule, limits: Sequence[Limit]) -> float:
    """The most that a rule earns within the limits; minus infinity if it cannot keep them."""
    return float(rule.curve.profit.max(where=workable(rule.curve, limits), initial=-np.inf))


@dataclass(frozen=True, eq=False)
class BestSet:
    """The best set of whole loans that was found, and the bound of the linear programme."""

    accepted: Bools | None
    bound: float
    prices: Floats

    def gap(self, profit: float) -> float:
        """How far a profit falls short of the bound, as a share of it; NaN if nothing pays."""
        return max(1 - profit / self.bound, 0) if self.bound > 0 else np.nan


def best_set(book: Book, limits: Sequence[Limit], starts: Sequence[Bools] = ()) -> BestSet:
    """Try every way of changing the decisions nearest the margin, from each of `starts`.

    That is every set there is for 18 loans or fewer.
    """
    lines, bounds = linear_form(book, limits)
    solution = Relaxation(lines).solve(bounds)
    worth = np.r_[1.0, -solution.prices] @ lines
    most = min(COMBINATIONS.bit_length() - 1, len(book))
    nearness = np.where(lines.any(axis=0), np.abs(worth), np.inf)
    marginal = np.argpartition(nearness, most - 1)[:most]
    sets = []
    for start in (worth > 0, *starts):
        changes = lines[:, marginal] * np.where(start[marginal], -1, 1)
        moves = [np.c_[np.zeros(len(lines)), change] for change in changes.T]
        if (choice := best_combination(lines @ start, moves, bounds)) is not None:
            sets.append(start.copy())
            sets[-1][marginal] ^= np.array(choice, dtype=bool)
    best = max(sets, key=lambda rows: lines[0] @ rows, default=None)
    return BestSet(best, solution.bound - book.overhead, solution.prices)
