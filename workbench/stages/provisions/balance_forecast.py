"""The accounts on the book, rolled forward through the delinquency chain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.loan_settings import AccountSettings
from workbench.cashflow.provisions.credit_loss import Forecast, bullet_schedule, forecast, schedule
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.bands import band_means, equal_bands
from workbench.core.formats import Format
from workbench.core.progress import track
from workbench.core.result import Notice, warnings_among
from workbench.core.settings import Settings, setting
from workbench.markov.chain import Chain
from workbench.markov.timing import tilted
from workbench.stages.economics.borrowers import account_pds
from workbench.stages.economics.loan_terms import loan_months
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.portfolio.prepared import has_own_pds
from workbench.stages.provisions.accounts import accounts
from workbench.stages.timing.study_chain import pd_timing, study_chain
from workbench.study.study import Study

_RISK_GROUPS = 50


@dataclass(frozen=True)
class ForecastSettings(Settings, key="balance-forecast", title="Forecast"):
    months: int = setting(24, "Months ahead", "How far to look.", low=1, high=360)
    new_lending: float = setting(
        0.0,
        "New lending a month",
        "Lent at the end of every month, on the same terms as the book.",
        format=Format.MONEY,
        low=0,
    )
    slippage: float = setting(
        1.0,
        "Odds of falling behind ×",
        "Above 1 for a downturn. It multiplies every move to a later state.",
        low=0.1,
        high=5,
        slider=True,
    )


@dataclass(frozen=True, eq=False)
class BookForecast:
    """`method` says in words how the accounts move."""

    chain: Chain
    flows: Forecast
    method: str
    notices: tuple[Notice, ...]

    @property
    def balance(self) -> Floats:
        """The total owed in each month."""
        return self.flows.live.sum(axis=1)

    @property
    def late(self) -> Floats:
        """The part of the balance that is a month late or more."""
        return self.flows.live[:, self.chain.months_late() > 0].sum(axis=1)

    def by_months_late(self) -> dict[float, Floats]:
        lateness = self.chain.months_late()
        stages = sorted(set(lateness[self.chain.live()]) - {0})
        return {months: self.flows.live[:, lateness == months].sum(axis=1) for months in stages}


def book_forecast(study: Study) -> BookForecast:
    book = accounts(study)
    source = study_chain(study)
    if source.estimate is None and has_own_pds(study):
        # A typed or preset chain says when defaults fall, but not how risky these accounts are.
        chain = timing_chain(study)
        timing = pd_timing(study)
        pds = account_pds(study)[0][book.rows]
        group = equal_bands(pds, book.weight, _RISK_GROUPS)
        mean_pds = np.nan_to_num(band_means(group, pds, book.weight * book.balance))
        tilts = timing.timing.as_chain.factor(mean_pds)
        notices = timing.notices
        method = f"Accounts move by {timing.method}, set to their own PDs in groups of like risk"
    else:
        chain = source.chain
        group = np.zeros(len(book.rows), dtype=np.intp)
        tilts = np.ones(1)
        notices = tuple(warnings_among(source.notices))
        method = f"Every account moves by {source.origin}, whatever its own PD or size"
    flows = _rolled_forward(study, chain, group, tilts * study.get(ForecastSettings).slippage)
    return BookForecast(chain=chain, flows=flows, method=method, notices=notices)


def _rolled_forward(study: Study, chain: Chain, group: Ints, tilts: Floats) -> Forecast:
    """The sum over groups of accounts, each with its own tilt and its share of new lending."""
    book = accounts(study)
    state = book.states_in(chain)
    months_left = np.asarray(book.terms.months, dtype=np.intp)
    full_terms = loan_months(study).values[book.rows].astype(np.intp)
    lending = study.get(ForecastSettings).new_lending / (book.weight @ book.balance or 1)
    parts = []
    for index, tilt in enumerate(track(tilts.tolist(), "Rolling the book forward")):
        own = group == index
        by_state = (own & (state == at) & ~book.defaulted for at in range(len(chain.states)))
        schedules = np.array([_as_agreed(study, rows, months_left) for rows in by_state])
        new_loans = lending * _as_agreed(study, own, full_terms)
        parts.append(forecast(tilted(chain, tilt), schedules, new_loans))
    return Forecast(
        live=np.sum([part.live for part in parts], axis=0),
        defaulted=np.sum([part.defaulted for part in parts], axis=0),
        repaid=np.sum([part.repaid for part in parts], axis=0),
    )


def _as_agreed(study: Study, rows: Bools, months: Ints) -> Floats:
    """What these accounts would owe in each month if they paid as agreed."""
    book = accounts(study)
    ahead = study.get(ForecastSettings).months
    owed = book.weight[rows] * book.balance[rows]
    if study.get(AccountSettings).repays_monthly:
        return schedule(owed, months[rows], np.asarray(book.terms.rate)[rows], ahead)
    return bullet_schedule(owed, months[rows], ahead)
