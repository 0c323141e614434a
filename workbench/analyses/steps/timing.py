"""When do defaults fall? The delinquency chain and its closed form."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.charts import Axis, Chart, HeatMap, LineChart, Marker, Series
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.markov.chain import Chain
from workbench.markov.roots import roots
from workbench.markov.ztransform import closed_form
from workbench.study.study import Study, stage
from workbench.study.timing import StudyChain, TimingSettings, pd_timing, study_chain

MONTHS = 60
_EXAMPLE_PDS = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6])


@stage
def run(study: Study) -> Result:
    horizon = study.get(TimingSettings).horizon
    result = solve(study_chain(study), max(MONTHS, horizon))
    timing = pd_timing(study)
    use = f"An applicant's PD over {plural(horizon, 'month')} is spread through time by "
    use += (
        "a constant hazard."
        if timing.timing.chain is None
        else "scaling every move to a later state until the chain's PD at that month matches it."
    )
    if timing.timing.highest < 0.99:
        use += f" Above {percent(timing.timing.highest)} no scaling can, so the hazard is raised."
    conversion = Table(
        "conversion",
        "From an applicant's PD to other periods",
        [
            Column(
                f"PD over the outcome ({plural(horizon, 'month')})", _EXAMPLE_PDS, Format.PERCENT
            ),
            *(
                Column(f"{month} months", timing.timing.at(_EXAMPLE_PDS, month), Format.PERCENT)
                for month in (6, 12, 24, 36, 60)
                if month != horizon
            ),
        ],
    )
    return result.extended(tables=[conversion], assumptions=[use], notices=timing.notices)


def solve(source: StudyChain, months: int) -> Result:
    """The PD by month, the roots and the closed form of a chain."""
    chain, estimate = source.chain, source.estimate
    pd = chain.cumulative_pd(max(months, 36))
    form, found = closed_form(chain), roots(chain.matrix)
    inner = [abs(root) for root in found if abs(root) < 1 - 1e-12]
    observed = np.empty(0) if estimate is None else estimate.observed_pd[:months]
    finding = (
        f"By {source.origin}, an account that starts '{chain.states[chain.start]}' has a "
        f"{percent(pd[11])} chance of default within 12 months and {percent(pd[35])} within 36."
    )
    figures = [
        Figure("pd_12", "PD, 12 months", pd[11], Format.PERCENT, "Default within a year."),
        Figure("pd_36", "PD, 36 months", pd[35], Format.PERCENT, "Default within three years."),
        Figure(
            "dominant_root",
            "Dominant root",
            max(inner, default=None),
            Format.DECIMAL,
            "In the long run, the share of live accounts that are still live a month later.",
        ),
    ]
    tables = [_matrix_table("matrix", "Monthly transitions", chain, chain.matrix, Format.PERCENT)]
    if estimate is not None:
        tables.append(_matrix_table("counts", "Counts", chain, estimate.counts, Format.COUNT))
    if last := len(observed):
        figures += [
            Figure("fitted_pd", f"Chain, month {last}", pd[last - 1], Format.PERCENT, _FITTED),
            Figure("observed_pd", f"Observed, month {last}", observed[-1], Format.PERCENT, _SEEN),
        ]
    return Result(
        finding,
        figures,
        _charts(chain, pd[:months], observed, found),
        [*tables, _pd_table(pd[:months], observed), _roots_table(found)],
        [*source.assumptions, "Next month's state depends on this month's alone, at fixed rates."],
        [*source.notices, *form.notices],
        formula=form.text,
    )


_FITTED = "What the chain predicts for the last month that the history reaches."
_SEEN = "The share of accounts, on time when first seen, that had defaulted by then."


def _charts(chain: Chain, pd: Floats, observed: Floats, found: Sequence[complex]) -> list[Chart]:
    curves = [Series("Chain", np.arange(len(pd) + 1), np.append(0, pd))]
    if len(observed):
        curves.append(Series("Observed", np.arange(1, len(observed) + 1), observed, "points"))
    angle = np.linspace(0, 2 * np.pi, 121)
    plane = (-1.15, 1.15)
    return [
        LineChart(
            "PD by month",
            Axis("Months", Format.COUNT),
            Axis("Cumulative PD", Format.PERCENT),
            curves,
            [Marker("12 months", x=12)] if len(pd) > 12 else [],
        ),
        HeatMap(
            "Monthly transitions",
            "This month",
            chain.states,
            "Next month",
            chain.states,
            chain.matrix,
            Format.PERCENT,
        ),
        LineChart(
            "Roots",
            Axis("Real part", limits=plane),
            Axis("Imaginary part", limits=plane),
            [
                Series("Unit circle", np.cos(angle), np.sin(angle), "guide"),
                Series("Roots", np.real(found), np.imag(found), "points"),
            ],
            square=True,
        ),
    ]


def _matrix_table(name: str, title: str, chain: Chain, values: Floats, format: Format) -> Table:
    columns = [Column(state, values[:, to], format) for to, state in enumerate(chain.states)]
    return Table(name, title, [Column("From", chain.states), *columns])


def _pd_table(pd: Floats, observed: Floats) -> Table:
    columns = [
        Column("Month", np.arange(1, len(pd) + 1), Format.COUNT),
        Column("Cumulative PD", pd, Format.PERCENT, "Default in or before this month."),
        Column("In the month", np.diff(pd, prepend=0), Format.PERCENT, "Default in this month."),
    ]
    if len(observed):
        padded = np.append(observed, np.full(len(pd) - len(observed), np.nan))
        columns.append(Column("Observed", padded, Format.PERCENT, _SEEN))
    return Table("pd_by_month", "PD by month", columns)


def _roots_table(found: Sequence[complex]) -> Table:
    parts = {"Real part": np.real(found), "Imaginary part": np.imag(found), "Size": np.abs(found)}
    return Table("roots", "Roots", [Column(k, v, Format.DECIMAL) for k, v in parts.items()])
