"""A fitted classifier: look-ups give its inputs, a scorer their risk, and calibration a PD."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints, State, checked_array
from workbench.core.progress import pieces, track
from workbench.core.records import Record
from workbench.data.formulas.functions import TRUE
from workbench.data.formulas.tree import Node, apply, called, named, total
from workbench.features.information import smooth_evidence
from workbench.features.lookups import Lookup, Lookups
from workbench.models.classifiers.calibration import Calibration
from workbench.models.classifiers.scorers import Linear, Scorer
from workbench.models.inputs import InputTables, bend, normal_scores
from workbench.models.model import Model, ReferenceGroup

STAND_INS = 4
_MEMBERS = 40
_WIDEST = 16  # log odds
_OTHER_MODELS = (
    "Let a scorecard, a card with pairs, logistic regression or boosting drive the policy."
)


@dataclass(frozen=True, eq=False)
class Classifier(Model):
    inputs: InputTables
    scorer: Scorer
    calibration: Calibration

    @property
    def converged(self) -> bool:
        return self.scorer.converged

    @property
    def reason_notes(self) -> list[str]:
        if self.effects() is not None:
            return []
        how = f"the fall in the log odds of default when one column takes {STAND_INS} values that"
        how += " span that group"
        if self.scorer.STEPPED:
            how = f"the rise in the log odds of default of {_MEMBERS} members of that group when"
            how += " they are given the applicant's value in one column"
        return [f"The model has no points, so a shortfall is {how}."]

    def log_odds(self, codes: Ints) -> Floats:
        score = np.empty(codes.shape[1])
        for rows in pieces(len(score)):
            score[rows] = self.scorer(self.inputs(codes[:, rows]))
        # Rounding off the last bits gives equal applicants equal PDs, alone or in a batch.
        return np.clip(self.calibration(score), -_WIDEST, _WIDEST).round(10)

    def effects(self) -> list[Floats] | None:
        if (slopes := self.scorer.linear_slopes) is None or self.calibration.width:
            return None
        effects = [np.zeros(len(bins)) for bins in self.bins]
        terms = zip(self.inputs.sources, self.inputs.tables, slopes, strict=True)
        for source, table, slope in terms:
            effects[source] += self.calibration.slope * slope * table
        return list(effects)

    def terms(self, codes: Ints) -> Floats | None:
        if (effects := self.effects()) is None:
            return None
        return np.array([own[line] for own, line in zip(effects, codes, strict=True)])

    def rescaled(self, factors: Floats) -> Classifier:
        slopes = factors[list(self.inputs.sources)] * np.asarray(self.scorer.linear_slopes)
        return replace(self, scorer=Linear(slopes, self.converged))

    def coefficient_lines(self) -> list[tuple[str, str, float]]:
        if (slopes := self.scorer.linear_slopes) is None:
            return []
        terms = zip(self.inputs.sources, self.inputs.tables, slopes.tolist(), strict=True)
        return [(self.features[at], self._input_name(at, table), b) for at, table, b in terms]

    def _input_name(self, source: int, table: Floats) -> str:
        bins = self.bins[source]
        if np.count_nonzero(table) == 1 and table.max() == 0.5:
            return f"0.5 if {bins.labels()[table.argmax()]}"
        if bins.numeric and np.allclose(table, bend(bins, self.counts[source]), atol=1e-5):
            return "(Normal score squared - 1) / 16"
        scores = normal_scores(bins, self.counts[source]) / 4
        return "Normal score / 4" if np.allclose(table, scores, atol=1e-5) else "Weight of evidence"

    def shifted(self, odds: float) -> Classifier:
        level = self.calibration.level + float(np.log(odds))
        return replace(self, calibration=replace(self.calibration, level=level))

    def log_odds_tree(self, lookups: Lookups, wanted: Node = TRUE) -> Node:
        if (effects := self.effects()) is None:
            return called(LogOdds(self), [wanted, *map(lookups.code, self.bins)])[0]
        level = self.calibration.level - self.calibration.slope * self.calibration.centre
        return _held(total([level, *map(lookups.table, effects, self.bins)]))

    def shortfalls(self, lookups: Lookups, group: ReferenceGroup, wanted: Node) -> dict[str, Node]:
        """For a sum of effects they are exact. Trees give the group the applicant's value, which
        is a table by bin. Any other model gives the applicant values that span the group."""
        theirs = group.codes_in(self.bins)
        if (effects := self.effects()) is not None:
            terms = zip(effects, self.bins, theirs, strict=True)
            trees = [lookups.table(one, bins) - group.mean(one[line]) for one, bins, line in terms]
        elif self.scorer.STEPPED:
            members = theirs[:, _spanning(group.weight, _MEMBERS)]
            columns = track(range(len(self.bins)), "Finding reasons")
            trees = [lookups.table(self._given_to(members, at), self.bins[at]) for at in columns]
        else:
            typical = [self._typical(at, line, group.weight) for at, line in enumerate(theirs)]
            codes = [wanted, *map(lookups.code, self.bins)]
            trees = called(StandIns(self, np.array(typical)), codes, len(self.bins))
        return dict(zip(self.features, trees, strict=True))

    def _given_to(self, members: Ints, at: int) -> Floats:
        """What the members would add to their log odds with each of one column's codes."""
        changed = np.tile(members, len(self.bins[at]))
        changed[at] = np.arange(len(self.bins[at])).repeat(_MEMBERS)
        return (self.log_odds(changed).reshape(-1, _MEMBERS) - self.log_odds(members)).mean(axis=1)

    def _typical(self, at: int, codes: Ints, weight: Floats) -> Ints:
        order = np.lexsort((codes, smooth_evidence(self.bins[at], self.counts[at])[codes]))
        return codes[order[_spanning(weight[order], STAND_INS)]]

    def to_state(self) -> State:
        return super().to_state() | {
            "sources": list(self.inputs.sources),
            "tables": list(self.inputs.tables),
            "scorer": self.scorer.to_state(),
            "calibration": dict(vars(self.calibration)),
        }

    @classmethod
    def from_state(cls, state: State) -> Classifier:
        bins, counts = cls.read_bins(state)
        sources = tuple(map(int, state["sources"]))
        if min(sources) < 0:
            raise ValueError("an input has no column")
        pairs = zip(state["tables"], sources, strict=True)
        tables = tuple(checked_array(table, (len(bins[source]),)) for table, source in pairs)
        numbers = [state["calibration"][key] for key in ("level", "slope", "centre", "width")]
        calibration = Calibration(*checked_array(numbers, (4,)).tolist())
        scorer = Scorer.from_state(state["scorer"], len(sources))
        return cls(bins, counts, InputTables(sources, tables), scorer, calibration)


