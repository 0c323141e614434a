"""A fitted model: bins, then a rule from their codes to a PD."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.core.arrays import Bools, Floats, Ints, State
from workbench.core.progress import pieces
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode
from workbench.models.classifiers.calibration import Calibration
from workbench.models.classifiers.scorers import Linear, Scorer, checked_array
from workbench.models.inputs import InputTables


@dataclass(frozen=True, eq=False)
class Model:
    """`counts` holds the development sample's goods and bads in each of `bins`."""

    bins: tuple[Bins, ...]
    counts: tuple[Floats, ...]

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(bins.name for bins in self.bins)

    def log_odds(self, codes: Ints) -> Floats:
        """The log odds of default, from a line of codes for each of `bins`."""
        raise NotImplementedError

    def effects(self) -> list[Floats] | None:
        """What each bin adds to the log odds, if the model is such a sum."""
        return None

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

    def predict(self, frame: pd.DataFrame) -> Floats:
        return expit(self.log_odds(encode(frame, self.bins)))

    def unseen(self, frame: pd.DataFrame) -> dict[str, Bools]:
        """For each column, the rows with a category, code or blank that the fit never met."""
        masks = {}
        for bins, counts, codes in zip(
            self.bins, self.counts, encode(frame, self.bins), strict=True
        ):
            new = counts.sum(axis=1) == 0
            new[: bins.ordinary] &= not bins.numeric
            masks[bins.name] = new[codes]
        return masks


@dataclass(frozen=True, eq=False)
class Classifier(Model):
    inputs: InputTables
    scorer: Scorer
    calibration: Calibration

    def log_odds(self, codes: Ints) -> Floats:
        score = np.empty(codes.shape[1])
        for rows in pieces(len(score)):
            score[rows] = self.scorer(self.inputs(codes[:, rows]))
        # Rounding off the last bits gives equal applicants equal PDs, alone or in a batch.
        return np.clip(self.calibration(score), -16, 16).round(10)

    def effects(self) -> list[Floats] | None:
        if not isinstance(self.scorer, Linear) or self.calibration.width:
            return None
        effects = [np.zeros(len(bins)) for bins in self.bins]
        terms = zip(self.inputs.sources, self.inputs.tables, self.scorer.slopes, strict=True)
        for source, table, slope in terms:
            effects[source] += self.calibration.slope * slope * table
        return list(effects)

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
