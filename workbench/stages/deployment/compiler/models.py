"""A fitted model's score and log odds, as trees."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from workbench.core.arrays import Floats
from workbench.data.formulas.tree import Node, apply, first_of, holds, named, node, total
from workbench.decision.building import (
    choice,
    clipped,
    floor,
    ln,
    not_exportable,
    picked,
)
from workbench.features.bins import Bins
from workbench.models.blend import BlendedModel
from workbench.models.cards.card import Card
from workbench.models.classifiers.calibration import Calibration
from workbench.models.classifiers.scorers import Linear
from workbench.models.classifiers.trees import Trees
from workbench.models.model import Classifier, Model
from workbench.models.segmented import Segmented
from workbench.stages.deployment.compiler.inputs import Inputs

_MOST_SPLITS = 30_000
OTHER_MODELS = (
    "Let a scorecard, a card with pairs, logistic regression or boosting drive the policy."
)


def by_segment(inputs: Inputs, model: Model, each: Callable[[Model], Node]) -> Node:
    """What `each` gives for the applicant's own model."""
    if not isinstance(model, Segmented):
        return each(model)
    return picked(segment_of(inputs, model), [each(one) for one in model.models])


def segment_of(inputs: Inputs, model: Segmented) -> Node:
    return inputs.lookup(model.by, model.model_of.tolist())


def points(inputs: Inputs, card: Model) -> Node:
    assert isinstance(card, Card)
    terms = [node(card.base_points), *map(inputs.table, card.bins, card.points)]
    terms += [two_way(inputs, pair.rows, pair.columns, pair.points) for pair in card.pairs]
    unit = 10.0**card.scale.decimals
    return total(terms) if unit == 1 else floor(total(terms) * unit + 0.5) / unit


def two_way(inputs: Inputs, rows: Bins, columns: Bins, values: Floats) -> Node:
    lines = {tuple(line): inputs.lookup(columns, line) for line in values.tolist()}
    return inputs.lookup(rows, [lines[tuple(line)] for line in values.tolist()])


def log_odds(inputs: Inputs, model: Model) -> Node:
    if isinstance(model, Card):
        return (model.scale.offset - points(inputs, model)) / model.scale.factor
    if isinstance(model, BlendedModel):
        return total(
            [model.level, *(log_odds(inputs, part) * share for part, share in model.parts)]
        )
    if isinstance(model, Classifier) and (effects := model.effects()) is not None:
        level = model.calibration.level - model.calibration.slope * model.calibration.centre
        return clipped(total([level, *map(inputs.table, model.bins, effects)]), -16, 16)
    if isinstance(model, Classifier) and isinstance(model.scorer, Trees):
        return clipped(_calibrated(_trees(inputs, model, model.scorer), model.calibration), -16, 16)
    bent = isinstance(model, Classifier) and isinstance(model.scorer, Linear)
    raise not_exportable("A bent linear score" if bent else "This kind of model", OTHER_MODELS)


def _calibrated(score: Node, scale: Calibration) -> Node:
    gap = score - scale.centre
    if scale.width:
        size = apply("ABS", gap) / scale.width
        sign = choice(holds("<", gap, 0), -scale.width, scale.width)
        gap = sign * ln(size + apply("SQRT", size * size + 1))
    return scale.level + scale.slope * gap


def _trees(inputs: Inputs, model: Classifier, trees: Trees) -> Node:
    if len(trees.splits) > _MOST_SPLITS:
        what = f"A model of {len(trees.splits):,} splits, where the limit is {_MOST_SPLITS:,},"
        raise not_exportable(what, OTHER_MODELS)
    pairs = zip(model.inputs.sources, model.inputs.tables, strict=True)
    values = [
        named(model.bins[at].name, inputs.lookup(model.bins[at], table.tolist()))
        for at, table in pairs
    ]
    return total(
        _tree(values, trees.splits[trees.splits[:, 0] == at, 1:], leaves)
        for at, leaves in enumerate(trees.leaves)
    )


def _tree(values: list[Node], splits: Floats, leaves: Floats, first: int = 0) -> Node:
    """The subtree whose leaves start at `first`. Its root is the split there with the most left."""
    cases = []
    while len(own := splits[(splits[:, 2] == first) & (splits[:, 3] > first)]):
        variable, threshold, _, last = own[np.argmax(own[:, 3])]
        left = _tree(values, splits[splits[:, 3] < last], leaves, first)
        cases.append((holds("<=", values[int(variable)], threshold), left))
        first = int(last)
    return first_of(cases, float(leaves[first]))
