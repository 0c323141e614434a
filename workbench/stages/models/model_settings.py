"""The settings of the models. The groups are apart so that a change refits only what it must."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import Format
from workbench.core.settings import Settings, setting
from workbench.features.bins import Bins
from workbench.features.optimal import TRENDS, BinRules
from workbench.models.card import ScoreScale
from workbench.models.classifiers import METHODS
from workbench.models.learners import Tuning
from workbench.models.pairs import MOST_PAIRS
from workbench.models.trees import MOST_LEAVES
from workbench.reading.values import fold

FITTED = {name: method.label for name, method in METHODS.items()} | {
    "scorecard": "Points scorecard",
    "pairs": "Card with pairs",
    "blend": "Blend of card and boosting",
}
MODELS = FITTED | {"existing": "Existing PD"}


def called(name: str) -> str:
    """A model's label inside a sentence."""
    return "your own PD" if name == "existing" else MODELS[name].lower()


@dataclass(frozen=True)
class ModelSettings(Settings, key="models", title="Models"):
    driver: str = setting(
        "logistic", "Model for the policy", "Its PDs set the cutoff.", choices=MODELS
    )
    compared: tuple[str, ...] = setting(
        ("logistic", "lda", "qda", "boosting"),
        "Models to compare",
        "Each is judged on rows that it was not fitted on.",
        choices=MODELS,
    )


@dataclass(frozen=True)
class TuningSettings(Settings, key="tuning", title="Model settings"):
    boosting_rounds: int = setting(
        Tuning.boosting_rounds,
        "Boosting: most trees",
        "It stops earlier once held-back rows gain no more.",
        low=1,
        high=2000,
    )
    learning_rate: float = setting(
        Tuning.learning_rate,
        "Boosting: learning rate",
        "Smaller steps need more trees and overfit less.",
        low=0.001,
        high=1,
    )
    leaves: int = setting(
        Tuning.leaves,
        "Boosting: leaves in a tree",
        "More leaves find more interplay between columns.",
        low=2,
        high=MOST_LEAVES,
    )
    trees: int = setting(Tuning.trees, "Forest: trees", "More are steadier.", low=1, high=1000)
    neighbours: int = setting(
        Tuning.neighbours,
        "Neighbours",
        "How many of the most similar loans vote.",
        low=1,
        high=1000,
    )
    cluster_radius: float = setting(
        Tuning.cluster_radius,
        "Cluster radius",
        "In standard deviations. A smaller one grows more clusters.",
        low=0.1,
        high=100,
    )
    svm_cost: float = setting(
        Tuning.svm_cost,
        "Support vectors: cost",
        "A higher cost fits the training rows more closely.",
        low=0.001,
        high=1000,
    )
    hidden_units: int = setting(
        Tuning.hidden_units, "Network: hidden units", "The size of its one layer.", low=1, high=200
    )

    def tuning(self) -> Tuning:
        return Tuning(**self.to_json())


@dataclass(frozen=True)
class PairsSettings(Settings, key="pairs", title="Card with pairs"):
    most: int = setting(
        MOST_PAIRS,
        "Most pairs",
        "A two-way table is added only where the data support it.",
        low=0,
        high=40,
    )
    monotone: bool = setting(
        False,
        "Hold every number monotone",
        "Its points then move one way only, whatever the other columns are.",
    )
    rising: tuple[str, ...] = setting(
        (), "Risk must rise with", "A higher value never earns more points.", column="number"
    )
    falling: tuple[str, ...] = setting(
        (), "Risk must fall with", "A higher value never earns fewer points.", column="number"
    )

    def check(self) -> None:
        if both := [name for name in self.rising if name in self.falling]:
            raise self.field("falling").error(f"{both[0]} is held both ways.", "Choose one.")

    def trends(self, columns: Sequence[str]) -> dict[str, str]:
        every = dict.fromkeys(columns if self.monotone else (), "monotonic")
        return every | dict.fromkeys(self.rising, "rising") | dict.fromkeys(self.falling, "falling")


@dataclass(frozen=True)
class HandBins(Settings):
    """One column's own bins. With neither edges nor groups, only its trend is its own."""

    column: str = setting("", "Column", column="any")
    edges: tuple[float, ...] | None = setting(
        None, "Edges", "A value on an edge falls in the bin above it.", blank="Automatic"
    )
    groups: tuple[tuple[str, ...], ...] | None = setting(
        None, "Groups", "Categories that are not named form one more group.", blank="Automatic"
    )
    trend: str | None = setting(None, "Trend", choices=TRENDS, blank="As for all columns")

    @property
    def fixed(self) -> bool:
        return self.edges is not None or self.groups is not None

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
        "As a share of the rows. Blanks and special codes always have their own bins.",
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
    bins: tuple[HandBins, ...] = setting((), "Bins set by hand", place="hidden")

    def check(self) -> None:
        columns = [row.column for row in self.bins]
        if twice := [name for name in columns if columns.count(name) > 1]:
            raise self.field("bins").error(f"{twice[0]} is given twice.", "Give each column once.")
        if self.points_to_double * 10**self.decimals < 10:
            raise self.field("points_to_double").error(
                "Rounded points would be too coarse on so narrow a scale.",
                "Give 10 or more, or allow more decimals in points.",
            )

    @property
    def scale(self) -> ScoreScale:
        return ScoreScale(self.base_score, self.base_odds, self.points_to_double, self.decimals)

    def by_hand(self, column: str) -> HandBins:
        return next((row for row in self.bins if row.column == column), HandBins(column))

    def with_bins(self, row: HandBins) -> ScorecardSettings:
        """These settings with one column's bins changed. A row with nothing set is removed."""
        others = tuple(other for other in self.bins if other.column != row.column)
        return self.replace(bins=others if row == HandBins(row.column) else (*others, row))

    def rules(self, column: str = "") -> BinRules:
        return BinRules(self.by_hand(column).trend or self.trend, self.min_share, self.most_bins)
