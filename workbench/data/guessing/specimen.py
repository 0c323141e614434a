"""Some thousand rows of each kind of loan, which is all that any guess looks at."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.data.strays import trimmed
from workbench.reading.dataset import Dataset, kind_of

BY_NAME = "Its name says so."
_ROWS_OF_A_KIND = 6_000
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Guess:
    """A column, and the evidence that it has some role. A name only nominates; values prove."""

    column: str
    evidence: str
    proved: bool = False


@dataclass(frozen=True, eq=False)
class Specimen:
    """`running` loans are still open. A row that is none of the three kinds has no outcome.

    The rows are shuffled, and `numbers` and `days` are trimmed, so that neither the order of the
    file nor a slip in one cell moves a guess.
    """

    frame: pd.DataFrame
    bad: Bools
    good: Bools
    running: Bools
    signed: tuple[str, ...]

    @classmethod
    def of(cls, data: Dataset, status: Floats, running: Bools, order: Ints) -> Specimen:
        """`status` is 1 for bad, 0 for good, and otherwise NaN. `order` shuffles the rows."""
        # Refused applicants have no terms, so they stand in only where no row is a loan.
        no_loans = np.full(len(status), np.isnan(status).all() and not running.any())
        kinds = (status == 1, status == 0, running, no_loans)
        places = [np.flatnonzero(kind[order])[:_ROWS_OF_A_KIND] for kind in kinds]
        rows = order[np.sort(np.concatenate(places))]
        frame = data.frame.iloc[rows].reset_index(drop=True)
        return cls(
            frame=frame,
            bad=status[rows] == 1,
            good=status[rows] == 0,
            running=running[rows],
            signed=data.percent_columns,
        )

    @property
    def closed(self) -> Bools:
        return self.bad | self.good

    @cached_property
    def numbers(self) -> dict[str, Floats]:
        columns = (column for _, column in self.frame.items() if kind_of(column) == "number")
        return {str(column.name): trimmed(column.to_numpy(dtype=float)) for column in columns}

    @cached_property
    def days(self) -> dict[str, Floats]:
        """Each column of dates, as days from 1970."""
        columns = (column for _, column in self.frame.items() if kind_of(column) == "date")
        return {str(column.name): trimmed(day_numbers(column)) for column in columns}

    @cached_property
    def distinct(self) -> dict[str, int]:
        return {str(name): column.nunique() for name, column in self.frame.items()}

    def codes(self, name: str) -> Ints:
        """Each row's place among the column's sorted values from 1, and 0 for a blank."""
        return pd.factorize(self.frame[name], sort=True)[0] + 1


def day_numbers(dates: pd.Series) -> Floats:
    """Days from 1970; NaN for a blank."""
    return (dates.to_numpy().astype("datetime64[D]") - np.datetime64("1970-01-01")) / _DAY


def share(rows: Bools, among: Bools) -> float:
    """The share of the rows `among` for which `rows` holds; 0 if there is none."""
    return float(rows[among].mean()) if among.any() else 0.0


def nearly(values: Floats, others: Floats, within: float = 0.002) -> Bools:
    return np.abs(values - others) <= within * np.abs(others) + 0.011
