"""The study as of the day that a provision is for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from workbench.cashflow.loan_settings import AccountSettings, Exposure
from workbench.core.errors import InputError
from workbench.core.formats import percent, plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Field
from workbench.data.history.history_settings import HistorySettings
from workbench.data.lives import DEFAULTED, month_text
from workbench.data.preparation import Preparation
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.stages.economics.loan_terms import is_card, lgd_is_from_recoveries
from workbench.stages.economics.modelled_lgd import lgd_drivers, lgd_fit
from workbench.stages.economics.workout import workout
from workbench.stages.models.binning import prohibited_columns
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.rewinding import dated_lives, rewound
from workbench.stages.provisions.arrears import book_month
from workbench.stages.provisions.provision_settings import ProvisionSettings
from workbench.stages.timing.age_chains import age_hazards
from workbench.stages.timing.own_chains import AGES, own_source
from workbench.study.study import Study, stage, what_if

FEWEST_DEFAULTS = 25
# The groups that `rewound` rewrites. All others follow today's study.
_REWOUND = (Preparation, HistorySettings, Prohibited, Roles, TimingSettings, Tape)


def typed_month(text: str, field: Field) -> int:
    """Such as 2023-12, counted from January 1970. A day after the month is ignored."""
    if not (match := re.fullmatch(r"(\d{4})-(0?[1-9]|1[0-2])(-\d\d?)?", text.strip())):
        raise field.error(f"'{text}' is not a month.", "Write it as year-month, such as 2023-12.")
    return (int(match[1]) - 1970) * 12 + int(match[2]) - 1


def reporting_month(study: Study) -> int | None:
    """The month to go back to; None for the file as it stands.

    A tape whose loans have all ended has no book today, so it goes back to its last new loan.
    """
    if typed := study.one(ProvisionSettings, "as_of"):
        month = typed_month(typed, ProvisionSettings.field("as_of"))
        return None if month == book_month(study) else month
    applicants, settings = portfolio(study), study.get(AccountSettings)
    lives, stated = applicants.lives, settings.balance_column or settings.days_late_column
    if lives is None or lives.opened is None or applicants.running.any() or stated:
        return None
    month = int(lives.opened[lives.seen].max())
    return month if _defaults_shown(study, month) >= FEWEST_DEFAULTS else None


@contextmanager
def on_the_day(study: Study) -> Iterator[tuple[Study, list[Notice]]]:
    """The study to provide on, and what had to be assumed. An earlier day's models are its own."""
    if (month := reporting_month(study)) is None:
        yield study, []
        return
    past, notices = as_of(study, month, ProvisionSettings.field("as_of"))
    if not study.one(ProvisionSettings, "as_of"):
        text = f"Every loan in the file has ended, so this is the book of {month_text(month)}."
        notices.append(Notice(f"{text} Type another month under Expected credit loss."))
    text = (
        f"The book and the models are rebuilt from what was known in {month_text(month)}. The file "
        "shows no arrears of that day that were later made good."
    )
    with what_if():
        yield past, [*notices, Notice(text)]


def as_of(study: Study, month: int, field: Field) -> tuple[Study, list[Notice]]:
    """The study as it stood at the end of `month`, which was typed in `field`."""
    lives = dated_lives(study)
    if is_card(study):
        raise field.error("A card's earlier balance is not known.", "Open that month's file.")
    if lives.as_of is not None and month > lives.as_of:
        cause = f"The file knows nothing after {month_text(lives.as_of)}."
        raise field.error(cause, "Give an earlier month.")
    if (shown := _defaults_shown(study, month)) < FEWEST_DEFAULTS:
        cause = f"By {month_text(month)} only {plural(shown, 'default')} had shown."
        raise field.error(cause, "That is too few to learn from: give a later month.")
    fitted = _fitted_on_the_day(study, month)
    groups = {*fitted.settings, *study.settings} - set(_REWOUND)
    past = fitted.set(*(study.settings.get(group) or group() for group in groups))
    past.sheets = dict(study.sheets)
    if not portfolio(past).running.any():
        raise field.error(f"No loan was open in {month_text(month)}.", "Give an earlier month.")
    # These columns hold today's figures.
    past = past.change(
        AccountSettings, balance_column=None, months_left_column=None, days_late_column=None
    )
    with what_if():
        return with_known_lgd(past, month)


def with_known_lgd(past: Study, month: int) -> tuple[Study, list[Notice]]:
    """An earlier day's study, with a plainer LGD wherever too few losses were known by then."""
    notices = []
    day = month_text(month)
    if lgd_drivers(past):
        try:
            lgd_fit(past)
        except InputError:
            past = past.change(Exposure, modelled=False)
            notices.append(warning(f"In {day} too few losses were known to model the LGD."))
    if lgd_is_from_recoveries(past):
        try:
            workout(past)
        except InputError:
            past = past.change(Exposure, from_recoveries=False)
            text = f"In {day} too few recoveries were known, so that day's figures rest on a loss"
            notices.append(warning(f"{text} given default of {percent(past.get(Exposure).lgd)}."))
    return past, notices


def _defaults_shown(study: Study, month: int) -> int:
    lives = dated_lives(study)
    assert lives.opened is not None
    shown = lives.opened + lives.exit + lives.lag <= month + 1
    return int(np.count_nonzero(shown & (lives.event == DEFAULTED)))


@stage
def _fitted_on_the_day(study: Study, month: int) -> Study:
    """Kept with its models, so that a new LGD or scenario refits nothing."""
    lag, prohibited = dated_lives(study).lag, prohibited_columns(study)
    past = rewound(study, month, lag=lag, prohibited=prohibited, arrears=True)
    with what_if():
        applicant_pds(past)
        if own_source(past) == AGES:
            age_hazards(past, AGES)
    return past
