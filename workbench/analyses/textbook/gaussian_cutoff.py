"""Where is the cutoff, if the scores of goods and bads are normal?"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, LineChart, Marker, Series, Shade
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.textbook.gaussian import (
    Normal,
    Pair,
    Region,
    UnitLoan,
    accepted_region,
    region_given,
    shares_accepted,
)

_PRIORS = (0.01, 0.03, 0.04, 0.06, 0.08, 0.1, 0.15, 0.25, 0.5)


def _mean(default: float, label: str, *, second: bool = False) -> float:
    help = "The middle of their scores" + (" on the second attribute." if second else ".")
    return setting(default, label, help, low=-1e6, high=1e6, place="advanced" if second else "main")


def _sd(default: float, label: str, *, second: bool = False) -> float:
    help = "Their standard deviation" + (" on the second attribute." if second else ".")
    return setting(default, label, help, low=1e-4, high=1e6, place="advanced" if second else "main")


@dataclass(frozen=True)
class Options(Settings, key="gaussian-cutoff", title="Normal scores"):
    good_mean: float = _mean(46.6, "Goods' mean")
    good_sd: float = _sd(36.7, "Goods' spread")
    bad_mean: float = _mean(-4.2, "Bads' mean")
    bad_sd: float = _sd(34.8, "Bads' spread")
    prior: float = percent_setting(
        0.048,
        "Bad rate",
        "The share of all applicants who would default.",
        low=0.001,
        high=0.996,
        slider=True,
    )
    gain: float = setting(30.81, "Gain", "On a loan that is repaid.", format=Format.MONEY, low=1e-6)
    loss: float = setting(435.08, "Loss", "On a loan that defaults.", format=Format.MONEY, low=1e-6)
    correlation: float | None = setting(
        None,
        "Second attribute",
        "Give its correlation with the first, among goods and among bads, to decide on both.",
        low=-0.99,
        high=0.99,
        blank="Its correlation",
        place="advanced",
    )
    second_good_mean: float = _mean(8.0, "Its goods' mean", second=True)
    second_good_sd: float = _sd(1.0, "Its goods' spread", second=True)
    second_bad_mean: float = _mean(7.0, "Its bads' mean", second=True)
    second_bad_sd: float = _sd(1.0, "Its bads' spread", second=True)


def example(options: Options) -> Result:
    good = Normal(options.good_mean, options.good_sd)
    bad = Normal(options.bad_mean, options.bad_sd)
    loan = UnitLoan(options.prior, options.gain, options.loss)
    region = accepted_region(good, bad, loan.log_odds)
    shares = float(region.share(good)), float(region.share(bad))
    near, far = region.edges(near=(options.good_mean + options.bad_mean) / 2)
    accepted = _words(region, _span(good, bad, reach=6))
    finding = f"Accept {accepted}, for {money(loan.profit(*shares))} an applicant"
    charts = [_densities(good, bad, region, options)]
    if options.correlation is None:
        charts.append(_profits(good, bad, near, loan))
    else:
        goods = good, Normal(options.second_good_mean, options.second_good_sd)
        bads = bad, Normal(options.second_bad_mean, options.second_bad_sd)
        shares = shares_accepted(goods, bads, options.correlation, loan.log_odds)
        finding += f"; deciding on both attributes gives {money(loan.profit(*shares))}"
        charts.append(_boundary(goods, bads, options.correlation, loan.log_odds))
    return Result(
        finding=f"{finding}.",
        figures=_figures(loan, shares, near, far),
        charts=charts,
        tables=[_by_prior(good, bad, loan)],
        assumptions=[
            f"Scores are normal, {percent(options.prior)} of applicants are bad, a good loan gains "
            f"{money(options.gain)} and a bad one loses {money(options.loss)}. An applicant is "
            "accepted where the expected gain covers the expected loss (Boyle 1974; Chong 2016)."
        ],
    )


def _figures(
    loan: UnitLoan, shares: tuple[float, float], near: float | None, far: float | None
) -> list[Figure]:
    accepted_good, accepted_bad = loan.of_all(*shares)
    other = "With unequal spreads there is a second cutoff, far out in one tail."
    return [
        Figure("cutoff", "Cutoff", near, Format.NUMBER, "On the first attribute alone."),
        Figure("far_cutoff", "Far cutoff", far, Format.NUMBER, other),
        Figure(
            "accepted_good",
            "Accepted and good",
            accepted_good,
            Format.PERCENT,
            "Of all applicants.",
        ),
        Figure(
            "accepted_bad",
            "Accepted and bad",
            accepted_bad,
            Format.PERCENT,
            "Of all applicants.",
        ),
        Figure(
            "profit",
            "Profit per applicant",
            loan.profit(*shares),
            Format.MONEY,
            "Accepted or not.",
        ),
    ]


def _words(region: Region, span: Floats) -> str:
    """An edge beyond the `span`, where nobody scores, goes unsaid."""
    ends = np.array([region.low, region.high])
    low, high = np.where(ends < span[0], -np.inf, np.where(ends > span[-1], np.inf, ends))
    if low == high:
        return "nobody" if region.inside else "everyone"
    if np.isinf([low, high]).all():
        return "everyone" if region.inside else "nobody"
    if not region.inside:
        if np.isfinite([low, high]).all():
            return f"scores from {high:.4g} up, and those under {low:.4g}"
        low, high = (high, np.inf) if np.isinf(low) else (-np.inf, low)
    if np.isinf(high):
        return f"scores from {low:.4g} up"
    return f"scores up to {high:.4g}" if np.isinf(low) else f"scores from {low:.4g} to {high:.4g}"


def _span(*scores: Normal, reach: float = 4.0) -> Floats:
    ends = [float(one.mean) + side * reach * one.sd for one in scores for side in (-1, 1)]
    return np.linspace(min(ends), max(ends), 301)


def _densities(good: Normal, bad: Normal, region: Region, options: Options) -> LineChart:
    x = _span(good, bad)
    low, high = np.clip([region.low, region.high], x[0], x[-1])
    refused = [(x[0], low), (high, x[-1])] if region.inside else [(low, high)]
    stretches = [(start, end) for start, end in refused if end > start]
    return LineChart(
        "What is at stake at each score",
        Axis("Score"),
        Axis("Money per applicant and point", Format.MONEY),
        [
            Series(
                "Gain from goods",
                x,
                (1 - options.prior) * options.gain * np.exp(good.log_density(x)),
            ),
            Series("Loss from bads", x, options.prior * options.loss * np.exp(bad.log_density(x))),
        ],
        [
            Marker("Goods", options.good_mean, setting="good_mean"),
            Marker("Bads", options.bad_mean, setting="bad_mean"),
            Marker("Goods' spread", options.good_mean + options.good_sd, setting="good_sd"),
            Marker("Bads' spread", options.bad_mean - options.bad_sd, setting="bad_sd"),
        ],
        [Shade("Refused too" if n else "Refused", *ends) for n, ends in enumerate(stretches)],
    )


def _profits(good: Normal, bad: Normal, cutoff: float | None, loan: UnitLoan) -> LineChart:
    def profit(edge: Floats) -> Floats:
        above = Region(edge, np.full(edge.shape, np.inf), bool(good.mean >= bad.mean))
        return loan.profit(above.share(good), above.share(bad))

    x = _span(good, bad)
    inside = cutoff is not None and x[0] <= cutoff <= x[-1]
    return LineChart(
        "Profit against one cutoff",
        Axis("Cutoff score"),
        Axis("Profit per applicant", Format.MONEY),
        [Series("Profit", x, profit(x))],
        [Marker("Cutoff", cutoff, float(profit(np.array(cutoff))))] if inside else [],
    )


def _boundary(good: Pair, bad: Pair, rho: float, odds: float) -> LineChart:
    x, y = (_span(good[axis], bad[axis], reach=3) for axis in (0, 1))
    region = region_given(good, bad, rho, odds, y)
    turn = np.linspace(0, 2 * np.pi, 73)
    edge = np.r_[region.low, np.nan, region.high]
    edge[~((edge >= x[0]) & (edge <= x[-1]))] = np.nan

    def ring(name: str, pair: Pair) -> Series:
        across = pair[0].mean + 2 * pair[0].sd * np.cos(turn)
        return Series(name, across, pair[1].mean + 2 * pair[1].sd * np.cos(turn - np.arccos(rho)))

    return LineChart(
        "The boundary on two attributes",
        Axis("First attribute"),
        Axis("Second attribute"),
        [
            ring("Goods (2 standard deviations)", good),
            ring("Bads", bad),
            Series("Boundary", edge, np.r_[y, np.nan, y], "dashed"),
        ],
    )


def _by_prior(good: Normal, bad: Normal, loan: UnitLoan) -> Table:
    priors = np.union1d(_PRIORS, [loan.bad_rate])
    cutoffs, accepted, profits = [], [], []
    for prior in priors:
        other = replace(loan, bad_rate=prior)
        region = accepted_region(good, bad, other.log_odds)
        shares = float(region.share(good)), float(region.share(bad))
        cutoffs.append(region.edges(near=float(good.mean + bad.mean) / 2)[0])
        accepted.append(other.of_all(*shares))
        profits.append(other.profit(*shares))
    goods, bads = np.transpose(accepted)
    columns = [
        Column("Expected bad rate", priors, Format.PERCENT, key="bad_rate"),
        Column("Cutoff", cutoffs, Format.NUMBER),
        Column("Accepted and good", goods, Format.PERCENT),
        Column("Accepted and bad", bads, Format.PERCENT),
        Column("Profit per applicant", profits, Format.MONEY),
    ]
    return Table("priors", "The first attribute's cutoff at other bad rates", columns)


DEFINITION = Definition(options=Options, example=example)
