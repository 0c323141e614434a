"""The vintages of a file that dates its loans, and has no payment history."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.data.history.months import months_of
from workbench.data.lives import DEFAULTED, REPAID, Lives
from workbench.markov.observed import Spells, clearly_differ
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.vintages import Vintages, _in_periods
from workbench.study.study import Study


def tape_vintages(
    study: Study, lives: Lives, *, opened_column: str | None, period: str | None
) -> Vintages:
    """With no column, a loan opens on the tape's own date. Months count from when first seen."""
    lives, weight = lives.since_first_seen(), portfolio(study).weight
    rows = np.flatnonzero(lives.seen & (weight > 0))
    event = lives.event[rows]
    loans = Spells(rows, lives.exit[rows], event == DEFAULTED, event == REPAID, weight[rows])
    opened = _opening_months(study, lives, opened_column)[rows]
    if np.isnan(opened).all():
        raise InputError(
            "No loan has a date of opening.",
            remedy="Choose its column under 'Opened on'.",
            setting="opened_column",
        )
    vintage, names = _in_periods(opened, period, ())
    groups = {name: loans.take(vintage == index) for index, name in enumerate(names)}
    curves = {name: group.cumulative_pd() for name, group in groups.items()}
    earlier = loans.take((vintage >= 0) & (vintage < len(names) - 1))
    newest, before = curves[names[-1]], earlier.cumulative_pd()
    month = min(len(newest), len(before) or len(newest))
    return Vintages(
        accounts=groups,
        curves=curves,
        month=month,
        newest_pd=newest[month - 1],
        earlier_pd=before[month - 1] if len(before) else np.nan,
        clear_gap=len(before) > 0 and clearly_differ(groups[names[-1]], earlier, month),
        observed_share=1.0,
        undated=int((vintage < 0).sum()),
    )


def _opening_months(study: Study, lives: Lives, column: str | None) -> Floats:
    """Counted from the year 0; NaN where it is not known."""
    if column:
        return months_of(portfolio(study).data.dates(column, "opened_column").to_numpy())
    return np.full(len(lives.exit), np.nan) if lives.opened is None else lives.opened + 1970 * 12.0
