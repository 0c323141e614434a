"""Whether a file has a row for each account and month, and which columns say what of them."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.payments import BALANCE, PAID, are_payments
from workbench.data.history.records import RATING, WHOLE, Records
from workbench.data.lives import month_numbers
from workbench.data.outcome_values import said_by_words
from workbench.data.vocabulary import says
from workbench.reading.dataset import Dataset
from workbench.reading.values.headings import named_like_id, words

_FEW_COLUMNS = 6
_ROWS, _ACCOUNTS, _SOME = 200_000, 300, 2_000
RECOVERED = r"recover(y|ies|ed)$|proceeds$|erlos|recouvr|recupe"


def guess_long(data: Dataset) -> HistorySettings:
    """The likely account, month and status of a long history: by their values, or their names."""
    if data.thinned_by:
        account, month, status = data.thinned_by[:3]
        return HistorySettings(account=account, month=month, status=status)
    by_name = _by_names(data)
    return by_name if _recurs(data, by_name) else _by_values(data) or by_name


def own_history(data: Dataset) -> HistorySettings:
    """The guess, if this file is itself a long history: accounts recur, in months that differ."""
    guess = guess_long(data)
    is_one = data.thinned_by or (_recurs(data, guess) and not _recurs_by_chance(data, guess))
    return guess if is_one else HistorySettings()


def has_fixed_columns(data: Dataset, records: Records, settings: HistorySettings) -> bool:
    """Whether some column tells the accounts apart from their first month on."""
    assert records.first_rows is not None
    own = (settings.account, settings.month, settings.status, WHOLE)
    first = data.frame.iloc[records.first_rows[:5_000]]
    return any(
        first[n].nunique() > 1 for n in data.names if n not in own and data.kind(n) != "date"
    )


def guess_monthly_cash(data: Dataset, records: Records) -> tuple[str | None, tuple[str, ...]]:
    """The balance, which seldom rises, and the columns of recoveries, which are seldom filled."""
    assert records.rows is not None
    whole = True if records.whole is None else records.whole[records.account]
    at = np.flatnonzero(np.broadcast_to(whole, len(records.rows)))[:_ROWS]
    rows, follows = records.rows[at], records.follows[at[:-1]]
    numbers = {n: data.numbers(n)[rows] for n in data.names if data.kind(n) == "number"}

    def runs_down(values: np.ndarray) -> bool:
        steps = np.diff(values)[follows]
        return bool((steps < 0).mean() > 0.3 and (steps > 0).mean() < 0.05)

    balance = next((n for n in numbers if says(n, BALANCE) and runs_down(numbers[n])), None)
    named = (n for n in numbers if balance and says(n, RECOVERED))
    return balance, tuple(n for n in named if 0 < (numbers[n] > 0).mean() < 0.05)


def _recurs(data: Dataset, guess: HistorySettings) -> bool:
    if not (guess.account and guess.month and guess.status):
        return False
    pairs = data.frame[[guess.account, guess.month]]
    accounts = pairs[guess.account]
    some = accounts.iloc[:: len(accounts) // _SOME + 1]
    if accounts.isin(some).sum() < 1.1 * some.nunique():
        return False  # Hardly any of these recurs, which is quicker to see than a count of all.
    return bool(accounts.duplicated().mean() > 0.3 and pairs.duplicated().mean() < 0.03)


def _recurs_by_chance(data: Dataset, guess: HistorySettings) -> bool:
    """As a tape's round amounts or repeat customers do: on any day, and after any gap.

    A history keeps to a rhythm, unless it lists only payments or changes of status.
    """
    account, month, status = str(guess.account), str(guess.month), str(guess.status)
    if len(data.names) <= _FEW_COLUMNS or data.kind(month) != "date" or are_payments(data, status):
        return False
    ids = data.frame[account]
    some = data.frame.loc[ids.isin(ids.iloc[:_ROWS].dropna().unique()[:_ACCOUNTS])]
    some = some.dropna(subset=month).sort_values([account, month])
    same = some[account].duplicated()
    gaps, changes = some[month].diff().dt.days[same], (some[status] != some[status].shift())[same]
    if some[month].dt.day.nunique() < 20 or changes.all():
        return False
    return bool(gaps.between(0.75 * gaps.median(), 1.25 * gaps.median()).mean() < 1 / 3)


def _by_names(data: Dataset) -> HistorySettings:
    def named(pattern: str, *taken: str | None) -> str | None:
        free = (name for name in data.names if name not in taken)
        return next((name for name in free if re.search(pattern, " ".join(words(name)))), None)

    status = named(r"status|state\b|dpd|past due|late\b|arrears|delinq|bucket|overdue")
    # A tape has a grade among its many columns, and is no history for that.
    status = status or (named(rf"{RATING}(?! date)") if len(data.names) <= _FEW_COLUMNS else None)
    status = status or next(
        (n for n in data.names if says(n, PAID) and are_payments(data, n)), None
    )
    dates = [name for name in data.names if data.kind(name) == "date"]
    monthly = r"month|period|\bmob\b|as of|snapshot|report"
    month = named(monthly, *{*data.names} - {*dates}) or named(monthly, status)
    month = month or next(iter(dates), None)
    month = month or named(r"quarter|\bqtr\b|year|date", status)
    account = next((name for name in data.names if named_like_id(name) and name != month), None)
    account = account or named(
        "account|loan|customer|contract|obligor|issuer|borrower|company", status, month
    )
    return HistorySettings(account=account, month=month, status=status)


def _by_values(data: Dataset) -> HistorySettings | None:
    """An account has one row in each of a run of months, and its status is mostly in order."""
    frame, dates = data.frame, [name for name in data.names if data.kind(name) == "date"]
    # Ids come early in any export, so the other columns are spared a pass over the rows.
    for account in (name for name in data.names[:3] if dates and name not in dates):
        ids = frame[account].iloc[:_ROWS].dropna().unique()[:_ACCOUNTS]
        rows = np.flatnonzero(frame[account].isin(ids))[:20_000]
        if len(ids) < 20 or len(rows) < 3 * len(ids):
            continue
        for month in dates:
            order = frame[[account, month]].iloc[rows].sort_values([account, month])
            same = (order[account] == order[account].shift()).to_numpy()[1:]
            if (np.diff(month_numbers(order[month]))[same] == 1).mean() > 0.9:
                some = frame.loc[order.index]
                names = (n for n in frame if n != account and _is_status(some[n], same))
                if status := max(names, key=lambda n: some[n].nunique(), default=None):
                    return HistorySettings(account=account, month=month, status=status)
    return None


def _is_status(column: pd.Series, same_account: np.ndarray) -> bool:
    counts = column.value_counts(normalize=True)
    changes = (column != column.shift()).to_numpy()[1:][same_account].any()
    if not (changes and len(counts) > 1 and counts.iloc[0] > 0.5 and column.notna().mean() > 0.9):
        return False
    if not pd.api.types.is_numeric_dtype(column):
        return counts.index[0] == "0" or bool(said_by_words([str(counts.index[0])]))
    return bool(counts.index[0] == 0 and (column.dropna() % 1 == 0).all() and column.max() < 4000)
