"""What a policy does with each applicant. Every total of a policy is a sum of these."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import isclose

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.policy.book import Book
from workbench.policy.cutoff import Outcome
from workbench.policy.limits import Limit
from workbench.policy.strategy_effect import Effect


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Each array has a value for one applicant, before their weight.

    `asked` holds the loans as they were applied for, and `within` marks those inside the
    threshold, or gives their chance of it. `effect` is that of the rules, referrals and offers,
    and None with no strategy.
    """

    asked: Book
    within: Bools | Floats
    effect: Effect | None = None

    def accepting(self, within: Bools | Floats | bool) -> Evaluation:
        """The same strategy at another threshold."""
        return replace(self, within=np.broadcast_to(within, len(self.asked)))

    def valued_on(self, asked: Book) -> Evaluation:
        """The same decisions, with other PDs, prices or capital for the same applicants."""
        return replace(self, asked=asked)

    @property
    def today(self) -> Evaluation:
        """With no scenario weighed in."""
        return self.valued_on(self.asked.today)

    @property
    def weight(self) -> Floats:
        return self.asked.weight

    @cached_property
    def passed(self) -> Bools:
        """The applicants who are accepted, or referred from within the threshold."""
        within = self.within > 0
        return within & ~self.effect.barred if self.effect else within

    @cached_property
    def referred(self) -> Bools:
        """Sent for a check: by a rule, even beyond the threshold, or by the refer band."""
        if self.effect is None:
            return np.zeros(len(self.asked), dtype=bool)
        return self.effect.sent | (self.effect.in_band & self.passed)

    @property
    def refer_rate(self) -> float:
        return float(self.weight @ self.referred / self.weight.sum())

    @property
    def codes(self) -> Ints:
        """Each decision: 0 to accept, 1 to refer and 2 to decline."""
        return np.where(self.referred, 1, 2 * ~self.passed)

    @property
    def book(self) -> Book:
        """The weighted loans that would be booked at the loosest threshold, to search for one."""
        return self.effect.on(self.asked) if self.effect else self.asked

    @cached_property
    def loans(self) -> Book:
        """The loans on the terms offered, at the risk of those who pass any check and take them."""
        if self.effect is None:
            return self.asked
        return self.effect.on(replace(self.asked, weight=np.ones(len(self.asked))))

    @cached_property
    def booked(self) -> Floats:
        """The share taken: the loans that are booked for each applicant."""
        return self.within * (self.loans.weight if self.effect else 1.0)

    @cached_property
    def accepted(self) -> Floats:
        """The chance of being accepted, after any check."""
        return self.booked * self.loans.applicants

    @cached_property
    def profit(self) -> Floats:
        """Each applicant's expected profit, after the cost of any check."""
        return self.booked * self.loans.profit - self._checks_in("profit")

    @cached_property
    def if_repaid(self) -> Floats:
        """The profit from an applicant who would repay."""
        return self.valued_on(replace(self.asked, risk=np.zeros(len(self.asked)))).profit

    @cached_property
    def if_defaulted(self) -> Floats:
        """The profit from an applicant who would default, unless a check finds them."""
        return self.valued_on(replace(self.asked, risk=np.ones(len(self.asked)))).profit

    @cached_property
    def profit_given_outcome(self) -> Floats:
        """Each applicant's profit by their outcome, counted as in `Book.profit_given_outcome`."""
        asked = self.asked
        if self.effect is None:
            return self.within * asked.profit_given_outcome()
        defaults = asked.outcome * ratio(asked.risk, asked.pd, 1.0)
        return self.if_repaid + defaults * (self.if_defaulted - self.if_repaid)

    @cached_property
    def realised_profit(self) -> Floats:
        """Each applicant's profit by their outcome, in the economy as it was."""
        return self.today.profit_given_outcome

    def total(self, name: str, part: Floats | Bools | float = 1.0) -> float:
        """The total of one of the book's arrays over the loans booked, or a `part` of each."""
        weight = self.weight * part
        checks = np.sum(weight * self._checks_in(name))
        return float((weight * self.booked) @ getattr(self.loans, name) - checks)

    def by_group(self, name: str, group: Ints, groups: int) -> Floats:
        """The same total for each group of applicants, numbered from 0."""
        each = self.booked * getattr(self.loans, name) - self._checks_in(name)
        return np.bincount(group, self.weight * each, groups).astype(float)

    def totals(self, part: Floats | Bools | float = 1.0) -> Outcome:
        """The policy's totals, or those of a `part` of each applicant."""

        def mean(top: str, bottom: str) -> float:
            loans = self.total(bottom, part)
            return self.total(top, part) / loans if loans > 0 else np.nan

        return Outcome(
            cutoff_pd=float(self.asked.pd.max(where=self.passed * part > 0, initial=0.0)),
            accept_rate=self.total("applicants", part) / float(self.weight.sum()),
            lent=self.total("amount", part),
            bad_rate=mean("bads", "loans"),
            observed_bad_rate=mean("observed_bads", "with_outcome"),
            profit=self.total("profit", part),
            expected_loss=self.total("expected_loss", part),
            capital=self.total("capital", part),
        )

    def broken(self, limits: Sequence[Limit]) -> list[Limit]:
        """Those of the limits that the policy breaks."""

        def measure(limit: Limit) -> Floats:
            if limit.name == "referred":
                return np.array(self.refer_rate)
            top, bottom = limit.kind.top, limit.kind.bottom
            over = self.total(bottom) if bottom else limit.unit(self.asked)
            return ratio(np.array(self.total(top)), np.array(over))

        return [limit for limit in limits if limit.broken(measure(limit))]

    def _checks_in(self, name: str) -> Floats | float:
        """What the checks that rules ask for take off a total, whether or not a loan follows."""
        charged = name in ("profit", "income")
        return self.effect.cost * self.effect.sent if self.effect and charged else 0.0


@dataclass(frozen=True, eq=False)
class Part:
    """A set of applicants, as a `share` of each, under the policy that values them."""

    policy: Evaluation
    share: Floats | Bools | float = 1.0

    @cached_property
    def totals(self) -> Outcome:
        return self.policy.totals(self.share)


def swap_sets(ours: Evaluation, theirs: Evaluation) -> dict[str, Part]:
    """Who is accepted by both policies, by one, or by neither. A referral counts in part.

    Each set is on the terms of the policy that accepts it, ours first; the last is as applied for.
    """
    both = np.minimum(ours.accepted, theirs.accepted)
    everyone = Evaluation(ours.asked, np.ones(len(both), dtype=bool))
    return {
        "Both accept": Part(ours, ratio(both, ours.accepted, 1.0)),
        "Swapped in": Part(ours, 1 - ratio(both, ours.accepted, 1.0)),
        "Swapped out": Part(theirs, 1 - ratio(both, theirs.accepted, 1.0)),
        "Neither accepts": Part(everyone, 1 - np.maximum(ours.accepted, theirs.accepted)),
    }


def difference(one: float, other: float) -> float:
    """One sum less the other; zero where they differ only by the order of the adding."""
    return 0.0 if isclose(one, other) else one - other
