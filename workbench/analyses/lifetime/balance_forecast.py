"""Where will the balances be? Today's book rolled forward through the chain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.lifetime import views
from workbench.core.arrays import Bools, Floats
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Result, Table
from workbench.core.settings import Settings, setting
from workbench.economics.credit_loss import forecast, schedule
from workbench.markov.timing import tilted
from workbench.study.accounts import Accounts, AccountSettings, accounts
from workbench.study.study import Study, stage
from workbench.study.timing import study_chain
from workbench.study.valuation import portfolio_terms

GROUPS = (AccountSettings,)
_END = "At the end of the forecast."
_FIGURES: views.Meanings = {
    "opening_balance": ("Balance today", Format.MONEY, "Owed by accounts that are not in default."),
    "closing_balance": ("Balance then", Format.MONEY, f"{_END} Defaults are taken out."),
    "late_balance": ("Late then", Format.MONEY, f"{_END} A month late or more."),
    "defaulted": ("Defaults", Format.MONEY, "Balances that default by then, before recoveries."),
    "repaid": ("Repaid", Format.MONEY, "Principal repaid by then, on schedule or early."),
}


@dataclass(frozen=True)
class Options(Settings, key="balance-forecast", title="Forecast"):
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


@stage
def run(study: Study) -> Result:
    options, book, source = study.get(Options), accounts(study), study_chain(study)
    chain, state = source.chain, book.states_in(source.chain)
    owed, month = book.weight * book.balance, np.arange(options.months + 1)
    schedules = np.array(
        [
            _path(study, book, (state == index) & ~book.defaulted, book.months)
            for index in range(len(chain.states))
        ]
    )
    whole = _path(study, book, owed > 0, portfolio_terms(study).values[book.rows].astype(np.intp))
    found = forecast(
        tilted(chain, options.slippage), schedules, whole * options.new_lending / (whole[0] or 1)
    )
    live = [i for i in np.flatnonzero(~chain.closed()).tolist() if i != chain.default]
    stages = chain.months_late()
    late = {
        plural(months, "month") + " late": found.live[:, stages == months].sum(axis=1)
        for months in sorted(set(stages[live]) - {0})
    }
    total, behind = found.live.sum(axis=1), found.live[:, stages > 0].sum(axis=1)
    amount = Axis("Balance", Format.MONEY)
    flows = {"Defaults so far": found.defaulted, "Repaid so far": found.repaid}
    monthly = [Series("Defaults in the month", month[1:], np.diff(found.defaulted), "dashed")]
    return Result(
        f"In {plural(options.months, 'month')} the balance goes from {money(total[0])} to "
        f"{money(total[-1])}, of which {percent(behind[-1] / (total[-1] or 1))} is late. "
        f"Defaults on the way come to {money(found.defaulted[-1])}.",
        views.figures(
            _FIGURES,
            opening_balance=total[0],
            closing_balance=total[-1],
            late_balance=behind[-1],
            defaulted=found.defaulted[-1],
            repaid=found.repaid[-1],
        ),
        [
            LineChart(
                "The book",
                views.MONTHS,
                amount,
                [Series(name, month, y) for name, y in {"Balance": total, **flows}.items()],
            ),
            LineChart(
                "Arrears",
                views.MONTHS,
                amount,
                [*(Series(name, month, y) for name, y in late.items()), *monthly],
            ),
        ],
        [
            Table(
                "balances",
                "Balances by state",
                [
                    Column("Month", month, Format.COUNT),
                    *(Column(chain.states[i], found.live[:, i], Format.MONEY) for i in live),
                    *(Column(name, values, Format.MONEY) for name, values in flows.items()),
                ],
            )
        ],
        [
            f"Every account moves by {source.origin}, whatever its own PD or size, with the odds "
            f"of falling behind × {options.slippage:g}. Late balances run down on schedule too.",
            f"{money(options.new_lending)} is lent each month. "
            f"{money(owed[book.defaulted].sum())} that is already in default is left out.",
            *book.assumptions,
        ],
        [*book.notices, *(n for n in source.notices if n.level == "warning")],
    )


def _path(study: Study, book: Accounts, rows: Bools, months: np.ndarray) -> Floats:
    """What these accounts would owe in each month if they paid as agreed."""
    ahead, owed = study.get(Options).months, (book.weight * book.balance)[rows]
    if study.get(AccountSettings).amortising:
        return schedule(owed, months[rows], book.rate[rows], ahead)
    ended = np.bincount(months[rows], owed, ahead + 1).cumsum()
    return (ended[-1] - ended[: ahead + 1]).astype(float)
