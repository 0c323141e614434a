"""How much should we check?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import trial_tables
from workbench.analyses.common.trial_tables import rare, rate_figure, sum_figure
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.policy.gaussian import Normal, odds_for_accepting
from workbench.policy.lying import Reported, lent_by_value, odds_ratio

EFFORTS = np.arange(101) / 100
_LARGEST_LIE = 10.0
_ODDS_HELP = "A liar's odds of approval over those of an honest bad applicant, with no checks."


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
    liar_share: float = trial_tables.liar_share(0.5)
    checking_cost: float = setting(
        130_000.0,
        "Cost of checking",
        "The cost of removing one unit of the lie from all the applications.",
        format=Format.MONEY,
        low=0,
        high=1_000_000,
        slider=True,
    )
    loan_rate: float = setting(
        0.2,
        "Loan rate",
        "What a good loan earns, as a share of its amount. A bad one loses it all.",
        format=Format.PERCENT,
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
    good_mean: float = rare(8.0, "Goods' mean", "The middle of the goods' attribute.", 0.1, 100)
    bad_mean: float = rare(4.0, "Bads' mean", "The middle of the bads', before any lie.", 0, 100)
    spread: float = rare(1.0, "Spread", "The standard deviation of the attribute.", 0.1, 100)
    bad_rate: float = trial_tables.bad_rate(0.2)
    applicants: float = rare(500, "Applicants", "Revenue is the total for this many.", 1)

    @property
    def log_odds(self) -> float:
        return odds_for_accepting(self.bad_rate, self.loan_rate, 1.0)

    def reported(self, lie: Floats) -> Reported:
        return Reported(self.good_mean, self.bad_mean, self.spread, self.liar_share, lie)


def revenue(options: Options, lie: Floats) -> Floats:
    """Interest less losses where this much of the lie is left, and the rule knows it."""
    told, bad = options.reported(lie), options.bad_rate
    region = told.region(options.log_odds)

    def lent(scores: Normal) -> Floats:
        if not options.amount_grows:
            return region.share(scores)
        honest_mean = (1 - bad) * options.good_mean + bad * options.bad_mean
        return lent_by_value(region, scores) / honest_mean

    lost = (1 - told.liar_share) * lent(told.honest) + told.liar_share * lent(told.liar)
    earned = (1 - bad) * options.loan_rate * lent(told.good) - bad * lost
    return options.applicants * options.amount * earned


def example(options: Options) -> Result:
    lies = np.union1d(np.arange(7.0), [options.lie])
    gross = revenue(options, np.outer(lies, 1 - EFFORTS))
    net = gross - options.checking_cost * np.outer(lies, EFFORTS)
    own, best = int(np.searchsorted(lies, options.lie)), net.argmax(axis=1)
    effort, most, unchecked = EFFORTS[best[own]], net[own].max(), gross[own, 0]
    odds = _odds(options, lies)
    finding = f"Do not check: no effort earns its cost, and revenue is {money(unchecked)}"
    if effort:
        finding = (
            f"Check at {percent(effort, 0)} effort: after its cost revenue is {money(most)}, "
            f"against {money(unchecked)} unchecked"
        )
    return Result(
        finding + (f" and {money(gross[0, 0])} with no lies." if effort else "."),
        [
            sum_figure("revenue_unchecked", "Revenue unchecked", unchecked, "With no checks."),
            rate_figure("best_effort", "Best effort", effort, "The share of the lie to remove."),
            sum_figure("best_revenue", "Best revenue", most, "At that effort, after its cost."),
            sum_figure("revenue_honest", "With no lies", gross[0, 0], "If nobody lied."),
            Figure("odds_ratio", "Liars' odds ratio", odds[own], Format.NUMBER, _ODDS_HELP),
        ],
        [
            LineChart(
                "Revenue against checking",
                Axis("Checking effort", Format.PERCENT),
                Axis("Revenue", Format.MONEY),
                [
                    Series("After the cost of checking", EFFORTS, net[own]),
                    Series("Before it", EFFORTS, gross[own], "dashed"),
                ],
                [Marker("Best", effort, most)],
            ),
            _odds_chart(options, effort),
        ],
        [
            Table(
                "lies",
                "At other sizes of lie",
                [
                    Column("Lie", lies, Format.NUMBER),
                    Column("Revenue unchecked", gross[:, 0], Format.MONEY),
                    Column("Best effort", EFFORTS[best], Format.PERCENT),
                    Column("Its cost", options.checking_cost * lies * EFFORTS[best], Format.MONEY),
                    Column("Best revenue", net.max(axis=1), Format.MONEY, "After that cost."),
                    Column("Liars' odds ratio", odds, Format.NUMBER, _ODDS_HELP),
                ],
            )
        ],
        _assumptions(options),
    )


def _odds(options: Options, lies: Floats) -> Floats:
    told = options.reported(lies)
    return odds_ratio(told.region(options.log_odds), told)


def _odds_chart(options: Options, effort: float) -> LineChart:
    lies = np.linspace(0, _LARGEST_LIE, 101)
    efforts = {"No checks": 0.0} | ({f"At {percent(effort, 0)} effort": effort} if effort else {})
    ratios = {name: _odds(options, lies * (1 - one)) for name, one in efforts.items()}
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
