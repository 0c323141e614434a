"""What a study keeps for good: approved versions, and the periods that were monitored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from workbench.study.study import Study


class Shelf(Enum):
    VERSIONS = "versions"
    PERIODS = "periods"


@dataclass(frozen=True, eq=False)
class Version:
    """A study as it stood on a day, with its own data and models. Nothing changes it.

    One that is not `approved` only keeps a pinned policy's model when the data is replaced.
    """

    name: str
    day: str
    study: Study
    approved: bool = True


@dataclass(frozen=True, eq=False)
class Period:
    """Arrays with a value for each of a period's applicants, as `version` scored them."""

    name: str
    version: str
    about: Mapping[str, Any]
    arrays: Mapping[str, np.ndarray]

    def __len__(self) -> int:
        return len(next(iter(self.arrays.values())))

    def __getitem__(self, name: str) -> np.ndarray:
        return self.arrays[name]
