"""Would other rows, another ordering or another start pick the same columns?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.arrays import Ints
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, percent, plural
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.sampling import stratified_folds
from workbench.core.settings import Settings, setting
from workbench.features.ranking import ORDERINGS, Information
from workbench.stages.models.binning import binned
from workbench.stages.models.selection import FeatureSettings, information
from workbench.study.study import Study, stage

_STARTS = 10
_MOST_ROWS = 100_000


@dataclass(frozen=True)
class Options(Settings, key="feature-stability", title="Stability of the selection"):
    top: int = setting(5, "Columns to follow", "How far down the order to look.", low=1, high=50)
    resamples: int = setting(30, "Resamples", "Each is a random half of the rows.", low=2, high=500)


@stage
def run(study: Study) -> Result:
    options, method, data = study.get(Options), study.get(FeatureSettings).ordering, binned(study)
    found, names = information(study, data.training), data.names
    top = min(options.top, len(names))
    shown = min(max(2 * top, 20), len(names))
    orders = {name: _order(found, name, shown) for name in ORDERINGS}
    own = orders[method]

    starts = orders["first"][:_STARTS]
    by_start = [_order(found, method, top, start) for start in starts]
    halves = [
        _order(information(study, _half(study, seed)), method, top)
        for seed in track(range(options.resamples), "Resampling")
    ]
    in_halves, in_starts = (
        np.bincount(np.concatenate(tops), minlength=len(names)) / len(tops)
        for tops in (halves, by_start)
    )
    agreement, steady = float(in_halves[own[:top]].mean()), int((in_halves[own[:top]] >= 0.8).sum())
    labels = [names[index] for index in own]
    return Result(
        f"{steady} of the first {plural(top, 'column')} stay there in at least 80% of resamples; "
        f"on average {percent(agreement, 0)} of them do.",
        [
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
                float(in_starts[own[:top]].mean()),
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
        [
            BarChart(
                f"How often a column is among the first {top}",
                "Column",
                labels,
                Axis("Share of trials", Format.PERCENT, (0, 1)),
                [Bars("Resamples", in_halves[own]), Bars("Other starts", in_starts[own])],
                horizontal=True,
            )
        ],
        [
            Table(
                "stability",
                "Stability of each column",
                [
                    Column("Column", labels),
                    Column("In resamples", in_halves[own], Format.PERCENT),
                    Column("From other starts", in_starts[own], Format.PERCENT),
                ],
            ),
            Table(
                "orderings",
                "The three orderings",
                [
                    Column("Step", range(1, shown + 1), Format.COUNT),
                    *(
                        Column(ORDERINGS[name], [names[i] for i in order])
                        for name, order in orders.items()
                    ),
                ],
            ),
            Table(
                "starts",
                "The order from other starting columns",
                [
                    Column("Start", [names[start] for start in starts]),
                    Column("Then", [", ".join(names[i] for i in order[1:]) for order in by_start]),
                ],
            ),
        ],
        [
            f"The order is: {ORDERINGS[method]}.",
            f"Each of {options.resamples} resamples is half of the goods and half of the bads, "
            f"drawn without replacement, and at most {_MOST_ROWS:,} rows.",
        ],
    )


def _order(found: Information, method: str, length: int, first: int | None = None) -> list[int]:
    return [step.index for step in found.order(method, length, first)[:length]]


def _half(study: Study, seed: int) -> Ints:
    data = binned(study)
    bad = data.outcome[data.training].astype(np.int8)
    parts = min(max(2, -(-len(bad) // _MOST_ROWS)), int(np.bincount(bad).min()), 100)
    return data.training[stratified_folds(bad, parts, seed) == 0]


DEFINITION = Definition(run=run, options=Options)
