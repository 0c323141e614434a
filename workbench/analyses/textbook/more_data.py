"""Can more data hurt? Two attributes, and liars in the second."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import trial_tables
from workbench.analyses.common.trial_tables import rare, rate_figure, sum_figure
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Result, Table
from workbench.core.settings import Settings, setting
from workbench.policy.gaussian import Normal, odds_for_accepting
from workbench.policy.lying import Reading, Reported, TwoAttributes

READINGS: dict[Reading, str] = {
    "first": "First alone",
    "face_value": "Both, face value",
    "mixture": "Both, as a mixture",
}
_LARGEST_LIE = 8.0


@dataclass(frozen=True)
class Options(Settings, key="more-data", title="More data"):
    lie: float = setting(
        2 / 0.9,
        "Size of the lie",
        "What a liar adds to the second attribute.",
        low=0,
        high=_LARGEST_LIE,
        slider=True,
    )
    liar_share: float = trial_tables.liar_share(0.9)
    first_bad_mean: float = setting(
        4.0, "Bads' first mean", "On the attribute that is true.", low=0, high=8, slider=True
    )
    second_bad_mean: float = setting(
        6.0, "Bads' second mean", "On the reported one, before the lie.", low=0, high=8, slider=True
    )
    gain: float = setting(2.0, "Gain", "On a loan that is repaid.", format=Format.MONEY, low=1e-6)
    loss: float = setting(5.0, "Loss", "On a loan that defaults.", format=Format.MONEY, low=1e-6)
    good_mean: float = rare(8.0, "Goods' mean", "On both attributes.", 0, 100)
    spread: float = rare(1.0, "Spread", "The standard deviation of each attribute.", 0.1, 100)
    bad_rate: float = trial_tables.bad_rate(0.5)
    applicants: float = rare(500, "Applicants", "Profit is the total for this many.", 1)


def example(options: Options) -> Result:
    model = _model(options, options.lie)
    shares = np.array([model.shares_accepted(reading) for reading in READINGS])
    profit = _profit(options, shares)
    accuracy = (1 - options.bad_rate) * shares[:, 0] + options.bad_rate * (1 - shares[:, 1])
    change = profit[1] - profit[0]
    return Result(
        f"Taken at face value, the second attribute {'adds' if change >= 0 else 'costs'} "
        f"{money(abs(change))}: profit is {money(profit[1])}, against {money(profit[0])} without "
        f"it. Allowing for the liars gives {money(profit[2])}.",
        [
            figure
            for (name, label), earned, right in zip(READINGS.items(), profit, accuracy, strict=True)
            for figure in (
                sum_figure(f"profit_{name}", label, earned, "The profit on all the applicants."),
                rate_figure(f"accuracy_{name}", "Its accuracy", right, "Decisions that are right."),
            )
        ],
        [_boundaries(model), _profits(options)],
        [
            Table(
                "rules",
                "The three rules",
                [
                    Column("Rule", list(READINGS.values())),
                    Column("Goods accepted", shares[:, 0], Format.PERCENT),
                    Column("Bads accepted", shares[:, 1], Format.PERCENT),
                    Column("Accuracy", accuracy, Format.PERCENT),
                    Column("Profit", profit, Format.MONEY),
                ],
            )
        ],
        [
            f"Two independent normal attributes, with {percent(options.bad_rate, 0)} of "
            f"{plural(options.applicants, 'applicant')} bad. {percent(options.liar_share, 0)} of "
            f"the bads add {options.lie:.3g} to the second. An applicant is accepted where the "
            "expected gain covers the expected loss: right of the boundary (Chong 2016). The "
            "figures are integrals, not simulations.",
            "The rings hold each group to two standard deviations.",
        ],
    )


def _model(options: Options, lie: float) -> TwoAttributes:
    sd = options.spread
    return TwoAttributes(
        Normal(options.good_mean, sd),
        Normal(options.first_bad_mean, sd),
        Reported(options.good_mean, options.second_bad_mean, sd, options.liar_share, lie),
        odds_for_accepting(options.bad_rate, options.gain, options.loss),
    )


def _profit(options: Options, shares: Floats) -> Floats:
    stakes = (1 - options.bad_rate) * options.gain, -options.bad_rate * options.loss
    return options.applicants * shares @ stakes


def _boundaries(model: TwoAttributes) -> LineChart:
    told, turn = model.second, np.linspace(0, 2 * np.pi, 73)
    groups = {
        "Goods": (model.good.mean, told.good_mean),
        "Honest bads": (model.bad.mean, told.bad_mean),
        "Liars": (model.bad.mean, told.liar.mean),
    }
    centres, sd = np.array(list(groups.values())), told.sd
    low, high = centres.min(axis=0) - 3 * sd, centres.max(axis=0) + 3 * sd
    second, series = np.linspace(low[1], high[1], 161), []
    for reading, label in READINGS.items():
        region = model.region(reading, second)
        edge = np.where(np.isfinite(region.low), region.low, region.high)
        series.append(
            Series(label, np.where((edge > low[0]) & (edge < high[0]), edge, np.nan), second)
        )
    for name, (x, y) in groups.items():
        series.append(Series(name, x + 2 * sd * np.cos(turn), y + 2 * sd * np.sin(turn), "dashed"))
    return LineChart(
        "The decision boundaries",
        Axis("First attribute (true)", limits=(float(low[0]), float(high[0]))),
        Axis("Second attribute (reported)"),
        series,
    )


def _profits(options: Options) -> LineChart:
    lies = np.linspace(0, _LARGEST_LIE, 41)
    shares = np.array([[_model(options, a).shares_accepted(r) for a in lies] for r in READINGS])
    lines = zip(READINGS.values(), _profit(options, shares), strict=True)
    return LineChart(
        "Profit against the lie",
        Axis("Size of the lie"),
        Axis("Profit", Format.MONEY),
        [Series(label, lies, profit) for label, profit in lines],
        [Marker("The lie", options.lie, setting="lie")],
    )


DEFINITION = Definition(options=Options, example=example)
