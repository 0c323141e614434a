"""How long each loan was seen to live, and how that ended."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.data.history.folding import DEFAULT, FIRST_MONTH, OBSERVED, STATUS
from workbench.data.row_order import shuffled
from workbench.data.strays import are_few, cells_at, thin_end
from workbench.data.tape import Tape
from workbench.reading.dataset import Dataset
from workbench.reading.values.dates import parse_date

RUNNING, DEFAULTED, REPAID = 0, 1, 2
# Unsecured loans are commonly charged off 120 days after the first missed payment.
USUAL_LAG = 5
_LONGEST_LAG = 12
WATCHED_TO_THE_END = 10_000  # stands for the months watched, where every loan has ended
_NO_AGE = "is not a number of months from 0 to 600"


@dataclass(frozen=True, eq=False)
class Lives:
    """Ages are months on book, one value a row. A loan is at risk after `entry`, up to `exit`.

    `event` is what happened at `exit`. `watched` is the age that it would have been seen to
    reach, had nothing ended it. A row that is no loan has an `exit` equal to its `entry`.
    `as_of` and `opened` are months from January 1970, where the file has dates. The age 1
    falls in the month after `opened`. Loans that a history dates have their `first_status` too.
    """

    entry: Ints
    exit: Ints
    event: Ints
    watched: Ints
    opened: Ints | None = None
    as_of: int | None = None
    lag: int = 0
    assumption: str = ""
    notices: tuple[Notice, ...] = ()
    is_partial: bool = False  # The file lacks its open loans, so its younger ones are set aside.
    first_status: Ints | None = None

    @property
    def vintage(self) -> Ints | None:
        """The month that the file gives as each loan's first, or implies."""
        return self.opened if self.first_status is None else self.first_status - self.entry

    @property
    def seen(self) -> Bools:
        return self.exit > self.entry

    def only(self, rows: Bools) -> Lives:
        """The same, with the other loans never seen."""
        exit, watched = (np.where(rows, ages, self.entry) for ages in (self.exit, self.watched))
        return replace(self, exit=exit, watched=watched, event=self.event * rows, is_partial=True)

    def since_first_seen(self) -> Lives:
        """The same lives, with each loan's months counted from when it was first seen."""
        start = self.entry
        return replace(self, entry=0 * start, exit=self.exit - start, watched=self.watched - start)

    def within(self, window: int) -> Floats:
        """1 for a default within `window` months of being first seen, and else 0.

        NaN for a loan that could not have been watched for so long, whatever became of it:
        counting its early default alone would overstate the rate.
        """
        bad = (self.event == DEFAULTED) & (self.exit - self.entry <= window)
        return np.where(self.seen & (self.watched - self.entry >= window), bad, np.nan)


def month_numbers(dates: pd.Series) -> Floats:
    """Each date's month, counted from January 1970; NaN for a blank."""
    codes, days = pd.factorize(dates.to_numpy())  # The calendar is slow, and days repeat.
    return np.append(days.astype("datetime64[M]").astype(np.int64), np.nan)[codes]


def month_text(month: float) -> str:
    """Such as 'August 2010'."""
    return f"{pd.Timestamp(np.datetime64(int(month), 'M')):%B %Y}"


def export_day(data: Dataset, tape: Tape) -> np.datetime64:
    """The day on which the file was made: as typed, or else where the mass of its dates ends."""
    if tape.as_of is not None:
        day = parse_date(tape.as_of, data.options.date_order)
        day = parse_date(f"{tape.as_of}-01", "ymd") if np.isnat(day) else day
        if np.isnat(day):
            raise tape.field("as_of").error(
                f"'{tape.as_of}' is not a day.", "Write it as year-month-day, such as 2024-07-01."
            )
        return day.astype("datetime64[D]")
    columns = [
        data.dates(name, role) for role in ("opened", "ended") if (name := getattr(tape, role))
    ]
    dates = pd.concat(columns)
    months = month_numbers(dates)
    last = np.inf if tape.literal else thin_end(months, abrupt=False)
    return np.datetime64(dates[months <= last].max(), "D")


def export_month(data: Dataset, tape: Tape) -> int:
    """The month of `export_day`, counted from January 1970."""
    return int(export_day(data, tape).astype("datetime64[M]").astype(np.int64))


def last_paid_months(data: Dataset, tape: Tape) -> Floats:
    """The month of each loan's last payment, or of its opening if it never paid."""
    assert tape.opened and tape.ended
    return np.fmax(month_numbers(data.frame[tape.opened]), month_numbers(data.frame[tape.ended]))


