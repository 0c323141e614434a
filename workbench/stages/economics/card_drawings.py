"""The credit conversion factor: as typed, or from what cards drew before they defaulted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.loan_settings import AccountSettings, Exposure
from workbench.core.arrays import Ints
from workbench.core.formats import percent, plural
from workbench.data.history.history_settings import HistorySettings
from workbench.stages.portfolio.payment_history import plain_histories
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_FEWEST = 20  # defaults
_LOOK_BACK = 12  # months


@dataclass(frozen=True)
class Ccf:
    """If estimated, it rests on so many `defaults`, each seen for a mean of `months` before."""

    value: float
    defaults: int = 0
    months: float = 0.0
    unbounded: float = np.nan

    @property
    def text(self) -> str:
        text = f"{percent(self.value, 0)} of what is undrawn"
        if not self.defaults:
            return text
        text += (
            f", which is what {plural(self.defaults, 'card')} drew in the {self.months:.1f} "
            "months before default"
        )
        if self.value == self.unbounded:
            return text
        return f"{text} ({percent(self.unbounded, 0)} unbounded)"


@stage
def card_ccf(study: Study) -> Ccf:
    """The defaulters' drawings over their undrawn limits up to a year before: a ratio of sums."""
    names = study.one(AccountSettings, "balance_history")
    limit = study.one(AccountSettings, "limit_column")
    if not names or limit is None:
        return Ccf(study.one(Exposure, "ccf"))
    applicants, field = portfolio(study), AccountSettings.field("balance_history")
    names = _oldest_first(study, names)
    balances = np.column_stack([applicants.data.numbers(n, field.name) for n in names]).clip(0)
    rows, month = _defaults(study, len(names))
    start = (month - _LOOK_BACK).clip(0)
    before = balances[rows, start]
    drawn = balances[rows, month] - before
    undrawn = applicants.data.numbers(limit)[rows] - before
    used = (month > start) & np.isfinite(drawn) & (undrawn > 0)
    if used.sum() < _FEWEST:
        raise field.error(
            f"Only {plural(used.sum(), 'card')} had something undrawn before a default.",
            f"It needs {_FEWEST}. Untick the months, and type the credit conversion factor.",
        )
    weight = applicants.weight[rows][used]
    share = float(weight @ drawn[used] / (weight @ undrawn[used]))
    months = float(np.average((month - start)[used], weights=weight))
    return Ccf(
        value=float(np.clip(share, 0, 1)), defaults=int(used.sum()), months=months, unbounded=share
    )


def _oldest_first(study: Study, names: tuple[str, ...]) -> tuple[str, ...]:
    """Today's balance is the newest, so a list that starts with it runs backwards."""
    today = study.one(AccountSettings, "balance_column")
    if len(names) < 2 or today not in (names[0], names[-1]):
        raise AccountSettings.field("balance_history").error(
            "Their order cannot be told.",
            f"Tick two months or more, with today's balance, '{today}', as the first or the last.",
        )
    return names[::-1] if names[0] == today else names


def _defaults(study: Study, months: int) -> tuple[Ints, Ints]:
    """The rows that defaulted, and in which of the months. With no history that is the last."""
    columns = study.one(HistorySettings, "columns")
    if not columns:
        rows = np.flatnonzero(portfolio(study).status == 1)
        return rows, np.full(len(rows), months - 1)
    if len(columns) != months:
        raise AccountSettings.field("balance_history").error(
            f"There are {months} of them, and {len(columns)} months in the payment history.",
            "Tick one balance for each month of the history.",
        )
    history = plain_histories(study)
    first = (history.state == history.default) & ~history.ended
    return history.account[first].astype(np.intp), history.month[first].astype(np.intp)
