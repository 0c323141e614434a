"""How do volume, bad rate and Gini differ by group or month?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.sample_tables import pivot_columns
from workbench.core.charts import Axis, BarChart, Bars, Chart, HeatMap
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.stages.models.cautions import validation_text
from workbench.stages.models.fitting import champion, ranked
from workbench.stages.models.model_settings import called
from workbench.stages.models.trials.pivot import (
    FEWEST_FOR_GINI,
    SAMPLES,
    Grouping,
    Pivot,
    by_column,
    by_sample,
    honest_pds,
    pivot,
)
from workbench.stages.models.trials.stability import PERIODS
from workbench.study.study import Study, stage

_SAMPLES = dict(zip(("development", "test", "out-of-time"), SAMPLES, strict=True))
_MOST_CELLS = 2_000


@dataclass(frozen=True)
class Options(Settings, key="pivot", title="Pivot"):
    by: str | None = setting(
        None, "Rows by", "Any column. A date is cut into periods.", column="any", blank="Sample"
    )
    across: str | None = setting(None, "And across by", "A second column.", column="any")
    period: str = setting("month", "Period", "For a column of dates.", choices=PERIODS)
    sample: str | None = setting(
        None, "Only the sample", "Samples are set under Portfolio.", choices=_SAMPLES, blank="All"
    )


@stage
def run(study: Study) -> Result:
    options, name = study.get(Options), champion(study)
    ranked(study, name)  # It refuses a study with no outcome.
    down, pds = by_sample(study), honest_pds(study, name)
    wanted = _wanted(down, options.sample)
    if options.by is not None:
        down = by_column(study, options.by, options.period, "by")
    codes = np.where(wanted, down.codes, -1)
    grouped = pivot(study, pds, codes, len(down.labels))
    whole = pivot(study, pds, codes.clip(max=0), 1)
    shown = np.flatnonzero(grouped.rows)
    labels, grouped = [down.labels[at] for at in shown], _part(grouped, shown)
    first = Column(down.title, labels, key="group")
    charts = _charts(down.title, labels, grouped)
    tables = [Table("pivot", f"By {down.title}", [first, *pivot_columns(grouped)])]
    if options.across is not None:
        across = by_column(study, options.across, options.period, "across")
        charts, table = _crossed(study, pds, Grouping(down.title, down.labels, codes), across)
        tables.insert(0, table)
    return Result(
        finding=_finding(down.title, labels, grouped),
        figures=[
            Figure("rows", "Rows", whole.rows[0], Format.COUNT, "In all groups."),
            Figure(
                "bad_rate", "Observed bad rate of all", whole.bad_rate[0], Format.PERCENT, "In all."
            ),
            Figure("gini", "Gini", whole.gini[0], Format.DECIMAL, "Of all groups together."),
        ],
        charts=charts,
        tables=tables,
        assumptions=[
            f"The model is {called(name)}, and each row's PD comes from a fit that never saw that "
            f"row. {validation_text(study)}",
            "Bad rate, mean PD and Gini are of the rows with an outcome, with their weights. A "
            f"Gini needs {FEWEST_FOR_GINI} goods and as many bads.",
            "Within the groups of a column that the model uses, the Gini is always lower, since "
            "that column no longer separates anyone.",
        ],
    )


def _wanted(samples: Grouping, sample: str | None) -> np.ndarray:
    if sample is None:
        return np.ones(len(samples.codes), dtype=bool)
    if _SAMPLES[sample] not in samples.labels:
        raise InputError(
            f"The study has no {sample} sample.",
            remedy="Hold rows out under Portfolio, or choose all.",
            setting="sample",
        )
    return samples.codes == samples.labels.index(_SAMPLES[sample])


def _part(grouped: Pivot, groups: np.ndarray) -> Pivot:
    return Pivot(**{name: values[groups] for name, values in vars(grouped).items()})


def _finding(title: str, labels: list[str], grouped: Pivot) -> str:
    """It names only groups that are large enough for a Gini, if any are."""
    judged = np.flatnonzero(np.isfinite(grouped.gini))
    if len(labels) == 1:
        return f"All the rows are in one group, '{labels[0]}'. Choose a column under 'Rows by'."
    if len(judged) < 2:
        enough = "only one has" if len(judged) else "none has"
        return (
            f"{title} gives {plural(len(labels), 'group')}, and {enough} enough outcomes for a "
            "Gini."
        )
    low, high = judged[np.argsort(grouped.bad_rate[judged])[[0, -1]]]
    return (
        f"By {title}, the observed bad rate runs from {percent(grouped.bad_rate[low])} "
        f"({labels[low]}) to {percent(grouped.bad_rate[high])} ({labels[high]}), and the Gini from "
        f"{grouped.gini[judged].min():.3f} to {grouped.gini[judged].max():.3f}."
    )


def _charts(title: str, labels: list[str], grouped: Pivot) -> list[Chart]:
    rates = [Bars("Observed bad rate", grouped.bad_rate), Bars("Mean PD", grouped.mean_pd)]
    gini = Bars(
        "Gini", grouped.gini, (grouped.gini - grouped.margin, grouped.gini + grouped.margin)
    )
    return [
        BarChart("Volume", title, labels, Axis("Rows", Format.COUNT), [Bars("Rows", grouped.rows)]),
        BarChart("Bad rate", title, labels, Axis("Rate", Format.PERCENT), rates),
        BarChart("Gini", title, labels, Axis("Gini", Format.DECIMAL), [gini]),
    ]


def _crossed(
    study: Study, pds: np.ndarray, down: Grouping, across: Grouping
) -> tuple[list[Chart], Table]:
    shape = len(down.labels), len(across.labels)
    if (size := shape[0] * shape[1]) > _MOST_CELLS:
        raise InputError(
            f"The two columns give {size:,} cells, and {_MOST_CELLS:,} is the most.",
            remedy="Choose a longer period, or a column with fewer values.",
            setting="across",
        )
    cells = np.where(down.codes < 0, -1, down.codes * shape[1] + across.codes)
    grouped = pivot(study, pds, cells, size)
    axes = down.title, down.labels, across.title, across.labels
    charts: list[Chart] = [
        HeatMap("Volume", *axes, grouped.rows.reshape(shape), Format.COUNT),
        HeatMap("Observed bad rate", *axes, grouped.bad_rate.reshape(shape), Format.PERCENT),
        HeatMap("Gini", *axes, grouped.gini.reshape(shape), Format.PERCENT),
    ]
    shown = np.flatnonzero(grouped.rows)
    columns = [
        Column(down.title, [down.labels[at // shape[1]] for at in shown], key="group"),
        Column(across.title, [across.labels[at % shape[1]] for at in shown], key="across"),
        *pivot_columns(_part(grouped, shown)),
    ]
    return charts, Table("cells", f"By {down.title} and {across.title}", columns)


DEFINITION = Definition(run=run, options=Options)
