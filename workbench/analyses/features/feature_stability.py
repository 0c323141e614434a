"""Would other rows, another ordering or another start pick the same columns?"""

from __future__ import annotations

from dataclasses import dataclass

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.features.ranking import ORDERINGS
from workbench.stages.models.selection import FeatureSettings
from workbench.stages.models.trials.selection_trials import (
    MOST_RESAMPLED_ROWS,
    SelectionTrials,
    selection_trials,
)
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="feature-stability", title="Stability of the selection"):
    top: int = setting(5, "Columns to follow", "How far down the order to look.", low=1, high=50)
    resamples: int = setting(30, "Resamples", "Each is a random half of the rows.", low=2, high=500)


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    found = selection_trials(study, top=options.top, resamples=options.resamples)
    top, steady = found.top, found.steady
    agreement = found.agreement(found.in_resamples)
    method = study.get(FeatureSettings).information_order
    chart, table = _by_column(found)
    return Result(
        finding=f"{steady} of the first {plural(top, 'column')} stay there in at least 80% of "
        f"resamples; on average {percent(agreement, 0)} of them do.",
        figures=[
            Figure(
                "resample_agreement",
                "Kept in resamples",
                agreement,
                Format.PERCENT,
                "The share of the first columns that another half of the rows also puts first.",
            ),
            Figure(
                "start_agreement",
                "Kept from other starts",
                found.agreement(found.in_starts),
                Format.PERCENT,
                "The same, when the order is made to start from another column.",
            ),
            Figure(
                "steady",
                "Steady columns",
                steady,
                Format.COUNT,
                "Among the first in 80% of resamples or more.",
            ),
        ],
        charts=[chart],
        tables=[table, _orderings_table(found), _starts_table(found)],
        assumptions=[
            f"The order is: {ORDERINGS[method]}.",
            f"Each of {options.resamples} resamples is half of the goods and half of the bads, "
            f"drawn without replacement, and at most {MOST_RESAMPLED_ROWS:,} rows.",
        ],
    )


def _by_column(found: SelectionTrials) -> tuple[BarChart, Table]:
    labels = [found.names[index] for index in found.own]
    in_resamples, in_starts = found.in_resamples[found.own], found.in_starts[found.own]
    chart = BarChart(
        f"How often a column is among the first {found.top}",
        "Column",
        labels,
        Axis("Share of trials", Format.PERCENT, (0, 1)),
        [Bars("Resamples", in_resamples), Bars("Other starts", in_starts)],
        horizontal=True,
    )
    columns = [
        Column("Column", labels),
        Column("In resamples", in_resamples, Format.PERCENT),
        Column("From other starts", in_starts, Format.PERCENT),
    ]
    return chart, Table("stability", "Stability of each column", columns)


def _orderings_table(found: SelectionTrials) -> Table:
    steps = Column("Step", range(1, len(found.own) + 1), Format.COUNT)
    columns = [
        Column(ORDERINGS[name], [found.names[index] for index in order], key=name)
        for name, order in found.by_ordering.items()
    ]
    return Table("orderings", "The three orderings", [steps, *columns])


def _starts_table(found: SelectionTrials) -> Table:
    orders = [[found.names[index] for index in order] for order in found.by_start]
    columns = [
        Column("Start", [order[0] for order in orders]),
        Column("Then", [", ".join(order[1:]) for order in orders]),
    ]
    return Table("starts", "The order from other starting columns", columns)


DEFINITION = Definition(run=run, options=Options)
