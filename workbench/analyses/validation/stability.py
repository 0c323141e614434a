"""Have the applicants changed? The stability of the score and of each column."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.bin_tables import short_labels
from workbench.analyses.common.risk_bands import MEAN_PD
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, BarChart, Bars, Chart, HeatMap
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Figure, Result, Table, warning
from workbench.stages.models.trials.stability import (
    Stability,
    StabilitySettings,
    population_stability,
)
from workbench.study.study import Study, stage

Options = StabilitySettings


@stage
def run(study: Study) -> Result:
    drift = population_stability(study)
    worst = int(drift.worst_periods[0])
    moved = int(drift.shifted[1:].any(axis=1).sum())
    verdict = "has shifted" if drift.shifted[0].any() else "is stable"
    notices = list(drift.notices)
    if drift.shifted_names:
        text = f"{listed(drift.shifted_names)} shifted by more than chance."
        notices.append(
            warning(f"{text} Check how the data is coded, then the model's calibration.")
        )
    return Result(
        finding=f"The score {verdict}, with a PSI of {drift.psi[0, worst]:.3f} in "
        f"{drift.periods[worst]} ({plural(drift.rows[worst], 'row')}); {moved or 'none'} of "
        f"{plural(len(drift.names) - 1, 'column')} shifted.",
        figures=_figures(drift, worst, moved),
        charts=[_shares_chart(drift, worst), _psi_chart(drift.names, drift.periods, drift.psi)],
        tables=[_columns_table(drift), _periods_table(drift)],
        assumptions=[
            f"Bins are frozen on the {plural(drift.development_rows, 'row')} of the development "
            "sample. An empty bin gets half a row. The final model scores both sides.",
            "A shift is a PSI of 0.10 or more that Pearson's test also finds, at 5% over all "
            "periods: the customary band alone ignores the number of rows.",
        ],
        notices=notices,
    )


def _figures(drift: Stability, worst: int, moved: int) -> list[Figure]:
    return [
        Figure(
            "score_psi",
            "Score PSI",
            drift.psi[0, worst],
            Format.DECIMAL,
            "In the worst period. By custom, 0.10 is a shift and 0.25 a large one.",
        ),
        Figure(
            "score_p",
            "Its p-value",
            drift.p_value[0, worst],
            Format.P_VALUE,
            "The chance of such a difference in so many rows with no real shift.",
        ),
        Figure(
            "shifted_columns",
            "Columns shifted",
            moved,
            Format.COUNT,
            "With a PSI of 0.10 or more that chance does not explain.",
        ),
        Figure(
            "mean_pd",
            "Mean PD",
            drift.mean_pd[worst],
            Format.PERCENT,
            f"In that period. In development it was {percent(drift.development_pd)}.",
        ),
    ]


def _columns_table(drift: Stability) -> Table:
    worst = drift.worst_periods
    each = np.arange(len(drift.names))
    columns = [
        Column("Column", drift.names),
        Column("Period", [drift.periods[period] for period in worst]),
        Column("PSI", drift.psi[each, worst], Format.DECIMAL),
        Column("p-value", drift.p_value[each, worst], Format.P_VALUE),
        Column("Shifted", ["Yes" if line.any() else "No" for line in drift.shifted]),
    ]
    return Table("columns", "Stability of the score and each column, in its worst period", columns)


def _periods_table(drift: Stability) -> Table:
    columns = [
        Column("Period", drift.periods),
        Column("Rows", drift.rows, Format.COUNT),
        MEAN_PD.column(drift.mean_pd),
        Column("PSI", drift.psi[0], Format.DECIMAL),
        Column("p-value", drift.p_value[0], Format.P_VALUE),
    ]
    return Table("periods", "The score by period", columns)


def _shares_chart(drift: Stability, worst: int) -> BarChart:
    bins, period = drift.score_bins, drift.periods[worst]
    before, after = drift.development_counts, drift.period_counts[worst]
    used = slice(bins.ordinary)
    return BarChart(
        "Applicants by score",
        "Score",
        short_labels(bins)[used],
        Axis("Share of applicants", Format.PERCENT),
        [Bars("Development", before[used] / before.sum()), Bars(period, after[used] / after.sum())],
        horizontal=True,
    )


def _psi_chart(names: list[str], periods: list[str], psi: Floats) -> Chart:
    title = "Population stability index"
    if len(periods) > 1:
        return HeatMap(title, "Column", names, "Period", periods, psi, Format.NUMBER)
    axis = Axis("PSI", Format.DECIMAL)
    return BarChart(title, "Column", names, axis, [Bars("PSI", psi[:, 0])], horizontal=True)


DEFINITION = Definition(run=run, options=Options, sheets={"comparison": "New file to compare"})
