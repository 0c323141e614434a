"""The applicants that a study is about: a dataset with its roles applied."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.result import Notice
from workbench.reading.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Portfolio:
    """One row an applicant, after joins, derived columns and filters.

    `outcome` is 1 for bad, 0 for good and NaN where there is none. `weight` includes the
    correction to the population's bad rate and is 1 unless set. `held_out` is None where the
    models are judged by cross-validation. `candidates` are the columns that a model may use.
    `unused` gives the reason for each of the others, and `leaks` the evidence against suspects.
    `data.positions` are the rows' positions in the study's own data.
    """

    data: Dataset
    outcome: Floats
    weight: Floats
    held_out: Bools | None
    candidates: tuple[str, ...]
    special_codes: dict[str, tuple[float, ...]]
    notices: tuple[Notice, ...] = ()
    unused: dict[str, str] = field(default_factory=dict)
    leaks: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.outcome)

    @property
    def frame(self) -> pd.DataFrame:
        return self.data.frame