def lives_of(data: Dataset, tape: Tape, status: Floats, running: Bools) -> Lives:
    """`status` is 1 for a default, 0 for a loan repaid, and NaN where it is `running` or blank."""
    if tape.opened and tape.ended:
        lives = _from_dates(data, tape, status, running)
    else:
        lives = _from_durations(data, tape, status, running)
    return _without_false_defaults(lives, tape) if tape.censored else lives


def _without_false_defaults(lives: Lives, tape: Tape) -> Lives:
    try:
        months = np.array(tape.censored, dtype="datetime64[M]").astype(np.int64)
    except ValueError:
        raise tape.field("censored").error(
            "These are not months.", "Write them as 2020-04."
        ) from None
    if lives.opened is None:
        raise tape.field("censored").error("No column dates the loans.", "Choose 'Opened on'.")
    false = (lives.event == DEFAULTED) & np.isin(lives.opened + lives.exit, months)
    watched = np.where(false, lives.exit - 1, lives.watched)
    text = (
        f"{plural(false.sum(), 'default')} in {listed(tape.censored)} count as loans last seen "
        "then."
    )
    return replace(
        lives,
        event=np.where(false, RUNNING, lives.event),
        exit=lives.exit - false,
        watched=watched,
        assumption=f"{lives.assumption} {text}",
    )


def _from_dates(data: Dataset, tape: Tape, status: Floats, running: Bools) -> Lives:
    assert tape.opened and tape.ended
    opened = month_numbers(data.dates(tape.opened, "opened"))
    ended = month_numbers(data.dates(tape.ended, "ended"))
    closed, bad = np.isfinite(status), status == 1
    by_payment = tape.ended_is != "closing"
    unopened = (closed | running) & np.isnan(opened)
    if not are_few(unopened):
        _refuse(data, tape.opened, "opened", unopened, "is blank")
    _refuse(data, tape.ended, "ended", closed & (ended < opened), f"is before {tape.opened}")
    # A bad loan with no last payment never paid. Any other loan's end cannot be told.
    unended = closed & np.isnan(ended) & ~(bad & by_payment)
    if not (are_few(unended & bad) and (are_few(unended) or unended.sum() <= 0.02 * closed.sum())):
        shown = unended & bad if (unended & bad).any() else unended
        _refuse(data, tape.ended, "ended", shown, "is blank for a closed loan")
    undated = unended | unopened
    as_of = export_month(data, tape)
    if (latest := np.nanmax(np.fmax(opened, np.where(closed, ended, np.nan)))) > as_of:
        raise tape.field("as_of").error(
            f"The file has loans that began or ended as late as {month_text(latest)}.",
            "Give the day on which it was exported, or leave that blank.",
        )
    last, lag = np.where(np.isnan(ended), opened, ended), tape.reporting_lag
    if tape.ended_is == "write-off":
        lag = USUAL_LAG if lag is None else lag
        last = np.where(bad, np.maximum(last - lag, opened), last)
    age = np.maximum(last - opened + (bad & by_payment), 1)
    cutoff = as_of + 1
    assumption = "Every loan has ended."
    if running.any():
        if lag is None:
            lag = _reporting_lag(as_of - last[bad & ~undated], as_of - opened[closed | running])
        cutoff = as_of - max(lag - by_payment, 0)
        assumption = (
            f"The file is as of {month_text(as_of)}. A default takes {plural(lag, 'month')} to "
            f"show, so what happened after {month_text(cutoff)} is not counted."
        )
    watched = (
        np.nan_to_num(cutoff - opened).clip(0)
        if running.any()
        else np.full(len(age), WATCHED_TO_THE_END)
    )
    happened = closed & ~undated & (age <= watched)
    loans = (closed | running) & ~undated
    notices = [
        warning(f"Loans with no {name} cannot be timed: {cells_at(data, name, rows)}.")
        for name, rows in ((tape.opened, unopened), (tape.ended, unended))
        if rows.any()
    ]
    return Lives(
        entry=np.zeros(len(age), dtype=np.int32),
        exit=np.where(happened, age, watched * loans).astype(np.int32),
        event=np.where(happened, np.where(bad, DEFAULTED, REPAID), RUNNING).astype(np.int8),
        watched=watched.astype(np.int32),
        opened=np.nan_to_num(opened, nan=as_of).astype(np.int32),
        as_of=as_of,
        lag=(USUAL_LAG if by_payment else 0) if lag is None else lag,
        assumption=assumption,
        notices=tuple(notices),
    )


