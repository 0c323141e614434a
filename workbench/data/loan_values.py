"""A value for each loan, with where it came from."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.arrays import Floats
from workbench.core.result import Notice


@dataclass(frozen=True, eq=False)
class LoanValues:
    """One of the terms for each loan, with the words that say where it came from."""

    values: Floats
    source: str
    notices: tuple[Notice, ...] = ()
