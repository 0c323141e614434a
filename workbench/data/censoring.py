"""Each loan's outcome over the window. An open loan is neither good nor bad: it has survived."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.formats import percent, plural
from workbench.core.result import Notice
from workbench.data.lives import Lives, defaulted_before, export_day, lives_of
from workbench.data.outcome import Statuses
from workbench.data.strays import are_few
from workbench.data.tape import Tape

_DAYS_A_MONTH = 365 / 12
_UNFINISHED = 0.1  # of the loans, or of the bad ones, of a file that has no open one


@dataclass(frozen=True, eq=False)
class Windowed:
    """`outcome` is 1 for bad and 0 for good over the window, and NaN where it cannot be told."""

    outcome: Floats
    lives: Lives | None = None
    notices: tuple[Notice, ...] = ()


def over_window(
    found: Statuses, tape: Tape, *, horizon: int | None, months: Floats | None, rate_given: bool
) -> Windowed:
    """The window is `horizon` months, or if that is None each loan's own term of `months`.

    With `rate_given` the analyst has typed the true bad rate, so open loans can be set aside.
    """
    status, running = found.status, found.running
    lives = lives_of(found.data, tape, status, running) if tape.is_timed else None
    run_out = _has_run_its_term(found, tape, months, lives)
    notices = list(lives.notices if lives else ())
    if horizon is not None and lives is not None:
        outcome = lives.within(horizon)
    elif not running.any() or (rate_given and run_out is None):
        outcome = status
    elif horizon is None and run_out is not None:
        outcome = np.where(run_out, np.where(running, 0, status), np.nan)
    else:
        raise _open_loans(found, dated=tape.opened is not None)
    if not running.any() and run_out is not None and _ended_early(status, run_out, tape):
        text = (
            f"No loan is open, yet the terms of {plural((~run_out).sum(), 'loan')} had not run "
            "out: the file seems to hold only those that ended early, which overstates the bad "
            "rate."
        )
        whole = lives.only(run_out) if lives and not tape.literal else None
        return Windowed(
            np.where(run_out, outcome, np.nan), whole, (Notice(f"{text} They are set aside."),)
        )
    loans = (np.isfinite(status) | running) & ~defaulted_before(found.data, tape)
    if young := int((loans & np.isnan(outcome)).sum()):
        if not np.isfinite(outcome).any():
            raise _too_young(lives, loans)
        text = f"{plural(young, 'loan')} are too young for the window, so have no outcome yet."
        notices.append(Notice(text))
    return Windowed(outcome, lives, tuple(notices))


def _ended_early(status: Floats, run_out: Bools, tape: Tape) -> bool:
    early_bads = (~run_out & (status == 1)).sum() > _UNFINISHED * (status == 1).sum()
    return bool(
        (~run_out).mean() > _UNFINISHED or (early_bads and not (tape.literal or are_few(~run_out)))
    )


def _has_run_its_term(
    found: Statuses, tape: Tape, months: Floats | None, lives: Lives | None
) -> Bools | None:
    if months is None:
        return None
    if lives is not None and found.running.any():
        return lives.watched >= np.ceil(months)
    # With no open loan and no later date, the latest opening says nothing of the export's day.
    if tape.opened is None or not (found.running.any() or tape.ended or tape.as_of):
        return None
    opened = found.data.dates(tape.opened, "opened").to_numpy().astype("datetime64[D]")
    age = (export_day(found.data, tape) - opened) / np.timedelta64(1, "D") / _DAYS_A_MONTH
    return ~(age + 0.1 < months + (tape.reporting_lag or 0))


def _too_young(lives: Lives | None, loans: Bools) -> InputError:
    remedy = "Give the outcome fewer months."
    if lives is not None and (half := int(np.median((lives.watched - lives.entry)[loans]))):
        remedy += f" Half the loans have been watched for {plural(half, 'month')}."
    cause = "No loan is old enough for the whole window to have been seen."
    return InputError(cause, remedy=remedy, setting="horizon")


def _open_loans(found: Statuses, *, dated: bool) -> InputError:
    bads = np.nansum(found.status)
    closed = np.isfinite(found.status).sum()
    open_ = found.running.sum()
    cause = (
        f"{plural(open_, 'loan')} are still open, so the bad rate is not known: it is "
        f"{percent(bads / (closed + open_))} if they count as good, and {percent(bads / closed)} "
        "if they are left out."
    )
    if dated:
        remedy = (
            "Name the day of each loan's last payment, or let the outcome cover each loan's term."
        )
        return InputError(cause, place="Open loans", remedy=remedy, setting="ended")
    remedy = (
        "Name the days on which loans were opened and last paid. With no dates, type the "
        "population's bad rate, or mark the open values as good or as left out."
    )
    return InputError(cause, place="Open loans", remedy=remedy, setting="opened")
