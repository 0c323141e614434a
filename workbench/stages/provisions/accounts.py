"""The accounts on the book today: what each owes, for how much longer, and how late it is."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.cashflow.loan_columns import amounts, card_balances
from workbench.cashflow.loan_settings import AccountSettings, Exposure
from workbench.cashflow.schedule import balance as scheduled_balance
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import Format, plural
from workbench.core.result import Notice
from workbench.data.loan_values import LoanValues
from workbench.data.quantities import filled, number_column
from workbench.data.tape import Tape
from workbench.data.term_column import term_months
from workbench.data.window import TimingSettings
from workbench.markov.chain import Chain
from workbench.stages.economics.loan_terms import is_card, loan_months, rates
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.slips import slip_notices
from workbench.stages.provisions.arrears import (
    Arrears,
    arrears,
    balance_column,
    loan_ages,
    todays_frame,
)
from workbench.stages.provisions.provision_settings import ProvisionSettings
from workbench.study.study import Study, stage


class NothingOwedError(InputError):
    """The file has no open account."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Accounts:
    """One value an open account. `rows` are in the portfolio, and `state` indexes `states`.

    `terms` are what is left of each loan: today's balance, over the months still to run. It is
    `days` late, has `missed` so many instalments, and is `age` months old, or 0 if nothing says.
    """

    rows: Ints
    weight: Floats
    terms: LoanTerms
    undrawn: Floats
    age: Ints
    days: Floats
    missed: Ints
    state: Ints
    defaulted: Bools
    states: tuple[str, ...]
    lateness: Floats
    arrears_are_known: bool
    assumptions: tuple[str, ...]
    notices: tuple[Notice, ...]
    are_new: bool = False

    def take(self, kept: Ints) -> Accounts:
        names = ("rows", "weight", "undrawn", "age", "days", "missed", "state", "defaulted")
        parts = {name: getattr(self, name)[kept] for name in names}
        return replace(self, terms=self.terms.take(kept), **parts)

    @property
    def balance(self) -> Floats:
        return np.asarray(self.terms.amount)

    def as_new(self, months: Floats) -> Accounts:
        """The same balances as loans that are made today, with terms of `months`."""
        none = np.zeros(len(self.rows), dtype=np.intp)
        return replace(
            self,
            terms=replace(self.terms, months=months),
            age=none,
            days=none * 0.0,
            missed=none,
            state=none,
            defaulted=none > 0,
            states=("",),
            lateness=np.zeros(1),
            are_new=True,
        )

    def states_in(self, chain: Chain) -> Ints:
        """Each account's state in a chain: that of the same name, or else the one as late."""
        late = np.where(chain.closed(), np.inf, chain.months_late())
        late[chain.default] = np.inf
        order = np.argsort(np.arange(len(late)) != chain.start, kind="stable")
        states = [
            chain.states.index(name)
            if name in chain.states
            else order[np.abs(late[order] - months).argmin()]
            for name, months in zip(self.states, self.lateness, strict=True)
        ]
        return np.where(self.defaulted, chain.default, np.array(states)[self.state])


@stage
def accounts(study: Study) -> Accounts:
    """The open accounts, with what is left of each loan and its arrears."""
    settings = study.get(AccountSettings)
    applicants = portfolio(study)
    late = arrears(study)
    age = loan_ages(study)
    rate = rates(study)
    months = _months_left(study, age)
    missed = np.zeros(len(applicants), dtype=np.intp)
    missed[late.rows] = late.missed
    balance = _balances(study, None if age is None else (age - missed).clip(0))
    undrawn: Floats = np.zeros(len(applicants))
    if settings.limit_column is not None:
        today = settings.replace(balance_column=settings.balance_column and balance_column(study))
        undrawn = card_balances(todays_frame(study), today)[1]
    repaid = "are repaid in level payments" if settings.amortising else "are repaid at the end"
    repaid = "stay as they are" if settings.limit_column else repaid
    terms = LoanTerms(amount=balance.values, rate=rate.values, months=months.values.clip(1))
    book = Accounts(
        rows=late.rows,
        weight=applicants.weight[late.rows],
        terms=terms.take(late.rows),
        undrawn=undrawn[late.rows],
        age=0 * late.rows if age is None else age[late.rows],
        days=late.days,
        missed=late.missed,
        state=late.state,
        defaulted=late.defaulted,
        states=late.states,
        lateness=late.lateness,
        arrears_are_known=late.are_known,
        assumptions=(
            f"{balance.source}. They {repaid}. Months left: {months.source}. Rate: {rate.source}.",
            late.source,
        ),
        notices=(
            *slip_notices(study),
            *late.notices,
            *balance.notices,
            *months.notices,
            *rate.notices,
        ),
    )
    if applicants.running.any():
        book = _still_open(study, book, late)
    elif _outcomes_are_final(study, late.are_known):
        book = book.take(np.flatnonzero(np.isnan(applicants.status[book.rows]) & (book.weight > 0)))
        text = "The outcome covers each loan's whole term, so the loans that have one have ended."
        book = replace(book, assumptions=(text, *book.assumptions))
    if not len(book.rows):
        raise NothingOwedError(
            "Every loan in the file has ended, so nothing is owed.",
            remedy="Open a file that holds the loans that are still running. If these are, choose "
            "the column with their balances.",
        )
    return replace(book, notices=(*book.notices, *_odd_accounts(study, book, late)))


