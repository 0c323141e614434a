"""The search for less discriminatory models, each judged at the policy's own acceptance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed, money, percent
from workbench.core.progress import track
from workbench.core.settings import Settings
from workbench.models.judging.fairness import FOUR_FIFTHS
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.evaluation import Evaluation, Part
from workbench.stages.economics.books import book
from workbench.stages.models.fair_fit import FairFit, Group
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.fitting import champion, fit
from workbench.stages.models.model_settings import MODELS, ModelSettings
from workbench.stages.models.selection import FeatureSettings, ranking
from workbench.stages.policy.acceptance import refitted_method
from workbench.stages.policy.decision import CutoffSettings, Limits, decision
from workbench.stages.policy.evaluation import evaluation, rescored
from workbench.stages.portfolio.groups import portfolio_groups
from workbench.stages.review.fair_lending import (
    GroupOutcome,
    acceptance_ratios,
    draft_outcomes,
    draft_proxies,
    group_names,
)
from workbench.stages.review.history import with_changes_logged
from workbench.stages.trials.realised import realised, realised_gain
from workbench.study.study import Study, stage, what_if

PRESENT = "The present model"
_SHARES = (0.25, 0.5, 0.75, 1.0)
_ADDITIVE = ("scorecard", "pairs", "logistic")
_MOST_GROUPS, _MOST_DROPPED, _MOST_SWAPPED = 3, 3, 2
_TELLS_LITTLE = 0.55  # an AUC


@dataclass(frozen=True, kw_only=True)
class FairerModel:
    """The `settings` give it. `ratio` is the lowest of the groups that the search is for.

    `profit` is what it earned on held-out rows, and `gain` that less the present model's. A card
    can accept only whole scores, and `nearest_share` is the nearest to the policy's that it can.
    """

    name: str
    settings: tuple[Settings, ...]
    accept_rate: float
    nearest_share: float
    ratio: Interval
    lowest_ratio: float
    fails_another: bool
    has_proxy: bool
    auc: float
    profit: float
    gain: Interval


@dataclass(frozen=True)
class Search:
    """The present model comes first. With no `groups` to lift, it is the only one."""

    groups: list[GroupOutcome]
    models: list[FairerModel]

    @property
    def best(self) -> FairerModel | None:
        """The one that earns most of those that lift the groups past four fifths.

        Three things count for more than profit, in this order: that no other group surely fails,
        that no proxy is left in the model, and that the whole interval passes.
        """
        passing = (one for one in self.models if one.ratio.mean >= FOUR_FIFTHS)

        def merit(one: FairerModel) -> tuple[bool, bool, bool, float]:
            sure = one.ratio.low >= FOUR_FIFTHS
            return (not one.fails_another, not one.has_proxy, sure, one.profit)

        return max(passing, key=merit, default=None)


@stage
def search(study: Study) -> Search:
    groups = _disfavoured(draft_outcomes(study))
    models = [_judged(study, PRESENT, (), groups)]
    if groups and not np.isnan(models[0].auc):
        for name, settings in track(list(_candidates(study, groups)), "Fitting alternatives"):
            try:
                models.append(_judged(study, name, settings, groups))
            except InputError:
                continue  # Without that column no model is left, or no policy keeps the limits.
    return Search(groups, models)


def adopt(study: Study, name: str, *, by: str | None = None) -> Study:
    """The study with one of the search's models as its draft, and the whole search on record.

    The draft keeps its own limits and threshold. Only if a group would then fail again is it held
    to the share at which the models were compared, for a fixed share ignores every later change.
    """
    searched = search(study)
    models = {one.name.casefold(): one for one in searched.models}
    if (chosen := models.get(name.strip().casefold())) is None:
        names = listed((f"'{one.name}'" for one in searched.models), 20)
        raise InputError(f"There is no alternative '{name}'.", remedy=f"Choose from {names}.")
    tried = "; ".join(
        f"{one.name}: ratio {one.ratio.mean:.3f}, AUC {one.auc:.4f}, profit {money(one.profit)}"
        for one in searched.models
    )
    what = (
        f"Searched for less discriminatory models for "
        f"{listed(one.name for one in searched.groups) or 'any group'}, with "
        f"{percent(chosen.accept_rate)} accepted. Chose '{chosen.name}'. Tried: {tried}."
    )
    study = with_changes_logged(study).logging("searched", what, who=by, chosen=chosen.name)
    if not chosen.settings:
        return study
    study, sought = (
        study.set(*chosen.settings),
        {(one.column, one.value) for one in searched.groups},
    )
    ratios = (one.ratio.mean for one in draft_outcomes(study) if (one.column, one.value) in sought)
    if min(ratios, default=1.0) < FOUR_FIFTHS <= chosen.ratio.mean:
        return study.set(CutoffSettings(accept_rate=min(chosen.nearest_share, 1.0)))
    return study


def _disfavoured(outcomes: Sequence[GroupOutcome]) -> list[GroupOutcome]:
    """The groups to search for: those that both fail the screen and trail beyond chance.

    With none, it is one group that does either.
    """
    judged = sorted((one for one in outcomes if one.is_judged), key=lambda one: one.ratio.high)
    behind = [one for one in judged if one.ratio.high < 1]
    failing = [one for one in judged if one.ratio.mean < FOUR_FIFTHS]
    return [one for one in behind if one in failing][:_MOST_GROUPS] or failing[:1] or behind[:1]


def _candidates(
    study: Study, groups: Sequence[GroupOutcome]
) -> Iterator[tuple[str, tuple[Settings, ...]]]:
    """Up to ten alternatives, each as its name and its settings.

    A penalty needs an additive model, so any other is refitted as a scorecard.
    """
    name, penalty = champion(study), study.get(FairFit)
    if name != OWN_PD:
        yield from _other_columns(study, {one.column for one in groups})
    wanted = [*penalty.groups, *(Group(one.column, one.value) for one in groups)]
    driver = name if name in _ADDITIVE else "scorecard"
    family = () if driver == name else (study.get(ModelSettings).replace(driver=driver),)
    for share in _SHARES:
        label = f"{percent(share, 0)} of the gap closed"
        if (own := FairFit(share, tuple(dict.fromkeys(wanted)))) != penalty or family:
            yield f"{MODELS[driver]}, {label}" if family else label, (*family, own)


def _other_columns(study: Study, by: set[str]) -> Iterator[tuple[str, tuple[Settings, ...]]]:
    """Alternatives that drop the columns which best predict the groups, or put others in."""
    used, settings = fit(study, champion(study)).features, study.get(FeatureSettings)
    groupings = portfolio_groups(study).by_column
    tests = [one for one in draft_proxies(study) if one.of in by]
    telling = list(dict.fromkeys(one.column for one in tests if one.test.auc >= _TELLS_LITTLE))
    suspects = [name for name in dict.fromkeys([*sorted(by), *telling]) if name in used]
    spare = (one.name for one in ranking(study).features if one.p_value < 0.05)
    others = [name for name in spare if name not in (*used, *telling, *groupings)]

    def without(*names: str, more: Sequence[str] = ()) -> tuple[Settings, ...]:
        return (settings.replace(chosen=[*(n for n in used if n not in names), *more]),)

    for name in (suspects := suspects[:_MOST_DROPPED]):
        yield f"Without {name}", without(name)
    if len(suspects) > 1:
        yield f"Without {listed(suspects)}", without(*suspects)
    for name in suspects[:_MOST_SWAPPED] if others else ():
        yield f"{others[0]} in place of {name}", without(name, more=others[:1])


def _judged(
    study: Study, name: str, settings: tuple[Settings, ...], groups: Sequence[GroupOutcome]
) -> FairerModel:
    ours = policy = evaluation(study)
    present, nearest = fit(study, champion(study)), decision(study).outcome.accept_rate
    auc, columns = present.auc, present.features
    if settings:
        auc, columns, pds = _refitted(study, settings)
        policy, nearest = _at_the_same_acceptance(study, rescored(study, pds))
    ratios: dict[tuple[str, str], tuple[Interval, bool]] = {}
    for by in portfolio_groups(study).by_column.values():
        chosen = group_names(study, by)[1]
        _, each, reference = acceptance_ratios(by, policy.accepted * 1.0, policy.weight, chosen)
        judged = (at for at, one in enumerate(each) if not np.isnan(one.mean))
        ratios |= {(by.column, by.values[at]): (each[at], at == reference) for at in judged}
    compared = [ratio for ratio, is_reference in ratios.values() if not is_reference]
    lifted = [ratios[key][0] for one in groups if (key := (one.column, one.value)) in ratios]
    lowest = min(compared, default=UNKNOWN)
    return FairerModel(
        name=name,
        settings=settings,
        accept_rate=policy.totals().accept_rate,
        nearest_share=nearest,
        fails_another=any(one.high < FOUR_FIFTHS for one in compared),
        has_proxy=any(one.test.is_proxy and one.column in columns for one in draft_proxies(study)),
        ratio=min(lifted, default=lowest),
        lowest_ratio=lowest.mean,
        auc=auc,
        profit=realised(study, Part(policy))[0],
        gain=realised_gain(study, policy, ours),
    )


@stage
def _refitted(
    study: Study, settings: tuple[Settings, ...]
) -> tuple[float, tuple[str, ...], Floats]:
    """The AUC, the columns and the PDs. A new name, rate or cutoff fits nothing again."""
    with what_if():
        other = study.set(*settings)
        fitted = fit(other, champion(other))
        return fitted.auc, fitted.features, fitted.pd


def _at_the_same_acceptance(study: Study, everyone: Evaluation) -> tuple[Evaluation, float]:
    """The study's way to accept on other PDs, valued on its own book; and the `nearest_share`.

    Those who tie at the margin are accepted in part.
    """
    limits, share = study.get(Limits).in_force(), decision(study).outcome.accept_rate
    curve = refitted_method(study).build(study, CutoffCurve(everyone.book), limits, None).curve
    last = max(curve.reaching(share), 1)
    fewer, more = curve.accept_rate[last - 1 : last + 1]
    part = np.interp(share, [fewer, more], [0, 1])
    within = part * curve.ranking.accepted(last) + (1 - part) * curve.ranking.accepted(last - 1)
    return replace(everyone, within=within).valued_on(book(study)), more if part > 0.5 else fewer
