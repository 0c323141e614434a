"""A panel of account-months folded to a row a loan: how and when each ended, and what it cost."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.data.history.histories import CLOSED, histories_of
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.months import months_of
from workbench.data.history.records import WHOLE, Records
from workbench.data.id_matching import id_texts
from workbench.reading.dataset import Dataset

STATUS, OBSERVED, FIRST_MONTH = "Status by the history", "Months observed", "First month"
PRINCIPAL, RECOVERED = "Principal repaid by the history", "Recovered by the history"
RUN_BEFORE = "Months run before the history"
DEFAULT, REPAID, OPEN = "Default", "Repaid", "Open"
_ONE_WINDOW = 0.8  # of the accounts that vanish do so at one age
_FIRST_STATUS_BY = 3  # months after a loan is made


def first_months(panel: Dataset, records: Records, settings: HistorySettings) -> Dataset:
    """Each account's first row, which has what was known at the start."""
    assert records.first_rows is not None
    data, monthly = panel.take(np.sort(records.first_rows)), [settings.month, settings.status]
    return replace(data, thinned_by=()).without_columns([*filter(None, monthly), WHOLE])


def account_ids(data: Dataset, settings: HistorySettings, id: str | None) -> pd.Series:
    """The account of each of the portfolio's rows, as the history would name it."""
    if (key := settings.account if settings.account in data.names else id) is None:
        cause = "The history cannot be joined to the portfolio, which has no id."
        raise InputError(cause, remedy="Choose the id column.", setting="id")
    return id_texts(data, key)


def with_endings(
    data: Dataset, endings: pd.DataFrame, settings: HistorySettings, id: str | None
) -> Dataset:
    """The loans with the columns of their `endings`, which are blank for one with no history."""
    # Arrow finds millions of texts at once, where pandas would make a Python string of each.
    ids = (
        pa.array(one, pa.large_string()) for one in (account_ids(data, settings, id), endings.index)
    )
    rows = pc.index_in(*ids).fill_null(-1).to_numpy()
    added = endings.drop(columns=data.names, errors="ignore").reset_index(drop=True)
    added = added.reindex(rows).reset_index(drop=True)
    if FIRST_MONTH in added and (ages := _months_run_before(data, added[FIRST_MONTH])) is not None:
        added[RUN_BEFORE] = ages
    return data.with_columns(added, added.assign(**{STATUS: added[STATUS].astype("str")}))


def _months_run_before(loans: Dataset, first_status: pd.Series) -> Floats | None:
    """How long each loan had run when the history began; None if no date shows that any had.

    A date is the loans' start if the first status of every later loan soon follows it.
    """
    first = months_of(first_status.to_numpy())
    if RUN_BEFORE in loans.names or np.isnan(first).all():
        return None
    later, at_start = first > np.nanmin(first), first == np.nanmin(first)
    for name in (name for name in loans.names if loans.kind(name) == "date" and later.any()):
        gap = first - months_of(loans.frame[name].to_numpy())
        if ((gap >= 0) & (gap <= _FIRST_STATUS_BY))[later].mean() > 0.95:
            ages = np.where(at_start, np.nan_to_num(gap - np.nanmedian(gap[later]).round()), 0)
            if (ages > _FIRST_STATUS_BY).any():
                return ages.clip(0, 600)
    return None


def endings_of(panel: Dataset, records: Records, settings: HistorySettings) -> pd.DataFrame:
    """A row for each account, by its id. It ends at its first default, or when it is closed.

    One that vanishes while on time has been repaid, unless all were followed for the same time.
    """
    assert records.ids is not None
    plain = settings.replace(merged=(), splits=())
    found = histories_of(records, np.ones(len(records.ids)), plain)
    live = found.take(~found.ended)
    last = np.flatnonzero(np.append(np.diff(live.account) != 0, True))
    account, state, month = live.account[last], live.state[last], live.month[last]
    first = live.month[live.first_rows[last]]
    observed = month - first + 1
    vanished = (month + found.spacing <= found.month.max()) & (np.take(found.lateness, state) == 0)
    if vanished.any() and (observed[vanished] == observed.max()).mean() >= _ONE_WINDOW:
        vanished &= observed < observed.max()
    bad, closed = state == found.default, np.take(found.states, state) == CLOSED
    status = np.select([bad, closed | vanished], [DEFAULT, REPAID], OPEN)
    if settings.default_from > 1 and bad[np.isin(account, found.account[found.ended])].any():
        # Defaults stay in this history, so those of its first month are of many earlier months.
        observed = np.where(bad & (month == found.month.min()), 0, observed)
    columns = {STATUS: pd.Categorical(status), OBSERVED: observed * 1.0}
    if not found.calendar[0].startswith("month"):
        columns[FIRST_MONTH] = np.array(found.calendar, "datetime64[M]")[first].astype(
            "datetime64[s]"
        )
    if settings.balance:
        columns |= _cash(panel, records, settings, account, month, status)
    return pd.DataFrame(columns, index=records.ids[account])


def _cash(
    panel: Dataset,
    records: Records,
    settings: HistorySettings,
    account: Ints,
    ended: Ints,
    status: np.ndarray,
) -> dict[str, Floats]:
    """The principal repaid until each account's end, and what came back of a default after it."""
    assert records.rows is not None and records.ids is not None and settings.balance
    end = np.full(len(records.ids), -1)
    end[account] = ended
    before: Bools = records.month <= end[records.account]
    balance = pd.Series(panel.numbers(settings.balance, "balance")[records.rows])

    def each(values: pd.Series, how: str) -> Floats:
        return values.groupby(records.account).agg(how).to_numpy()[account]

    owing = balance.where(balance > 0)
    lent, owed = each(owing, "first"), each(owing.where(before), "last")
    cash = {PRINCIPAL: np.where(status == REPAID, lent, lent - owed)}
    if settings.recovered:
        sums = np.nansum([panel.numbers(n, "recovered") for n in settings.recovered], axis=0)
        back = each(pd.Series(sums[records.rows]), "sum")
        # An account that was on time again when it was last seen has cured, and loses nothing.
        cured = each(pd.Series(records.meanings(settings).late[records.code]), "last") <= 0
        back = np.where(cured & (back == 0), owed, back)
        cash[RECOVERED] = np.where(status == DEFAULT, back, 0.0)
    return cash
