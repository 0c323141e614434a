"""What each action would gain for an account, as trees over its summaries and its terms."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.boyle.credit_line import CreditLine, one_month, present_values, with_cures
from workbench.cashflow.lines import Sums, capital_charge, net
from workbench.cashflow.loan_settings import AccountSettings
from workbench.core.arrays import Floats
from workbench.data.formulas.functions import FALSE
from workbench.data.formulas.tree import (
    BLANK,
    Node,
    apply,
    called,
    column,
    first_of,
    holds,
    named,
    node,
)
from workbench.data.history.panel import LATE_NOW, REASONS, YEAR
from workbench.decision.building import choice, floor
from workbench.decision.reasons import MOST_REASONS, PrincipalReasons
from workbench.features.bins import Bins
from workbench.features.lookups import Lookups
from workbench.stages.accounts.action_settings import COLLECT, FREEZE, LOWER, RAISE, Actions
from workbench.stages.behaviour.book_months import own_months
from workbench.stages.behaviour.chains import RISK, account_chains
from workbench.stages.behaviour.score import behavioural_score
from workbench.stages.deployment.reasons import wording
from workbench.stages.economics.credit_lines import LineSettings, line_of
from workbench.stages.economics.loan_terms import exposures, is_card
from workbench.stages.models.card_learning import score_scale
from workbench.stages.policy.rules import rule_tree, rules_of
from workbench.stages.portfolio.prepared import own_terms
from workbench.study.study import Study

BALANCE, LIMIT, AT_LIMIT, RATE, LGD = TERMS = (
    "Balance now",
    "Limit now",
    "Months at this limit",
    "Yearly rate",
    "Loss given default",
)
_IN_GENERAL = "What we know of {} points to a higher risk"
_NO_ONE_CAUSE = "The account's record as a whole points to a high risk of default"
_NEXT_TO_NOTHING = 1e-3  # Only an action that gains is taken, and this rounds to no gain.
_CUTS, _RAISES = (0.5, 0.75), (1.25, 1.5, 2.0, 3.0, 4.0)


@dataclass(frozen=True, eq=False)
class Option:
    """`gain` is blank where the action is barred. `capital` is what it adds."""

    action: str
    gain: Node
    capital: Node
    limit: Node


def has_limits(study: Study) -> bool:
    return is_card(study) or own_months(study).panel.limit is not None


class AccountTrees:
    """An account is valued over its life on its own chain, from its present state."""

    def __init__(self, study: Study) -> None:
        self.study, self.settings = study, study.get(Actions)
        self.scored, self.chains = behavioural_score(study), account_chains(study)
        texts = {bins.name for bins in self.scored.model.bins if not bins.numeric}
        made: dict[str, Node] = {}
        self.inputs = Lookups(
            cache(
                lambda name: made.get(name) or column(name, "text" if name in texts else "number")
            )
        )
        made[RISK] = named("log odds", self.scored.model.log_odds_tree(self.inputs))
        scale = score_scale(study)
        self.score = named("score", scale.offset - made[RISK] * scale.factor)
        self.late, self.balance = self.inputs.value(LATE_NOW), self.inputs.value(BALANCE)
        self.limit = self.inputs.value(LIMIT) if has_limits(study) else self.balance
        self.pd_12m = named("pd_12m", self._table(self.chains.pds(YEAR)))
        self.line = self._line()
        self._capital_rates = cache(self._capital_rates_at)
        self._as_it_is = self._sums(1.0)
        self._now, self._capital_now = self._worth(self.limit, self.balance, self._as_it_is, 1.0)

    def options(self) -> list[Option]:
        """Every action on an account, the call first. Instalment loans have only the call."""
        in_arrears = (self.late > 0) & (self.late < len(self.chains.states) - 1)
        called_now = self._sums(1.0, cure=self.settings.call_cure)
        worth = self._worth(self.limit, self.balance, called_now, 1.0)[0] - self.settings.call_cost
        call = Option(COLLECT, choice(in_arrears, worth - self._now, BLANK), node(0), self.limit)
        return [call, *self._new_limits()] if has_limits(self.study) else [call]

    def reasons(self, wanted: Node) -> list[Node]:
        """Why an account is riskier than those that are on time, in words for its letter."""
        model, words = self.scored.model, wording(self.study)
        gaps = model.shortfalls(self.inputs, self.scored.on_time, wanted)
        texts = [
            REASONS[name].text if name in REASONS else words.get(name, _IN_GENERAL.format(name))
            for name in model.features
        ]
        # A summary that is blank, for want of a balance or of an earlier month, is never a reason.
        blanks = [holds("ISBLANK", self.inputs.value(name)) for name in model.features]
        behind = [
            choice(blank, -1e6, gaps[n]) for n, blank in zip(model.features, blanks, strict=True)
        ]
        if LATE_NOW in model.features:
            at = model.features.index(LATE_NOW)
            behind[at] = node(1e5)
        for at, name in enumerate(model.features):
            if name in REASONS:
                is_true = REASONS[name].is_true_of(self.inputs.value(name))
                behind[at] = choice(is_true, behind[at], -1e6)
        arguments = [wanted, *behind, *blanks]
        ranked = called(PrincipalReasons(texts, texts), arguments, MOST_REASONS, kind="text")
        first = choice(apply("=", ranked[0], ""), _NO_ONE_CAUSE, ranked[0])
        return [choice(wanted, text, "") for text in (first, *ranked[1:])]

    def _new_limits(self) -> list[Option]:
        limit, balance, settings = self.limit, self.balance, self.settings
        risky = (self.late > 0) | (self.pd_12m >= settings.risky_pd)
        recent = self.inputs.value(AT_LIMIT) < settings.wait
        cut = risky & ((self.late > 0) | ~recent)
        fired = [
            Node("formula", (rule_tree(self.study, one),), "logical")
            for one in rules_of(self.study)
        ]
        barred = first_of([(test, 1) for test in [risky, recent, *fired]], 0) > 0
        # A card in default is frozen, but that is no gain: the provision counts no more drawings.
        in_default = self.late >= len(self.chains.states) - 1
        freeze = self._option(FREEZE, balance, cut & (limit > balance), 1.0)
        gain = choice(in_default & (limit > balance), _NEXT_TO_NOTHING, freeze.gain)
        options = [replace(freeze, gain=gain)]
        for times in _CUTS:
            new = floor(limit * times)
            options.append(self._option(LOWER, new, cut & ~in_default & (new > balance), 1.0))
        most = self.study.one(LineSettings, "most")
        for times in sorted({*(one for one in _RAISES if one < most), most} - {1.0}):
            new = floor(limit * times)
            high = FALSE if settings.highest_limit is None else new > settings.highest_limit
            allowed = ~barred & ~high & (new > limit) & (balance <= limit)
            options.append(self._option(RAISE, new, allowed, float(self.line.risk(times))))
        return options

    def _option(self, action: str, new: Any, allowed: Node, riskier: float) -> Option:
        """A new limit's gain and capital.

        A cut loses interest, and saves only what a defaulter would still have drawn.
        """
        times: Any = apply("MAX", new / apply("MAX", self.limit, 1e-9), 1e-3)
        balance = self.balance * np.power(times, np.log2(1 + self.line.balance_growth))
        sums = self._as_it_is if riskier == 1 else self._sums(riskier)
        worth, capital = self._worth(new, np.minimum(balance, new), sums, riskier)
        return Option(
            action, choice(allowed, worth - self._now, BLANK), capital - self._capital_now, new
        )

    def _worth(
        self, limit: Any, balance: Any, sums: tuple[Any, Any], riskier: float
    ) -> tuple[Node, Node]:
        """The account's value after the cost of capital, and that capital."""
        years, defaults = sums
        drawn = np.maximum(balance, self.balance)  # type: ignore[call-overload]
        undrawn = np.maximum(limit - drawn, 0)
        earning, lost = balance * years, (drawn + self.line.ccf * undrawn) * defaults
        cash = Sums(
            earning=earning, funded=earning, serviced=earning, defaulted=lost, recoverable=lost
        )
        on_drawn, on_undrawn = self._capital_rates(riskier)
        capital = drawn * on_drawn + undrawn * on_undrawn
        prices = self.line.prices
        worth = net(cash, prices) - capital_charge(capital, years, prices.pricing)
        return worth - years * (YEAR * self.line.account_cost), capital

    def _sums(self, riskier: float, *, cure: float = 0.0) -> tuple[Node, Node]:
        """The discounted years for which an account earns, and its discounted chance of default.

        A call adds to the `cure` of the first month alone.
        """
        chain, matrices = self.chains.chain, self.chains.matrices(riskier)
        later = deque(present_values(chain, matrices, self.line), maxlen=2)[0]
        first = with_cures(chain, matrices, cure)
        values = self.line.discount * (one_month(chain, first, self.line) + first @ later)
        months, _, defaults = np.moveaxis(self.chains.from_own_state(values), -1, 0)
        defaults[:, -1] = 1.0
        return named("years", self._table(months / 12)), named("defaults", self._table(defaults))

    def _capital_rates_at(self, riskier: float) -> tuple[Node, Node]:
        """The capital for each unit drawn and for each unit undrawn, at the book's mean LGD."""
        rule, pds = self.study.get(CapitalSettings).rule(), self.chains.pds(YEAR, riskier)
        lgd, one = float(exposures(self.study)[1].values.mean()), np.ones(1)
        cancellable = one if self.study.one(AccountSettings, "cancellable") else None
        undrawn = {"exposure": self.line.ccf, "prescribed": rule.prescribed(0 * one, cancellable)}
        drawn_rate, undrawn_rate = (rule.capital(pds, lgd, **more) for more in ({}, undrawn))
        return named("capital", self._table(drawn_rate)), named(
            "capital", self._table(undrawn_rate)
        )

    def _table(self, values: Floats) -> Node:
        """A look-up by the score's band and the months late."""
        late = Bins(LATE_NOW, tuple(np.arange(1.0, values.shape[1]).tolist()))
        bands = self.chains.bands
        padding = (0, len(bands) - len(values)), (0, len(late) - values.shape[1])
        return self.inputs.table(np.pad(values, padding, "edge").round(8), bands, late)

    def _line(self) -> CreditLine:
        """The credit line that values an account.

        An instalment loan's balance is taken to run off over a third of the usual term.
        """
        study, attrition = self.study, self.study.one(LineSettings, "attrition")
        if not has_limits(study):
            attrition = 1 - np.exp(-YEAR / max(float(np.median(own_terms(study).values)) / 3, 3))
        terms: Any = {"rate": self.inputs.value(RATE), "lgd": self.inputs.value(LGD)}
        line = line_of(study, limit=1.0, usage=1.0, **terms)
        return replace(line, attrition=float(attrition), collection_costs=())
