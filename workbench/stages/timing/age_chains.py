"""The study's hazards by age, from a tape's dates or from the months of a payment history."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from workbench.cashflow import loan_columns
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats, State
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.data.history.histories import CLOSED
from workbench.data.lives import DEFAULTED, REPAID, RUNNING, Lives
from workbench.data.plan import Plan
from workbench.data.term_column import whole_months
from workbench.data.window import TimingSettings
from workbench.markov.cycle import Cycle
from workbench.markov.hazards import AgeHazards, fit_age_hazards, risk_input
from workbench.stages.models.fitting import unoverlaid_pds
from workbench.stages.portfolio.payment_history import linked_rows, plain_histories
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.stages.portfolio.slips import loan_frame
from workbench.stages.timing.next_year import past_cycle
from workbench.study.fitted import ModelKind
from workbench.study.study import Study, stage

FEWEST_DEFAULTS = 30
_NO_TERM = 600
_VINTAGES = 8


def has_dated_lives(study: Study) -> bool:
    """Whether the file says when enough loans defaulted, and they run for months and not days."""
    lives = portfolio(study).lives
    if lives is None or (lives.event == DEFAULTED).sum() < FEWEST_DEFAULTS:
        return False
    return bool(np.median(own_terms(study).values) > 3)


def is_timed_by_dates(study: Study) -> bool:
    """Whether the loans' lives come from their dates, and not from a payment history."""
    return portfolio(study).lives is not None and study.one(TimingSettings, "source") != "ages"


@stage
def timed_lives(study: Study) -> tuple[Lives, int]:
    """Each row's life, and the months from a first missed payment until it counts as a default."""
    lives = portfolio(study).lives
    if lives is not None and is_timed_by_dates(study):
        return lives, 0
    history, rows = plain_histories(study), linked_rows(study)
    delay = max(int(history.lateness[history.default]) - 1, 0)
    live = np.flatnonzero(~history.ended)
    last = live[np.diff(history.account[live], append=-1) != 0]
    last = last[rows[history.account[last]] >= 0]
    closed = np.array([name == CLOSED for name in history.states])[history.state[last]]
    bad = history.state[last] == history.default
    age = history.month[last] - history.month[history.first_rows[last]] + 1
    exit, event = np.zeros((2, len(portfolio(study))), dtype=np.int32)
    # A loan that is still seen may have missed a payment already, and not yet count as a default.
    # So the history's last months cannot count for one that closed in them either, or only closing
    # loans would be seen at the oldest ages.
    watched = age + history.month.max() - history.month[last] - delay
    exits = np.where(closed, np.minimum(age, watched), np.maximum(age - delay, bad)).clip(0)
    closed &= age <= watched
    exit[rows[history.account[last]]] = exits
    event[rows[history.account[last]]] = np.select([bad, closed], [DEFAULTED, REPAID], RUNNING)
    if bad.sum() < FEWEST_DEFAULTS:
        raise InputError(
            f"The history has only {plural(bad.sum(), 'default')}, too few to tell ages apart.",
            remedy="Take the timing from the file, with one chain for all ages.",
            setting="source",
        )
    assumption = "An account's age is counted from its first month in the history."
    return Lives(
        entry=np.zeros_like(exit), exit=exit, event=event, watched=exit, assumption=assumption
    ), delay


def rate_as_evidence(study: Study) -> str | None:
    """The column of rates, if it may shape the curves.

    A price is a decision, so it is evidence of risk only in a study that does not look ahead.
    """
    return None if study.one(Plan, "forward") else study.one(Pricing, "rate_column")


def cycle_by_age(study: Study) -> Cycle | None:
    """The past cycle, if the ages are those of the loans' dates."""
    return past_cycle(study) if is_timed_by_dates(study) else None


def age_columns(study: Study) -> list[str]:
    """The columns that `age_traits` reads."""
    term, rate = study.one(ValuationSettings, "months_column"), rate_as_evidence(study)
    return [*filter(None, [term, rate, study.one(Exposure, "amount_column")])]


def age_traits(study: Study, *, months: Any, rate: Any, amount: Any) -> list[Any]:
    """What shapes a loan's curve: its term, any amount, and any rate that counts as evidence."""
    nothing = np.zeros(np.shape(months))
    return [
        np.log(months),
        rate if rate_as_evidence(study) else nothing,
        np.log1p(amount) if study.one(Exposure, "amount_column") else nothing,
    ]


def traits_in(study: Study, frame: pd.DataFrame, months: Floats) -> Floats:
    """A row of `age_traits` for each of any applicants."""
    data, name = portfolio(study).data, study.one(Exposure, "amount_column")
    pricing = Pricing(rate_column=rate_as_evidence(study))
    rate = loan_columns.loan_rates(frame, pricing, signed=data.percent_columns).values
    usual = float(np.nanmedian(data.numbers(name))) if name else None
    amount = loan_columns.amounts(frame, Exposure(amount_column=name), usual).values
    return np.column_stack(age_traits(study, months=months, rate=rate, amount=amount))


@stage
def portfolio_traits(study: Study) -> Floats:
    return traits_in(study, loan_frame(study), own_terms(study).values)


def portfolio_inputs(study: Study) -> Floats:
    """The inputs of the portfolio's loans, and a flag for each year's vintage.

    Only old vintages are seen at old ages, so without the flags a bad year would pass for a late
    peak. Loans that were first seen when already old cannot tell the two apart.
    """
    inputs = np.column_stack([risk_input(unoverlaid_pds(study)), portfolio_traits(study)])
    lives, _ = timed_lives(study)
    if lives.opened is None or lives.entry.any():
        return inputs
    years_back = ((lives.opened[lives.seen].max() - lives.opened) // 12).clip(0, _VINTAGES - 1)
    return np.column_stack([inputs, years_back[:, np.newaxis] == np.unique(years_back)])


def _fit(study: Study, name: str) -> AgeHazards:
    lives, delay = timed_lives(study)
    window = _window(study)
    known = study.one(ValuationSettings, "months_column") is not None
    terms = whole_months(own_terms(study).values) if known else np.full(len(lives.exit), _NO_TERM)
    return fit_age_hazards(
        lives,
        portfolio_inputs(study),
        weight=portfolio(study).weight,
        terms=terms.astype(np.int32),
        window=None if window is None else window - delay,
        delay=delay,
        order=portfolio(study).order,
        cycle=cycle_by_age(study),
    )


def _window(study: Study) -> int | None:
    own_term, horizon = study.one(TimingSettings, "own_term"), study.one(TimingSettings, "horizon")
    return None if own_term else horizon


def _rests_on(study: Study, name: str) -> object:
    cycle_by_age(study)
    return timed_lives(study), _window(study), unoverlaid_pds(study), portfolio_traits(study)


def _restore(study: Study, state: State) -> AgeHazards:
    return AgeHazards.from_state(state)


# Fitted on PDs from models that never saw the loan, so it inherits none of their optimism.
age_hazards = ModelKind("hazards", develop=_fit, rests_on=_rests_on, restore=_restore)
