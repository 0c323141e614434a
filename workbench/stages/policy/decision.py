"""The study's limits, and the decision on whom to accept."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, percent
from workbench.core.settings import Settings, setting
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Decision, Rule, decide
from workbench.policy.limits import KINDS, Limit
from workbench.stages.economics.books import pd_ranking
from workbench.stages.models.fitting import score_scale
from workbench.stages.policy.acceptance import (
    ONE_CUTOFF,
    Acceptance,
    method,
    policy_segments,
)
from workbench.stages.policy.strategy import (
    portfolio_screened,
    strategy_curve,
    strategy_parts,
    under_strategy,
)
from workbench.stages.policy.strategy_settings import Strategy
from workbench.study.study import Study, stage


def _limit(name: str, help: str, low: float = 0, high: float | None = None) -> float | None:
    kind = KINDS[name]
    if kind.format is Format.MONEY:
        help += " The study keeps it as a total over the whole file."
    return setting(None, kind.label, help, format=kind.format, low=low, high=high, blank="No limit")


@dataclass(frozen=True)
class Limits(Settings, key="limits", title="Limits"):
    capital_limit: float | None = _limit(
        "capital", "The most capital that the accepted loans may need."
    )
    min_accept_rate: float | None = _limit(
        "volume", "The least share of the applicants that must be accepted.", high=1
    )
    min_lent: float | None = _limit("lent", "The least that must be lent.")
    max_lent: float | None = _limit("most_lent", "The most that may be lent.")
    max_bad_rate: float | None = _limit(
        "bad_rate", "The highest share of the accepted that may be expected to go bad.", high=1
    )
    max_expected_loss: float | None = _limit(
        "expected_loss",
        "The most that the accepted loans may be expected to lose in their first year.",
    )
    hurdle_rate: float | None = _limit(
        "hurdle",
        "The least yearly return on capital of the accepted loans together, before the cost of "
        "that capital.",
        low=-1000,
    )
    max_referred: float | None = _limit(
        "referred", "The largest share of the applicants that may be sent for a check.", high=1
    )

    def in_force(self) -> tuple[Limit, ...]:
        values = {name: getattr(self, kind.setting) for name, kind in KINDS.items()}
        return tuple(Limit(name, value) for name, value in values.items() if value is not None)

    def in_money(self) -> dict[str, float]:
        """The limits that are sums of money, by their settings' names."""
        sums = (limit for limit in self.in_force() if limit.kind.format is Format.MONEY)
        return {limit.kind.setting: limit.value for limit in sums}

    def scaled(self, factor: float) -> Limits:
        """The same limits for `factor` times as much lending."""
        return self.replace(**{name: value * factor for name, value in self.in_money().items()})

    def assumptions(self) -> list[str]:
        each = [f"{limit.kind.label.lower()} {limit.text}" for limit in self.in_force()]
        return [f"Limits: {listed(each)}."] if each else []


@dataclass(frozen=True)
class CutoffSettings(Settings, key="cutoff", title="Cutoff"):
    cutoff_pd: float | None = setting(
        None,
        "Cutoff PD",
        "Accept every applicant with this PD or less. Leave it blank for the best allowed.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="Best allowed",
    )
    accept_rate: float | None = setting(
        None,
        "Share to accept",
        "Accept this share of the applicants, the best first. Leave it blank for the best allowed.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="Best allowed",
    )
    cutoff_score: float | None = setting(
        None, "Cutoff score", "Decline every applicant who scores under this.", blank="Best allowed"
    )


@stage
def best_decision(study: Study, rule: str) -> Decision:
    """The best that one way to accept can do within the study's limits."""
    limits = study.get(Limits).in_force()
    return _decided(study, method(study, rule).for_portfolio(study, limits), limits)


def _decided(study: Study, rule: Rule, limits: tuple[Limit, ...]) -> Decision:
    if not study.get(Strategy).in_force:
        return decide(rule, limits)
    if not rule.curve.accepted[-1]:
        remedy = "Loosen a rule, or lend to a grade."
        raise InputError("The strategy declines every applicant.", remedy=remedy, setting="rules")
    return replace(decide(rule, limits), barred=portfolio_screened(study).effect.barred)


@stage
def decision(study: Study) -> Decision:
    """The policy in force: the best allowed, unless a threshold was set by hand."""
    best = best_decision(study, study.get(Acceptance).rule)
    if (typed := _typed_cutoff(study)) is not None:
        return replace(best, position=best.curve.ranking.position(typed))
    if (share := study.get(CutoffSettings).accept_rate) is not None:
        return replace(best, position=best.curve.reaching(share))
    return best


def decision_on(study: Study, other: Book, limits: Limits | None = None) -> Decision:
    """The best allowed policy for another book of the same applicants in the same order of PD."""
    plain = CutoffCurve(under_strategy(study, other), pd_ranking(study))
    held = (limits or study.get(Limits)).in_force()
    return _decided(study, method(study).build(study, plain, held, None), held)


def has_one_cutoff(study: Study) -> bool:
    return study.get(Acceptance).rule == ONE_CUTOFF


def cutoff_pd(study: Study) -> float:
    """The highest PD that the policy accepts: as typed, or else that of the riskiest accepted."""
    typed = _typed_cutoff(study)
    return decision(study).outcome.cutoff_pd if typed is None else typed


def segment_cutoffs(study: Study) -> list[float]:
    """The highest PD within the threshold in each segment, or -1 for none.

    The last is for an unknown segment: the one cutoff that accepts as many as the policy does.
    """
    chosen, plain = decision(study), strategy_curve(study)
    assert chosen.rule.segments is not None
    within = chosen.curve.ranking.accepted(chosen.position)
    cutoffs = np.full(len(policy_segments(study).names), -1.0)
    np.maximum.at(cutoffs, chosen.rule.segments[within], plain.book.pd[within])
    as_many = plain.accept_rate[1:] - 1e-12 <= chosen.outcome.accept_rate
    return [*cutoffs.tolist(), float(plain.cutoff_pd[1:].max(where=as_many, initial=-1))]


def policy_text(study: Study) -> str:
    """Whom the policy accepts, to follow the word 'accepts'."""
    whom = method(study).accepts or f"PDs up to {percent(cutoff_pd(study), 2)}"
    return f"{whom}, with {parts}" if (parts := strategy_parts(study)) else whom


def _typed_cutoff(study: Study) -> float | None:
    typed = study.get(CutoffSettings)
    if not has_one_cutoff(study):
        return None
    if typed.cutoff_score is None:
        return typed.cutoff_pd
    return float(score_scale(study).pd(typed.cutoff_score))
