"""The study's LGD and EAD, from the recoveries in its file."""

from __future__ import annotations

import numpy as np

from workbench.cashflow import loan_columns
from workbench.cashflow.lgd.workout import RECOVERY_MONTHS, Workout, WorkoutCash
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.schedule import balance
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Bools, Floats
from workbench.core.formats import plural
from workbench.core.result import Notice, warning
from workbench.data.lives import last_paid_months
from workbench.data.strays import are_few, cells_at, lie_far
from workbench.data.tape import Tape
from workbench.data.term_column import whole_months
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.stages.portfolio.slips import loan_frame
from workbench.study.study import Study, stage

FEWEST = 20
_MOST_PAID = 2  # times the amount: interest and charges on a default do not reach it


@stage
def workout(study: Study) -> Workout:
    """The LGD and EAD of the bad loans whose recoveries have had time to come in."""
    return _of_rows(study, worked_out(study))


@stage
def first_year_owed_share(study: Study) -> float:
    """EAD over the amount for defaults in the first twelve months, where those can be told."""
    applicants, whole = portfolio(study), workout(study)
    if applicants.lives is None:
        return whole.owed_share
    early = (applicants.status == 1) & (applicants.lives.within(12) == 1) & ~cash_slips(study)[0]
    return _of_rows(study, early).owed_share if early.sum() >= FEWEST else whole.owed_share


def worked_out(study: Study) -> Bools:
    """The bad loans whose recoveries have had time to come in."""
    applicants, tape = portfolio(study), study.get(Tape)
    rows, lives = (applicants.status == 1) & ~cash_slips(study)[0], applicants.lives
    if lives is not None and lives.as_of is not None and applicants.running.any():
        rows &= last_paid_months(applicants.data, tape) + RECOVERY_MONTHS <= lives.as_of
    if rows.sum() < FEWEST:
        raise Exposure.field("from_recoveries").error(
            f"Only {plural(rows.sum(), 'bad loan')} have had a year for recoveries to come in.",
            f"It needs {FEWEST}. Type the loss given default instead.",
        )
    return rows


@stage
def cash_slips(study: Study) -> tuple[Bools, list[Notice]]:
    """The few bad loans whose sums cannot be right, and warnings that name the cells."""
    applicants, tape = portfolio(study), study.get(Tape)
    data, bad = applicants.data, applicants.status == 1
    slips, notices = np.zeros(len(data), dtype=bool), list[Notice]()
    if (amount := study.one(Exposure, "amount_column")) is None or tape.literal:
        return slips, notices
    lent = data.numbers(amount)
    slips = bad & ((lent < 0) | lie_far(lent))  # which `slip_notices` names
    for name in filter(None, [tape.principal_received, tape.recoveries, tape.recovery_costs]):
        values = data.numbers(name)
        wrong = bad & ~slips & (np.abs(values) > _MOST_PAID * lent)
        if wrong.any() and are_few(wrong):
            text = f"{name} is far more than was lent in {cells_at(data, name, wrong)}."
            notices.append(
                warning(f"{text} The loss given default leaves that out. Correct it in the file.")
            )
            slips |= wrong
    return slips, notices


def _of_rows(study: Study, rows: Bools) -> Workout:
    return Workout.of(workout_cash(study, rows), portfolio(study).weight[rows])


def workout_cash(study: Study, rows: Bools) -> WorkoutCash:
    """What the bad loans at `rows` borrowed, repaid and gave back after default."""
    applicants, tape = portfolio(study), study.get(Tape)
    amount = study.one(Exposure, "amount_column")
    if not (amount and tape.recoveries):
        raise Exposure.field("from_recoveries").error(
            "It needs the columns of the amount and the recoveries.",
            "Choose them under Portfolio, or type the loss given default.",
        )

    def cash(name: str | None) -> Floats:
        return np.nan_to_num(applicants.data.numbers(name)[rows]) if name else np.zeros(rows.sum())

    if not (cash(amount) > cash(tape.principal_received)).any():
        raise Tape.field("principal_received").error(
            "According to this column, no bad loan owed anything.",
            "Choose the principal that was repaid.",
        )
    repaid = cash(tape.principal_received)
    if is_owed_by_schedule(study):
        repaid = cash(amount) * (1 - _scheduled_balance(study, rows))
    return WorkoutCash(
        amount=cash(amount),
        repaid=repaid,
        recovered=cash(tape.recoveries),
        costs=cash(tape.recovery_costs),
    )


def is_owed_by_schedule(study: Study) -> bool:
    """Whether no column says what bad loans had repaid, but their terms and lives tell it."""
    return (
        study.one(Tape, "principal_received") is None
        and not study.one(Tape, "literal")
        and study.one(AccountSettings, "limit_column") is None
        and study.one(ValuationSettings, "months_column") is not None
        and portfolio(study).lives is not None
    )


def _scheduled_balance(study: Study, rows: Bools) -> Floats:
    """The share of each bad loan that was still owed after its last payment."""
    applicants = portfolio(study)
    assert applicants.lives is not None
    pricing = Pricing(**{name: study.one(Pricing, name) for name in ("loan_rate", "rate_column")})
    signed = applicants.data.percent_columns
    rate = loan_columns.loan_rates(loan_frame(study), pricing, signed=signed).values[rows]
    months = whole_months(own_terms(study).values[rows])
    return balance(rate, months, (applicants.lives.exit[rows] - 1).clip(0, months - 1))