def _reporting_lag(since_default: Floats, ages: Floats) -> int:
    """The first month back from the export in which defaults show at about their usual rate.

    A few early write-offs, as for bankruptcy, do not make the latest months complete.
    """
    months = 2 * _LONGEST_LAG + 1
    defaults = np.bincount(since_default.clip(0, months).astype(np.intp), minlength=months + 1)
    on_book = np.array([(ages >= back).sum() for back in range(months)])
    for lag in range(_LONGEST_LAG + 1):
        earlier = slice(lag + 1, lag + 7)
        expected = on_book[lag] * defaults[earlier].sum() / max(on_book[earlier].sum(), 1)
        if defaults[lag] and defaults[lag] >= 0.6 * expected - 2 * np.sqrt(expected):
            return lag
    return USUAL_LAG


def _from_durations(data: Dataset, tape: Tape, status: Floats, running: Bools) -> Lives:
    assert tape.months_observed
    closed = np.isfinite(status)
    loans, observed = closed | running, data.numbers(tape.months_observed, "months_observed")
    _refuse(data, tape.months_observed, "months_observed", loans & ~_is_age(observed), _NO_AGE)
    entry: Floats = np.zeros(len(status))
    source = f"Each loan was watched for the months in the column '{tape.months_observed}'"
    if tape.first_seen_age:
        entry = data.numbers(tape.first_seen_age, "first_seen_age")
        _refuse(data, tape.first_seen_age, "first_seen_age", loans & ~_is_age(entry), _NO_AGE)
        source += f", from the age in {tape.first_seen_age}"
    source += "."
    if (earlier := defaulted_before(data, tape)).any():
        count = plural(earlier.sum(), "loan")
        source += f" No default rate counts the {count} in default when the history began."
    entry = np.where(loans, entry, 0).round()
    observed = np.where(loans & ~earlier, np.maximum(observed.round(), closed), 0)
    status = np.where(earlier, np.nan, status)
    # How long an ended loan would have been watched is not recorded: as long as an open one.
    usual = (
        _follow_up(observed, running, shuffled(data.frame))
        if running.any()
        else np.full(len(entry), WATCHED_TO_THE_END)
    )
    opened, first_status = _opening_months(data, tape), None
    if opened is not None and tape.opened == FIRST_MONTH:
        # The month of the first status is the first that was observed, and not the one before.
        opened, first_status = (opened - 1 - entry).astype(np.int32), opened
    return Lives(
        entry=entry.astype(np.int32),
        exit=(entry + observed).astype(np.int32),
        event=np.select([status == 1, status == 0], [DEFAULTED, REPAID], RUNNING).astype(np.int8),
        watched=(entry + usual * ~earlier).astype(np.int32),
        opened=opened,
        assumption=source,
        first_status=first_status,
    )


def defaulted_before(data: Dataset, tape: Tape) -> Bools:
    """The loans that their history never saw out of default, and so observed for no month."""
    if tape.months_observed != OBSERVED or not {STATUS, OBSERVED} <= set(data.names):
        return np.zeros(len(data), dtype=bool)
    return (data.numbers(OBSERVED) == 0) & data.frame[STATUS].isin([DEFAULT]).to_numpy()


def _is_age(months: Floats) -> Bools:
    return (months >= 0) & (months <= 600)


def _opening_months(data: Dataset, tape: Tape) -> Ints | None:
    if tape.opened is None:
        return None
    months = month_numbers(data.dates(tape.opened, "opened"))
    if not are_few(np.isnan(months)) or np.isnan(months).all():
        return None
    return np.nan_to_num(months, nan=float(np.nanmedian(months))).astype(np.int32)


def _follow_up(observed: Floats, running: Bools, order: Ints) -> Floats:
    """For each ended loan, a draw from the censoring times beyond its own (Kaplan-Meier)."""
    time = observed.astype(np.intp)
    at_risk = np.bincount(time)[::-1].cumsum()[::-1]
    left = np.cumprod(1 - np.bincount(time[running], minlength=len(at_risk)) / at_risk)
    before = np.append(1.0, left)[time]
    drawn = before * (np.argsort(order) + 0.5) / len(order)
    reached = np.minimum(np.searchsorted(-left, -drawn), len(left) - 1)
    return np.where(running, observed, np.maximum(reached, observed))


def _refuse(data: Dataset, name: str, setting: str, rows: Bools, fault: str) -> None:
    if rows.any():
        places = listed(data.address(name, row) for row in np.flatnonzero(rows)[:3])
        raise InputError(
            f"It {fault} in {plural(rows.sum(), 'row')}, as in {places}.",
            place=name,
            remedy="Mend or filter out those rows, or choose another column.",
            setting=setting,
        )
