"""The tables and charts of the Monitoring step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from workbench.analyses.common.bin_tables import short_labels
from workbench.analyses.common.policy_totals import ACCEPT_RATE
from workbench.core.charts import LIGHTS, Axis, BarChart, Bars
from workbench.core.formats import Format
from workbench.core.result import Column, Measure, Table
from workbench.models.judging.lights import AMBER, GREEN, RED, TOO_FEW, LevelTest
from workbench.stages.monitoring.review import Review, Shift

PSI = Measure("psi", "Score PSI", Format.DECIMAL, "Against the development sample.")
AUC = Measure("auc", "AUC", Format.DECIMAL, "Among the loans that have an outcome.")
EXPECTED = Measure(
    "expected_bad_rate",
    "Expected bad rate",
    Format.PERCENT,
    "Of the loans with an outcome, by their age. With none yet, of all the applicants.",
)
OBSERVED = Measure("observed_bad_rate", "Observed bad rate", Format.PERCENT, "Of the same loans.")
OVERRIDDEN = Measure(
    "override_rate",
    "Overridden",
    Format.PERCENT,
    "Decisions or loans that went against the version.",
)
_MARKS = {"": "", **dict(zip((GREEN, AMBER, RED, TOO_FEW), LIGHTS, strict=True))}
_CHARTED, _SIDE_BY_SIDE = 12, 5


def light_column(heading: str, lights: Sequence[str], help: str = "") -> Column:
    return Column(heading, [_MARKS[one] for one in lights], help=help)


def periods_table(reviews: Sequence[Review]) -> Table:
    columns = [
        Column("Period", [one.period.name for one in reviews]),
        Column(
            "Verdict",
            [r.verdict.capitalize() if r.evidence.bad.any() else "Too early" for r in reviews],
        ),
        light_column(
            "Population",
            [one.population_light for one in reviews],
            "The worst PSI, of the score or of any characteristic.",
        ),
        light_column("Acceptance", [one.accept_light for one in reviews]),
        light_column("Level", [one.level_light for one in reviews], "Observed against expected."),
        light_column(
            "Ranking",
            [one.ranking_light for one in reviews],
            "The Gini against what the PDs imply.",
        ),
        Column("Rows", [len(one.period) for one in reviews], Format.COUNT),
        ACCEPT_RATE.column([one.accept_rate for one in reviews]),
        OVERRIDDEN.column([one.override_rate for one in reviews]),
        PSI.column([one.score.psi for one in reviews]),
        Column("Gini", [2 * one.auc - 1 for one in reviews], Format.DECIMAL),
        Column(
            "Gini in development", [2 * one.development_auc - 1 for one in reviews], Format.DECIMAL
        ),
        Column("KS", [one.ks for one in reviews], Format.DECIMAL),
        EXPECTED.column([one.expected_bad_rate for one in reviews]),
        OBSERVED.column([one.level.observed for one in reviews]),
        Column("Version", [one.period.version for one in reviews]),
    ]
    return Table("periods", "Periods", columns)


def trend_chart(reviews: Sequence[Review]) -> BarChart:
    shown = reviews[-_CHARTED:]
    names = [one.period.name for one in shown]
    many = len(names) > _SIDE_BY_SIDE
    if not any(one.level.loans for one in shown):
        bars = [Bars("PSI", [one.score.psi for one in shown])]
        return BarChart("The score's PSI", "Period", names, Axis("PSI", Format.DECIMAL), bars, many)
    bars = [
        Bars("Expected", [one.level.expected for one in shown]),
        Bars("Observed", [one.level.observed for one in shown]),
    ]
    return BarChart(
        "Bad rate so far", "Period", names, Axis("Bad rate", Format.PERCENT), bars, many
    )


def shifts_table(reviewed: Review) -> Table:
    shifts = sorted(reviewed.shifts, key=lambda one: -one.psi)
    columns = [
        Column("Characteristic", [one.name for one in shifts]),
        Column("PSI", [one.psi for one in shifts], Format.DECIMAL),
        Column(
            "Points moved",
            [round(one.points, 2) for one in shifts],
            Format.NUMBER,
            "Of the mean score.",
        ),
        light_column("Light", [one.light for one in shifts]),
    ]
    return Table("characteristics", "Characteristics", columns)


def bins_of(reviewed: Review, shift: Shift) -> tuple[Table, BarChart]:
    at = reviewed.shifts.index(shift)
    before, now = (one / one.sum() for one in (reviewed.base.counts[at + 1], shift.counts))
    used, points = np.flatnonzero(before + now), reviewed.base.points[at]
    labels = [short_labels(reviewed.base.bins[at])[code] for code in used]
    columns = [
        Column("Bin", labels),
        Column("In development", before[used], Format.PERCENT),
        Column("In the period", now[used], Format.PERCENT),
        Column("Points", points[used].round(1), Format.NUMBER, "Against the column's mean."),
        Column("Points moved", ((now - before) * points)[used].round(2), Format.NUMBER),
    ]
    bars = [Bars("Development", before[used]), Bars(reviewed.period.name, now[used])]
    axis, title = Axis("Applicants", Format.PERCENT), f"Bins of {shift.name}"
    return Table("bins", title, columns), BarChart(
        title, "Bin", labels, axis, bars, horizontal=True
    )


def levels_table(name: str, heading: str, levels: Mapping[str, LevelTest]) -> list[Table]:
    """One table, or none if no group has a loan with an outcome."""
    if not (shown := {label: one for label, one in levels.items() if one.loans}):
        return []
    tests = 3 * len(shown)  # The loans are broken down three ways: by grade, segment and age.
    columns = [
        Column(heading, list(shown)),
        Column("Loans", [one.loans for one in shown.values()], Format.COUNT),
        EXPECTED.column([one.expected for one in shown.values()]),
        OBSERVED.column([one.observed for one in shown.values()]),
        light_column("Light", [one.light(tests) for one in shown.values()]),
    ]
    return [Table(name, f"By {heading.lower()}", columns)]
