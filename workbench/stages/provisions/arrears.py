"""How old and how late each account is: from a column of days, a history, or a tape's dates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import AccountSettings
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import Format
from workbench.core.result import Notice, warning
from workbench.data.guessing.monthly_cash import numbered_series
from workbench.data.history.history_settings import SHEET, HistorySettings
from workbench.data.lives import export_month, last_paid_months, month_numbers
from workbench.data.quantities import filled, number_column
from workbench.data.tape import Tape
from workbench.data.vocabulary import dated_stem, series_stem
from workbench.stages.behaviour.book_months import cash_columns
from workbench.stages.portfolio.payment_history import (
    every_history,
    has_history,
    histories,
    link,
    records,
)
from workbench.stages.portfolio.prepared import history_sheet, is_history_only, portfolio
from workbench.stages.portfolio.slips import loan_frame
from workbench.study.study import Study, stage

_MONTH, _HALF_MONTH = 30, 15
# If more than this share last paid a month ago, this month's instalments are not all due yet.
_TOO_MANY_LATE = 0.15


@dataclass(frozen=True, eq=False, kw_only=True)
class Arrears:
    """One value for each of the portfolio's `rows`. `lateness` is each of the `states`' months.

    From a history, `reported` marks those that have a status in its last `month`.
    """

    rows: Ints
    days: Floats
    missed: Ints
    state: Ints
    defaulted: Bools
    states: tuple[str, ...]
    lateness: Floats
    source: str
    are_known: bool = True
    notices: tuple[Notice, ...] = ()
    reported: Bools | None = None
    month: str = ""


def balance_column(study: Study) -> str | None:
    """The column of what is owed today, in `todays_frame`. A history's is as under Accounts."""
    if named := _named_balance(study):
        if not (study.one(HistorySettings, "columns") and series_stem(named)):
            return named
        # The arrears are the last month's, so that month's balance counts and not the oldest.
        series = cash_columns(study, portfolio(study).data)["balances"]
        if dated_stem(named):
            is_earlier = named in series and [[*series]] == numbered_series(series)
        else:
            is_earlier = named in series[:1]
        return series[-1] if is_earlier else named
    if not study.get(HistorySettings).is_long or (sheet := history_sheet(study)) is None:
        return None
    names = cash_columns(study, sheet)["balances"]
    return names[0] if names and (link(study).rows >= 0).any() else None


def _named_balance(study: Study) -> str | None:
    return study.one(AccountSettings, "balance_column") or study.one(Tape, "outstanding")


@stage
def todays_frame(study: Study) -> pd.DataFrame:
    """The loans, with what a history of months says of them in each one's last month.

    A portfolio that was folded from such a history holds each account's first month.
    """
    frame, history = loan_frame(study), study.get(HistorySettings)
    if not history.is_long or (sheet := history_sheet(study)) is None:
        return frame
    wanted = [] if _named_balance(study) else [balance_column(study)]
    if study.sheet_if_any(SHEET) is None:
        now = study.get(AccountSettings)
        wanted = [balance_column(study), now.limit_column]
        wanted += [now.days_late_column, now.months_left_column]
    rows, last = link(study).rows, np.full(len(frame), -1)
    last[rows[rows >= 0]] = np.asarray(records(study).last_rows)[rows >= 0]
    cells = sheet.frame[[name for name in sheet.names if name in wanted]].reset_index(drop=True)
    return frame.assign(**cells.reindex(last).set_axis(frame.index))


