"""One fit of the points scorecard, with what the analyst set by hand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins
from workbench.features.refinement import recoded
from workbench.models.cards.card import Card
from workbench.models.cards.scorecard import fit_scorecard
from workbench.models.memo import Memo, digest
from workbench.models.score_scale import ScoreScale
from workbench.stages.models.binning import Binned, development
from workbench.stages.models.card_settings import ScorecardSettings, StepwiseSettings
from workbench.stages.models.segmenting import in_segment
from workbench.stages.models.selection import (
    FeatureSettings,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

DROPPED_BY_HAND = "Dropped by hand"


def score_scale(study: Study) -> ScoreScale:
    names = "base_score", "base_odds", "points_to_double", "decimals"
    return ScoreScale(*(study.one(ScorecardSettings, name) for name in names))


def codes_in(data: Binned, rows: Ints, bins: Sequence[Bins]) -> Ints:
    names = [one.name for one in bins]
    fine = [data.bins[data.names.index(name)] for name in names]
    return recoded(data.codes_of(rows, names), fine, bins)


def learn_scorecard(
    study: Study, rows: Ints, features: Sequence[str], data: Binned, segment: str
) -> Card:
    settings, stepwise = study.get(ScorecardSettings), study.get(StepwiseSettings)
    fine = dict(zip(development(study).names, development(study).bins, strict=True))
    by_hand = {name: row for name, row in settings.of_card(segment).items() if name in fine}
    fixed = {name: row.bins(fine[name]) for name, row in by_hand.items() if row.fixed}
    forced = [name for name, row in by_hand.items() if row.fixed or row.use == "keep"]
    if study.get(FeatureSettings).chosen is None:
        features = tuple(dict.fromkeys((*features, *forced)))
    unwanted = [name for name, row in by_hand.items() if row.use == "drop"]
    sample = data.sample(rows, [name for name in features if name not in unwanted])
    # What was cut by hand for another segment's card is no candidate edge for this one.
    usual = (fine[one.name] if segment else one for one in sample.bins)
    bins = tuple(fixed.get(one.name, one) for one in usual)
    if bins != sample.bins:
        sample = replace(sample, bins=bins, codes=recoded(sample.codes, sample.bins, bins))
    own_rules = {name: settings.rules(name, segment) for name in by_hand}
    limits = stepwise.limits if stepwise.used else None
    moved = shifts(study, data, rows, bins, segment) if limits else {}
    memo = _memo(study)
    work = partial(
        fit_scorecard,
        sample,
        settings.rules(),
        settings.scale,
        own_rules=own_rules,
        fixed=fixed,
        forced=forced,
        limits=limits,
        shifts=moved,
        memo=memo,
    )
    # An edit to one segment's card leaves the other cards' inputs as they were.
    content = digest(sample.codes, sample.bad, sample.weight, *moved.values()), bins, sample.scale
    choices = (*own_rules.items(),), (*fixed,), (*forced,), settings.rules(), settings.scale, limits
    card, _ = memo.get((content, choices), work)
    return replace(card, dropped=card.dropped | dict.fromkeys(unwanted, DROPPED_BY_HAND))


@stage
def _memo(study: Study) -> Memo:
    """It reads no setting, so every study of this data shares it."""
    return Memo()


def shifts(
    study: Study, data: Binned, rows: Ints, bins: Sequence[Bins], segment: str
) -> dict[str, Floats]:
    """By column, the rows in each bin: of those given that are in time, and of the later loans."""
    applicants = portfolio(study)
    if (late := applicants.out_of_time) is None:
        return {}
    earlier = rows[~late[rows] & applicants.granted[rows]]
    later = np.flatnonzero(late & applicants.granted & in_segment(study, segment))
    both = np.r_[earlier, later]
    side, weight = late[both].astype(np.intp), applicants.weight[both]
    lines = zip(bins, codes_in(data, both, bins), strict=True)
    return {one.name: tally(line, len(one), side, weight / weight.mean()) for one, line in lines}