def _held(log_odds: Node) -> Node:
    return apply("ROUND", apply("MIN", apply("MAX", log_odds, -_WIDEST), _WIDEST), 10)


def _spanning(weight: Floats, count: int) -> Ints:
    """The positions of so many rows at even steps of weight."""
    return np.searchsorted(weight.cumsum(), (np.arange(count) + 0.5) / count * weight.sum())


@dataclass(frozen=True, eq=False)
class LogOdds(Record):
    """A classifier's log odds as one step of a program, from `wanted` and each column's code."""

    kind = "classifier"
    remedy = _OTHER_MODELS
    model: Classifier

    @property
    def refusal(self) -> str:
        return self.model.scorer.refusal

    def __call__(self, *arguments: Any) -> list[Floats]:
        wanted, log_odds = arguments[0] == 1, np.zeros(len(arguments[0]))
        log_odds[wanted] = self.model.log_odds(np.array(arguments[1:])[:, wanted])
        return [log_odds]

    def spelled(self, wanted: Node, *codes: Node) -> list[Node]:
        model, inputs = self.model, []
        for at, table in zip(model.inputs.sources, model.inputs.tables, strict=True):
            (value,) = Lookup((model.bins[at],), table).spelled(codes[at])
            inputs.append(named(model.features[at], value))
        return [_held(model.calibration.tree(model.scorer.tree(inputs)))]


@dataclass(frozen=True, eq=False)
class StandIns(Record):
    """Each column's shortfall: the mean fall in log odds when it takes its `typical` codes."""

    kind = "stand-ins"
    refusal, remedy = "The reasons of this kind of model", _OTHER_MODELS
    model: Classifier
    typical: Floats

    def __call__(self, *arguments: Any) -> Floats:
        wanted, codes = arguments[0] == 1, np.array(arguments[1:])
        shortfalls, codes = np.zeros(codes.shape), codes[:, wanted]
        own = self.model.log_odds(codes)
        for at, typical in enumerate(self.typical):
            changed, gap = codes.copy(), own.copy()
            for code, times in zip(*np.unique(typical, return_counts=True), strict=True):
                changed[at] = code
                gap -= self.model.log_odds(changed) * times / len(typical)
            shortfalls[at, wanted] = gap
        return shortfalls
