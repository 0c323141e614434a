"""Alternatives that are asked for by their goal, such as the most volume at today's loss.

Each keeps the draft's model, strategy and limits, and takes the loans in the order that serves its
goal. Its acceptance is that of the whole file, and its loss that of a year's lending.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import listed, percent
from workbench.policy.conflicts import Conflict
from workbench.stages.policy.acceptance import PROFIT, VOLUME, Acceptance
from workbench.stages.policy.decision import CutoffSettings, Limits, decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.pinning import (
    DRAFT,
    alternatives,
    as_alternative,
    free_name,
    keeping,
    unpin,
)
from workbench.stages.policy.strategy import strategy_curve, strategy_parts
from workbench.stages.policy.yearly import yearly_volume
from workbench.stages.trials.rival_policies import RivalSettings, source_named, today
from workbench.stages.trials.side_by_side import Standing, standing
from workbench.study.study import Study, what_if

# A limit is a total over the file, so it is moved until the year's loss is as asked.
_TRIES, _NEAR = 6, 0.002


@dataclass(frozen=True)
class Goal:
    """`label` has a place for the growth. `find` is given the base, and the share to accept."""

    label: str
    find: Callable[[Study, Standing, float], Study]

    def called(self, growth: float) -> str:
        return self.label.format(more=growth_text(growth))


def growth_text(growth: float) -> str:
    return f"{growth * 100:.4g}% more"


def _aiming(study: Study, goal: str, **limits: float) -> Study:
    """The study aimed at a goal within further limits, and accepting loan by loan."""
    study = study.change(Acceptance, rule="profit", goal=goal).set(CutoffSettings())
    return study.change(Limits, **limits)


def _at_the_loss_of(base: Standing, within: Callable[[float], Study]) -> Study:
    """The loosest of the studies `within` a limit on loss that loses no more than the base."""
    wanted, limit, best = base.year.expected_loss, base.totals.expected_loss, None
    for _ in range(_TRIES):
        study = within(limit)
        loss = evaluation(study).total("expected_loss", yearly_volume(study).part)
        if loss <= wanted * (1 + 1e-9):
            best = max(best or (loss, study), (loss, study), key=lambda pair: pair[0])
            has_room = decision(study).outcome.expected_loss < limit * (1 - 10 * _NEAR)
            if loss >= wanted * (1 - _NEAR) or has_room or not loss:
                break
        limit = decision(study).outcome.expected_loss * wanted / loss * (1 - _NEAR / 2)
    if best is None:
        raise Conflict("No policy keeps to that loss.", remedy="Ask for less growth.")
    return best[1]


def _tighter(study: Study, limit: float) -> float:
    own = study.one(Limits, "max_expected_loss")
    return limit if own is None else min(own, limit)


def _most_volume(study: Study, base: Standing, share: float) -> Study:
    return _at_the_loss_of(
        base, lambda loss: _aiming(study, VOLUME, max_expected_loss=_tighter(study, loss))
    )


def _most_profit(study: Study, base: Standing, share: float) -> Study:
    return _aiming(study, PROFIT, min_accept_rate=share).set(CutoffSettings(accept_rate=share))


def _same_volume(study: Study, base: Standing, share: float) -> Study:
    return _most_profit(study, base, base.totals.accept_rate)


def _same_loss(study: Study, base: Standing, share: float) -> Study:
    def within(loss: float) -> Study:
        limits = {"min_accept_rate": share, "max_expected_loss": _tighter(study, loss)}
        return _aiming(study, PROFIT, **limits)

    return _at_the_loss_of(base, within)


def _least_loss(study: Study, base: Standing, share: float) -> Study:
    # Any limit on loss that binds puts the smallest losses first.
    curve = decision(_aiming(study, VOLUME, max_expected_loss=base.totals.expected_loss / 2)).curve
    loss = float(np.nextafter(curve.expected_loss[curve.reaching(share)], np.inf))
    return _aiming(study, VOLUME, min_accept_rate=share, max_expected_loss=_tighter(study, loss))


def _safest(study: Study, base: Standing, share: float) -> Study:
    return _least_loss(study, base, base.totals.accept_rate)


GOALS = {
    "growth-same-loss": Goal("{more}, same loss", _same_loss),
    "growth-least-loss": Goal("{more}, least loss", _least_loss),
    "growth": Goal("{more}, most profit", _most_profit),
    "volume": Goal("Most volume, same loss", _most_volume),
    "profit": Goal("Most profit, same volume", _same_volume),
    "loss": Goal("Least loss, same volume", _safest),
}


def base_of(study: Study) -> Standing:
    """The policy that goals start from: as chosen; or today's, unless that accepts everyone."""
    if name := study.one(RivalSettings, "base"):
        return standing(study, source_named(study, name))
    now = standing(study, today(study))
    return now if now.totals.accept_rate < 1 - 1e-9 else standing(study, DRAFT)


