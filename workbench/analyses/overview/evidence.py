"""The evidence for the draft's policy and against it, and the verdict where it conflicts.

Every sum is for a year's lending, after the cost of capital.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from workbench.analyses.catalogue import find
from workbench.analyses.common.comparison import a_year_more, called, in_currency
from workbench.core.errors import InputError
from workbench.core.formats import listed, percent, span
from workbench.core.result import warnings_among
from workbench.data.roles import Roles
from workbench.models.judging.intervals import Interval
from workbench.policy.evaluation import difference
from workbench.stages.deployment.stand_ins import unquoted
from workbench.stages.economics.books import scenario_books
from workbench.stages.economics.outlook import economies
from workbench.stages.models.fitting import champion, fit, ranked
from workbench.stages.models.model_settings import MODELS
from workbench.stages.monitoring.review import KEEP, review
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.pinning import DRAFT
from workbench.stages.policy.yearly import yearly, yearly_volume
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.review.fair_lending import draft_outcomes, lowest
from workbench.stages.review.fairness_checks import FAILS, PASSES, lowest_text, screen
from workbench.stages.review.findings import HIGH
from workbench.stages.review.validation import draft_validation
from workbench.stages.timing.chain_doubts import failed_chain
from workbench.stages.trials.realised import realised_gain
from workbench.stages.trials.replay import can_replay, is_another_policy, replays
from workbench.stages.trials.replay_totals import ALL, LENDER, replay_totals
from workbench.stages.trials.rival_policies import name_of, rival, today
from workbench.stages.trials.scenario_outcomes import scenario_outcomes, worst_case
from workbench.stages.trials.side_by_side import standing
from workbench.study.study import Study, stage

AGAINST, OPEN, FOR = "Against", "Unproven", "For"
_RISKY_YEAR, _THIN_CUSHION, _WEAK_AUC = 0.1, 0.5, 0.6


class Depth(IntEnum):
    """How much evidence is gathered. The replay and the validation each fit more models."""

    QUICK, REPLAYED, VALIDATED = range(3)


@dataclass(frozen=True)
class Point:
    """One piece of evidence. `page` is the analysis that shows it in full."""

    side: str
    topic: str
    text: str
    page: str


@dataclass(frozen=True)
class PastGain:
    """The gain over today's policy, by what past loans really did."""

    topic: str
    how: str
    gain: Interval
    page: str

    @property
    def side(self) -> str:
        return FOR if self.gain.low > 0 else AGAINST if self.gain.high < 0 else OPEN


def evidence(study: Study, depth: Depth) -> tuple[Point, list[Point]]:
    """The verdict on the gain over today's policy, and every point, the bad news first."""
    trials = [*_held_out(study), *(_replayed(study) if depth >= Depth.REPLAYED else [])]
    points = [_trial_point(study, one) for one in trials]
    for check in (*_CHECKS, _validation) if depth is Depth.VALIDATED else _CHECKS:
        with suppress(InputError):
            points += check(study)
    points.sort(key=lambda one: (AGAINST, OPEN, FOR).index(one.side))
    verdict = _verdict(study, trials)
    tried = {one.topic for one in trials}
    against = [one for one in points if one.side == AGAINST and one.topic not in tried]
    if against and verdict.side != AGAINST:
        topics = dict.fromkeys(one.topic.lower() for one in against)
        about = "" if [*topics] == ["the policy"] else f" ({listed(topics)})"
        text = f"{verdict.text} Weigh the bad news below{about}."
        verdict = replace(verdict, side=OPEN, text=text)
    return verdict, points


def _verdict(study: Study, trials: list[PastGain]) -> Point:
    now, write = standing(study, today(study)), in_currency(study)
    gain = difference(yearly(study).profit, now.year.profit)
    other = called(now.name)
    if not gain and now.totals.is_like(standing(study, DRAFT).totals):
        return Point(
            OPEN, "Verdict", f"The draft decides just as {other} does.", "compare-policies"
        )
    why = f", which breaks {listed(now.broken)}" if gain < 0 and now.broken else ""
    text = f"The model expects {a_year_more(study, gain)} than {other}{why}."
    if gain < 0:
        return Point(OPEN if now.broken else AGAINST, "Verdict", text, "compare-policies")
    if not trials:
        text += " No past loans can test that."
        return Point(OPEN, "Verdict", text, "compare-policies")
    last = trials[-1]
    name = last.topic.lower()
    text += {
        FOR: f" The {name} bears out a gain.",
        OPEN: f" The {name} can neither confirm a gain nor rule it out.",
        AGAINST: f" The {name} shows a loss instead, and outweighs the model's forecast.",
    }[last.side]
    if last.side != AGAINST and last.gain.high < gain:
        text += f" Count on a gain of no more than {write(last.gain.high)}."
    if trials[0].side not in (last.side, OPEN):
        text += f" It counts for more than the {trials[0].topic.lower()}, since it uses real cash."
    if last.side == AGAINST and now.broken:
        text += f" But {other} breaks {listed(now.broken)}."
        return Point(OPEN, "Verdict", text, last.page)
    return Point(last.side, "Verdict", text, last.page)


