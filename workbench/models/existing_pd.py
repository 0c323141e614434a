"""The lender's own PD column, standing in for a model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, State
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.data.quantities import PD, is_in_percent, number_column
from workbench.reading.dataset import Dataset


@dataclass(frozen=True)
class ExistingPd:
    column: str
    in_percent: bool

    @classmethod
    def of(cls, data: Dataset, column: str) -> ExistingPd:
        values = number_column(data.frame, column, PD.role)
        return cls(column, is_in_percent(values, column, PD, signed=column in data.percent_columns))

    @property
    def features(self) -> tuple[str, ...]:
        return (self.column,)

    def predict(self, frame: pd.DataFrame) -> Floats:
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
        return values / 100 if self.in_percent else values

    def unseen(self, frame: pd.DataFrame) -> dict[str, Bools]:
        return {}

    def to_state(self) -> State:
        return dict(vars(self))

    @classmethod
    def from_state(cls, state: State) -> ExistingPd:
        return cls(str(state["column"]), bool(state["in_percent"]))

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, place=f"PD column '{self.column}'", remedy=remedy, setting="pd")
