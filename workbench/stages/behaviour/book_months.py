"""The accounts of a payment history, month by month: the study's own, or a newer file's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import AccountSettings
from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.settings import Settings, setting
from workbench.data.guessing.monthly_cash import (
    BALANCES,
    LIMITS,
    PAYMENTS,
    guess_column,
    guess_series,
    numbered_series,
)
from workbench.data.history.histories import histories_of
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.panel import CLOSED, Panel
from workbench.data.history.payments import are_payments
from workbench.data.history.records import Records, long_records, wide_records
from workbench.data.history.statuses import PAID_OFF
from workbench.data.id_matching import id_texts
from workbench.data.roles import Roles
from workbench.data.vocabulary import dated_stem
from workbench.reading.dataset import Dataset
from workbench.stages.portfolio.payment_history import every_history, link, records
from workbench.stages.portfolio.prepared import history_sheet, portfolio
from workbench.study.study import Study, stage

SHEET = "accounts"
SHEETS = {SHEET: "This month's file"}
MOST_MONTHS = 48  # The older ones say little of how accounts behave now.
_MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Behaviour(Settings, key="behaviour", title="Behavioural score"):
    model: str = setting(
        "logistic",
        "Model",
        "It is fitted on what accounts had done by a month, and whether they then defaulted.",
        choices={
            "logistic": "Logistic regression",
            "scorecard": "Points scorecard",
            "boosting": "Gradient boosting",
        },
    )
    in_provision: bool = setting(
        False,
        "Use it for the provision",
        "The provision and its stages then follow each account's chain by this score.",
    )
    balances: tuple[str, ...] = setting(
        (),
        "Balances",
        "The history's column of balances; or one for each month, oldest first, with ; between.",
        blank="By their names",
        place="advanced",
    )
    payments: tuple[str, ...] = setting(
        (), "Payments", "The same for the amounts paid.", blank="By their names", place="advanced"
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class BookMonths:
    """`rows` has each account's latest row in the `table`, and `loans` its row in the portfolio.

    That is -1 for an account that the portfolio lacks. `cash` names the columns of the balances,
    the payments and the limits, and `in_credit` counts the accounts that are owed money today.
    """

    panel: Panel
    table: Dataset
    records: Records
    rows: Ints
    loans: Ints
    id_column: str | None
    cash: dict[str, tuple[str, ...]]
    in_credit: int

    @cached_property
    def ids(self) -> pd.Series:
        """With no column of ids, each account is known by its row in the file."""
        if self.id_column is None:
            return pd.Series(self.table.row_numbers[self.rows]).astype("str")
        return (
            id_texts(self.table, self.id_column).iloc[self.rows].fillna("").reset_index(drop=True)
        )

    @cached_property
    def keys(self) -> np.ndarray:
        """A number for each id, by which accounts are dealt at random and found again."""
        return pd.util.hash_array(self.ids.to_numpy(object), categorize=False)

    def columns(self, study: Study, names: Sequence[str], accounts: Ints) -> pd.DataFrame:
        """Some accounts' latest values: from the history's table, or else from the portfolio."""
        own = [name for name in names if name in self.table.names]
        latest = self.table.frame[own].iloc[self.rows[accounts]].reset_index(drop=True)
        if not (others := [name for name in names if name not in own]):
            return latest
        if self.records.ids is None or (self.loans < 0).all():
            raise InputError(
                f"The file lacks {listed(others)}.",
                place=self.table.source.name,
                remedy="Add each column under the same heading, and check the accounts' ids.",
            )
        known = portfolio(study).frame[others].reset_index(drop=True)
        return latest.join(known.reindex(self.loans[accounts]).reset_index(drop=True))


@stage
def own_months(study: Study) -> BookMonths:
    every_history(study)  # which refuses a status that is not known
    table = history_sheet(study) if study.get(HistorySettings).is_long else None
    return _book_months(study, table or portfolio(study).data, records(study), link(study).rows)


def newer_months(study: Study, table: Dataset) -> BookMonths:
    """The accounts of a later file, which has the same layout as the study's history."""
    history = study.get(HistorySettings)
    if history.columns:
        history = history.replace(columns=_same_series(history.columns, table))
        study = study.set(history)
        statuses, loans = (
            wide_records(table, history.columns, history.spacing),
            np.full(len(table), -1),
        )
    else:
        statuses = long_records(table, history)
        assert statuses.ids is not None
        known = pd.Series(link(study).rows, records(study).ids)
        if (name := study.one(Roles, "id")) and history_sheet(study):
            ids = id_texts(portfolio(study).data, name).dropna().drop_duplicates()
            known = pd.Series(ids.index, ids)
        loans = known.reindex(statuses.ids, fill_value=-1).to_numpy()
    histories_of(statuses, np.ones(len(loans)), history.replace(left_out=()))
    return _book_months(study, table, statuses, loans)