def _trial_point(study: Study, trial: PastGain) -> Point:
    write, other = in_currency(study), called(name_of(today(study)))
    text = (
        f"{trial.how}, the policy made {a_year_more(study, trial.gain.mean)} than {other} "
        f"(95% interval {span(trial.gain.low, trial.gain.high, write)})."
    )
    if trial.side == AGAINST and (broken := standing(study, today(study)).broken):
        text += f" But {other} breaks {listed(broken)}."
        return Point(OPEN, trial.topic, text, trial.page)
    return Point(trial.side, trial.topic, text, trial.page)


def _in_a_year(study: Study, gain: Interval, applicants: float) -> Interval:
    return Interval(*(end * yearly(study).applicants / applicants for end in gain))


@stage
def _held_out(study: Study) -> list[PastGain]:
    gain = realised_gain(study, evaluation(study), rival(study, today(study)).policy)
    if not gain.margin > 0:
        return []
    gain = _in_a_year(study, gain, portfolio(study).weight.sum())
    how = "On loans that the model never saw"
    return [PastGain("Held-out test", how, gain, "compare-policies")]


@stage
def _replayed(study: Study) -> list[PastGain]:
    """Only what the lender really did can be replayed beside the policy."""
    now = today(study)
    rule = {"everyone": ALL, "lender": LENDER}.get(now if isinstance(now, str) else "")
    if rule is None or not can_replay(study) or is_another_policy(study):
        return []
    try:
        days = replays(study)
    except InputError:
        return []
    gain = replay_totals(study, days).rules[rule].lead
    applicants = sum(portfolio(study).weight[day.rows].sum() for day in days)
    how = "Rebuilt on past days and judged by the cash of later loans"
    gain = _in_a_year(study, gain, applicants)
    return [PastGain("Replay", how, gain, "replay")] if gain.margin > 0 else []


def _fairness(study: Study) -> Iterator[Point]:
    if worst := lowest(draft_outcomes(study)):
        side = {FAILS: AGAINST, PASSES: FOR}.get(screen(worst), OPEN)
        yield Point(side, "Fair lending", lowest_text(worst), "fairness")


def _monitoring(study: Study) -> Iterator[Point]:
    if study.periods():
        latest = review(study, study.periods()[-1])
        side = AGAINST if latest.verdict != KEEP else FOR if latest.is_conclusive else OPEN
        yield Point(side, "Monitoring", find("monitoring").answer(study).finding, "monitoring")


def _warnings(study: Study) -> Iterator[Point]:
    for topic, page, notices in (
        ("The policy", "policy", find("policy").answer(study).notices),
        ("Default timing", "chain-tests", failed_chain(study)),
    ):
        for notice in warnings_among(unquoted(study, notices)):
            if not notice.text.startswith("Illustrative"):
                yield Point(AGAINST, topic, notice.text, page)


def _bad_year(study: Study) -> Iterator[Point]:
    year, policy, write = yearly(study), evaluation(study), in_currency(study)
    if not year.lent:
        return
    chance = "under 0.1%" if year.chance_of_loss < 0.001 else percent(year.chance_of_loss)
    text = f"The chance that a year's lending loses money is {chance}."
    # A default costs the gain that is missed as well as the loss.
    at_stake = policy.asked.risk * (policy.if_repaid - policy.if_defaulted)
    lost = float((policy.weight * yearly_volume(study).part) @ at_stake)
    cushion = year.profit / lost if lost > 0 else np.inf
    if 0 < cushion < np.inf:
        text += (
            f" Every 10% rise in defaults costs {write(lost / 10)} a year, and the profit is gone "
            f"if they are {percent(cushion, 0)} above what is expected."
        )
    risky = year.chance_of_loss > _RISKY_YEAR or cushion < _THIN_CUSHION
    yield Point(AGAINST if risky else FOR, "A bad year", text, "certainty")


def _scenarios(study: Study) -> Iterator[Point]:
    if economies(study):
        worst = worst_case(scenario_outcomes(study))
        books = dict(zip(economies(study), scenario_books(study), strict=True))
        policy = evaluation(study).valued_on(books[worst.scenario])
        profit = policy.total("profit", yearly_volume(study).part)
        text = f"In the worst scenario, '{worst.scenario.name}', a year's lending "
        text += f"{'earns' if profit >= 0 else 'loses'} {in_currency(study)(abs(profit))}."
        yield Point(FOR if profit >= 0 else AGAINST, "The economy", text, "scenarios")


def _ranking(study: Study) -> Iterator[Point]:
    name = champion(study)
    if not study.one(Roles, "target") or np.isnan(fit(study, name).auc):
        yield Point(OPEN, "The model", "With no outcomes, the PDs cannot be checked.", "models")
        return
    curve = ranked(study, name)
    weak = curve.auc < _WEAK_AUC or curve.auc - 2 * curve.auc_error < 0.5
    text = (
        f"{MODELS[name]} {'barely separates' if weak else 'separates'} good loans from bad, with a "
        f"Gini of {2 * curve.auc - 1:.2f} on loans that it never saw. It expected "
        f"{percent(curve.mean_pd)} of them to go bad, and {percent(curve.bad_rate)} did."
    )
    yield Point(AGAINST if weak else FOR, "The model", text, "models")


def _validation(study: Study) -> Iterator[Point]:
    """Its grave findings, but for those that another point makes."""
    for one in draft_validation(study).findings:
        if one.outcome == HIGH and one.place not in ("fairness", "replay", "policy"):
            yield Point(AGAINST, "Validation", one.finding, "validation")


_CHECKS = (_fairness, _monitoring, _warnings, _bad_year, _scenarios, _ranking)
