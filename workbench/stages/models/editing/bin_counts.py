"""The real outcomes in any bins, in development and out of time: one count for every table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins
from workbench.features.information import regroup, weight_of_evidence
from workbench.stages.models.binning import development
from workbench.stages.models.segmenting import in_segment
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class BinCounts:
    """Goods and bads by code: `loans` as rows, and `counts` with `scale` as in `Sample`.

    `later` are the counts out of time, if that sample has both outcomes.
    """

    loans: Floats
    counts: Floats
    scale: tuple[float, float]
    later: Floats | None = None

    @property
    def rows(self) -> Ints:
        return self.loans.sum(axis=1).astype(np.intp)

    @property
    def later_evidence(self) -> Floats | None:
        """The weight of evidence out of time; NaN in a bin with no loan there."""
        if self.later is None:
            return None
        return np.where(self.later.any(axis=1), weight_of_evidence(self.later), np.nan)

    def regrouped(self, mapping: Ints, size: int) -> BinCounts:
        return BinCounts(
            loans=regroup(self.loans, mapping, size),
            counts=regroup(self.counts, mapping, size),
            scale=self.scale,
            later=None if self.later is None else regroup(self.later, mapping, size),
        )


@stage
def card_rows(study: Study, segment: str) -> tuple[Ints, Ints]:
    """A card's development rows, and its rows out of time that have an outcome."""
    data, own, late = development(study), in_segment(study, segment), portfolio(study).out_of_time
    training = data.training[own[data.training]]
    if late is None:
        return training, training[:0]
    return training, np.flatnonzero(late & own & np.isfinite(data.outcome) & (data.weight > 0))


def bin_counts(study: Study, bins: Bins, segment: str = "") -> BinCounts:
    data, (training, late) = development(study), card_rows(study, segment)
    codes, sample = bins.codes(portfolio(study).frame[bins.name]), data.sample(training, [])
    later = None
    if len(np.unique(data.outcome[late])) == 2:
        rows = data.sample(late, [])
        later = tally(codes[late], len(bins), rows.bad, rows.uneven_weight)
    return BinCounts(
        loans=tally(codes[training], len(bins), sample.bad, None),
        counts=tally(codes[training], len(bins), sample.bad, sample.uneven_weight),
        scale=sample.scale,
        later=later,
    )
