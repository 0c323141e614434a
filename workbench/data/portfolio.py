"""The applicants that a study is about: a dataset with its roles applied."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.result import Notice
from workbench.core.sampling import subsample
from workbench.data.lives import Lives
from workbench.reading.dataset import Dataset


@dataclass(frozen=True, eq=False, kw_only=True)
class Portfolio:
    """One row an applicant, after joins, derived columns and filters.

    `outcome` is 1 for bad and 0 for good over the window, and NaN where there is none. `status`
    is the same for what has become of each loan so far; `running` ones are open. `weight` includes
    the correction to the population's bad rate. `held_out` rows are kept from every fit, and
    `validation` rows only from the fit that they judge; with neither, models are cross-validated.
    `candidates` are the columns that a model may use, and `unused` has the reason for each other.
    `excluded` has the evidence against those left out as known only later, and `leaks` against
    suspects that stay in. `data.positions` are the rows' positions in the study's own data.
    """

    data: Dataset
    outcome: Floats
    status: Floats
    running: Bools
    weight: Floats
    held_out: Bools | None
    candidates: tuple[str, ...]
    special_codes: dict[str, tuple[float, ...]]
    notices: tuple[Notice, ...] = ()
    unused: dict[str, str] = field(default_factory=dict)
    leaks: dict[str, str] = field(default_factory=dict)
    excluded: dict[str, str] = field(default_factory=dict)
    validation: Bools | None = None
    # Those of the held-out or validation rows that were chosen by their date.
    out_of_time: Bools | None = None
    lives: Lives | None = None
    # For each row, the first of the rows that must share its fold.
    kin: Ints | None = None
    # For each row, the first that it is a copy of, where there are more copies than by chance.
    copies: Ints | None = None
    # Gives the `order`, which a portfolio that fits no model may never need.
    shuffle: Callable[[], Ints]
    draws_by_place: bool = False

    def __len__(self) -> int:
        return len(self.outcome)

    @property
    def order(self) -> Ints:
        """The rows shuffled, in a way that the order of the file has no part in."""
        return self.shuffle()

    def shuffled(self, chosen: Bools) -> Ints:
        """The `chosen` rows, in their random `order`."""
        return self.order[chosen[self.order]]

    def sample(self, most: int, chosen: Bools | None = None) -> Ints:
        """A random sample of the rows, or of the `chosen` ones; all if they are few enough."""
        chosen = np.ones(len(self), dtype=bool) if chosen is None else chosen
        if len(rows := np.flatnonzero(chosen)) <= most or self.draws_by_place:
            return rows[subsample(len(rows), most)]
        return np.sort(self.shuffled(chosen)[:most])

    @property
    def set_aside(self) -> Bools | None:
        """The rows that judge a model, whether or not it is then refitted on them."""
        return self.held_out if self.validation is None else self.validation

    @property
    def frame(self) -> pd.DataFrame:
        return self.data.frame

    @property
    def first_of_row(self) -> Bools:
        """One loan for each row of the file, where a count has made several of one."""
        return np.diff(self.data.positions, prepend=-1) != 0

    @property
    def granted(self) -> Bools:
        """The rows that became loans, whether or not their outcome is known yet."""
        return np.isfinite(self.status) | self.running
