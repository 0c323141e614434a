"""One fit of any model on given rows, with the study's settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins
from workbench.features.refinement import common_bins, recoded
from workbench.models.blend import fit_blend
from workbench.models.cards.card import Card, ScoreScale
from workbench.models.cards.pairs import MOST_ROWS, fit_pairs
from workbench.models.cards.scorecard import fit_scorecard
from workbench.models.classifiers.methods import METHODS, fit_classifier
from workbench.models.memo import Memo, digest
from workbench.models.model import Model
from workbench.models.segmented import POOLED, Segmented
from workbench.stages.models.binning import Binned, binned, development, learns_from_young_loans
from workbench.stages.models.card_settings import StepwiseSettings
from workbench.stages.models.model_settings import (
    PairsSettings,
    ScorecardSettings,
    TuningSettings,
)
from workbench.stages.models.segmenting import in_segment, segment_key, segment_rows, segmentation
from workbench.stages.models.selection import (
    FeatureSettings,
    development_selections,
    final_selection,
    information,
    select,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

WITH_PAIRS = ("pairs", "blend")
DROPPED_BY_HAND = "Dropped by hand"
_PLENTY = 20_000  # of the rarer outcome, in each half


def score_scale(study: Study) -> ScoreScale:
    names = "base_score", "base_odds", "points_to_double", "decimals"
    return ScoreScale(*(study.one(ScorecardSettings, name) for name in names))


def model_data(study: Study, name: str, data: Binned | None = None) -> Binned:
    """The binned portfolio as a model sees it: with its segments, and any bins set by hand."""
    data, applicants = data or binned(study), portfolio(study)
    fine = dict(zip(data.names, data.bins, strict=True))
    by = segmentation(study)
    wanted: dict[str, list[Bins]] = {}
    for row in study.get(ScorecardSettings).bins if name == "scorecard" else ():
        applicants.data.column(row.column, "bins")
        if row.fixed and row.column in fine and (by is not None or not row.segment):
            wanted.setdefault(row.column, []).append(row.bins(fine[row.column]))
    if by is not None:
        # Each segment's card may class a column in its own way, so none of its bins is given up.
        wanted.setdefault(by.name, []).append(by)
        wanted = {n: [fine[n], *own] if n in fine else own for n, own in wanted.items()}
    own = [each[0] if len(each) == 1 else common_bins(each)[0] for each in wanted.values()]
    return data.with_bins(applicants.frame, own)


def offered(study: Study, name: str, rows: Ints, selected: Sequence[str]) -> tuple[str, ...]:
    """The columns that a model is offered, given those that were selected on the same rows.

    A column can say nothing alone and much in a segment or a pair. So each segment adds its own
    selection, and a card with pairs is offered the next best columns too, up to the limit.
    """
    settings, data, names = study.get(FeatureSettings), development(study), list(selected)
    if settings.chosen is not None:
        return tuple(names)
    if (by := segmentation(study)) is not None:
        codes = by.codes(portfolio(study).frame[by.name])[rows]
        for own in segment_rows(by, codes, data, rows).values():
            names += select(study, own, data)
    if name in WITH_PAIRS:
        found = information(study, rows, data)
        varied = [i for i, table in enumerate(found.tables) if table.any(axis=1).sum() > 1]
        names += [data.names[i] for i in sorted(varied, key=lambda i: found.p_value[i])]
    return tuple(dict.fromkeys(names))[: settings.most]


def most_rows(name: str) -> int | None:
    """The size of the sample that a model is fitted on, if it has one."""
    if name in WITH_PAIRS:
        return MOST_ROWS
    return METHODS[name].most_rows if name in METHODS else None


def in_halves(study: Study, name: str) -> bool:
    """Whether two folds serve: each half fills the model's sample, with plenty of both outcomes."""
    data, most = development(study), most_rows(name)
    if most is None or len(data.training) < 2 * most or segmentation(study) is not None:
        return False
    bads = int(data.outcome[data.training].sum())
    return min(bads, len(data.training) - bads) >= 2 * _PLENTY


