"""The accounts on the book today: what each owes, for how much longer, and how late it is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import Format, plural
from workbench.core.result import Notice, warning
from workbench.data.history.history_settings import HistorySettings
from workbench.data.quantities import filled, number_column
from workbench.data.term_column import term_months
from workbench.economics.loan_columns import amounts
from workbench.economics.loan_settings import AccountSettings, Exposure
from workbench.economics.terms import LoanTerms
from workbench.economics.valuation_settings import ValuationSettings
from workbench.markov.chain import Chain
from workbench.stages.economics.loan_terms import rates
from workbench.stages.portfolio.payment_history import (
    has_history,
    histories,
    is_history_only,
    link,
    records,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class Accounts:
    """One value an open account. `rows` are in the portfolio, and `state` indexes `states`.

    `terms` are what is left of each loan: today's balance, over the months still to run.
    """

    rows: Ints
    weight: Floats
    terms: LoanTerms
    state: Ints
    states: tuple[str, ...]
    lateness: Floats
    defaulted: Bools
    assumptions: tuple[str, ...]
    notices: tuple[Notice, ...]

    @property
    def balance(self) -> Floats:
        return np.asarray(self.terms.amount)

    def states_in(self, chain: Chain) -> Ints:
        """Each account's state in a chain: that of the same name, or else the one as late."""
        late = np.where(chain.closed(), np.inf, chain.months_late())
        late[chain.default] = np.inf
        order = np.argsort(np.arange(len(late)) != chain.start, kind="stable")
        found = [
            chain.states.index(name)
            if name in chain.states
            else order[np.abs(late[order] - months).argmin()]
            for name, months in zip(self.states, self.lateness, strict=True)
        ]
        return np.where(self.defaulted, chain.default, np.array(found)[self.state])


@dataclass(frozen=True, eq=False)
class _Arrears:
    rows: Ints
    state: Ints
    states: tuple[str, ...]
    lateness: Floats
    defaulted: Bools
    source: str
    notices: tuple[Notice, ...] = ()


@stage
def accounts(study: Study) -> Accounts:
    settings, applicants, late = study.get(AccountSettings), portfolio(study), _arrears(study)
    frame, valuation, exposure = applicants.frame, study.get(ValuationSettings), study.get(Exposure)
    if not len(late.rows):
        raise InputError("Every account is closed.", remedy="Use a history with open accounts.")
    owed = amounts(frame, exposure)
    balance, source, notices = owed.values, owed.source, list(owed.notices)
    source = f"With no balance column the whole amount is still owed: {source}"
    if (name := settings.balance_column) is not None:
        balance = frame[name].to_numpy(dtype=float) if name in frame else np.empty(0)
        credit = int((balance[late.rows] < 0).sum()) if len(balance) else 0
        balance = number_column(frame[[name]].clip(lower=0) if credit else frame, name, "Balance")
        balance, blanks = filled(balance, name, 0.0, Format.MONEY, "nothing")
        source, notices = f"Balances are from '{name}'", list(blanks)
        if credit:
            notices.append(Notice(f"{plural(credit, 'account')} in credit count as owing nothing."))
    left = settings.months_left_column
    terms = term_months(frame, left or valuation.months_column, valuation.months, 0 if left else 1)
    rate = rates(study)
    repaid = "in level payments" if settings.amortising else "at the end"
    return Accounts(
        rows=late.rows,
        weight=applicants.weight[late.rows],
        terms=LoanTerms(amount=balance, rate=rate.values, months=terms.values.clip(1)).take(
            late.rows
        ),
        state=late.state,
        states=late.states,
        lateness=late.lateness,
        defaulted=late.defaulted,
        assumptions=(
            f"{source}. They are repaid {repaid}. Months left: {terms.source}. "
            f"Rate: {rate.source}.",
            late.source,
        ),
        notices=(*late.notices, *notices, *terms.notices, *rate.notices),
    )


def _arrears(study: Study) -> _Arrears:
    frame, name = portfolio(study).frame, study.get(AccountSettings).days_late_column
    everyone, worst = np.arange(len(frame)), study.get(HistorySettings).default_from
    if name is not None:
        days = number_column(frame, name, "Days past due")
        days, notices = filled(days, name, 0.0, Format.COUNT, "on time")
        state = np.minimum(days // 30, worst).astype(np.intp)
        if 0 < days.max() < 30:
            text = f"'{name}' never reaches 30, so no account is a month late."
            notices += (warning(f"{text} If it counts months, give it as the history instead."),)
        source = f"Arrears are from '{name}', with default from {30 * worst} days."
        lateness = np.arange(worst + 1.0)
        names = ("",) * len(lateness)
        return _Arrears(everyone, state, names, lateness, state == worst, source, notices)
    if has_history(study) and (link(study).rows >= 0).any():
        return _last_seen(study)
    text = "Nothing says how late the accounts are, so all count as on time."
    doubt = warning(f"{text} Choose the column of days past due, or add a payment history.")
    nobody = np.zeros(len(frame), dtype=np.intp)
    source = "Every row is an open account."
    return _Arrears(everyone, nobody, ("",), np.zeros(1), nobody > 0, source, (doubt,))


def _last_seen(study: Study) -> _Arrears:
    found, own_last = histories(study), records(study).last_rows
    last = np.flatnonzero(np.diff(found.account, append=-1) != 0)
    rows = own_last if own_last is not None and is_history_only(study) else link(study).rows
    lateness = np.array(found.lateness)
    last = last[(rows[found.account[last]] >= 0) & (lateness[found.state[last]] >= 0)]
    state, notices = found.state[last].astype(np.intp), []
    defaulted, newest = state == found.default, int(found.month.max())
    if stale := int(((found.month[last] < newest) & ~defaulted).sum()):
        text = f"{plural(stale, 'open account')} had no status in {found.calendar[newest]}"
        notices.append(Notice(f"{text}, and count in the state last seen."))
    source = "Arrears are the history's last status. Accounts that are closed or have none are out."
    own = rows[found.account[last]]
    return _Arrears(own, state, found.states, lateness, defaulted, source, tuple(notices))
