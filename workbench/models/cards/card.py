"""A card: points for the bins of single characteristics, and for the cells of two-way tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from workbench.core.arrays import Floats, Ints, State, checked_array
from workbench.data.formulas.functions import TRUE
from workbench.data.formulas.tree import Node, apply, total
from workbench.features.bins import Bins
from workbench.features.lookups import Lookups
from workbench.features.refinement import recoding
from workbench.models.model import Model, ReferenceGroup
from workbench.models.score_scale import ScoreScale

if TYPE_CHECKING:
    from workbench.models.cards.scorecard import Scorecard


@dataclass(frozen=True, eq=False)
class Pair:
    """A two-way table. An applicant earns `points[code in rows, code in columns]`.

    `rows` and `columns` are bins in their own right, with their codes for special values, blank
    and unseen. Each is a merging of the card's bins of the same name.
    """

    rows: Bins
    columns: Bins
    points: Floats

    @property
    def name(self) -> str:
        return f"{self.rows.name} × {self.columns.name}"

    def to_state(self) -> State:
        axes = {"rows": self.rows.to_state(), "columns": self.columns.to_state()}
        return axes | {"points": self.points}

    @classmethod
    def from_state(cls, state: State) -> Pair:
        rows, columns = Bins.from_state(state["rows"]), Bins.from_state(state["columns"])
        return cls(rows, columns, checked_array(state["points"], (len(rows), len(columns))))


@dataclass(frozen=True, eq=False)
class Card(Model):
    """The points are the model: the PD is read from their sum, so the two never disagree.

        score = base_points + points[i][code in bins[i]] of each column + the cell of each pair,
                rounded to scale.decimals
        log odds of default = (scale.offset - score) / scale.factor

    Both columns of a pair are among `bins`. `dropped` says why each other column was left out.
    `class_weights` turn the goods and bads of `counts` into the population's, where known.
    """

    points: tuple[Floats, ...]
    base_points: float
    scale: ScoreScale
    pairs: tuple[Pair, ...] = field(default=(), kw_only=True)
    dropped: dict[str, str] = field(default_factory=dict, kw_only=True)
    class_weights: tuple[float, float] | None = field(default=None, kw_only=True)

    @property
    def score_range(self) -> tuple[float, float]:
        """Bounds on any applicant's score. Without pairs, both can be reached."""
        tables = [*self.points, *(pair.points for pair in self.pairs)]
        lowest = self.base_points + sum(points.min() for points in tables)
        highest = self.base_points + sum(points.max() for points in tables)
        return lowest, highest

    @property
    def cards(self) -> dict[str, Card]:
        return {"": self}

    @property
    def regression(self) -> Scorecard | None:
        """The regression on weights of evidence behind its points, if they come from one."""
        return None

    @property
    def reason_notes(self) -> list[str]:
        text = "What a pair costs is shared between its two columns, by Shapley's rule."
        return [text] if self.pairs else []

    def cells(self, pair: Pair, codes: Ints) -> tuple[Ints, Ints]:
        """Each applicant's row and column in a pair's table."""
        down, across = (self.features.index(axis.name) for axis in (pair.rows, pair.columns))
        return (
            recoding(self.bins[down], pair.rows)[codes[down]],
            recoding(self.bins[across], pair.columns)[codes[across]],
        )

    def score(self, codes: Ints) -> Floats:
        score = np.full(codes.shape[1], self.base_points)
        for points, line in zip(self.points, codes, strict=True):
            score += points[line]
        for pair in self.pairs:
            score += pair.points[self.cells(pair, codes)]
        return score.round(self.scale.decimals)

    def log_odds(self, codes: Ints) -> Floats:
        return (self.scale.offset - self.score(codes)) / self.scale.factor

    def effects(self) -> list[Floats] | None:
        return None if self.pairs else [-points / self.scale.factor for points in self.points]

    def terms(self, codes: Ints) -> Floats:
        singles = (points[line] for points, line in zip(self.points, codes, strict=True))
        pairs = (pair.points[self.cells(pair, codes)] for pair in self.pairs)
        return np.array([*singles, *pairs]) / -self.scale.factor

    def rescaled(self, factors: Floats) -> Card:
        tables = zip([*self.points, *(pair.points for pair in self.pairs)], factors, strict=True)
        points = [(own * factor).round(self.scale.decimals) + 0.0 for own, factor in tables]
        pairs = zip(self.pairs, points[len(self.points) :], strict=True)
        return replace(
            self,
            points=tuple(points[: len(self.points)]),
            pairs=tuple(replace(pair, points=own) for pair, own in pairs),
        )

    def attainable(self, odds: float) -> float:
        """Its points keep their decimal places."""
        points = round(self.scale.factor * float(np.log(odds)), self.scale.decimals)
        return float(np.exp(points / self.scale.factor))

    def shifted(self, odds: float) -> Card:
        points = self.base_points - self.scale.factor * float(np.log(odds))
        return replace(self, base_points=round(points, self.scale.decimals))

    def points_tree(self, lookups: Lookups) -> Node:
        singles = map(lookups.table, self.points, self.bins)
        pairs = (lookups.table(one.points, one.rows, one.columns) for one in self.pairs)
        score = total([self.base_points, *singles, *pairs])
        return apply("ROUND", score, self.scale.decimals) if self.scale.decimals else score

    def log_odds_tree(self, lookups: Lookups, wanted: Node = TRUE) -> Node:
        return (self.scale.offset - self.points_tree(lookups)) / self.scale.factor

    def shortfalls(self, lookups: Lookups, group: ReferenceGroup, wanted: Node) -> dict[str, Node]:
        """They add up to the applicant's gap to the group's mean score.

        Each column of a pair gets its Shapley (1953) value: the mean of what it costs when it is
        changed first, and when it is changed second.
        """
        theirs, share = group.codes_in(self.bins), group.weight / group.weight.sum()
        lost = {
            bins.name: [group.mean(points[line]) - lookups.table(points, bins)]
            for bins, points, line in zip(self.bins, self.points, theirs, strict=True)
        }
        for pair in self.pairs:
            rows, columns = self.cells(pair, theirs)
            gap = pair.points[rows, columns] @ share - pair.points
            lean = share @ pair.points[rows] - (pair.points[:, columns] @ share)[:, np.newaxis]
            for axis, cost in ((pair.rows, gap + lean), (pair.columns, gap - lean)):
                lost[axis.name].append(lookups.table(cost / 2, pair.rows, pair.columns))
        return {name: total(terms) / self.scale.factor for name, terms in lost.items()}

    def to_state(self) -> State:
        return super().to_state() | {
            "points": list(self.points),
            "base_points": self.base_points,
            "scale": dict(vars(self.scale)),
            "class_weights": self.class_weights and list(self.class_weights),
            "pairs": [pair.to_state() for pair in self.pairs],
            "dropped": [list(pair) for pair in self.dropped.items()],
        }

    @classmethod
    def from_state(cls, state: State) -> Card:
        bins, counts = cls.read_bins(state)
        keys = "base_score", "base_odds", "points_to_double", "decimals"
        score, odds, double, decimals = checked_array([state["scale"][k] for k in keys]).tolist()
        if odds <= 0 or double <= 0 or not 0 <= decimals <= 9:
            raise ValueError("the score scale is impossible")
        points = zip(state["points"], bins, strict=True)
        weights = (
            state.get("class_weights") and checked_array(state["class_weights"], (2,)).tolist()
        )
        card = Card(
            bins=bins,
            counts=counts,
            points=tuple(checked_array(own, (len(b),)) for own, b in points),
            base_points=float(checked_array(state["base_points"], ())),
            scale=ScoreScale(score, odds, double, int(decimals)),
            pairs=tuple(map(Pair.from_state, state.get("pairs", ()))),
            dropped={str(name): str(why) for name, why in state["dropped"]},
            class_weights=(weights[0], weights[1]) if weights else None,
        )
        card.check()
        return card


def round_points(
    base: float, exact: list[Floats], counts: Sequence[Floats], decimals: int
) -> tuple[float, tuple[Floats, ...]]:
    """The base points and each bin's, rounded.

    All get the small common nudge that best keeps the mean score, and so the mean PD.
    """
    options = []
    for nudge in sorted(np.linspace(-0.2, 0.2, 21) / 10**decimals, key=abs):
        points = tuple((p + nudge).round(decimals) + 0.0 for p in exact)
        errors = zip(exact, points, counts, strict=True)
        rest = base + sum(float(np.average(p - r, weights=c.sum(axis=1))) for p, r, c in errors)
        options.append((abs(rest - round(rest, decimals)), float(round(rest, decimals)), points))
    return min(options, key=lambda option: round(option[0] * 10**decimals, 1))[1:]
