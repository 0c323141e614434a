"""One column of the scorecard, prepared so that any bins can be tried without a pass over rows."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins
from workbench.features.information import regroup, shrunk_rates
from workbench.features.optimal import optimal_bins
from workbench.stages.models.binning import development
from workbench.stages.models.model_settings import HandBins, ScorecardSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class Pieces:
    """A column laid out in small pieces, of which each bin is a run.

    Cut `k` falls before piece `k`. `counts` and `rows` go by the codes of `pieces`.
    """

    pieces: Bins
    counts: Floats
    rows: Ints
    scale: tuple[float, float]
    cuts: tuple[int, ...]

    def with_cuts(self, cuts: Iterable[int]) -> Pieces:
        inside = sorted({cut for cut in cuts if 0 < cut < self.pieces.ordinary})
        return replace(self, cuts=tuple(inside))

    def merged(self) -> tuple[Bins, Floats, Ints]:
        """The bins, with their goods and bads and their rows."""
        target = np.searchsorted(self.cuts, np.arange(self.pieces.ordinary), side="right")
        bins, mapping = self.pieces.merged(target)
        rows = np.bincount(mapping, self.rows, len(bins)).astype(np.intp)
        return bins, regroup(self.counts, mapping, len(bins)), rows

    @property
    def positions(self) -> Floats:
        """Where each cut would fall, from 0 to 1, by the share of applicants before it."""
        weights = (self.counts[: self.pieces.ordinary] * self.scale).sum(axis=1)
        # Even an empty piece needs some width, to keep the edges on its two sides apart.
        widths = weights / (weights.sum() or 1) + 0.1 / len(weights)
        return np.r_[0, widths.cumsum()] / widths.sum()

    def by_hand(self, row: HandBins) -> HandBins:
        bins = self.merged()[0]
        return row.replace(edges=bins.edges) if bins.numeric else row.replace(groups=bins.groups)

    def grouping(self, row: HandBins, together: Collection[int]) -> HandBins:
        """The present groups of categories, with these pieces moved into a group of their own."""
        levels = self.pieces.groups or ()
        runs = (range(*ends) for ends in pairwise((0, *self.cuts, len(levels))))
        groups = [[i for i in run if i not in together] for run in runs] + [sorted(together)]
        return row.replace(
            groups=[[v for i in group for v in levels[i]] for group in groups if group]
        )


@stage
def pieces_of(study: Study, name: str) -> Pieces:
    """The column's bins as the scorecard has them: by hand, or else the optimal ones."""
    data, settings = development(study), study.get(ScorecardSettings)
    sample, row = data.sample(data.training, [name]), settings.by_hand(name)
    (fine,), (counts,) = sample.bins, sample.counts
    bins = row.bins(fine) if row.fixed else optimal_bins(fine, counts, settings.rules(name))[0]
    if bins.groups is None:
        pieces = replace(fine, edges=tuple(sorted({*fine.edges, *bins.edges})))
        cuts = [pieces.edges.index(edge) + 1 for edge in bins.edges]
    else:
        pieces, cuts = _by_bad_rate(bins.groups, fine, counts)
    codes = pieces.codes(portfolio(study).frame[name].iloc[data.training])
    counts = tally(codes, len(pieces), sample.bad, sample.uneven_weight)
    return Pieces(
        pieces, counts, np.bincount(codes, minlength=len(pieces)), sample.scale, tuple(cuts)
    )


def _by_bad_rate(
    groups: tuple[tuple[str, ...], ...], fine: Bins, counts: Floats
) -> tuple[Bins, list[int]]:
    """A piece for each category, with the groups, and the categories in each, safest first."""
    rates = shrunk_rates(counts[: fine.ordinary]) if groups else np.empty(0)
    rate = {v: r for levels, r in zip(fine.groups or (), rates, strict=True) for v in levels}
    ordered = [sorted(group, key=lambda level: rate.get(level, 1.0)) for group in groups]
    ordered.sort(key=lambda group: float(np.mean([rate.get(level, 1.0) for level in group])))
    pieces = replace(fine, groups=tuple((level,) for group in ordered for level in group))
    return pieces, np.cumsum([len(group) for group in ordered])[:-1].astype(int).tolist()
