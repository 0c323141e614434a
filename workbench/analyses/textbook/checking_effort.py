"""How much should we check?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.lying_settings import (
    advanced_number,
    bad_rate_setting,
    liar_share_setting,
)
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Measure, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.textbook.lying import Lender

EFFORTS = np.arange(101) / 100
_LARGEST_LIE = 10.0
_ODDS_RATIO = Measure(
    "odds_ratio",
    "Liars' odds ratio",
    Format.NUMBER,
    "A liar's odds of approval over those of an honest bad applicant, with no checks.",
)


@dataclass(frozen=True)
class Options(Settings, key="checking-effort", title="Checking"):
    lie: float = setting(
        3.0,
        "Size of the lie",
        "What a liar adds to the attribute.",
        low=0,
        high=_LARGEST_LIE,
        slider=True,
    )
    liar_share: float = liar_share_setting(0.5)
    checking_cost: float = setting(
        130_000.0,
        "Cost of checking",
        "The cost of removing one unit of the lie from all the applications.",
        format=Format.MONEY,
        low=0,
        high=1_000_000,
        slider=True,
    )
    loan_rate: float = percent_setting(
        0.2,
        "Loan rate",
        "What a good loan earns, as a share of its amount. A bad one loses it all.",
        low=0.005,
        high=1.005,
        slider=True,
    )
    amount: float = setting(
        7_200.0, "Loan", "The amount of the mean loan.", format=Format.MONEY, low=1e-6, high=1e12
    )
    amount_grows: bool = setting(
        False,
        "Loan grows with the attribute",
        "Each loan is in proportion to the reported attribute, as it might be to income.",
    )
    good_mean: float = advanced_number(
        8.0, "Goods' mean", "The middle of the goods' attribute.", 0.1, 100
    )
    bad_mean: float = advanced_number(
        4.0, "Bads' mean", "The middle of the bads', before any lie.", 0, 100
    )
    spread: float = advanced_number(
        1.0, "Spread", "The standard deviation of the attribute.", 0.1, 100
    )
    bad_rate: float = bad_rate_setting(0.2)
    applicants: float = advanced_number(500, "Applicants", "Revenue is the total for this many.", 1)


def lender_of(options: Options) -> Lender:
    return Lender(
        good_mean=options.good_mean,
        bad_mean=options.bad_mean,
        sd=options.spread,
        liar_share=options.liar_share,
        bad_rate=options.bad_rate,
        loan_rate=options.loan_rate,
        amount=options.amount,
        amount_grows=options.amount_grows,
        applicants=options.applicants,
    )


def example(options: Options) -> Result:
    lender = lender_of(options)
    lies = np.union1d(np.arange(7.0), [options.lie])
    gross, net = lender.checking(lies, EFFORTS, options.checking_cost)
    odds = lender.liars_odds_ratio(lies)
    own = int(np.searchsorted(lies, options.lie))
    effort = EFFORTS[net[own].argmax()]
    most = net[own].max()
    unchecked, honest = gross[own, 0], gross[0, 0]
    finding = f"Do not check: no effort earns its cost, and revenue is {money(unchecked)}."
    if effort:
        finding = (
            f"Check at {percent(effort, 0)} effort: after its cost revenue is {money(most)}, "
            f"against {money(unchecked)} unchecked and {money(honest)} with no lies."
        )
    return Result(
        finding=finding,
        figures=[
            Figure(
                "revenue_unchecked", "Revenue unchecked", unchecked, Format.MONEY, "With no checks."
            ),
            Figure(
                "best_effort",
                "Best effort",
                effort,
                Format.PERCENT,
                "The share of the lie to remove.",
            ),
            Figure(
                "best_revenue",
                "Best revenue",
                most,
                Format.MONEY,
                "At that effort, after its cost.",
            ),
            Figure("revenue_honest", "With no lies", honest, Format.MONEY, "If nobody lied."),
            _ODDS_RATIO.figure(odds[own]),
        ],
        charts=[_revenue_chart(gross[own], net[own]), _odds_chart(options, effort)],
        tables=[_lies_table(options, lies, gross, net, odds)],
        assumptions=_assumptions(options),
    )


def _revenue_chart(gross: Floats, net: Floats) -> LineChart:
    return LineChart(
        "Revenue against checking",
        Axis("Checking effort", Format.PERCENT),
        Axis("Revenue", Format.MONEY),
        [
            Series("After the cost of checking", EFFORTS, net),
            Series("Before it", EFFORTS, gross, "dashed"),
        ],
        [Marker("Best", EFFORTS[net.argmax()], net.max())],
    )


def _lies_table(options: Options, lies: Floats, gross: Floats, net: Floats, odds: Floats) -> Table:
    best = net.argmax(axis=1)
    columns = [
        Column("Lie", lies, Format.NUMBER),
        Column("Revenue unchecked", gross[:, 0], Format.MONEY),
        Column("Best effort", EFFORTS[best], Format.PERCENT),
        Column("Its cost", options.checking_cost * lies * EFFORTS[best], Format.MONEY),
        Column("Best revenue", net.max(axis=1), Format.MONEY, "After that cost."),
        _ODDS_RATIO.column(odds),
    ]
    return Table("lies", "At other sizes of lie", columns)


def _odds_chart(options: Options, effort: float) -> LineChart:
    lies = np.linspace(0, _LARGEST_LIE, 101)
    efforts = {"No checks": 0.0} | ({f"At {percent(effort, 0)} effort": effort} if effort else {})
    ratios = {
        name: lender_of(options).liars_odds_ratio(lies * (1 - one)) for name, one in efforts.items()
    }
    return LineChart(
        "What lying does for the odds of approval",
        Axis("Size of the lie"),
        Axis("Liars' odds over honest bads'"),
        [Series(name, lies, np.where(np.isfinite(y), y, np.nan)) for name, y in ratios.items()],
        [Marker("The lie", options.lie, setting="lie")],
    )


def _assumptions(options: Options) -> list[str]:
    size = f"are {money(options.amount)}"
    if options.amount_grows:
        size = f"are in proportion to the attribute, and {money(options.amount)} at its true mean"
    return [
        f"One normal attribute; {percent(options.bad_rate, 0)} of "
        f"{plural(options.applicants, 'applicant')} are bad, and {percent(options.liar_share, 0)} "
        f"of those add {options.lie:g} to it. Loans {size}. A good one earns "
        f"{percent(options.loan_rate)}, and a bad one is lost whole.",
        "Effort, in steps of 1%, shrinks the lie in proportion; full checking costs "
        f"{money(options.checking_cost * options.lie)}. The rule knows the mixture, so it also "
        "refuses a value that is too good to be true (Chong 2016, equation 4.4).",
    ]


DEFINITION = Definition(options=Options, example=example)
