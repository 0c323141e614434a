"""How sure are the profit and the cutoff?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import (
    REALISED_HELP,
    rate_figure,
    realised,
    sum_figure,
    unseen_notices,
)
from workbench.analyses.common.policy_tables import profit_axis
from workbench.analyses.strategy.sensitivity import swings, tornado
from workbench.core.arrays import Bools, Floats
from workbench.core.charts import Axis, LineChart, Marker, Series, thin
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Notice, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.policy.decision import Decision
from workbench.policy.uncertainty import Recalibration, draw
from workbench.stages.economics.books import book, book_for, book_notices, realised_assumptions
from workbench.stages.models.binning import judging, validation_rows
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import decision, has_one_cutoff
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_FEWEST = 10


@dataclass(frozen=True)
class Options(Settings, key="certainty", title="Certainty"):
    confidence: float = setting(
        0.95,
        "Confidence",
        "How often such an interval should hold the truth.",
        format=Format.PERCENT,
        low=0.5,
        high=0.99,
    )
    swing: float = setting(
        0.1,
        "Move each assumption by",
        "A share of its own value: 10% takes a loan rate of 14% to 12.6% and 15.4%.",
        format=Format.PERCENT,
        low=0.001,
        high=0.5,
    )


@stage
def run(study: Study) -> Result:
    options, chosen, rows = study.get(Options), decision(study), validation_rows(portfolio(study))
    found = swings(study, options.swing)
    bads = int(book(study).outcome[rows].sum())
    if min(bads, rows.sum() - bads) >= _FEWEST:
        result = _intervals(study, chosen, rows, options.confidence)
    else:
        text = (
            f"An interval needs at least {_FEWEST} good and {_FEWEST} bad outcomes to judge the "
            "PDs by. Choose an outcome column, or hold out more rows."
        )
        profit = chosen.outcome.profit
        result = Result(
            f"The PDs expect a profit of {money(profit)}, which no outcomes confirm",
            [sum_figure("profit", "Expected profit", profit, "By the PDs as they are.")],
            notices=[warning(text)],
        )
    chart, table = tornado(found, options.swing)
    most = f"; the {found[0].name[0].lower()}{found[0].name[1:]} matters most" if found else ""
    return Result(
        f"{result.finding}{most}.",
        result.figures,
        [*result.charts, *([chart] if found else [])],
        [*result.tables, *([table] if found else [])],
        [*result.assumptions, *policy_assumptions(study)],
        [*result.notices, *book_notices(study)],
    )


def _intervals(study: Study, chosen: Decision, rows: Bools, confidence: float) -> Result:
    loans, curve, accepted = book(study).today, chosen.curve, chosen.accepted
    tails, z = [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], ndtri((1 + confidence) / 2)
    fit = Recalibration.fitted(loans.pd[rows], loans.outcome[rows], loans.weight[rows])
    draws = draw(chosen, fit, partial(book_for, study))
    band = np.quantile(draws.profit, tails, axis=0)
    profit = band[:, np.searchsorted(draws.positions, chosen.position)]
    best = draws.positions[draws.best[draws.best >= 0]]
    cutoff, volume = (
        np.quantile(values[best], tails) if len(best) else np.full(3, np.nan)
        for values in (curve.cutoff_pd, curve.accept_rate)
    )
    earned, error = realised(study, accepted)
    scaled = loans.weight * rows * loans.weight.sum() / loans.weight[rows].sum()
    expected = float(scaled * accepted @ loans.profit)
    level = percent(confidence, 0)
    pd_name = "Best cutoff PD" if has_one_cutoff(study) else "Best highest PD"
    within = f"The {level} interval, given how well the outcomes pin down the PDs."
    figures = [
        sum_figure("profit", "Expected profit", chosen.outcome.profit, "By the PDs as they are."),
        sum_figure("profit_low", "Profit from", profit[0], within),
        sum_figure("profit_high", "Profit to", profit[2], within),
        rate_figure("cutoff_low", f"{pd_name} from", cutoff[0], within),
        rate_figure("cutoff_high", f"{pd_name} to", cutoff[2], within),
        sum_figure(
            "held_out_profit", "Expected, held out", expected, "As today, with no scenario."
        ),
        sum_figure("realised_profit", "Realised, held out", earned, REALISED_HELP),
    ]
    at_best = curve.at(chosen.best)
    lines = {
        "Profit": (chosen.outcome.profit, profit, Format.MONEY),
        pd_name: (at_best.cutoff_pd, cutoff, Format.PERCENT),
        "Best share accepted": (at_best.accept_rate, volume, Format.PERCENT),
        "Profit on held-out rows": (expected, earned + np.array([-z, 0, z]) * error, Format.MONEY),
    }
    formats = [format for *_, format in lines.values()]
    columns = [
        Column("Figure", list(lines)),
        Column("By the PDs", [line[0] for line in lines.values()], formats),
        *(
            Column(heading, [line[1][index] for line in lines.values()], formats)
            for heading, index in (("By the outcomes", 1), ("From", 0), ("To", 2))
        ),
    ]
    finding = (
        f"With {level} confidence, profit lies between {money(profit[0])} and {money(profit[2])}"
        if chosen.position
        else "The policy accepts nobody, so it earns nothing"
    )
    if cutoff[2] > 0 and has_one_cutoff(study):
        finding += f", and the best cutoff is between {percent(cutoff[0])} and {percent(cutoff[2])}"
    assumptions = [
        judging(portfolio(study)),
        f"The {level} intervals allow for error in the level and the slope of the PDs, as measured "
        f"on {plural(rows.sum(), 'outcome')}. They take the order of the applicants, the rates "
        "and the economy as given. That of realised profit also allows for which loans default, "
        "each independently.",
        *realised_assumptions(study),
    ]
    notices = _notices(chosen, float(draws.holds.mean()), expected, earned, z * error)
    notices += unseen_notices(study, accepted, "who are accepted")
    chart = _chart(chosen, scaled)
    return Result(
        finding, figures, [chart], [Table("intervals", "Intervals", columns)], assumptions, notices
    )


def _notices(
    chosen: Decision, holds: float, expected: float, earned: float, margin: float
) -> list[Notice]:
    notices = []
    if abs(earned - expected) > margin > 0:
        text = (
            f"The accepted held-out loans earned {money(earned)} where the PDs expect "
            f"{money(expected)}: further apart than chance explains. Check the calibration."
        )
        notices.append(warning(text) if earned < expected else Notice(text))
    if chosen.limits:
        notices.append(
            Notice(f"The chance that the policy truly keeps every limit is {holds:.0%}.")
        )
    return notices


def _chart(chosen: Decision, scaled: Floats) -> LineChart:
    curve, loans = chosen.curve, chosen.curve.book.today
    some, earned = thin(len(curve.profit)), np.nan_to_num(loans.realised_profit) * scaled
    expected, realised, squares = (
        curve.ranking.totals(values)[some] for values in (loans.profit * scaled, earned, earned**2)
    )
    error = np.sqrt(np.maximum(squares - realised**2 / np.count_nonzero(scaled), 0))
    volume = curve.accept_rate[some]
    axis = profit_axis(
        np.maximum(expected, realised + error),
        float(realised[volume <= chosen.outcome.accept_rate][-1]),
    )[0]
    return LineChart(
        "Realised and expected profit on held-out rows",
        Axis("Applicants accepted", Format.PERCENT),
        Axis("Profit, scaled to the file", Format.MONEY, axis.limits),
        [
            Series(
                "Realised, ±2 standard errors",
                volume,
                realised,
                band=(realised - 2 * error, realised + 2 * error),
            ),
            Series("Expected", volume, expected),
        ],
        [Marker("The policy", chosen.outcome.accept_rate)],
    )


DEFINITION = Definition(run=run, options=Options)
