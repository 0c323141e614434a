"""One fit of any model on given rows, with the study's settings."""

from __future__ import annotations

from collections.abc import Sequence

from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench.features.bins import Bins
from workbench.features.refinement import common_bins
from workbench.models.model import Model
from workbench.models.segmented import POOLED, Segmented
from workbench.stages.models.binning import AMPLE_ROWS, Binned, binned, development
from workbench.stages.models.card_learning import codes_in
from workbench.stages.models.card_settings import ScorecardSettings
from workbench.stages.models.fair_fit import with_penalty
from workbench.stages.models.families import FAMILIES
from workbench.stages.models.segmenting import segment_key, segment_rows, segmentation
from workbench.stages.models.selection import (
    FeatureSettings,
    development_selections,
    final_selection,
    information,
    select,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_PLENTY = 20_000  # of the rarer outcome, in each half


def model_data(study: Study, name: str, data: Binned | None = None) -> Binned:
    """The binned portfolio as a model sees it: with its segments, and any bins set by hand."""
    data, applicants = data or binned(study), portfolio(study)
    fine = dict(zip(data.names, data.bins, strict=True))
    by = segmentation(study)
    wanted: dict[str, list[Bins]] = {}
    for row in study.get(ScorecardSettings).bins if FAMILIES[name].takes_hand_bins else ():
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
    if FAMILIES[name].finds_pairs:
        found = information(study, rows, data)
        varied = [i for i, table in enumerate(found.tables) if table.any(axis=1).sum() > 1]
        names += [data.names[i] for i in sorted(varied, key=lambda i: found.p_value[i])]
    return tuple(dict.fromkeys(names))[: settings.most]


def in_halves(study: Study, name: str) -> bool:
    """Whether two folds serve: each half has all the rows that the model takes or gains from."""
    data, enough = development(study), FAMILIES[name].most_rows or AMPLE_ROWS
    if len(data.training) < 2 * enough or segmentation(study) is not None:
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
        for code, part in segment_rows(by, codes_in(data, rows, [by])[0], data, rows).items()
    }
    used = (column for model in (*own.values(), pooled) for column in model.features)
    return Segmented.of(data.sample(rows, list(dict.fromkeys((by.name, *used)))), by, own, pooled)


def predicted(model: Model, data: Binned, rows: Ints) -> Floats:
    """A model's PDs for some rows of the data that it was fitted on."""
    return expit(model.log_odds(codes_in(data, rows, model.bins)))


def learn_one(
    study: Study, name: str, rows: Ints, features: Sequence[str], data: Binned, segment: str = ""
) -> Model:
    """One model of these rows, with what was set by hand for that segment's card."""
    learner = FAMILIES[name].learn
    assert learner is not None
    return with_penalty(study, learner(study, rows, features, data, segment), data, rows)
