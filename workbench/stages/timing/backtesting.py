"""Judging the study's chain: its tests, what is held out, and what expansion would add."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools
from workbench.core.formats import percent
from workbench.core.settings import Settings, percent_setting, setting
from workbench.data.history.history_settings import HistorySettings, Split
from workbench.markov.backtest import Backtest, backtest, later_months
from workbench.markov.expansion import Step, expanded, expansion_steps, splits_of
from workbench.markov.independence import Dependence, order_test, stationarity_test
from workbench.stages.portfolio.payment_history import histories, link, plain_histories
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.study_chain import estimate
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class BacktestSettings(Settings, key="backtest", title="Back-test"):
    hold_out: str = setting(
        "accounts",
        "Hold out",
        "The chain is fitted without these and then forecasts them. Later months are the harder "
        "test, since the times change too.",
        choices={"accounts": "Some accounts", "months": "The later months"},
    )
    share: float = percent_setting(
        0.3,
        "Share held out",
        "Of the accounts or of the months. The portfolio's own hold-out, if any, comes first.",
        low=0.05,
        high=0.9,
        place="advanced",
    )


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The account-months that judge a chain, and the sentence that says which they are."""

    rows: Bools
    assumption: str


@stage
def held_out(study: Study) -> HeldOut:
    estimate(study)  # which refuses a history with no transitions
    history = plain_histories(study)
    settings = study.get(BacktestSettings)
    joined = link(study)
    if settings.hold_out == "months":
        rows, first = later_months(history, settings.share)
        text = f"on the months before {history.calendar[first]} and forecasts the rest"
        return HeldOut(rows, f"The back-test fits {text}.")
    own = portfolio(study).held_out
    if own is not None and (joined.rows >= 0).any():
        accounts = own[joined.rows] & (joined.rows >= 0)
        which = "the portfolio's held-out accounts"
    else:
        accounts = np.random.default_rng(0).random(len(joined.rows)) < settings.share
        which = f"a random {percent(settings.share, 0)} of the accounts"
    return HeldOut(accounts[history.account], f"The back-test forecasts {which} from the others.")


@stage
def order(study: Study) -> Dependence:
    estimate(study)
    return order_test(histories(study))


@stage
def stationarity(study: Study, by_age: bool) -> tuple[Dependence, list[str]]:
    estimate(study)
    return stationarity_test(histories(study), by_age)


@stage
def expansion(study: Study) -> list[Step]:
    """The splits that the whole history calls for."""
    estimate(study)
    return expansion_steps(plain_histories(study))


@stage
def plain_backtest(study: Study) -> Backtest:
    return backtest(plain_histories(study), held_out(study).rows)


@stage
def expanded_backtest(study: Study) -> Backtest:
    """The back-test with states expanded afresh, with no look at what is held out."""
    history = plain_histories(study)
    held = held_out(study).rows
    plain_backtest(study)  # which refuses a history that is too short to divide
    return _with_splits(study, splits_of(expansion_steps(history.take(~held))))


@stage
def chain_backtest(study: Study) -> Backtest:
    """The back-test of the study's own states."""
    splits = study.get(HistorySettings).splits
    if not splits:
        return plain_backtest(study)
    searched = splits == splits_of(expansion(study))
    return expanded_backtest(study) if searched else _with_splits(study, splits)


def with_expanded_states(study: Study) -> Study:
    return study.change(HistorySettings, splits=splits_of(expansion(study)))


def _with_splits(study: Study, splits: tuple[Split, ...]) -> Backtest:
    return backtest(expanded(plain_histories(study), splits), held_out(study).rows)
