"""The lender's own PD column, standing in for a model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, State
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.data.formulas.evaluation import numbers
from workbench.data.formulas.tree import BLANK, Node, apply, first_of, holds, named
from workbench.data.quantities import PD, is_in_percent, number_column
from workbench.features.lookups import Lookups
from workbench.models.model import Model, ReferenceGroup
from workbench.models.score_scale import ScoreScale
from workbench.reading.dataset import Dataset


@dataclass(frozen=True, eq=False)
class ExistingPd(Model):
    """It has no bins, and so no reasons. `odds` is the factor by which it was recalibrated."""

    column: str
    in_percent: bool
    odds: float = 1.0

    @classmethod
    def of(cls, data: Dataset, column: str) -> ExistingPd:
        values = number_column(data.frame, column, PD.role)
        in_percent = is_in_percent(values, column, PD, signed=column in data.percent_columns)
        return cls((), (), column, in_percent)

    @property
    def features(self) -> tuple[str, ...]:
        return (self.column,)

    def predict(self, frame: pd.DataFrame) -> Floats:
        self.check_cells(frame)
        return numbers(self.score_and_pd(Lookups.on(frame), ScoreScale())[1], frame)

    def check_cells(self, frame: pd.DataFrame) -> None:
        values = number_column(frame, self.column, "PD")
        if blanks := int(np.isnan(values).sum()):
            raise self._error(
                f"It is blank in {plural(blanks, 'row')}.",
                "Fill them in, or add a filter that keeps the rows where it is not blank.",
            )
        if values.max() > (100 if self.in_percent else 1):
            raise self._error(
                f"It reaches {values.max():,g}, which is not a probability.",
                "Choose a column of PDs, all written one way. A score has to be converted first.",
            )
        if self.in_percent and len(values) >= 100 and values.max() <= 1:
            raise self._error(
                "The study's PDs are in percent, but these look like fractions.",
                "Write them as in the study's file.",
            )

    def shifted(self, odds: float) -> ExistingPd:
        return replace(self, odds=self.odds * odds)

    def score_and_pd(self, lookups: Lookups, scale: ScoreScale) -> tuple[Node, Node]:
        pd = lookups.value(self.column) / (100 if self.in_percent else 1)
        pd = named("pd", pd if self.odds == 1 else self.odds * pd / (self.odds * pd + (1 - pd)))
        held = apply("MIN", apply("MAX", pd, 1e-12), 1 - 1e-12)
        score = scale.offset - apply("LN", held / (1 - held)) * scale.factor
        return first_of([(holds("ISBLANK", pd), BLANK)], score), pd

    def shortfalls(self, lookups: Lookups, group: ReferenceGroup, wanted: Node) -> dict[str, Node]:
        return {}

    def to_state(self) -> State:
        return {"column": self.column, "in_percent": self.in_percent, "odds": self.odds}

    @classmethod
    def from_state(cls, state: State) -> ExistingPd:
        if not 1e-9 < (odds := float(state["odds"])) < 1e9:
            raise ValueError("its calibration is absurd")
        return cls((), (), str(state["column"]), bool(state["in_percent"]), odds)

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, place=f"PD column '{self.column}'", remedy=remedy, setting="pd")