def strategy_ceiling(study: Study, share: float) -> str:
    """Why the strategy cannot accept this share at any cutoff; empty if it can."""
    if not (parts := strategy_parts(study)):
        return ""
    if (most := float(strategy_curve(study).accept_rate[-1])) >= share - 1e-9:
        return ""
    return f"with {parts}, at most {percent(most)} of the applicants can be accepted"


def with_goal(study: Study, goal: str, name: str = "") -> Study:
    """The study with the alternative that best meets a goal. The draft stays as it is.

    With no `name`, it replaces an earlier answer to the same question.
    """
    if goal not in GOALS:
        raise InputError(f"There is no goal '{goal}'.", remedy=f"The goals are {listed(GOALS)}.")
    base, growth = base_of(study), study.one(RivalSettings, "growth")
    share, label = base.totals.accept_rate * (1 + growth), GOALS[goal].called(growth)
    if not base.totals.expected_loss:
        raise InputError(f"'{base.name}' accepts nobody.", remedy="Start from another policy.")
    if goal.startswith("growth") and share > 1:
        cause = f"'{base.name}' accepts {base.totals.accept_rate:.1%} of the file's applicants"
        raise Conflict(
            f"{cause}, so {growth_text(growth)} would be more than all of them.",
            remedy="Ask for less, start from another policy, or add the refused applicants.",
            setting="growth",
        )
    if goal.startswith("growth") and (ceiling := strategy_ceiling(study, share)):
        raise Conflict(
            f"That growth would take {percent(share)}, but {ceiling}.",
            remedy="Ask for less, loosen a rule, or lend to another grade.",
            setting="growth",
        )
    with what_if():
        answer = as_alternative(GOALS[goal].find(study, base, share), name)
    for one in alternatives(study):
        again = one.base == base.name or one.settings == answer.settings
        if not name and again and one.goal == goal and one.name.startswith(label):
            study = unpin(study, one.name)
    named = name or free_name(study, label)
    question = {"base": base.name, "sought": share, "loss": base.year.expected_loss}
    return keeping(study, answer.replace(name=named, goal=goal, **question))


def with_three_options(study: Study) -> Study:
    """The study with three answers to 'can we accept more at the same loss?'.

    Where that growth is out of reach, the nearest goals that can be met take its place. Only
    the first may be a copy of the draft, as each is where a grid refuses everyone else.
    """
    base, names = base_of(study), list[str]()
    for goal in GOALS:
        if len(names) < 3 and not (goal == "growth-least-loss" and names):
            with suppress(Conflict):
                study = with_goal(study, goal)
                new = alternatives(study)[-1]
                if names and standing(study, new).totals.is_like(standing(study, DRAFT).totals):
                    study = forgetting(unpin(study, new.name), new.name)
                else:
                    names.append(new.name)
    if not names:
        raise InputError("No policy keeps the limits at that loss.", remedy="Ease a limit.")
    return study.change(RivalSettings, old=base.name, new=names[0])


def forgetting(study: Study, name: str, now: str | None = None) -> Study:
    """The study whose comparison drops a policy's `name`, or calls it by the one it has `now`."""
    options = study.get(RivalSettings)
    stale = [key for key in ("old", "new", "base") if getattr(options, key) == name]
    return study.change(RivalSettings, **dict.fromkeys(stale, now))
