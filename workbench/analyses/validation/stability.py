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
    found = population_stability(study)
    worst = int(found.worst_periods[0])
    moved = int(found.shifted[1:].any(axis=1).sum())
    verdict = "has shifted" if found.shifted[0].any() else "is stable"
    notices = list(found.notices)
    if found.shifted_names:
        text = f"{listed(found.shifted_names)} shifted by more than chance."
        notices.append(
            warning(f"{text} Check how the data is coded, then the model's calibration.")
        )
    return Result(
        finding=f"The score {verdict}, with a PSI of {found.psi[0, worst]:.3f} in "
        f"{found.periods[worst]} ({plural(found.rows[worst], 'row')}); {moved or 'none'} of "
        f"{plural(len(found.names) - 1, 'column')} shifted.",
        figures=_figures(found, worst, moved),
        charts=[_shares_chart(found, worst), _psi_chart(found.names, found.periods, found.psi)],
        tables=[_columns_table(found), _periods_table(found)],
        assumptions=[
            f"Bins are frozen on the {plural(found.development_rows, 'row')} of the development "
            "sample. An empty bin gets half a row. The final model scores both sides.",
            "A shift is a PSI of 0.10 or more that Pearson's test also finds, at 5% over all "
            "periods: the customary band alone ignores the number of rows.",
        ],
        notices=notices,
    )


def _figures(found: Stability, worst: int, moved: int) -> list[Figure]:
    return [
        Figure(
            "score_psi",
            "Score PSI",
            found.psi[0, worst],
            Format.DECIMAL,
            "In the worst period. By custom, 0.10 is a shift and 0.25 a large one.",
        ),
        Figure(
            "score_p",
            "Its p-value",
            found.p_value[0, worst],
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
            found.mean_pd[worst],
            Format.PERCENT,
            f"In that period. In development it was {percent(found.development_pd)}.",
        ),
    ]


def _columns_table(found: Stability) -> Table:
    worst = found.worst_periods
    each = np.arange(len(found.names))
    columns = [
        Column("Column", found.names),
        Column("Period", [found.periods[period] for period in worst]),
        Column("PSI", found.psi[each, worst], Format.DECIMAL),
        Column("p-value", found.p_value[each, worst], Format.P_VALUE),
        Column("Shifted", ["Yes" if line.any() else "No" for line in found.shifted]),
    ]
    return Table("columns", "Stability of the score and each column, in its worst period", columns)


def _periods_table(found: Stability) -> Table:
    columns = [
        Column("Period", found.periods),
        Column("Rows", found.rows, Format.COUNT),
        MEAN_PD.column(found.mean_pd),
        Column("PSI", found.psi[0], Format.DECIMAL),
        Column("p-value", found.p_value[0], Format.P_VALUE),
    ]
    return Table("periods", "The score by period", columns)


def _shares_chart(found: Stability, worst: int) -> BarChart:
    bins, period = found.score_bins, found.periods[worst]
    before, after = found.development_counts, found.period_counts[worst]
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
