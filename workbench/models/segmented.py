"""A model for each segment, and the cards of any model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints, State
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode
from workbench.features.information import regroup
from workbench.features.refinement import common_bins, recoded, recoding
from workbench.models.cards.card import Card
from workbench.models.classifiers.scorers import checked_array
from workbench.models.model import Model

POOLED = "Pooled"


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

    def which(self, codes: Ints) -> Ints:
        """Each applicant's position in `models`."""
        return self.model_of[recoded(codes, self.bins, [self.by])[0]]

    def parts(self, codes: Ints) -> Iterator[tuple[Model, Ints, Ints]]:
        """Each model that has applicants, their positions, and their codes in its own bins."""
        which = self.which(codes)
        for index, model in enumerate(self.models):
            if len(rows := np.flatnonzero(which == index)):
                yield model, rows, recoded(codes[:, rows], self.bins, model.bins)

    def log_odds(self, codes: Ints) -> Floats:
        log_odds = np.empty(codes.shape[1])
        for model, rows, own in self.parts(codes):
            log_odds[rows] = model.log_odds(own)
        return log_odds

    def unseen(self, frame: pd.DataFrame) -> dict[str, Bools]:
        masks = {name: np.zeros(len(frame), dtype=bool) for name in self.features}
        masks[self.by.name] = super().unseen(frame)[self.by.name]
        for model, rows, _ in self.parts(encode(frame, self.bins)):
            for name, new in model.unseen(frame[list(model.features)].iloc[rows]).items():
                masks[name][rows] |= new
        return masks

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


def cards_of(model: object) -> dict[str, Card]:
    """A model's cards by segment, under "" if it has just one. Empty if it is no card."""
    named = zip(model.labels, model.models, strict=True) if isinstance(model, Segmented) else None
    return {label: one for label, one in named or [("", model)] if isinstance(one, Card)}


def counts_in(sample: Sample, coarse: Sequence[Bins]) -> tuple[Floats, ...]:
    """The sample's goods and bads in mergings of its bins."""
    at = (sample.names.index(bins.name) for bins in coarse)
    return tuple(
        regroup(sample.counts[i], recoding(sample.bins[i], bins), len(bins))
        for i, bins in zip(at, coarse, strict=True)
    )
