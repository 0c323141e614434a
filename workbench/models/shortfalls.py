"""How far each column leaves an applicant behind a reference group, for any model."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.features.information import smooth_evidence
from workbench.models.model import Model

STAND_INS = 4


def shortfalls(model: Model, codes: Ints, reference: Ints, weight: Floats) -> Floats:
    """The log odds of default that each column (down) adds for each applicant (across).

    It is what the applicant would shed with the reference group's values in that column alone.
    For a sum of effects that is exact: the shortfall against the group's mean points. For any
    other model, `STAND_INS` values that span the group take the place of all of them.
    """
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
