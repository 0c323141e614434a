"""The settings of the scorecard: its scale, its bins, its selection, and the analyst's reasons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import Format
from workbench.core.settings import Settings, percent_setting, setting
from workbench.features.bins import Bins
from workbench.features.optimal import TRENDS, BinRules
from workbench.models.cards.stepwise import FEW_OF_A_CLASS, StepwiseLimits
from workbench.models.score_scale import ScoreScale
from workbench.reading.values.levels import fold

USES = {"auto": "As the selection decides", "keep": "Keep it on the card", "drop": "Drop it"}


@dataclass(frozen=True)
class Placing(Settings):
    """Where the blank or a special code goes, in place of a bin of its own."""

    bin: str = setting("(blank)", "Bin", "As the card names it: (blank), or code -9.")
    joins: str | None = setting(None, "Joins the bin of", "Any value in it.", blank="Neutral")


@dataclass(frozen=True)
class Override(Settings):
    bin: str = setting("", "Bin", "As the card names it.")
    points: float = setting(0.0, "Points", low=-1e6, high=1e6)


@dataclass(frozen=True)
class HandBins(Settings):
    """One column's own bins. With neither edges nor groups, they are still found by the fit."""

    column: str = setting("", "Column", column="any")
    edges: tuple[float, ...] | None = setting(
        None, "Edges", "A value on an edge falls in the bin above it.", blank="Automatic"
    )
    groups: tuple[tuple[str, ...], ...] | None = setting(
        None, "Groups", "Categories that are not named form one more group.", blank="Automatic"
    )
    trend: str | None = setting(None, "Trend", choices=TRENDS, blank="As for all columns")
    order: tuple[str, ...] = setting((), "Order", "Only neighbours in it are grouped.")
    placed: tuple[Placing, ...] = setting((), "Blanks and special codes")
    points: tuple[Override, ...] = setting((), "Points set by hand")
    use: str = setting("auto", "Use", choices=USES)
    segment: str = setting("", "Segment", "Such as 'term: under 60'. Empty is every card.")

    @property
    def fixed(self) -> bool:
        return self.edges is not None or self.groups is not None

    def with_edges(self, edges: Sequence[float]) -> HandBins:
        """These edges, and the points that were set for any bin that they leave as it was."""
        labels = Bins(self.column, tuple(sorted(set(edges)))).labels()
        kept = [one for one in self.points if one.bin in labels or one.bin.startswith("code ")]
        return self.replace(edges=edges, points=kept)

    def bins(self, fine: Bins) -> Bins:
        """These bins, for a column whose special codes or categories are those of `fine`."""
        if (self.groups if fine.numeric else self.edges) is not None:
            has, needs = ("numbers", "edges") if fine.numeric else ("categories", "groups")
            raise self._error(f"It holds {has}.", f"Give it {needs}.")
        if fine.groups is None:
            return replace(fine, edges=tuple(np.unique(self.edges or ()).tolist()))
        left = {fold(level): level for group in fine.groups for level in group}
        groups = []
        for group in self.groups or ():
            groups.append(
                tuple(left.pop(fold(level), level.strip()) for level in group if fold(level))
            )
        return replace(fine, groups=tuple(filter(None, [*groups, tuple(left.values())])))

    def check(self) -> None:
        if self.points and not self.fixed:
            raise self._error(
                "Points are set for bins that the next fit could change.",
                "Give the edges or groups too.",
            )
        seen = set()
        for level in (level for group in self.groups or () for level in group):
            if fold(level) in seen:
                raise self._error(f"'{level}' is named twice.", "Put it in one group.")
            seen.add(fold(level))
        if max(len(self.edges or ()), len(self.groups or ())) > 250:
            raise self._error("There are more than 250 bins.", "Give fewer.")

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, place=f"Bins of {self.column}", remedy=remedy, setting="bins")


