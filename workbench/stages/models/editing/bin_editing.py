"""One column of the scorecard, prepared so that any bins can be tried without a pass over rows."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from workbench.core.arrays import Floats
from workbench.features.bins import Bins
from workbench.features.information import shrunk_rates
from workbench.features.optimal import optimal_bins
from workbench.models.cards.card import Card
from workbench.stages.models.binning import development
from workbench.stages.models.card_settings import HandBins, ScorecardSettings
from workbench.stages.models.editing.bin_counts import BinCounts, bin_counts, card_rows
from workbench.stages.models.fitting import fit
from workbench.stages.models.segmenting import card_key
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class Pieces:
    """A column laid out in small pieces, of which each bin is a run.

    Cut `k` falls before piece `k`. `real` goes by the codes of `pieces`. Categories that are
    `ordered` are in their own order, and others by bad rate.
    """

    pieces: Bins
    real: BinCounts
    cuts: tuple[int, ...]
    ordered: bool = False

    def with_cuts(self, cuts: Iterable[int]) -> Pieces:
        inside = sorted({cut for cut in cuts if 0 < cut < self.pieces.ordinary})
        return replace(self, cuts=tuple(inside))

    def merged(self) -> tuple[Bins, BinCounts]:
        """The bins, with their goods and bads."""
        target = np.searchsorted(self.cuts, np.arange(self.pieces.ordinary), side="right")
        bins, mapping = self.pieces.merged(target)
        return bins, self.real.regrouped(mapping, len(bins))

    @property
    def positions(self) -> Floats:
        """Where each cut would fall, from 0 to 1, by the share of applicants before it."""
        weights = (self.real.counts[: self.pieces.ordinary] * self.real.scale).sum(axis=1)
        # Even an empty piece needs some width, to keep the edges on its two sides apart.
        widths = weights / (weights.sum() or 1) + 0.1 / len(weights)
        return np.r_[0, widths.cumsum()] / widths.sum()

    def by_hand(self, row: HandBins) -> HandBins:
        """The row with these bins fixed. Points that were set for a bin now gone go with it."""
        bins = self.merged()[0]
        kept = [one for one in row.points if one.bin in bins.labels()]
        if bins.numeric:
            return row.replace(edges=bins.edges, points=kept)
        return row.replace(groups=bins.groups, points=kept)

    def grouping(
        self, row: HandBins, together: Collection[int], onto: int | None = None
    ) -> HandBins:
        """The present groups, with these pieces moved to that of piece `onto`, or to a new one."""
        levels = self.pieces.groups or ()
        runs = [range(*ends) for ends in pairwise((0, *self.cuts, len(levels)))]
        members = [[i for i in run if i not in together] for run in runs] + [[]]
        home = next((number for number, run in enumerate(runs) if onto in run), -1)
        members[home] = sorted([*members[home], *together])
        groups = tuple(tuple(v for i in own for v in levels[i]) for own in members if own)
        labels = Bins(row.column, groups=groups).labels()
        return row.replace(groups=groups, points=[one for one in row.points if one.bin in labels])

    def reordering(self, row: HandBins, piece: int, step: int) -> HandBins:
        """The categories in the order shown, with one moved. The fit then groups neighbours."""
        order = [group[0] for group in self.pieces.groups or ()]
        order.insert(min(max(piece + step, 0), len(order) - 1), order.pop(piece))
        return row.replace(order=order, groups=None, points=())


@stage
def pieces_of(study: Study, name: str, segment: str = "") -> Pieces:
    """The column's bins as a card has them: by hand, or else the optimal ones."""
    data, settings = development(study), study.get(ScorecardSettings)
    sample, row = data.sample(card_rows(study, segment)[0], [name]), settings.by_hand(name, segment)
    (fine,), (counts,), rules = sample.bins, sample.counts, settings.rules(name, segment)
    bins = row.bins(fine) if row.fixed else optimal_bins(fine, counts, rules)[0]
    card = scorecards(study).get(segment)
    # A card that learnt from rejects too may have cut elsewhere.
    if card is not None and name in card.features:
        bins = card.bins[card.features.index(name)]
    ranks = rules.ranks(fine)
    if bins.groups is None:
        pieces = replace(fine, edges=tuple(sorted({*fine.edges, *bins.edges})))
        cuts = [pieces.edges.index(edge) + 1 for edge in bins.edges]
    else:
        pieces, cuts = _laid_out(bins.groups, fine, ranks or _rates(fine, counts))
    return Pieces(pieces, bin_counts(study, pieces, segment), tuple(cuts), ordered=bool(ranks))


def scorecards(study: Study) -> dict[str, Card]:
    """The study's scorecards, by the key under which each keeps what was set by hand."""
    cards = fit(study, "scorecard").model.cards
    return {card_key(study, label): card for label, card in cards.items()}


def _rates(fine: Bins, counts: Floats) -> dict[str, float]:
    rates = shrunk_rates(counts[: fine.ordinary]) if counts[: fine.ordinary].any() else ()
    return {v: r for levels, r in zip(fine.groups or (), rates, strict=False) for v in levels}


def _laid_out(
    groups: tuple[tuple[str, ...], ...], fine: Bins, place: Mapping[str, float]
) -> tuple[Bins, list[int]]:
    """A piece for each category, with the groups, and the categories in each, by `place`."""
    last = max(place.values(), default=0) + 1
    ordered = [sorted(group, key=lambda level: place.get(level, last)) for group in groups]
    ordered.sort(key=lambda group: float(np.mean([place.get(level, last) for level in group])))
    pieces = replace(fine, groups=tuple((level,) for group in ordered for level in group))
    return pieces, np.cumsum([len(group) for group in ordered])[:-1].astype(int).tolist()
