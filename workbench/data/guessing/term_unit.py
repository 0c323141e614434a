"""Whether a bare term is in months, years, weeks or days, by the dates that go with it."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.data.guessing.dates import MONTH
from workbench.data.guessing.specimen import Specimen, share
from workbench.data.term_column import LONGEST
from workbench.reading.values.units import MONTHS_IN


def guess_term_unit(specimen: Specimen, terms: Floats, opened: str) -> tuple[str, str] | None:
    """The unit and its evidence, unless it is months or nothing tells."""
    start = specimen.days[opened]
    gaps = {name: days - start for name, days in specimen.days.items() if name != opened}
    for unit, size in MONTHS_IN.items():
        length = terms * size * MONTH
        for name, gap in gaps.items():
            if (np.abs(gap - length) <= 0.1 * length + 2).mean() > 0.9:
                evidence = f"{name} is that many {unit} after {opened}."
                return None if unit == "months" else (unit, evidence)
    overdue = np.nanmax(start) - start > MONTH * (terms + 12)
    if share(overdue, specimen.running) > 0.3 and 12 * np.nanmax(terms) <= LONGEST:
        return "years", "Read as months, many open loans would be years past their terms."
    # A young book's repayments all come early, whatever the unit.
    if np.nanmax(start) - np.nanmin(start) > 3 * np.nanmedian(terms) and np.nanmin(terms) >= 5:
        for name, gap in gaps.items():
            on_time = (gap >= 0) & (gap <= 1.2 * terms + 5)
            if (
                share(on_time, specimen.good) > 0.8
                and share(gap > 0.7 * terms, specimen.good) > 0.5
            ):
                return "days", f"For most repaid loans, {name} is that many days after {opened}."
    return None
