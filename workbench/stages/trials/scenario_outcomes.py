"""The policy in each scenario, beside the best that could have been done in it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.markov.scenarios import Scenario
from workbench.policy.cutoff import CutoffCurve, Outcome
from workbench.policy.decision import Decision
from workbench.policy.limits import Limit, allowed, best_of
from workbench.policy.tradeoffs.mixing import ProfitSteps, band_ends
from workbench.stages.economics.books import scenario_books
from workbench.stages.economics.outlook import economies
from workbench.stages.policy.decision import Limits, decision, decision_on, has_one_cutoff
from workbench.stages.policy.strategy import strategy_curve, under_strategy
from workbench.study.study import Study

_RESCORED_BANDS = 20


@dataclass(frozen=True, eq=False)
class InScenario:
    """`outcome` is the policy's. `hindsight` is the best policy's, with its cutoff in today's PDs.

    `shortfall` is the capital needed beyond the limit, or 0.
    """

    scenario: Scenario
    curve: CutoffCurve
    outcome: Outcome
    hindsight: Outcome
    shortfall: float

    @property
    def regret(self) -> float:
        return self.hindsight.profit - self.outcome.profit


def scenario_outcomes(study: Study) -> list[InScenario]:
    """One for today, then one for each scenario."""
    chosen = decision(study)
    limit = Limit("capital", np.inf if chosen.capital_limit is None else chosen.capital_limit)
    outcomes = []
    for scenario, loans in zip(
        track(economies(study), "Trying each scenario"), scenario_books(study), strict=True
    ):
        own = CutoffCurve(under_strategy(study, loans), chosen.curve.ranking)
        outcome = own.at(chosen.position)
        shortfall = outcome.capital - limit.value if outcome.capital > limit.edge else 0.0
        outcomes.append(
            InScenario(
                scenario=scenario,
                curve=own,
                outcome=outcome,
                hindsight=_hindsight(study, chosen, own),
                shortfall=shortfall,
            )
        )
    return outcomes


def expected_regret(outcomes: Sequence[InScenario]) -> float:
    """What knowing the scenario in advance would be worth."""
    return sum(one.scenario.probability * one.regret for one in outcomes)


def worst_case(outcomes: Sequence[InScenario]) -> InScenario:
    """Of the scenarios that can happen, the one in which the policy earns least."""
    possible = [one for one in outcomes if one.scenario.probability > 0]
    return min(possible, key=lambda one: one.outcome.profit)


def _hindsight(study: Study, chosen: Decision, scenario: CutoffCurve) -> Outcome:
    """The best that could have been chosen for one scenario, in today's PDs."""
    aim = scenario.accepted if chosen.curve.for_volume else scenario.profit
    position = best_of(aim, allowed(chosen.curve, chosen.limits))
    best = replace(chosen.curve.at(position), profit=scenario.profit[position])
    if has_one_cutoff(study):
        return best
    # The scenario's profits under today's limits, since another order may then be better.
    worth, weighted = scenario.book, chosen.curve.book
    parts = ("risk", "gain", "loss", "capital_charge")
    loans = replace(weighted, **{part: getattr(worth, part) for part in parts})
    with suppress(InputError):
        return max(best, decision_on(study, loans).outcome, key=lambda one: one.profit)
    return best


@dataclass(frozen=True, eq=False)
class Rescoring:
    """Bands of PD, taken in order of PD (`steps`) and of marginal profit (`rescored`).

    `gain` is at the peak, and `gain_here` at the policy's volume.
    """

    steps: ProfitSteps
    rescored: ProfitSteps
    highest_pd: Floats
    profit_per_applicant: Floats
    gain: float
    gain_here: float


def rescoring(study: Study) -> Rescoring:
    """Where a riskier band earns more than a safer one, the PD is the wrong thing to cut on."""
    plain = strategy_curve(study)
    least = study.get(Limits).min_accept_rate or 0.0
    volume = decision(study).outcome.accept_rate
    ends = band_ends(plain, _RESCORED_BANDS)
    steps = ProfitSteps.through(plain.accept_rate[ends], plain.profit[ends])
    rescored = steps.rescored()
    _, peak = steps.best_from(least)
    _, rescored_peak = rescored.best_from(least)
    return Rescoring(
        steps=steps,
        rescored=rescored,
        highest_pd=plain.cutoff_pd[ends[1:]],
        profit_per_applicant=steps.slopes / plain.book.all_applicants,
        gain=max(rescored_peak - peak, 0.0),
        gain_here=max(rescored.at(volume) - steps.at(volume), 0.0),
    )
