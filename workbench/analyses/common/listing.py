"""A page of the portfolio's rows, for a table with a line for each applicant."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.formats import Format
from workbench.core.result import Column, Notice
from workbench.core.settings import setting
from workbench.data.history.history_settings import HistorySettings
from workbench.data.id_matching import id_texts
from workbench.data.roles import Roles
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.portfolio.prepared import is_history_only, portfolio
from workbench.study.study import Study

_LISTED = 2000


def first_listed() -> int:
    help = f"The list shows {_LISTED:,} applicants from this row of the file."
    return setting(1, "List from row", help, low=1)


def listed_rows(study: Study, from_row: int) -> tuple[Ints, list[Column], list[Notice]]:
    """The loans' rows, the columns that say who they are, and a notice if there are more."""
    data = portfolio(study).data
    name = study.get(Roles).id
    if not name and is_history_only(study):
        name = study.get(HistorySettings).account
    loans = np.flatnonzero(borrowers(study).weight)
    numbers = data.row_numbers[loans]
    rows = loans[numbers >= min(from_row, numbers.max())][:_LISTED]
    who = [Column("Row", data.row_numbers[rows], Format.COUNT)]
    if name:
        who.append(Column("Id", id_texts(data.take(rows), name).fillna("").tolist()))
    text = f"The list shows {len(rows):,} of {len(loans):,} rows. 'List from row' gives the others."
    return rows, who, [Notice(text)] if len(rows) < len(loans) else []