def arrears(study: Study) -> Arrears:
    applicants, tape = portfolio(study), study.get(Tape)
    if (name := study.get(AccountSettings).days_late_column) is not None:
        days = number_column(todays_frame(study), name, "Days past due")
        days, notices = filled(days, name, 0.0, Format.COUNT, "on time")
        if 0 < days.max() < _MONTH:
            text = f"'{name}' never reaches 30, so no account is a month late."
            notices += (warning(f"{text} If it counts months, give it as the history instead."),)
        return _of_days(study, days, days // _MONTH, f"Arrears are from '{name}'", notices)
    if has_history(study) and (link(study).rows >= 0).any():
        return _last_seen(study)
    if applicants.running.any() and tape.opened and tape.ended and tape.ended_is == "last-payment":
        paid = applicants.frame[tape.ended][applicants.running]
        if paid.notna().mean() > 0.5:
            return _since_last_payment(study)
    text = "Nothing says how late the accounts are, so they count as on time."
    nobody = np.zeros(len(applicants), dtype=np.intp)
    return Arrears(
        rows=np.arange(len(applicants)),
        days=nobody * 0.0,
        missed=nobody,
        state=nobody,
        defaulted=nobody > 0,
        states=("",),
        lateness=np.zeros(1),
        source="No arrears are known." if applicants.running.any() else "Every row is an account.",
        are_known=False,
        notices=(warning(f"{text} Choose the column of days past due, or add a payment history."),),
    )


def days_late(months: Floats) -> Floats:
    """The days past due of accounts that a history has as so many months late."""
    return np.where(months >= 1, _MONTH * months + _HALF_MONTH, 0.0)


def book_month(study: Study) -> int | None:
    """The month at whose end a tape with open loans stands, counted from January 1970."""
    applicants, tape = portfolio(study), study.get(Tape)
    if not applicants.running.any() or not tape.opened or (tape.months_observed and not tape.as_of):
        return None
    return export_month(applicants.data, tape)


def loan_ages(study: Study) -> Ints | None:
    """Each row's months on book, where the file has open loans and says how old they are."""
    applicants = portfolio(study)
    if (month := book_month(study)) is not None:
        opened = month_numbers(applicants.frame[study.get(Tape).opened])
        if (lives := applicants.lives) and lives.first_status is not None:
            assert lives.opened is not None
            opened -= lives.first_status - lives.opened
        return np.nan_to_num(month - opened).clip(0).astype(np.intp)
    if applicants.lives is None or not applicants.running.any():
        return None
    return applicants.lives.exit.astype(np.intp)


def _of_days(
    study: Study, days: Floats, missed: Floats, source: str, notices: tuple[Notice, ...] = ()
) -> Arrears:
    worst = study.get(HistorySettings).default_from
    state = np.minimum(days // _MONTH, worst).astype(np.intp)
    return Arrears(
        rows=np.arange(len(days)),
        days=days,
        missed=missed.clip(max=600).astype(np.intp),
        state=state,
        defaulted=state == worst,
        states=("",) * (worst + 1),
        lateness=np.arange(worst + 1.0),
        source=f"{source}, with default from {_MONTH * worst} days.",
        notices=notices,
    )


def _since_last_payment(study: Study) -> Arrears:
    """Arrears from the day last paid. An instalment is taken to fall due in mid-month."""
    applicants, tape = portfolio(study), study.get(Tape)
    last = last_paid_months(applicants.data, tape)
    missed = np.nan_to_num((book_month(study) or 0) - last).clip(0)
    source = "An account's arrears are taken as the months since its last payment"
    if (missed[applicants.running] == 1).mean() > _TOO_MANY_LATE:
        missed = (missed - 1).clip(0)
        source += ", less one that is not yet due"
    return _of_days(study, (_MONTH * missed - _HALF_MONTH).clip(0), missed, source)


def _last_seen(study: Study) -> Arrears:
    history, own_last = histories(study), records(study).last_rows
    if records(study).whole is not None:
        if history.family:
            cause = (
                "The panel was too large to hold, so most accounts' expanded states are not known."
            )
            raise InputError(cause, remedy="Reset the states under Default timing.")
        history = every_history(study)
    last = np.flatnonzero(np.diff(history.account, append=-1) != 0)
    rows = own_last if own_last is not None and is_history_only(study) else link(study).rows
    lateness = np.array(history.lateness)
    last = last[(rows[history.account[last]] >= 0) & (lateness[history.state[last]] >= 0)]
    state = history.state[last].astype(np.intp)
    months, newest = lateness[state], int(history.month.max())
    return Arrears(
        rows=rows[history.account[last]],
        days=days_late(months),
        missed=months.astype(np.intp),
        state=state,
        defaulted=state == history.default,
        states=history.states,
        lateness=lateness,
        source=f"Arrears are the history's last status, up to {history.calendar[newest]}. Accounts "
        "that are closed or have none are out.",
        reported=history.month[last] == newest,
        month=history.calendar[newest],
    )
