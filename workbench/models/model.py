"""What every family of models declares: its PDs, its shift, its trees, and its saved state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.core.arrays import Bools, Floats, Ints, State, checked_array
from workbench.data.formulas.evaluation import values_of
from workbench.data.formulas.functions import TRUE
from workbench.data.formulas.tree import Node, apply, holds, named
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode
from workbench.features.information import regroup
from workbench.features.lookups import Lookups
from workbench.features.refinement import recoded, recoding
from workbench.models.score_scale import ScoreScale

if TYPE_CHECKING:
    from workbench.models.cards.card import Card
    from workbench.models.segmented import Segmented


@dataclass(frozen=True, eq=False)
class ReferenceGroup:
    """The applicants with whom a refused one is compared: a line of `codes` for each of `bins`."""

    bins: Sequence[Bins]
    codes: Ints
    weight: Floats

    def codes_in(self, bins: Sequence[Bins]) -> Ints:
        return recoded(self.codes, self.bins, bins)

    def mean(self, values: Floats) -> float:
        return float(np.average(values, weights=self.weight))


@dataclass(frozen=True, eq=False)
class Model:
    """Bins, then a rule from their codes to a PD.

    `counts` holds the development sample's goods and bads in each of `bins`. A tree need only be
    right in the rows for which the test `wanted` holds, which spares a slow model the others.
    """

    bins: tuple[Bins, ...]
    counts: tuple[Floats, ...]

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(bins.name for bins in self.bins)

    @property
    def cards(self) -> dict[str, Card]:
        """Its cards by segment, under "" if it has just one. Empty if it gives no points."""
        return {}

    @property
    def segmentation(self) -> Segmented | None:
        """The choice among its models, if it has one for each segment."""
        return None

    @property
    def coarse_bins(self) -> tuple[Bins, ...]:
        """Its bins, if they are few enough to report on; and else none."""
        return ()

    @property
    def converged(self) -> bool:
        return True

    @property
    def remarks(self) -> list[str]:
        """What its user should know about the fit."""
        return []

    @property
    def reason_notes(self) -> list[str]:
        """How its shortfalls are found, where that is more than a gap in points."""
        return []

    def log_odds(self, codes: Ints) -> Floats:
        """The log odds of default, from a line of codes for each of `bins`."""
        raise NotImplementedError

    def predict(self, frame: pd.DataFrame) -> Floats:
        return expit(self.log_odds(encode(frame, self.bins)))

    def check_cells(self, frame: pd.DataFrame) -> None:
        """Raise InputError if the applicants have values that it cannot take."""

    def effects(self) -> list[Floats] | None:
        """What each bin adds to the log odds, if the model is such a sum."""
        return None

    def terms(self, codes: Ints) -> Floats | None:
        """A line for each term of the log odds that can be `rescaled`, if they are such a sum."""
        return None

    def rescaled(self, factors: Floats) -> Model:
        """The model with each of its `terms` multiplied by a factor."""
        raise NotImplementedError

    def coefficient_lines(self) -> list[tuple[str, str, float]]:
        """The column, the input and the coefficient of each term of a linear risk score."""
        return []

    def attainable(self, odds: float) -> float:
        """The nearest factor by which it can be `shifted`."""
        return odds

    def shifted(self, odds: float) -> Model:
        """The model with every applicant's odds of default multiplied by this."""
        raise NotImplementedError

    def log_odds_tree(self, lookups: Lookups, wanted: Node = TRUE) -> Node:
        raise NotImplementedError

    def points_tree(self, lookups: Lookups) -> Node:
        """The sum of its points, if it has `cards`."""
        raise NotImplementedError

    def score_and_pd(self, lookups: Lookups, scale: ScoreScale) -> tuple[Node, Node]:
        if self.cards:
            score = named("score", self.points_tree(lookups))
            return score, named("pd", apply("EXPIT", (scale.offset - score) / scale.factor))
        log_odds = named("log odds", self.log_odds_tree(lookups))
        return scale.offset - log_odds * scale.factor, named("pd", apply("EXPIT", log_odds))

    def shortfalls(self, lookups: Lookups, group: ReferenceGroup, wanted: Node) -> dict[str, Node]:
        """By column, the log odds that an applicant would shed with the group's values there."""
        raise NotImplementedError

    def unseen_tests(self, lookups: Lookups) -> dict[str, Node]:
        """By column, the test for a category, code or blank that the fit never met."""
        tests = {}
        for bins, counts in zip(self.bins, self.counts, strict=True):
            new = counts.sum(axis=1) == 0
            if bins.numeric:
                new[: bins.ordinary] = False
            if new[: bins.unseen].any() or not bins.numeric:
                tests[bins.name] = holds("=", lookups.table(new, bins), 1)
        return tests

    def unseen(self, frame: pd.DataFrame) -> dict[str, Bools]:
        tests = self.unseen_tests(Lookups.on(frame))
        lines = values_of(list(tests.values()), frame)
        return {name: line == 1 for name, line in zip(tests, lines, strict=True)}

    def check(self) -> None:
        """Raise if the parts of a saved model do not fit together."""
        self.log_odds(np.zeros((len(self.bins), 1), dtype=np.int16))

    def to_state(self) -> State:
        return {"bins": [bins.to_state() for bins in self.bins], "counts": list(self.counts)}

    @staticmethod
    def read_bins(state: State) -> tuple[tuple[Bins, ...], tuple[Floats, ...]]:
        bins = tuple(Bins.from_state(item) for item in state["bins"])
        pairs = zip(state["counts"], bins, strict=True)
        return bins, tuple(checked_array(counts, (len(b), 2)) for counts, b in pairs)


def counts_in(sample: Sample, coarse: Sequence[Bins]) -> tuple[Floats, ...]:
    """The sample's goods and bads in mergings of its bins."""
    at = (sample.names.index(bins.name) for bins in coarse)
    return tuple(
        regroup(sample.counts[i], recoding(sample.bins[i], bins), len(bins))
        for i, bins in zip(at, coarse, strict=True)
    )