def _odd_accounts(study: Study, book: Accounts, late: Arrears) -> list[Notice]:
    """Notices of the open accounts that have no latest status, or are in credit."""
    notices, frame = [], todays_frame(study)
    if late.reported is not None:
        missing = np.isin(book.rows[~book.defaulted], late.rows[~late.reported]).sum()
        text = f"{plural(missing, 'open account')} had no status in {late.month}"
        notices += [Notice(f"{text}, and count in the state last seen.")] if missing else []
    if (name := balance_column(study)) in frame.select_dtypes("number"):
        credit = (frame[name].iloc[book.rows] < 0).sum()
        text = f"{plural(credit, 'account')} in credit count as owing nothing."
        notices += [Notice(text)] if credit else []
    return notices


def _outcomes_are_final(study: Study, arrears_are_known: bool) -> bool:
    """Whether a loan with an outcome is over, with nothing in the study to say otherwise."""
    settings, timing = study.get(AccountSettings), study.get(TimingSettings)
    stated = settings.balance_column or settings.months_left_column or arrears_are_known
    meaning = study.one(ProvisionSettings, "bad_is")
    return timing.own_term and timing.is_default and not stated and meaning != "later"


def _still_open(study: Study, book: Accounts, late: Arrears) -> Accounts:
    """Where the status marks loans as open, the others have left, unless a bad one still owes.

    A history shows which do by reporting them, and whether they are in default or have cured.
    """
    applicants = portfolio(study)
    owing = (applicants.status[book.rows] == 1) & (book.balance > 0)
    if study.one(Tape, "outstanding") is not None:
        book = replace(book, defaulted=book.defaulted | owing)
    elif late.reported is not None and balance_column(study):
        owing &= late.reported
    else:
        owing[:] = False
    kept = np.flatnonzero(applicants.running[book.rows] | owing)
    text = f"The book is the {plural(len(kept), 'loan')} still open."
    assumptions = (f"{text} Those that were repaid or written off are out.", *book.assumptions)
    return replace(book, assumptions=assumptions).take(kept)


def _months_left(study: Study, age: Ints | None) -> LoanValues:
    if (name := study.get(AccountSettings).months_left_column) is not None:
        return term_months(todays_frame(study), name, study.get(ValuationSettings).months, 0)
    terms = loan_months(study)
    if age is None or is_card(study):
        return terms
    return replace(
        terms, values=terms.values - age, source=f"the term, {terms.source}, less the age"
    )


def _balances(study: Study, payments: Ints | None) -> LoanValues:
    """Today's balances: from a column, or else by the schedule after the `payments` made."""
    settings, frame = study.get(AccountSettings), todays_frame(study)
    if (name := balance_column(study)) is not None:
        owed = frame[[name]].clip(lower=0) if name in frame.select_dtypes("number") else frame
        values = number_column(owed, name, "Balance")
        if portfolio(study).running.any():
            values = np.where(portfolio(study).running, values, np.nan_to_num(values))
        values, notices = filled(values, name, 0.0, Format.MONEY, "nothing")
        return LoanValues(values, f"Balances are from '{name}'", notices)
    lent = amounts(frame, study.get(Exposure))
    if payments is None or not settings.repays_monthly:
        text = f"With no balance column the whole amount is still owed: {lent.source}"
        return replace(lent, source=text)
    months = loan_months(study).values
    share = scheduled_balance(rates(study).values, months, np.minimum(payments, months - 1))
    text = f"Balances are the schedule's after the payments made: {lent.source}"
    return LoanValues(lent.values * share, text, lent.notices)
