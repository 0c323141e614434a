"""An outcome built from a payment history, such as 'ever three months late within twelve'."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.result import Notice
from workbench.data.history.folding import account_ids
from workbench.data.history.histories import CLOSED, histories_of
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.records import Records, wide_records
from workbench.data.preparation import EverLate
from workbench.reading.dataset import Dataset

BAD, GOOD = "Bad", "Good"


def with_ever_late(
    data: Dataset,
    rule: EverLate,
    history: HistorySettings,
    long_history: Callable[[], Records] | None,
    id: str | None,
) -> Dataset:
    """The data with the outcome as one more column. It is blank where the history cannot tell.

    `long_history` reads the history that is in a sheet of its own, if the study has one.
    """
    if history.columns:
        outcome = _ever_late(wide_records(data, history.columns), len(data), rule, history)
    elif history.is_long and long_history:
        records, ids = long_history(), account_ids(data, history, id)
        assert records.ids is not None
        by_account = _ever_late(records, len(records.ids), rule, history)
        outcome = np.append(by_account, np.nan)[records.ids.get_indexer(ids)]
    else:
        raise InputError(
            "An outcome from the history needs applicants and their payment history.",
            remedy="Choose the history's columns or its file under Default timing.",
            setting="ever_late",
        )
    codes = np.nan_to_num(outcome, nan=-1).astype(np.int8)
    column = pd.DataFrame({rule.heading: pd.Categorical.from_codes(codes, [GOOD, BAD])})
    data = data.with_columns(column, column.astype("str"))
    if unknown := int((codes < 0).sum()):
        text = f"{rule.heading} is blank for {plural(unknown, 'account')} not watched for so long."
        data = data.noting(Notice(text))
    return data


def _ever_late(records: Records, accounts: int, rule: EverLate, history: HistorySettings) -> Floats:
    settings = history.replace(default_from=rule.months_late, merged=(), splits=())
    found = histories_of(records, np.ones(accounts), settings)
    age = found.month - found.month[found.first_rows] + 1

    def accounts_with(rows: Bools) -> Bools:
        return np.bincount(found.account[rows], minlength=accounts) > 0

    bad = accounts_with((found.state == found.default) & (age <= rule.within))
    closed = np.array([state == CLOSED for state in found.states])[found.state]
    seen_through = accounts_with(closed | (age >= rule.within))
    # An early default of an account that began too late to be seen through would bias the rate.
    in_time = accounts_with((age == 1) & (found.month + rule.within - 1 <= found.month.max()))
    if not in_time.any():
        raise InputError(
            f"The history covers only {plural(int(age.max()), 'month')} of any account.",
            place=rule.heading,
            remedy="Count within fewer months.",
            setting="ever_late",
        )
    return np.where(in_time & (bad | seen_through), bad, np.nan)
