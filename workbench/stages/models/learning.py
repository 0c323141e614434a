"""One fit of any model on given rows, with the study's settings."""

from __future__ import annotations

from collections.abc import Sequence

from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench.features.bins import Bins
from workbench.features.refinement import common_bins, recoded
from workbench.models.card import Card, ScoreScale
from workbench.models.classifiers import METHODS, fit_classifier
from workbench.models.combined import Blend, Segmented
from workbench.models.model import Model
from workbench.models.pairs import fit_pairs
from workbench.models.scorecard import fit_scorecard
from workbench.stages.models.binning import Binned, binned, development, learns_from_young_loans
from workbench.stages.models.model_settings import (
    PairsSettings,
    ScorecardSettings,
    TuningSettings,
)
from workbench.stages.models.segmenting import segment_rows, segmentation
from workbench.stages.models.selection import FeatureSettings, information, select
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

WITH_PAIRS = ("pairs", "blend")


def score_scale(study: Study) -> ScoreScale:
    names = "base_score", "base_odds", "points_to_double", "decimals"
    return ScoreScale(*(study.one(ScorecardSettings, name) for name in names))


def model_data(study: Study, name: str, data: Binned | None = None) -> Binned:
    """The binned portfolio as a model sees it: with its segments, and any bins set by hand."""
    data, applicants = data or binned(study), portfolio(study)
    fine = dict(zip(data.names, data.bins, strict=True))
    own = {}
    for row in study.get(ScorecardSettings).bins if name == "scorecard" else ():
        applicants.data.column(row.column, "bins")
        if row.fixed and row.column in fine:
            own[row.column] = row.bins(fine[row.column])
    if (by := segmentation(study)) is not None:
        (own[by.name],) = common_bins([own.get(by.name) or fine.get(by.name) or by, by])
    return data.with_bins(applicants.frame, list(own.values()))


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


def learn(study: Study, name: str, rows: Ints, features: Sequence[str], data: Binned) -> Model:
    """The model of these rows: one for all, or one for each segment."""
    pooled = _learn_one(study, name, rows, features, data)
    if (by := segmentation(study)) is None:
        return pooled
    segments = segment_rows(by, _codes(data, rows, [by])[0], data, rows)
    own = {code: _learn_one(study, name, part, features, data) for code, part in segments.items()}
    used = (column for model in (*own.values(), pooled) for column in model.features)
    return Segmented.of(data.sample(rows, list(dict.fromkeys((by.name, *used)))), by, own, pooled)


def predicted(model: Model, data: Binned, rows: Ints) -> Floats:
    """A model's PDs for some rows of the data that it was fitted on."""
    return expit(model.log_odds(_codes(data, rows, model.bins)))


def _codes(data: Binned, rows: Ints, bins: Sequence[Bins]) -> Ints:
    names = [one.name for one in bins]
    fine = [data.bins[data.names.index(name)] for name in names]
    return recoded(data.codes_of(rows, names), fine, bins)


def _learn_one(study: Study, name: str, rows: Ints, features: Sequence[str], data: Binned) -> Model:
    if name == "scorecard":
        return _scorecard(study, rows, features, data)
    sample = data.sample(rows, features)
    if name in WITH_PAIRS:
        settings = study.get(PairsSettings)
        for column in (*settings.rising, *settings.falling):
            portfolio(study).data.column(column, "rising")
        trends = settings.trends(features)
        card = fit_pairs(sample, score_scale(study), most_pairs=settings.most, trends=trends)
        if name == "pairs":
            return card
        trees = fit_classifier("boosting", sample, study.get(TuningSettings).tuning())
        return Blend.of(sample, card, trees)
    tuning = study.get(TuningSettings).tuning() if METHODS[name].flexible else None
    # In a young book, a bin's bad rate tells as much of its vintage as of its risk.
    return fit_classifier(name, sample, tuning, plain=learns_from_young_loans(study))


def _scorecard(study: Study, rows: Ints, features: Sequence[str], data: Binned) -> Card:
    settings = study.get(ScorecardSettings)
    fixed = [row.column for row in settings.bins if row.fixed and row.column in data.names]
    if study.get(FeatureSettings).chosen is None:
        features = tuple(dict.fromkeys((*features, *fixed)))
    own_rules = {row.column: settings.rules(row.column) for row in settings.bins}
    sample = data.sample(rows, features)
    return fit_scorecard(
        sample, settings.rules(), settings.scale, own_rules=own_rules, fixed=fixed
    )[0]
