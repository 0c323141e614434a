"""The settings of single families. They are apart, so that a change refits only what it must."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from workbench.core.settings import Settings, setting
from workbench.models.cards.pairs import MOST_PAIRS
from workbench.models.classifiers.learners import Tuning
from workbench.models.classifiers.trees import MOST_LEAVES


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
