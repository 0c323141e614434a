"""An applicant's own chain by months on book, and its z-transform, as trees.

This follows `markov/banded.py` and `economics/cash.py`, for a loan that is new.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.cashflow.lgd.workout import RECOVERY_MONTHS
from workbench.data.formulas.tree import Node, Operand, apply, holds, named, node, total
from workbench.decision.building import choice, clipped, exp, least, ln, most
from workbench.markov.banded import MOST_EXITS
from workbench.markov.hazards import AgeHazards, Hazard

_SECANT_STEPS = 4  # after which the PD is met to about nine digits


@dataclass(frozen=True, eq=False)
class Sums:
    """As `Transforms`: the discounted chances of being on book, of default and of prepayment."""

    on_book: Node
    default: Node
    prepaid: Node


@dataclass(frozen=True, eq=False)
class ChainTrees:
    """The monthly hazards in each band of months on book. The bands start at `edges`."""

    edges: list[int]
    default: list[Node]
    prepay: list[Node]
    delay: int

    @classmethod
    def of(cls, hazards: AgeHazards, inputs: list[Node]) -> ChainTrees:
        limits = zip(
            inputs, hazards.low, hazards.high, hazards.centre, hazards.spread, strict=False
        )
        standard = [(clipped(x, low, high) - mean) / unit for x, low, high, mean, unit in limits]

        def by_band(hazard: Hazard) -> list[Node]:
            slopes = [tuple(line[: len(inputs)]) for line in hazard.slopes.tolist()]
            times = {s: exp(total(x * b for x, b in zip(standard, s, strict=True))) for s in slopes}
            return [times[s] * rate for s, rate in zip(slopes, hazard.rates.tolist(), strict=True)]

        prepay = [least(one, 0.9) for one in by_band(hazards.prepay)]
        pairs = zip(by_band(hazards.default), prepay, strict=True)
        default = [clipped(one, 1e-12, MOST_EXITS - early) for one, early in pairs]
        return cls(
            edges=hazards.edges.tolist(), default=default, prepay=prepay, delay=hazards.delay
        )

    def lengths(self, months: Node) -> list[Node]:
        """The months in each band, as far as any can be reached."""
        spans = list(zip(self.edges, np.diff([*self.edges, 10_000]).tolist(), strict=True))
        if months.op != "constant":
            return [clipped(months - start, 0, width) for start, width in spans]
        end = float(months.value)
        return [node(min(end - start, width)) for start, width in spans if start < max(end, 1)]

    def sums(self, log_z: Operand, lengths: list[Node]) -> Sums:
        """The z-transforms over `lengths` months of each band, where each is a geometric series."""
        stays = [ln(1 - d - p) for d, p in zip(self.default, self.prepay, strict=True)]
        series = []
        for band, length in enumerate(lengths):
            before = (n * stay for n, stay in zip(lengths[:band], stays, strict=False))
            start = total([node(log_z) * (self.edges[band] + 1), *before])
            step = stays[band] + log_z
            grown = (exp(most(length * step, -300)) - 1) / (exp(step) - 1)
            series.append(exp(most(start, -300)) * grown)
        return Sums(
            on_book=total(series),
            default=total(s * d for s, d in zip(series, self.default, strict=False)),
            prepaid=total(s * p for s, p in zip(series, self.prepay, strict=False)),
        )

    def anchored(self, pd: Node, months: Node) -> ChainTrees:
        """With the default hazard of the window's bands scaled until the PD over it is `pd`."""
        window = (
            node(max(float(months.value) - self.delay, 1))
            if months.op == "constant"
            else most(months - self.delay, 1)
        )
        lengths = self.lengths(window)
        wanted = log_hazard(clipped(pd, 1e-12, 1 - 1e-9))
        chains, shift, last = self, node(0.0), None
        for _ in range(_SECANT_STEPS):
            reached = clipped(chains.sums(0.0, lengths).default, 1e-15, 1 - 1e-12)
            gap = wanted - log_hazard(reached)
            slope = node(1.0)
            if last:
                last_shift, last_gap = last
                moved = shift - last_shift
                measured = clipped((last_gap - gap) / moved, 0.2, 2)
                slope = choice(holds(">", apply("ABS", moved), 1e-9), measured, 1)
            last = shift, gap
            shift = named("hazard shift", clipped(shift + gap / slope, -40, 40))
            default = [
                least(one * exp(choice(holds(">", length, 0), shift, 0)), MOST_EXITS - early)
                for one, early, length in zip(self.default, self.prepay, lengths, strict=False)
            ]
            chains = replace(self, default=[*default, *self.default[len(default) :]])
        return chains


def log_hazard(pd: Node) -> Node:
    return ln(-ln(1 - pd))


@dataclass(frozen=True, eq=False)
class CashTrees:
    """As `Cash`. `paid_by_bad` is `paid_if_bad` times `risk`."""

    risk: Node
    paid: Node
    paid_by_bad: Node
    claim: Node
    defaults: Node
    years: Node


def expected_cash(chains: ChainTrees, *, rate: Node, months: Node, discount: float) -> CashTrees:
    """The present values of a level-payment loan's cash flows, for each unit lent."""
    monthly = most(rate / 12, 1e-7)
    log_growth = ln(1 + monthly)
    z = 1 / (1 + discount / 12)
    lengths = chains.lengths(months)
    level = 1 / (1 - exp(-months * log_growth))
    instalment = level * monthly
    plain, grown = (chains.sums(at, lengths) for at in (np.log(z), log_growth + np.log(z)))
    risk = chains.sums(0.0, lengths).default

    def on_balance(name: str) -> Node:
        return level * getattr(plain, name) - (level - 1) / (1 + monthly) * getattr(grown, name)

    near = min(z, 1 - 1e-6)
    discounted = plain.default if near == z else chains.sums(np.log(near), lengths).default
    instalments = instalment * (plain.on_book - plain.default - plain.prepaid)
    return CashTrees(
        risk=risk,
        paid=instalments + (1 + monthly) * on_balance("prepaid"),
        paid_by_bad=instalment * (risk * near - discounted) / (1 - near),
        claim=on_balance("default") * z ** (RECOVERY_MONTHS - 1),
        defaults=plain.default,
        years=on_balance("on_book") / 12,
    )
