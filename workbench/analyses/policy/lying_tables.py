"""The tables and charts of lying on the open portfolio."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.analyses.common.interval_tables import gain_chart, gain_columns
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, BarChart, LineChart, Marker, Series
from workbench.core.formats import Format, show
from workbench.core.result import Column, Table
from workbench.models.judging.intervals import Interval
from workbench.stages.trials.lying import Cases, Group
from workbench.stages.trials.lying_trial import DROP, EFFORTS, FACE_VALUE, Defence, LyingTrial


def answers_table(trial: LyingTrial, answers: Sequence[Defence]) -> Table:
    stakes = trial.stakes
    each = [Defence("Nobody lies", stakes.honest, stakes.profit(stakes.honest)), *answers]
    columns = [
        Column("Answer", [one.name for one in each]),
        Column(
            "Profit",
            [one.profit for one in each],
            Format.MONEY,
            "For each applicant, after any cost of checking.",
        ),
        *gain_columns(
            "Gain", [trial.gain(one) for one in each], "Over taking the lies at face value."
        ),
        Column("Accepted", [stakes.mean(one.case.chance) for one in each], Format.PERCENT),
        Column("Bads accepted", [stakes.of_bads(one.case.chance) for one in each], Format.PERCENT),
    ]
    return Table("answers", "Your answers", columns)


def _weakest_first(losses: Sequence[Interval]) -> list[int]:
    return np.argsort([-loss.mean for loss in losses], kind="stable").tolist()


def weak_chart(columns: Group, losses: Sequence[Interval]) -> BarChart:
    order = _weakest_first(losses)
    names = [columns[index] for index in order]
    return gain_chart("Weak points", "Lie only in", names, "Loss", [losses[i] for i in order])


def weak_table(sample: Cases, trial: LyingTrial, columns: Group, lie: float) -> Table:
    losses = trial.losses_by_column
    bads = [trial.stakes.of_bads(case.chance) for case in trial.alone]
    order = _weakest_first(losses)
    names = [columns[index] for index in order]
    examples = [_typical_lie(sample, name, lie) for name in names]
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


def _typical_lie(sample: Cases, name: str, lie: float) -> tuple[str, str]:
    ladder = sample.ladders[name]
    bins = sample.data.bins[sample.data.names.index(name)]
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


def effort_chart(trial: LyingTrial, answers: Sequence[Defence], cost: float | None) -> LineChart:
    gross = trial.gross
    margin = np.array([trial.stakes.gain(one, trial.fooled).margin for one in trial.checked])
    series = [
        Series("Check, before its cost", EFFORTS, gross, band=(gross - margin, gross + margin))
    ]
    if cost is not None:
        series.append(Series("After its cost", EFFORTS, gross - cost * EFFORTS))
    series += [
        Series(one.name, [0, 1], [one.profit, one.profit], "dashed")
        for one in answers
        if one.name in (FACE_VALUE, DROP)
    ]
    best = max(answers, key=lambda one: one.profit)
    markers = [Marker("Best", best.effort, best.profit)] if best.effort else []
    return LineChart(
        "Profit against checking, with a 95% band",
        Axis("Checking effort (0% is the mixture alone)", Format.PERCENT),
        Axis("Profit per applicant", Format.MONEY),
        series,
        markers,
    )
