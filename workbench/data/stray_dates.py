"""The few dates of a tape that cannot be right. None of them may move a fact about the file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.data.lives import export_month, month_numbers, month_text
from workbench.data.strays import are_few, stray_notice, thin_end
from workbench.data.tape import Tape
from workbench.reading.dataset import Dataset

_LONE_START = 24  # months before any other loan


def without_stray_dates(data: Dataset, tape: Tape, has_open_loans: bool) -> Dataset:
    """The data with such dates blank, and a warning that names their cells.

    Many dates that are wrong in one way are no slips, and are left for a message to refuse.
    """
    names = [n for n in (tape.opened, tape.ended) if n in data.names and data.kind(n) == "date"]
    if (
        tape.literal
        or not tape.opened
        or tape.opened not in names
        or data.frame[tape.opened].isna().all()
    ):
        return data
    months = {name: month_numbers(data.frame[name]) for name in names}
    opened = months[tape.opened]
    # Loans that are timed by their months observed may all have begun long before the export.
    abrupt = has_open_loans and not tape.months_observed
    last = thin_end(np.concatenate(list(months.values())), abrupt=abrupt)
    last = export_month(data, tape) if tape.as_of else last
    after = f"lies after the file's last month, {month_text(last)},"
    faults = [(name, values > last, after) for name, values in months.items()]
    faults.append((tape.opened, _before_all(opened), "lies years before every other loan"))
    if tape.ended in months:
        early = (months[tape.ended] < opened) & (opened <= last)
        faults.append((tape.ended, early, f"lies before {tape.opened}"))
    for name, rows, fault in faults:
        if rows.any() and are_few(rows):
            data = data.noting(stray_notice(data, name, rows, fault))
            data = replace(data, frame=data.frame.assign(**{name: data.frame[name].mask(rows)}))
    return data


def _before_all(opened: np.ndarray) -> Bools:
    distinct = np.sort(pd.unique(opened[np.isfinite(opened)]))
    starts = distinct[1:][np.diff(distinct) > _LONE_START]
    return next((opened < at for at in starts[::-1] if are_few(opened < at)), opened < -np.inf)