@dataclass(frozen=True)
class ScorecardSettings(Settings, key="scorecard", title="Scorecard"):
    base_score: float = setting(
        600.0, "Base score", "The score at the base odds.", low=-1e6, high=1e6
    )
    base_odds: float = setting(
        50.0, "Base odds", "Good loans to each bad one at the base score.", low=0.001, high=1e6
    )
    points_to_double: float = setting(
        20.0, "Points to double the odds", "The spread of the scale.", low=0.01, high=1e5
    )
    trend: str = setting(
        "auto", "Trend", "The shape that the bad rate must follow across bins.", choices=TRENDS
    )
    min_share: float = setting(
        BinRules.min_share,
        "Smallest bin",
        "As a share of the rows. Blanks and special codes may be smaller.",
        format=Format.PERCENT,
        low=0,
        high=0.5,
    )
    most_bins: int = setting(
        BinRules.most_bins, "Most bins", "For each column.", low=2, high=20, place="advanced"
    )
    decimals: int = setting(
        0, "Decimals in points", "0 gives whole points.", low=0, high=6, place="advanced"
    )
    rare_bins: bool = setting(
        True,
        "Allow a small, strong bin",
        "Lets a bin be smaller than the minimum where merging it would lose a third or more of a "
        "column's information.",
        place="advanced",
    )
    thin_rows: int = setting(
        50,
        "Shrink blanks and codes under",
        "A bin of blanks or codes with fewer rows than this has its points pulled towards 0. Type "
        "0 to turn that off.",
        low=0,
        high=100_000,
        place="advanced",
    )
    keep_order: bool = setting(
        True,
        "Keep ordered categories in order",
        "Such as '< 1 year' to '10+ years': only neighbours are grouped.",
        place="advanced",
    )
    bins: tuple[HandBins, ...] = setting((), "Bins set by hand", place="hidden")

    def check(self) -> None:
        keys = [(row.column, row.segment) for row in self.bins]
        if twice := [key[0] for key in keys if keys.count(key) > 1]:
            raise self.field("bins").error(f"{twice[0]} is given twice.", "Give each column once.")
        if self.points_to_double * 10**self.decimals < 10:
            raise self.field("points_to_double").error(
                "Rounded points would be too coarse on so narrow a scale.",
                "Give 10 or more, or allow more decimals in points.",
            )

    @property
    def scale(self) -> ScoreScale:
        return ScoreScale(self.base_score, self.base_odds, self.points_to_double, self.decimals)

    def of_card(self, segment: str = "") -> dict[str, HandBins]:
        """By column, what holds for one card: its own row, or else the row for every card."""
        rows = (row for key in ("", segment) for row in self.bins if row.segment == key)
        return {row.column: row for row in rows}

    def by_hand(self, column: str, segment: str = "") -> HandBins:
        return self.of_card(segment).get(column, HandBins(column)).replace(segment=segment)

    def with_bins(self, row: HandBins) -> ScorecardSettings:
        """These settings with one column's bins changed. A row that changes nothing is removed."""
        key = row.column, row.segment
        others = self.replace(bins=[r for r in self.bins if (r.column, r.segment) != key])
        return others if row == others.by_hand(*key) else self.replace(bins=(*others.bins, row))

    def rules(self, column: str = "", segment: str = "") -> BinRules:
        own = self.by_hand(column, segment)
        return BinRules(
            trend=own.trend or self.trend,
            min_share=self.min_share,
            most_bins=self.most_bins,
            keep_order=self.keep_order,
            rare_bins=self.rare_bins,
            thin_rows=self.thin_rows,
            order=own.order,
            placed=tuple((one.bin, one.joins) for one in own.placed),
            points=tuple((one.bin, one.points) for one in own.points),
        )


@dataclass(frozen=True)
class StepwiseSettings(Settings, key="stepwise", title="Stepwise selection"):
    used: bool = setting(
        True,
        "Choose the card's columns stepwise",
        "Otherwise it takes every selected column whose sign is right.",
    )
    least_information: float = setting(
        StepwiseLimits.least_information,
        "Least information value",
        "In the card's own bins.",
        format=Format.DECIMAL,
        low=0,
        high=10,
    )
    significance: float | None = percent_setting(
        None,
        "Significance",
        f"To enter, and to stay. Automatic is 5%, or 15% with under "
        f"{FEW_OF_A_CLASS} bads or goods.",
        low=1e-9,
        blank="Automatic",
    )
    most_correlation: float = setting(
        StepwiseLimits.most_correlation,
        "Most correlation",
        "Between the weights of evidence of any two columns on the card.",
        low=0,
        high=1,
    )
    most_psi: float = setting(
        StepwiseLimits.most_psi,
        "Highest PSI out of time",
        "Between the earlier loans and those held out by date. Their outcomes play no part.",
        low=0,
        high=100,
    )
    most: int = setting(
        StepwiseLimits.most, "Most characteristics", "On each card.", low=1, high=500
    )

    @property
    def limits(self) -> StepwiseLimits:
        return StepwiseLimits(
            least_information=self.least_information,
            significance=self.significance,
            most_correlation=self.most_correlation,
            most_psi=self.most_psi,
            most=self.most,
        )


@dataclass(frozen=True)
class Reason(Settings):
    column: str = setting("", "Column", column="any")
    text: str = setting("", "Reason")
    segment: str = setting("", "Segment", "As in the bins set by hand.")


@dataclass(frozen=True)
class Rationale(Settings, key="rationale", title="Reasons for changes by hand"):
    """Apart from what they explain, so that rewording one refits nothing."""

    reasons: tuple[Reason, ...] = setting((), "Reasons", place="hidden")

    def of(self, column: str, segment: str = "") -> str:
        texts = {row.segment: row.text for row in self.reasons if row.column == column}
        return texts.get(segment) or texts.get("", "")

    def with_reason(self, column: str, text: str, segment: str = "") -> Rationale:
        others = [row for row in self.reasons if (row.column, row.segment) != (column, segment)]
        own = [Reason(column, text.strip(), segment)] if text.strip() else []
        return self.replace(reasons=(*others, *own))
