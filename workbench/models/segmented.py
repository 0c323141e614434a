"""A model for each segment."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats, Ints, State, checked_array
from workbench.core.formats import listed
from workbench.data.formulas.functions import TRUE
from workbench.data.formulas.tree import Node, Operand, first_of, holds, node
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins
from workbench.features.lookups import Lookups
from workbench.features.refinement import common_bins, recoded, recoding
from workbench.models.cards.card import Card
from workbench.models.model import Model, ReferenceGroup, counts_in

POOLED = "Pooled"
_FEWEST_PEERS = 10


@dataclass(frozen=True, eq=False)
class Segmented(Model):
    """A model for each segment. An applicant's log odds are those of `models[model_of[code]]`.

    The code is the applicant's in `by`, which bins the segment column. Each of `models` has bins
    of its own, and all cards share one scale. The last is the pooled model, fitted on every row: it
    serves each segment that is too thin for its own, and any value that was never met.
    `bins` only splits each column finely enough for all of them.
    """

    by: Bins
    model_of: Ints
    models: tuple[Model, ...]

    @classmethod
    def of(cls, sample: Sample, by: Bins, own: dict[int, Model], pooled: Model) -> Segmented:
        """`own` has the models by the code of their segment."""
        models = (*own.values(), pooled)
        model_of = np.full(len(by), len(own))
        model_of[list(own)] = np.arange(len(own))
        bins = common_bins([by, *(bins for model in models for bins in model.bins)])
        return cls(bins, counts_in(sample, bins), by, model_of, models)

    @property
    def labels(self) -> list[str]:
        """The segment of each of `models`."""
        labels, codes = self.by.labels(), self.model_of.tolist()
        return [*(labels[codes.index(index)] for index in range(len(self.models) - 1)), POOLED]

    @property
    def cards(self) -> dict[str, Card]:
        pairs = zip(self.labels, self.models, strict=True)
        return {label: card for label, model in pairs for card in model.cards.values()}

    @property
    def segmentation(self) -> Segmented:
        return self

    @property
    def converged(self) -> bool:
        return all(model.converged for model in self.models)

    @property
    def remarks(self) -> list[str]:
        at = self.features.index(self.by.name)
        met = np.unique(recoding(self.bins[at], self.by)[self.counts[at].any(axis=1)])
        thin = [self.by.labels()[c] for c in met if self.model_of[c] == len(self.models) - 1]
        text = f"{self.by.name} {listed(thin)}: too few goods or bads for a model of its own."
        return [f"{text} The pooled model scores those applicants."] if thin else []

    @property
    def reason_notes(self) -> list[str]:
        own = dict.fromkeys(note for model in self.models for note in model.reason_notes)
        return ["An applicant is set against that group's members in the same segment.", *own]

    def which(self, codes: Ints) -> Ints:
        """Each applicant's position in `models`."""
        return self.model_of[recoded(codes, self.bins, [self.by])[0]]

    def log_odds(self, codes: Ints) -> Floats:
        log_odds, which = np.empty(codes.shape[1]), self.which(codes)
        for index, model in enumerate(self.models):
            if len(rows := np.flatnonzero(which == index)):
                log_odds[rows] = model.log_odds(recoded(codes[:, rows], self.bins, model.bins))
        return log_odds

    def attainable(self, odds: float) -> float:
        return self.models[0].attainable(odds)

    def shifted(self, odds: float) -> Segmented:
        return replace(self, models=tuple(model.shifted(odds) for model in self.models))

    def points_tree(self, lookups: Lookups) -> Node:
        return self._own(lookups, [model.points_tree(lookups) for model in self.models])

    def log_odds_tree(self, lookups: Lookups, wanted: Node = TRUE) -> Node:
        served = zip(self.models, self._served(lookups), strict=True)
        each = [model.log_odds_tree(lookups, holds("AND", wanted, test)) for model, test in served]
        return self._own(lookups, each)

    def shortfalls(self, lookups: Lookups, group: ReferenceGroup, wanted: Node) -> dict[str, Node]:
        """Each applicant against the group's members in the same segment, on that segment's model.

        What those members lie behind the whole group counts against the segment column.
        """
        codes, each = group.codes_in(self.bins), []
        usual, theirs = group.mean(self.log_odds(codes)), self.which(codes)
        for index, (model, test) in enumerate(zip(self.models, self._served(lookups), strict=True)):
            same = theirs == index
            same |= same.sum() < _FEWEST_PEERS
            peers = ReferenceGroup(self.bins, codes[:, same], group.weight[same])
            gaps = model.shortfalls(lookups, peers, holds("AND", wanted, test))
            behind = peers.mean(model.log_odds(peers.codes_in(model.bins))) - usual
            each.append(gaps | {self.by.name: gaps.get(self.by.name, node(0)) + behind})
        return {n: self._own(lookups, [gaps.get(n, 0) for gaps in each]) for n in self.features}

    def unseen_tests(self, lookups: Lookups) -> dict[str, Node]:
        whole = super().unseen_tests(lookups)
        tests = {name: [test] for name, test in whole.items() if name == self.by.name}
        for model, served in zip(self.models, self._served(lookups), strict=True):
            for name, test in model.unseen_tests(lookups).items():
                tests.setdefault(name, []).append(holds("AND", served, test))
        return {name: holds("OR", *tests[name]) for name in self.features if name in tests}

    def _served(self, lookups: Lookups) -> list[Node]:
        """For each of `models`, the test that it is the applicant's."""
        position = lookups.table(self.model_of, self.by)
        return [holds("=", position, index) for index in range(len(self.models))]

    def _own(self, lookups: Lookups, each: Sequence[Operand]) -> Node:
        return first_of(zip(self._served(lookups), each[:-1], strict=False), each[-1])

    def to_state(self) -> State:
        return super().to_state() | {
            "by": self.by.to_state(),
            "model_of": self.model_of.tolist(),
            "models": [model.to_state() for model in self.models],
        }

    @classmethod
    def from_state(cls, state: State, read: Callable[[State], Model]) -> Segmented:
        by, models = Bins.from_state(state["by"]), tuple(map(read, state["models"]))
        model_of = checked_array(state["model_of"], (len(by),)).astype(np.intp)
        if set(model_of.tolist()) != set(range(len(models))):
            raise ValueError("a segment has no model")
        found = cls(*cls.read_bins(state), by, model_of, models)
        for bins in ([by], *(model.bins for model in models)):
            recoded(np.zeros((len(found.bins), 1), dtype=np.int16), found.bins, bins)
        return found
