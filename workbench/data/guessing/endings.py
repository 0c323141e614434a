"""Which loans have ended, and when, where the status and one column of dates do not say it all."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.formats import plural
from workbench.core.result import Notice
from workbench.data.guessing.dates import MONTH, is_scheduled
from workbench.data.guessing.landmarks import Landmarks
from workbench.data.guessing.specimen import Specimen, day_numbers, share
from workbench.data.outcome import Statuses
from workbench.data.strays import trimmed
from workbench.reading.values.levels import levels

_RECENT = 62  # days in which a loan that is up to date has paid


def guess_repaid(specimen: Specimen, *, opened: str, ended: str) -> str | None:
    """The day of repayment, where `ended` dates the bad loans alone."""
    days, good = specimen.days, specimen.good
    if share(np.isfinite(days[ended]), good) > 0.1:
        return None
    export = max(np.nanmax(days[opened]), np.nanmax(days[ended], initial=-np.inf))

    def dates_repayments(name: str) -> bool:
        gap, dated = days[name] - days[opened], good & np.isfinite(days[name])
        if dated.sum() < 10 or share(np.isfinite(gap), specimen.running) > 0.1:
            return False
        if share(days[name] < days[ended], specimen.bad) > 0.5:
            return False  # Bad loans have it too, before they end, as they have a day of payout.
        # Maturities and next payments lie ahead, and the export's own day never varies.
        past = share((gap >= 0) & (days[name] <= export + 366), dated) > 0.97
        spread = np.ptp(np.quantile(days[name][dated], [0.1, 0.9])) > _RECENT
        return bool(past and spread and np.median(gap[dated]) > 0 and not is_scheduled(gap, None))

    fitting = [name for name in days if name not in (opened, ended) and dates_repayments(name)]
    return min(fitting, key=lambda name: np.nanmean(days[name][good]), default=None)


def with_open_by_dates(found: Statuses, *, ended: str, repaid: str | None) -> Statuses:
    """A flag for default calls open loans good. They have no end, or were paying at the export."""
    good, end = found.status == 0, day_numbers(found.data.dates(ended, "ended"))
    if repaid is not None:
        end = np.where(np.isnan(end), day_numbers(found.data.frame[repaid]), end)
    if not good.any() or np.isnan(end).all():
        return found
    running, why = good & np.isnan(end), f"they have no {repaid or ended}"
    idle = (np.nanmax(trimmed(end)) - end).clip(0)
    recent, earlier = (good & (idle // _RECENT == back) for back in (0, 1))
    if recent.sum() > max(3 * earlier.sum(), 0.1 * good.sum()):
        running, why = running | recent, f"{ended} shows them paying when the file was made"
    if running.sum() <= 0.1 * good.sum():
        return found
    text = f"{plural(running.sum(), 'loan')} with no default count as still open, since {why}."
    return replace(
        found,
        data=found.data.noting(Notice(text)),
        status=np.where(running, np.nan, found.status),
        running=running,
    )


def with_repayments_dated(
    found: Statuses, *, opened: str, ended: str, repaid: str | None, months: Floats | None
) -> tuple[Statuses, list[Notice]]:
    """The statuses with `ended` filled in for repaid loans, where it dates the bad ones alone.

    A repaid loan with no day at all stays among those at risk, which leaves the share that
    defaults by each age as it is.
    """
    start, end = found.data.dates(opened, "opened"), found.data.dates(ended, "ended")
    good = found.status == 0
    if share(end.isna().to_numpy(), good) < 0.9:
        return found, []
    if repaid is not None:
        days = found.data.frame[repaid]
        text = f"Defaults are dated by {ended}, and repayments by {repaid}."
    else:
        days = pd.Series(pd.concat([start, end]).max(), index=start.index)
        if months is not None:
            days = days.clip(upper=start + pd.to_timedelta(np.round(months * MONTH), unit="D"))
        text = "No column dates the repayments, so no loan is taken to have been repaid early."
    frame = found.data.frame.assign(**{ended: end.mask(good & end.isna(), days)})
    return replace(found, data=replace(found.data, frame=frame)), [Notice(text)]


def guess_open_values(specimen: Specimen, marks: Landmarks, target: str) -> set[str]:
    """Of several values that count as good, those whose loans are all still running."""
    if marks.opened is None:
        return set()
    opened = specimen.days[marks.opened.column]
    if marks.ended is not None:
        end = specimen.days[marks.ended.column]
        unfinished = ~(end < np.nanmax(np.fmax(opened, end)) - 3 * _RECENT)
    elif marks.months is not None:
        unfinished = opened + MONTH * (marks.months + 1) > np.nanmax(opened)
    else:
        return set()
    good = specimen.good
    codes, values = levels(specimen.frame[target])
    shares = {values[code]: share(unfinished, good & (codes == code)) for code in set(codes[good])}
    if min(shares.values(), default=1) > 0.75:
        return set()
    return {value for value, part in shares.items() if part > 0.97}
