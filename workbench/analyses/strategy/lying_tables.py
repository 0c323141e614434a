"""The tables and charts of lying on the open portfolio."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from workbench.analyses.common.trial_tables import Estimate, gain_chart, gain_columns
from workbench.analyses.strategy.lying_trial import EFFORTS, LyingTrial, Stakes
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, BarChart, LineChart, Marker, Series
from workbench.core.formats import Format, show
from workbench.core.result import Column, Table
from workbench.stages.policy.lying import Cases, Group


def answers_table(stakes: Stakes, answers: Mapping[str, tuple[Floats, float]]) -> Table:
    """`answers` has each one's chances of a loan and its cost, face value first."""
    fooled = next(iter(answers.values()))[0]
    lines = {"Nobody lies": (stakes.honest, 0.0), **answers}
    each = lines.values()
    gains = [(np.array(stakes.gain(chance, fooled)) - paid).tolist() for chance, paid in each]
    return Table(
        "answers",
        "Your answers",
        [
            Column("Answer", list(lines)),
            Column(
                "Profit",
                [stakes.profit(chance) - paid for chance, paid in each],
                Format.MONEY,
                "For each applicant, after any cost of checking.",
            ),
            *gain_columns("Gain", gains, "Over taking the lies at face value."),
            Column("Accepted", [stakes.mean(chance) for chance, _ in each], Format.PERCENT),
            Column("Bads accepted", [stakes.of_bads(chance) for chance, _ in each], Format.PERCENT),
        ],
    )


def _weakest_first(losses: Sequence[Estimate]) -> list[int]:
    return np.argsort([-loss[0] for loss in losses], kind="stable").tolist()


def weak_chart(columns: Group, losses: Sequence[Estimate]) -> BarChart:
    order = _weakest_first(losses)
    names = [columns[index] for index in order]
    return gain_chart("Weak points", "Lie only in", names, "Loss", [losses[i] for i in order])


def weak_table(
    found: Cases, columns: Group, lie: float, losses: Sequence[Estimate], bads: Sequence[float]
) -> Table:
    order = _weakest_first(losses)
    names = [columns[index] for index in order]
    examples = [_typical_lie(found, name, lie) for name in names]
    return Table(
        "weak_points",
        "Weak points",
        [
            Column("Column", names),
            *gain_columns("Loss", [losses[i] for i in order], "If this is the only lie."),
            Column("Bads accepted", [bads[index] for index in order], Format.PERCENT),
            Column("Truth", [e[0] for e in examples], help="Of a middling applicant."),
            Column("Reported as", [e[1] for e in examples], help="If that applicant lies."),
        ],
    )


def _typical_lie(found: Cases, name: str, lie: float) -> tuple[str, str]:
    ladder, bins = found.ladders[name], found.data.bins[found.data.names.index(name)]
    if not len(ladder.order):
        return "", ""
    labels = [bins.labels()[0], *map(show, bins.edges)] if bins.numeric else bins.labels()
    truth, told = ladder.at(np.array([0.0, lie]))
    return labels[truth], labels[told]


def effort_table(gross: Floats, cost: float | None, lie: float) -> Table:
    columns = [
        Column("Effort", EFFORTS, Format.PERCENT),
        Column("Lie left", lie * (1 - EFFORTS), Format.NUMBER, "In standard deviations."),
        Column("Before its cost", gross, Format.MONEY, "Profit for each applicant."),
    ]
    if cost is not None:
        columns.append(Column("Cost", cost * EFFORTS, Format.MONEY))
        columns.append(Column("After its cost", gross - cost * EFFORTS, Format.MONEY))
    return Table("efforts", "Checking", columns)


def effort_chart(
    trial: LyingTrial, cost: float | None, best: float | None, others: Mapping[str, float | None]
) -> LineChart:
    gross, gains = trial.gross, [trial.stakes.gain(one, trial.fooled) for one in trial.checked]
    reach = np.array([high - mean for mean, _, high in gains])
    band = gross - reach, gross + reach
    series, markers = [Series("Check, before its cost", EFFORTS, gross, band=band)], []
    if cost is not None:
        net = gross - cost * EFFORTS
        series.append(Series("After its cost", EFFORTS, net))
        markers = [Marker("Best", best, float(np.interp(best, EFFORTS, net)))] if best else []
    for name, profit in others.items():
        series += [] if profit is None else [Series(name, [0, 1], [profit, profit], "dashed")]
    return LineChart(
        "Profit against checking, with a 95% band",
        Axis("Checking effort (0% is the mixture alone)", Format.PERCENT),
        Axis("Profit per applicant", Format.MONEY),
        series,
        markers,
    )