@stage
def offers(study: Study, name: str) -> list[tuple[str, ...]]:
    """The columns `offered` in each fold of the development rows, and last on all of them."""
    data = development(study)
    if in_halves(study, name):
        folds, by_fold = data.halves, _half_selections(study)
    else:
        folds, by_fold = data.folds, development_selections(study)
    rows = [*(rows for rows, _ in folds), data.training]
    selected = [*by_fold, final_selection(study)]
    return [offered(study, name, *pair) for pair in zip(rows, selected, strict=True)]


@stage
def _half_selections(study: Study) -> list[tuple[str, ...]]:
    data = development(study)
    return [select(study, rows, data) for rows, _ in data.halves]


@stage
def validation_offer(study: Study, name: str) -> tuple[Ints, tuple[str, ...]]:
    """The development rows less the validation rows, and the columns `offered` on those."""
    data, held = development(study), portfolio(study).validation
    assert held is not None
    earlier = data.training[~held[data.training]]
    return earlier, offered(study, name, earlier, select(study, earlier, data))


def learn(study: Study, name: str, rows: Ints, features: Sequence[str], data: Binned) -> Model:
    """The model of these rows: one for all, or one for each segment."""
    if (by := segmentation(study)) is None:
        return learn_one(study, name, rows, features, data)
    pooled = learn_one(study, name, rows, features, data, segment_key(by, POOLED))
    own = {
        code: learn_one(study, name, part, features, data, segment_key(by, by.labels()[code]))
        for code, part in segment_rows(by, _codes(data, rows, [by])[0], data, rows).items()
    }
    used = (column for model in (*own.values(), pooled) for column in model.features)
    return Segmented.of(data.sample(rows, list(dict.fromkeys((by.name, *used)))), by, own, pooled)


def predicted(model: Model, data: Binned, rows: Ints) -> Floats:
    """A model's PDs for some rows of the data that it was fitted on."""
    return expit(model.log_odds(_codes(data, rows, model.bins)))


def _codes(data: Binned, rows: Ints, bins: Sequence[Bins]) -> Ints:
    names = [one.name for one in bins]
    fine = [data.bins[data.names.index(name)] for name in names]
    return recoded(data.codes_of(rows, names), fine, bins)


def learn_one(
    study: Study, name: str, rows: Ints, features: Sequence[str], data: Binned, segment: str = ""
) -> Model:
    """One model of these rows, with what was set by hand for that segment's card."""
    if name == "scorecard":
        return _scorecard(study, rows, features, data, segment)
    sample = data.sample(rows, features)
    if name in WITH_PAIRS:
        settings = study.get(PairsSettings)
        _check_held(study, settings)
        trends = settings.trends(features)
        card_of = partial(
            fit_pairs, scale=score_scale(study), most_pairs=settings.most, trends=trends
        )
        if name == "pairs":
            return card_of(sample)
        trees = study.get(TuningSettings).tuning()
        return fit_blend(sample, lambda s: (card_of(s), fit_classifier("boosting", s, trees)))
    tuning = study.get(TuningSettings).tuning() if METHODS[name].flexible else None
    # In a young book, a bin's bad rate tells as much of its vintage as of its risk.
    return fit_classifier(name, sample, tuning, plain=learns_from_young_loans(study))


def _check_held(study: Study, settings: PairsSettings) -> None:
    data = portfolio(study).data
    for way, columns in (("rising", settings.rising), ("falling", settings.falling)):
        for column in columns:
            data.column(column, way)
            if data.kind(column) != "number":
                cause = f"{column} is not a number, so it has no trend to hold."
                raise PairsSettings.field(way).error(cause, "Leave it out.")


def _scorecard(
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
    lines = zip(bins, _codes(data, both, bins), strict=True)
    return {one.name: tally(line, len(one), side, weight / weight.mean()) for one, line in lines}
