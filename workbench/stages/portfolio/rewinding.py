"""The study as it would have stood on an earlier day, knowing nothing that came after."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.cashflow.lgd.workout import RECOVERY_MONTHS
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.data.history.history_settings import HistorySettings
from workbench.data.lives import DEFAULTED, REPAID, Lives
from workbench.data.preparation import Preparation
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.reading.dataset import Dataset
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.study.study import Study

_STATUS, _ENDED, _WEIGHT = "Status on the day", "Ended by the day", "Weight on the day"
_BAD, _GOOD, _OPEN = "Bad", "Repaid", "Open"


def dated_lives(study: Study) -> Lives:
    """The loans' lives with their days, or an InputError that names the columns lacking."""
    tape = study.get(Tape)
    lacking = {
        "the outcome": study.one(Roles, "target") is None,
        "the day on which each loan was opened": tape.opened is None,
        "the day of its last payment": not (tape.ended or tape.months_observed),
    }
    if any(lacking.values()):
        raise InputError(
            "Going back to a day needs columns that the study lacks: "
            f"{listed(name for name, lacks in lacking.items() if lacks)}.",
            remedy="If the file has them, choose them under Portfolio, in 'Dates and cash'.",
            setting="ended" if tape.opened else "opened",
        )
    lives = portfolio(study).lives
    if lives is None or lives.opened is None or lives.is_partial:
        raise InputError(
            "The loans' lives cannot be dated: a day of opening is blank, or the file holds only "
            "the loans that ended early.",
            remedy="Export every loan, the open ones too, each with its day.",
            setting="opened",
        )
    return lives


def rewound(
    study: Study, month: int, *, lag: int, prohibited: tuple[str, ...], arrears: bool = False
) -> Study:
    """A study of the file as it stood at the end of `month`, with no model fitted.

    A default shows `lag` months after its date. Columns that the study knows to be filled in later
    are gone, and so is any payment history. With `arrears`, an open loan that had stopped paying
    keeps the day of its last payment.
    """
    applicants, tape = portfolio(study), study.get(Tape)
    lives = dated_lives(study.change(Tape, censored=()))
    assert lives.opened is not None
    by_dates = tape.ended is not None
    ended = lives.opened + lives.exit
    ended -= (lives.event == DEFAULTED) & by_dates & (tape.ended_is != "closing")
    bad = (lives.event == DEFAULTED) & (ended + lag <= month)
    good = (lives.event == REPAID) & (ended <= month)
    if by_dates:
        stopped = (lives.event == DEFAULTED) & (ended < month) & arrears
        rows, last = lives.opened <= month, _days(np.where(bad | good | stopped, ended, month))
    else:
        last = (np.minimum(ended, month - lag) - lives.opened - lives.entry).astype(float)
        rows, good = last > 0, good & (ended + lag <= month)
    rows &= applicants.granted & (applicants.running | lives.seen | (lives.watched == 0))
    added = {
        _STATUS: pd.Categorical(np.select([bad, good], [_BAD, _GOOD], _OPEN)),
        _ENDED: last,
        _WEIGHT: applicants.weight,
        **_workout_columns(study, bad, bad & (ended + RECOVERY_MONTHS <= month)),
    }
    gone = {*applicants.excluded, *tape.later_columns, study.one(Roles, "target"), *added}
    gone |= {
        name for name, why in applicants.unused.items() if why.startswith(("Hold-out", "Restates"))
    }
    gone = (gone | {study.one(Roles, "weight")}) - {tape.opened, tape.first_seen_age}
    known = applicants.frame[[name for name in applicants.data.names if name not in gone]]
    frame = known.assign(**added)[rows].reset_index(drop=True)
    data = Dataset(
        frame=frame,
        typed=frame,
        source=applicants.data.source,
        options=applicants.data.options,
        file_rows=applicants.data.row_numbers[rows],
        percent_columns=applicants.data.percent_columns,
    )
    return study.with_data(data).set(
        Preparation(),
        HistorySettings(),
        Prohibited(prohibited=tuple(name for name in prohibited if name in frame)),
        _roles(study, frame),
        _timing(study),
        tape.replace(
            ended=_ENDED if by_dates else None,
            ended_is="closing" if tape.ended_is == "closing" else "last-payment",
            months_observed=None if by_dates else _ENDED,
            as_of=str(np.datetime64(month, "M")),
            reporting_lag=lag,
            received=None,
            outstanding=None,
        ),
    )


def _days(months: Ints) -> np.ndarray:
    return months.astype("datetime64[M]").astype("datetime64[s]")


def _workout_columns(study: Study, bad: Bools, worked_out: Bools) -> dict[str, Floats]:
    tape, data = study.get(Tape), portfolio(study).data
    known = {
        tape.principal_received: bad,
        tape.recoveries: worked_out,
        tape.recovery_costs: worked_out,
    }
    return {n: np.where(rows, data.numbers(n), np.nan) for n, rows in known.items() if n}


def _roles(study: Study, frame: pd.DataFrame) -> Roles:
    roles, statuses = study.get(Roles), set(frame[_STATUS].unique())
    return Roles(
        target=_STATUS,
        bad=(_BAD,),
        good=(_GOOD,) if _GOOD in statuses else (),
        open=(_OPEN,) if _OPEN in statuses else (),
        id=roles.id,
        weight=_WEIGHT,
        weight_counts="no",
        pd=roles.pd,
        recalibrate=roles.recalibrate,
        ignored=tuple(name for name in roles.ignored if name in frame),
        prices=tuple(name for name in roles.prices if name in frame),
        kept=tuple(name for name in roles.kept if name in frame),
        special_codes=tuple(row for row in roles.special_codes if row.column in frame),
    )


def _timing(study: Study) -> TimingSettings:
    """Few long loans have run their term on the day, so the window becomes twelve months."""
    timing = study.get(TimingSettings)
    if timing.own_term and np.median(own_terms(study).values) > 12:
        timing = timing.replace(own_term=False, horizon=12)
    return timing if timing.source in ("matrix", "hazard") else timing.replace(source="history")
