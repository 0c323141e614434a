"""The kinds of study that an analysis can be meant for. For any other, it is not offered."""

from collections.abc import Callable
from typing import NamedTuple

from workbench.analyses.analysis import Analysis
from workbench.core.errors import InputError
from workbench.stages.economics.loan_terms import is_card
from workbench.stages.portfolio.payment_history import has_history
from workbench.study.study import Study


class Kind(NamedTuple):
    """`holds` reads settings only, since the window asks it after every edit."""

    holds: Callable[[Study], bool]
    cause: str
    remedy: str

    def check(self, study: Study) -> None:
        if not self.holds(study):
            raise InputError(self.cause, remedy=self.remedy)


KINDS = {
    "instalments": Kind(
        lambda study: not is_card(study),
        "This is for loans that are repaid in instalments, and the portfolio is of cards.",
        "A card is valued by one year's profit: see Loan value.",
    ),
    "history": Kind(
        has_history,
        "The study has no payment history.",
        "Choose its columns, or a file of account-months, under Default timing.",
    ),
}


def fits(analysis: Analysis, study: Study) -> bool:
    return not analysis.fits or KINDS[analysis.fits].holds(study)


def check_fit(analysis: Analysis, study: Study) -> None:
    if analysis.fits:
        KINDS[analysis.fits].check(study)
