"""The profit lost when the capital held differs from the true need (Rajaratnam 2014)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.charts import thin
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.limits import Limit, allowed


@dataclass(frozen=True, eq=False)
class Need:
    """At each cutoff: the capital, and that capital times the years that it is held."""

    capital: Floats
    time: Floats

    def times(self, factor: float) -> Need:
        return Need(factor * self.capital, factor * self.time)


@dataclass(frozen=True, eq=False)
class Bank:
    """At each cutoff, the income before any cost of equity, and the debt times its years.

    With an `asset_return`, equity costs that return plus its excess over the funding rate times
    debt over equity (Modigliani and Miller 1958). Otherwise it costs `equity_cost`. The bank may
    hold `most_capital`, and its other limits allow the cutoffs that it `keeps`.
    """

    income: Floats
    debt_time: Floats
    equity_cost: float
    funding_rate: float
    asset_return: float | None = None
    keeps: Bools | bool = True
    most_capital: float = np.inf

    def best(self, need: Need, most: float = np.inf) -> int:
        """The most profitable cutoff within the limits, and within `most` capital; or else 0."""
        fits = need.capital <= min(most, self.most_capital) * (1 + 1e-12)
        return int(np.where(self.keeps & fits, self.profit(need), -np.inf).argmax())

    def profit(self, need: Need) -> Floats:
        if self.asset_return is None:
            return self.income - self.equity_cost * need.time
        spread = self.asset_return - self.funding_rate
        return self.income - self.asset_return * need.time - spread * self.debt_time

    def implied_asset_return(self, need: Need) -> float:
        """The one at which equity costs `equity_cost` at the best cutoff."""
        best = replace(self, asset_return=None).best(need) or -1
        debt, equity = self.debt_time[best], need.time[best]
        return float((debt * self.funding_rate + equity * self.equity_cost) / (debt + equity))


@dataclass(frozen=True)
class Drag:
    """`best` is the cutoff for the true need and `chosen` that for the rule, as positions.

    `kept` is the share of the book that is not sold.
    """

    best: int
    chosen: int
    best_profit: float
    profit: float
    true_capital: float
    kept: float

    @property
    def lost(self) -> float:
        return self.best_profit - self.profit

    @property
    def of_profit(self) -> float:
        return self.lost / self.best_profit if self.best_profit > 0 else np.nan

    @property
    def of_capital(self) -> float:
        return self.lost / self.true_capital if self.true_capital > 0 else np.nan


def drag(bank: Bank, true: Need, held: Need, *, limited: bool = False) -> Drag:
    """The bank sets its cutoff and raises equity by the rule, and then learns the true need.

    If that is higher it sells loans at random, at no profit, until its equity suffices. If it is
    lower the bank must still hold what the rule asks; when equity is `limited` to the true need of
    the best book, it must also lend less.
    """
    ideal, believed = bank.profit(true), bank.profit(held)
    best, chosen = bank.best(true), bank.best(held)
    if limited and held.capital[chosen] > true.capital[chosen]:
        chosen = bank.best(held, true.capital[best])
    short = true.capital[chosen] > held.capital[chosen]
    kept = float(held.capital[chosen] / true.capital[chosen]) if short else 1.0
    profit = kept * ideal[chosen] if short else believed[chosen]
    return Drag(
        best=best,
        chosen=chosen,
        best_profit=float(ideal[best]),
        profit=float(profit),
        true_capital=float(true.capital[best]),
        kept=kept,
    )


@dataclass(frozen=True, eq=False)
class Misjudgement:
    """A book's capital as `held` and as truly needed, at each cutoff.

    `bank` pays a fixed cost of equity. `asset_return` is the cost of all funds for Modigliani and
    Miller's pricing, or None to imply it from the true need.
    """

    bank: Bank
    held: Need
    true: Need
    asset_return: float | None = None

    @classmethod
    def of(
        cls,
        curve: CutoffCurve,
        limits: Sequence[Limit] = (),
        *,
        equity_cost: float,
        funding_rate: float,
        held_share: float | None,
        true_share: float | None,
        true_multiple: float,
        asset_return: float | None,
    ) -> Misjudgement:
        """A share is flat, of each loan. Without one, the book's own capital is held, and the true
        need is `true_multiple` times what is held."""
        lent = Need(curve.lent, curve.total(curve.book.amount * curve.book.capital_years))
        held = Need(curve.capital, curve.running("capital_time"))
        if held_share is not None:
            held = lent.times(held_share)
        true = held.times(true_multiple) if true_share is None else lent.times(true_share)
        bank = Bank(
            income=curve.running("income"),
            debt_time=lent.time,
            equity_cost=equity_cost,
            funding_rate=funding_rate,
            keeps=allowed(curve, [limit for limit in limits if limit.name != "capital"]),
            most_capital=min(
                (one.value for one in limits if one.name == "capital"), default=np.inf
            ),
        )
        return cls(bank=bank, held=held, true=true, asset_return=asset_return)

    @property
    def cost_of_funds(self) -> float:
        """The asset return: as given, or else as implied."""
        if self.asset_return is not None:
            return self.asset_return
        return self.bank.implied_asset_return(self.true) if self.bank.debt_time[-1] else 0.0

    def priced(self, *, modigliani_miller: bool) -> Bank:
        return (
            replace(self.bank, asset_return=self.cost_of_funds) if modigliani_miller else self.bank
        )

    def drag(self, *, modigliani_miller: bool = False, limited: bool = False) -> Drag:
        bank = self.priced(modigliani_miller=modigliani_miller)
        return drag(bank, self.true, self.held, limited=limited)

    def at_multiples(self, multiples: Floats) -> list[Misjudgement]:
        """The same at other true needs, as multiples of what is held, on fewer cutoffs."""
        some = thin(len(self.bank.income), 4000)
        keeps = np.broadcast_to(self.bank.keeps, len(self.bank.income))[some]
        bank = replace(
            self.bank,
            income=self.bank.income[some],
            debt_time=self.bank.debt_time[some],
            keeps=keeps,
        )
        held = Need(self.held.capital[some], self.held.time[some])
        return [replace(self, bank=bank, held=held, true=held.times(one)) for one in multiples]
