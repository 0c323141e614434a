"""One account's own months in the study's payment history."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.data.history.history_settings import HistorySettings
from workbench.data.id_matching import id_texts
from workbench.stages.portfolio.payment_history import link, plain_histories, records
from workbench.stages.portfolio.prepared import is_history_only, portfolio
from workbench.study.study import Study


def account_record(study: Study, row: int) -> Floats | None:
    """The months late, month by month, of the account at a row of the file.

    A month that was not observed, or in which the account was closed, is NaN. Returns None if
    under two months are known.
    """
    found = plain_histories(study)
    rows = link(study).rows
    data = portfolio(study).data
    accounts = np.flatnonzero((rows >= 0) & (data.row_numbers[rows] == row))
    if (ids := records(study).ids) is not None and is_history_only(study):
        names = id_texts(data, study.get(HistorySettings).account or "")
        accounts = np.flatnonzero(ids.isin(names[data.row_numbers == row]))
    own = np.flatnonzero(np.isin(found.account, accounts[:1]) & ~found.ended)
    late = np.array(found.lateness)[found.state[own]]
    if (late >= 0).sum() < 2:
        return None
    record = np.full(found.month[own].max() + 1, np.nan)
    record[found.month[own]] = np.where(late >= 0, late, np.nan)
    return record
