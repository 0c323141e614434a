"""The kinds of study that an analysis can be meant for. For any other, it is not offered."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from workbench.core.errors import InputError
from workbench.stages.economics.loan_terms import is_card
from workbench.stages.portfolio.payment_history import has_history
from workbench.study.study import Study

if TYPE_CHECKING:
    from workbench.analyses.analysis import Analysis


class StudyKind(NamedTuple):
    """`holds` reads settings only, since the window asks it after every edit."""

    holds: Callable[[Study], bool]
    cause: str
    remedy: str


KINDS = {
    "instalments": StudyKind(
        lambda study: not is_card(study),
        "This is for loans that are repaid in instalments, and the portfolio is of cards.",
        "A card is valued by one year's profit: see Loan value.",
    ),
    "history": StudyKind(
        has_history,
        "The study has no payment history.",
        "Choose its columns, or a file of account-months, under Default timing.",
    ),
}


def fits(analysis: Analysis, study: Study) -> bool:
    return not analysis.fits or KINDS[analysis.fits].holds(study)


def check_fit(analysis: Analysis, study: Study) -> None:
    if not fits(analysis, study):
        kind = KINDS[analysis.fits]
        raise InputError(kind.cause, remedy=kind.remedy)
