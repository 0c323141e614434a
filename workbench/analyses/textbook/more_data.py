"""Can more data hurt? Two attributes, and liars in the second."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.lying_settings import (
    advanced_number,
    bad_rate_setting,
    liar_share_setting,
)
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.textbook.gaussian import Normal, UnitLoan
from workbench.textbook.lying import Reading, Reported, TwoAttributes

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
    liar_share: float = liar_share_setting(0.9)
    first_bad_mean: float = setting(
        4.0,
        "Bads' first mean",
        "Their mean on the attribute that is reported truly.",
        low=0,
        high=8,
        slider=True,
    )
    second_bad_mean: float = setting(
        6.0,
        "Bads' second mean",
        "Their mean on the attribute that can be lied about, before any lie.",
        low=0,
        high=8,
        slider=True,
    )
    gain: float = setting(2.0, "Gain", "On a loan that is repaid.", format=Format.MONEY, low=1e-6)
    loss: float = setting(5.0, "Loss", "On a loan that defaults.", format=Format.MONEY, low=1e-6)
    good_mean: float = advanced_number(8.0, "Goods' mean", "On both attributes.", 0, 100)
    spread: float = advanced_number(
        1.0, "Spread", "The standard deviation of each attribute.", 0.1, 100
    )
    bad_rate: float = bad_rate_setting(0.5)
    applicants: float = advanced_number(500, "Applicants", "Profit is the total for this many.", 1)


def example(options: Options) -> Result:
    model = _model(options, options.lie)
    goods, bads = np.transpose([model.shares_accepted(reading) for reading in READINGS])
    profit = options.applicants * _loan(options).profit(goods, bads)
    accuracy = _loan(options).accuracy(goods, bads)
    first_alone, face_value, mixture = profit
    change = face_value - first_alone
    figures = []
    for (name, label), earned, right in zip(READINGS.items(), profit, accuracy, strict=True):
        figures += [
            Figure(
                f"profit_{name}", label, earned, Format.MONEY, "The profit on all the applicants."
            ),
            Figure(
                f"accuracy_{name}",
                "Its accuracy",
                right,
                Format.PERCENT,
                "Decisions that are right.",
            ),
        ]
    columns = [
        Column("Rule", list(READINGS.values())),
        Column("Goods accepted", goods, Format.PERCENT),
        Column("Bads accepted", bads, Format.PERCENT),
        Column("Accuracy", accuracy, Format.PERCENT),
        Column("Profit", profit, Format.MONEY),
    ]
    return Result(
        finding=f"Taken at face value, the second attribute {'adds' if change >= 0 else 'costs'} "
        f"{money(abs(change))}: profit is {money(face_value)}, against {money(first_alone)} "
        f"without it. Allowing for the liars gives {money(mixture)}.",
        figures=figures,
        charts=[_boundaries(model), _profits(options)],
        tables=[Table("rules", "The three rules", columns)],
        assumptions=[
            f"Two independent normal attributes, with {percent(options.bad_rate, 0)} of "
            f"{plural(options.applicants, 'applicant')} bad. {percent(options.liar_share, 0)} of "
            f"the bads add {options.lie:.3g} to the second. An applicant is accepted where the "
            "expected gain covers the expected loss: right of the boundary (Chong 2016). The "
            "figures are integrals, not simulations.",
            "Each ring encloses a group out to two standard deviations.",
        ],
    )


def _model(options: Options, lie: float) -> TwoAttributes:
    sd = options.spread
    return TwoAttributes(
        Normal(options.good_mean, sd),
        Normal(options.first_bad_mean, sd),
        Reported(options.good_mean, options.second_bad_mean, sd, options.liar_share, lie),
        _loan(options).log_odds,
    )


def _loan(options: Options) -> UnitLoan:
    return UnitLoan(options.bad_rate, options.gain, options.loss)


def _boundaries(model: TwoAttributes) -> LineChart:
    told = model.second
    turn = np.linspace(0, 2 * np.pi, 73)
    groups = {
        "Goods": (model.good.mean, told.good_mean),
        "Honest bads": (model.bad.mean, told.bad_mean),
        "Liars": (model.bad.mean, told.liar.mean),
    }
    centres = np.array(list(groups.values()))
    sd = told.sd
    low, high = centres.min(axis=0) - 3 * sd, centres.max(axis=0) + 3 * sd
    second = np.linspace(low[1], high[1], 161)
    series = []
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
    profits = options.applicants * _loan(options).profit(shares[..., 0], shares[..., 1])
    lines = zip(READINGS.values(), profits, strict=True)
    return LineChart(
        "Profit against the lie",
        Axis("Size of the lie"),
        Axis("Profit", Format.MONEY),
        [Series(label, lies, profit) for label, profit in lines],
        [Marker("The lie", options.lie, setting="lie")],
    )


DEFINITION = Definition(options=Options, example=example)
