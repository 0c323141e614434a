"""Where will the balances be? Today's book rolled forward through the chain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.bands import band_means, equal_bands
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, money, percent, plural
from workbench.core.progress import track
from workbench.core.result import Column, Result, Table
from workbench.core.settings import Settings, setting
from workbench.economics.credit_loss import Forecast, forecast, schedule
from workbench.markov.chain import Chain
from workbench.markov.timing import tilted
from workbench.stages.economics.accounts import Accounts, AccountSettings, accounts
from workbench.stages.economics.borrowers import account_pds, has_own_pds
from workbench.stages.economics.loan_terms import loan_months
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.timing.study_chain import pd_timing, study_chain
from workbench.study.study import Study, stage

_RISK_GROUPS = 50
_END = "At the end of the forecast."
_FIGURES: chain_tables.Meanings = {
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
    owed, month = book.weight * book.balance, np.arange(options.months + 1)
    if source.estimate is None and has_own_pds(study):
        # A typed or preset chain says when defaults fall, but not how risky these accounts are.
        chain, timing, pds = timing_chain(study), pd_timing(study), account_pds(study)[0][book.rows]
        group = equal_bands(pds, book.weight, _RISK_GROUPS)
        means = np.nan_to_num(band_means(group, pds, owed))
        tilts, doubts = timing.timing.as_chain.factor(means), timing.notices
        moves = f"Accounts move by {timing.method}, set to their own PDs in groups of like risk"
    else:
        chain, group, tilts = source.chain, np.zeros(len(owed), dtype=np.intp), np.ones(1)
        doubts = tuple(notice for notice in source.notices if notice.level == "warning")
        moves = f"Every account moves by {source.origin}, whatever its own PD or size"
    found = _forecast(study, chain, group, tilts * options.slippage)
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
        chain_tables.figures(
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
                chain_tables.MONTHS,
                amount,
                [Series(name, month, y) for name, y in {"Balance": total, **flows}.items()],
            ),
            LineChart(
                "Arrears",
                chain_tables.MONTHS,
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
            f"{moves}, with the odds of falling behind × {options.slippage:g}. Late balances run "
            "down on schedule too.",
            f"{money(options.new_lending)} is lent each month. "
            f"{money(owed[book.defaulted].sum())} that is already in default is left out.",
            *book.assumptions,
        ],
        [*book.notices, *doubts],
    )


def _forecast(study: Study, chain: Chain, group: Ints, tilts: Floats) -> Forecast:
    """The sum over groups of accounts, each with its own tilt and its share of new lending."""
    book, parts = accounts(study), []
    state, terms = book.states_in(chain), loan_months(study).values[book.rows].astype(np.intp)
    lending = study.get(Options).new_lending / (book.weight @ book.balance or 1)
    for index, tilt in enumerate(track(tilts.tolist(), "Rolling the book forward")):
        own = group == index
        live = (own & (state == at) & ~book.defaulted for at in range(len(chain.states)))
        schedules = np.array(
            [
                _path(study, book, rows, np.asarray(book.terms.months, dtype=np.intp))
                for rows in live
            ]
        )
        new = lending * _path(study, book, own, terms)
        parts.append(vars(forecast(tilted(chain, tilt), schedules, new)).values())
    return Forecast(*(np.sum(part, axis=0) for part in zip(*parts, strict=True)))


def _path(study: Study, book: Accounts, rows: Bools, months: Ints) -> Floats:
    """What these accounts would owe in each month if they paid as agreed."""
    ahead, owed = study.get(Options).months, book.weight[rows] * book.balance[rows]
    if study.get(AccountSettings).amortising:
        return schedule(owed, months[rows], np.asarray(book.terms.rate)[rows], ahead)
    ended = np.bincount(months[rows], owed, ahead + 1).cumsum()
    return (ended[-1] - ended[: ahead + 1]).astype(float)


DEFINITION = Definition(run=run, options=Options, groups=(AccountSettings,))
