"""The model's four principal reasons, as trees that rank the very shortfalls that scoring does."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.data.formulas.tree import Node, first_of, holds, named, node, total
from workbench.decision.building import choice, floor, most, picked
from workbench.features.bins import Bins
from workbench.features.refinement import recoding
from workbench.models.blend import BlendedModel
from workbench.models.cards.card import Card, Pair
from workbench.models.model import Model
from workbench.models.segmented import Segmented
from workbench.stages.deployment.compiler.inputs import Inputs
from workbench.stages.deployment.compiler.models import segment_of, two_way
from workbench.stages.deployment.letters import wording
from workbench.stages.deployment.reasons import MOST_REASONS, column_shortfalls, not_given
from workbench.stages.policy.decision import cutoff_pd
from workbench.study.study import Study

_LOWEST = -1e17
Shortfalls = Callable[[Ints], Floats]


def principal_reasons(study: Study, inputs: Inputs, model: Model) -> list[Node]:
    """The texts, the weightiest first. Only the first may name a column that is not behind."""
    gaps = _shortfall_trees(inputs, model, column_shortfalls(study, model, cutoff_pd(study)))
    count = len(gaps)
    words = wording(study)
    # Whole numbers that are never equal: the shortfall, and then the column's place.
    keys = [
        named(f"behind {bins.name}", floor(gap * 1e8 + 0.5) * count + (count - 1 - at))
        for at, (bins, gap) in enumerate(zip(model.bins, gaps, strict=True))
    ]
    texts = []
    for bins in model.bins:
        usual = not_given(bins.name), bins.name
        texts.append(choice(inputs.tests(bins)[0], *(words.get(text, text) for text in usual)))
    reasons: list[Node] = []
    left = keys
    for place in range(min(MOST_REASONS, count)):
        top = named(f"worst {place + 1}", most(*left) if count > 1 else left[0])
        cases = [(holds("=", top, key), text) for key, text in zip(keys, texts, strict=True)]
        if place:
            cases.insert(0, (holds("<", top, count), node("")))
        reasons.append(first_of(cases, ""))
        left = [choice(holds("<", key, top), key, _LOWEST) for key in keys]
    return [*reasons, *[node("")] * (MOST_REASONS - len(reasons))]


def _shortfall_trees(inputs: Inputs, model: Model, shortfalls: Shortfalls) -> list[Node]:
    base = np.zeros(len(model.bins), dtype=np.int16)
    if not isinstance(model, Segmented):
        return _tabulated(inputs, model, _pairs(model), shortfalls, base, {})
    at, each = model.features.index(model.by.name), []
    which = model.model_of[recoding(model.bins[at], model.by)]
    for index, own in enumerate(model.models):
        base[at] = np.flatnonzero(which == index)[0]
        each.append(_tabulated(inputs, model, _pairs(own), shortfalls, base, {at: which == index}))
    segment = segment_of(inputs, model)
    return [picked(segment, list(trees)) for trees in zip(*each, strict=True)]


def _pairs(model: Model) -> tuple[Pair, ...]:
    card = model.card if isinstance(model, BlendedModel) else model
    return card.pairs if isinstance(card, Card) else ()


def _tabulated(
    inputs: Inputs,
    model: Model,
    pairs: tuple[Pair, ...],
    shortfalls: Shortfalls,
    base: Ints,
    allowed: dict[int, np.ndarray],
) -> list[Node]:
    """A column's shortfall is a table by its own bin, and one more for each pair that it is in.

    They are read off by moving one or two columns of the applicant `base` through their bins.
    """

    def moved(codes: dict[int, Ints]) -> Floats:
        lines = np.repeat(base[:, np.newaxis], max(map(len, codes.values())), axis=1)
        for at, line in codes.items():
            lines[at] = line
        return shortfalls(lines)

    def one_of_each(coarse: Bins) -> tuple[int, Ints]:
        at = model.features.index(coarse.name)
        mapping = recoding(model.bins[at], coarse)
        fits = (mapping == np.c_[: len(coarse)]) & allowed.get(at, True)
        return at, np.where(fits.any(axis=1), fits.argmax(axis=1), base[at])

    terms = [
        [inputs.table(bins, moved({at: np.arange(len(bins))})[at])]
        for at, bins in enumerate(model.bins)
    ]
    for pair in pairs:
        (down, rows), (across, columns) = one_of_each(pair.rows), one_of_each(pair.columns)
        both = moved({down: rows.repeat(len(columns)), across: np.tile(columns, len(rows))})
        both = both.reshape(-1, len(rows), len(columns))
        beyond = {
            down: both[down] - moved({down: rows})[down][:, np.newaxis],
            across: both[across] - moved({across: columns})[across],
        }
        for at, values in beyond.items():
            terms[at].append(two_way(inputs, pair.rows, pair.columns, values))
    return [total(parts) for parts in terms]
