"""How far each column leaves an applicant behind a reference group, for any model."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.features.information import smooth_evidence
from workbench.features.refinement import recoded
from workbench.models.blend import BlendedModel
from workbench.models.cards.card import Card
from workbench.models.classifiers.trees import Trees
from workbench.models.model import Classifier, Model
from workbench.models.segmented import Segmented

STAND_INS = 4
_FEWEST_PEERS, _MEMBERS = 10, 40


def shortfalls(
    model: Model, codes: Ints, reference: Ints, weight: Floats, own_record: bool = True
) -> Floats:
    """The log odds of default that each column (down) adds for each applicant (across).

    It is what the applicant would shed with the reference group's values in that column alone.
    For a sum of effects that is exact: the shortfall against the group's mean points. A pair's
    shortfall is shared exactly between its two columns. For any other model, `STAND_INS` values
    that span the group take the place of all of them. Trees may instead, without `own_record`,
    give the group the applicant's value: that is a table by bin, which an export can hold.
    """
    if isinstance(model, Segmented):
        return _by_segment(model, codes, reference, weight, own_record)
    if isinstance(model, Card):
        return _of_card(model, codes, reference, weight)
    if isinstance(model, BlendedModel):
        parts = (
            s * _of_part(model, one, codes, reference, weight, own_record) for one, s in model.parts
        )
        return sum(parts, np.zeros(codes.shape))
    if not own_record and isinstance(model, Classifier) and isinstance(model.scorer, Trees):
        return _given_to_group(model, codes, reference, weight)
    result = np.empty(codes.shape)
    if (effects := model.effects()) is not None:
        for index, effect in enumerate(effects):
            result[index] = effect[codes[index]] - np.average(
                effect[reference[index]], weights=weight
            )
        return result
    own, changed = model.log_odds(codes), codes.copy()
    for index in track(range(len(codes)), "Finding reasons"):
        evidence = smooth_evidence(model.bins[index], model.counts[index])
        order = np.lexsort((reference[index], evidence[reference[index]]))
        marks = (np.arange(STAND_INS) + 0.5) / STAND_INS * weight.sum()
        typical = reference[index][order[np.searchsorted(weight[order].cumsum(), marks)]]
        result[index] = own
        for code, times in zip(*np.unique(typical, return_counts=True), strict=True):
            changed[index] = code
            result[index] -= model.log_odds(changed) * times / STAND_INS
        changed[index] = codes[index]
    return result


def _given_to_group(model: Model, codes: Ints, reference: Ints, weight: Floats) -> Floats:
    """What some of the group would add to their log odds with the applicant's value."""
    marks = (np.arange(_MEMBERS) + 0.5) / _MEMBERS * weight.sum()
    members, result = reference[:, np.searchsorted(weight.cumsum(), marks)], np.empty(codes.shape)
    usual = model.log_odds(members)
    for index in track(range(len(codes)), "Finding reasons"):
        distinct, place = np.unique(codes[index], return_inverse=True)
        changed = np.tile(members, len(distinct))
        changed[index] = distinct.repeat(_MEMBERS)
        result[index] = (model.log_odds(changed).reshape(-1, _MEMBERS) - usual).mean(axis=1)[place]
    return result


def _of_card(card: Card, codes: Ints, reference: Ints, weight: Floats) -> Floats:
    """The shortfalls add up to the applicant's gap to the group's mean score.

    Each column of a pair gets its Shapley (1953) value: the mean of what it costs when it is
    changed first, and when it is changed second.
    """
    lost, share = np.empty(codes.shape), weight / weight.sum()
    for index, points in enumerate(card.points):
        lost[index] = points[reference[index]] @ share - points[codes[index]]
    for pair in card.pairs:
        (row, column), (rows, columns) = card.cells(pair, codes), card.cells(pair, reference)
        gap = pair.points[rows, columns] @ share - pair.points[row, column]
        with_own_row = (pair.points[:, columns] @ share)[row]
        with_own_column = (share @ pair.points[rows])[column]
        lean = with_own_column - with_own_row
        lost[card.features.index(pair.rows.name)] += (gap + lean) / 2
        lost[card.features.index(pair.columns.name)] += (gap - lean) / 2
    return lost / card.scale.factor


def _by_segment(
    model: Segmented, codes: Ints, reference: Ints, weight: Floats, own_record: bool
) -> Floats:
    """Each applicant against the group's members in the same segment, on that segment's model.

    What those members lie behind the whole group counts against the segment column.
    """
    result, at = np.zeros(codes.shape), model.features.index(model.by.name)
    which, theirs = model.which(codes), model.which(reference)
    usual = np.average(model.log_odds(reference), weights=weight)
    for index in np.unique(which):
        own, rows, peers = model.models[index], which == index, theirs == index
        if peers.sum() < _FEWEST_PEERS:
            peers[:] = True
        result[:, rows] = _of_part(
            model, own, codes[:, rows], reference[:, peers], weight[peers], own_record
        )
        of_peers = own.log_odds(recoded(reference[:, peers], model.bins, own.bins))
        result[at, rows] += np.average(of_peers, weights=weight[peers]) - usual
    return result


def _of_part(
    whole: Model, part: Model, codes: Ints, reference: Ints, weight: Floats, own_record: bool
) -> Floats:
    """The shortfalls by one part of a model, on the lines of the whole."""
    own, theirs = (recoded(lines, whole.bins, part.bins) for lines in (codes, reference))
    result = np.zeros(codes.shape)
    result[[whole.features.index(n) for n in part.features]] = shortfalls(
        part, own, theirs, weight, own_record
    )
    return result