def _same_series(columns: tuple[str, ...], table: Dataset) -> tuple[str, ...]:
    """Where the headings name their months, a later file has later ones."""
    stem = dated_stem(columns[0])
    if stem is None or numbered_series(columns) != [[*columns]]:
        return columns
    runs = (tuple(run) for run in numbered_series(table.names) if dated_stem(run[0]) == stem)
    return next(runs, columns)


def _book_months(study: Study, table: Dataset, statuses: Records, loans: Ints) -> BookMonths:
    history = study.get(HistorySettings)
    meanings, first = statuses.meanings(history), max(len(statuses.calendar) - MOST_MONTHS, 0)
    shape = len(statuses.calendar) - first, len(loans)
    _check(statuses, graded=bool(meanings.grades), cells=shape[0] * shape[1])
    kept = slice(None) if first == 0 else statuses.month >= first
    month, account = statuses.month[kept] - first, statuses.account[kept]

    def spread(values: Floats) -> Floats:
        cells = np.full(shape, np.nan, np.float32)
        cells[month, account] = values[kept]
        return cells

    def by_month(names: tuple[str, ...]) -> Floats | None:
        numbers = [table.numbers(name).astype(np.float32) for name in names]
        if statuses.rows is not None and numbers:
            return spread(numbers[0][statuses.rows])
        if len(numbers) == 1:
            return np.broadcast_to(numbers[0], shape)
        return np.array(numbers[first:]) if numbers else None

    late = np.where(meanings.late == PAID_OFF, CLOSED, meanings.late.clip(0, history.default_from))
    cash = cash_columns(study, table)
    balance, paid, limit = map(by_month, cash.values())
    panel = Panel(
        calendar=statuses.calendar[first:],
        default_from=history.default_from,
        late=spread(late.astype(np.float32)[statuses.code]),
        balance=None if balance is None else balance.clip(0),
        paid=paid,
        limit=limit,
    )
    return BookMonths(
        panel=panel,
        table=table,
        records=statuses,
        rows=np.arange(len(table)) if statuses.last_rows is None else statuses.last_rows,
        loans=loans,
        id_column=history.account if history.is_long else study.one(Roles, "id"),
        cash=cash,
        in_credit=0 if balance is None else int((balance[-1] < 0).sum()),
    )


def _check(statuses: Records, *, graded: bool, cells: int) -> None:
    if graded or statuses.spacing > 1:
        raise InputError(
            "The history does not say how late each account was in each month.",
            remedy="Add one with monthly arrears or payments, under Default timing.",
        )
    if statuses.whole is not None or cells > _MOST_CELLS:
        raise InputError(
            f"The history is too large: accounts times months may not pass {_MOST_CELLS:,}, and "
            "every month of each account must be held.",
            remedy="Open the last 24 months, or a part of the accounts.",
        )


def cash_columns(study: Study, table: Dataset) -> dict[str, tuple[str, ...]]:
    """The history's columns of balances, payments and limits: as typed, or else by their names."""
    history, limit = study.get(HistorySettings), study.one(AccountSettings, "limit_column")
    typed = {name: study.one(Behaviour, name) for name in ("balances", "payments")}
    for name, columns in typed.items():
        if columns and len(columns) != (wanted := len(history.columns) or 1):
            cause = (
                f"The history needs {plural(wanted, 'column')} here, and there are {len(columns)}."
            )
            raise Behaviour.field(name).error(cause, "Give one for each column of statuses.")
    limits: tuple[str, ...] = (limit,) if limit in table.names else ()
    if history.columns:
        balances, payments = (
            guess_series(table, meaning, history.columns) for meaning in (BALANCES, PAYMENTS)
        )
    else:
        taken = [history.account, history.month, history.status]
        balances = (history.balance,) if history.balance else guess_column(table, BALANCES, taken)
        payments = guess_column(table, PAYMENTS, taken)
        if history.status and are_payments(table, history.status):
            payments = (history.status,)
        limits = limits or guess_column(table, LIMITS, taken)
    return {
        "balances": typed["balances"] or balances,
        "payments": typed["payments"] or payments,
        "limits": limits,
    }
