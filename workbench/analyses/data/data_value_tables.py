"""A trial of extra data: what it earns, and whose decisions it changes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.analyses.common.trial_tables import Estimate, gain_chart, gain_columns
from workbench.core.arrays import Bools, Floats
from workbench.core.charts import Axis, Chart, LineChart, Series, thin
from workbench.core.formats import Format, percent, show
from workbench.core.progress import track
from workbench.core.result import Column, Table
from workbench.core.sampling import subsample
from workbench.data.roles import Roles
from workbench.features.bins import levels_of, numbers_of
from workbench.models.metrics import Ranked
from workbench.policy.book import Book
from workbench.stages.models.binning import binned
from workbench.stages.policy.extra_data import Group
from workbench.stages.policy.trials import mean_interval
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

MOST_LISTED, _PROFILED_ROWS = 1_000, 100_000


@dataclass(frozen=True, eq=False)
class Trial:
    """`names`, `pds` and `accepted` are for the base, the extra data alone, and both.

    `loans` prices every decision, and `rows` are those that judge.
    """

    names: tuple[str, str, str]
    base: Group
    extra: Group
    pds: Sequence[Floats]
    accepted: Sequence[Floats]
    loans: Book
    rows: Bools

    def gain(self, index: int, rows: Bools | None = None) -> Estimate:
        """Over the base, for each applicant."""
        rows = self.rows if rows is None else rows
        change = (self.accepted[index] - self.accepted[0])[rows]
        return mean_interval(change * self.loans.realised_profit[rows], self.loans.weight[rows])

    def worth(self) -> Estimate:
        return self.gain(2)

    @cached_property
    def swaps(self) -> tuple[Bools, Bools]:
        """Those accepted only with the data, and those accepted only without it."""
        return self.accepted[2] > self.accepted[0], self.accepted[2] < self.accepted[0]

    def mean(self, values: Floats | Bools, rows: Bools | None = None) -> float:
        rows = self.rows if rows is None else self.rows & rows
        weight = self.loans.weight[rows]
        return float(weight @ values[rows] / weight.sum()) if rows.any() else np.nan

    def share(self, rows: Bools) -> float:
        return self.mean(rows)

    def ranked(self, index: int, rows: Bools) -> Ranked:
        return Ranked(self.pds[index][rows], self.loans.outcome[rows], self.loans.weight[rows])

    @cached_property
    def curves(self) -> list[Ranked]:
        return [self.ranked(index, self.rows) for index in track(range(3), "Ranking")]


def charts(trial: Trial, price: float) -> list[Chart]:
    gain = trial.worth()
    bars = {"Both": gain}
    if price:
        bars["Both, after the price"] = gain[0] - price, gain[1] - price, gain[2] - price
    if np.isfinite(trial.gain(1)[0]):
        bars[f"{trial.names[1]} alone"] = trial.gain(1)
    lines = []
    for name, curve in zip(trial.names, trial.curves, strict=True):
        goods, bads = curve.roc()
        some = thin(len(goods))
        lines.append(Series(f"{name} ({curve.auc:.3f})", goods[some], bads[some]))
    return [
        gain_chart(f"Gain over '{trial.names[0]}'", "Data", list(bars), "Gain", [*bars.values()]),
        LineChart(
            "ROC curves (AUC)",
            Axis("Goods refused", Format.PERCENT, (0, 1)),
            Axis("Bads refused", Format.PERCENT, (0, 1)),
            [*lines, Series("Chance", [0, 1], [0, 1], "guide")],
        ),
    ]


def models_table(trial: Trial) -> Table:
    each, loans = trial.accepted, trial.loans
    return Table(
        "profit",
        "Profit",
        [
            Column("Data", trial.names),
            Column("AUC", [curve.auc for curve in trial.curves], Format.DECIMAL, "Held out."),
            Column("Accepted", [trial.mean(taken) for taken in each], Format.PERCENT),
            Column(
                "Bad rate",
                [trial.mean(loans.outcome, taken == 1) for taken in each],
                Format.PERCENT,
                "Observed, among the accepted.",
            ),
            Column(
                "Profit",
                [trial.mean(taken * loans.realised_profit) for taken in each],
                Format.MONEY,
                "For each applicant, by the held-out outcomes, before the data's price.",
            ),
            *gain_columns("Gain", [trial.gain(i) for i in range(3)], f"Over '{trial.names[0]}'."),
        ],
    )


def swap_tables(study: Study, trial: Trial) -> list[Table]:
    gained, lost = trial.swaps
    sets = {
        "Newly accepted": gained,
        "Newly refused": lost,
        "Accepted anyway": (trial.accepted[2] == 1) & ~gained,
        "Refused anyway": (trial.accepted[2] == 0) & ~lost,
    }
    loans, each = trial.loans, sets.values()

    def means(heading: str, values: Floats, format: Format, help: str) -> Column:
        return Column(heading, [trial.mean(values, rows) for rows in each], format, help)

    swaps = [
        Column("With the data", list(sets)),
        Column("Rows", [int((rows & trial.rows).sum()) for rows in each], Format.COUNT),
        Column("Share", [trial.share(rows) for rows in each], Format.PERCENT),
        means("PD without", trial.pds[0], Format.PERCENT, "Their mean PD without the data."),
        means("PD with", trial.pds[2], Format.PERCENT, "Their mean PD with the data."),
        means("Bad rate", loans.outcome, Format.PERCENT, "Observed."),
        means("Profit per loan", loans.realised_profit, Format.MONEY, "Had they been accepted."),
    ]
    names, judged = [*trial.extra, *trial.base], {"All applicants": trial.rows}
    groups = {name: rows & trial.rows for name, rows in list(sets.items())[:2]} | judged
    typical = [_typical(study, name, list(groups.values())) for name in track(names, "Profiling")]
    help = "The median, or the commonest value and its share."
    profile = [Column(name, [t[i] for t in typical], help=help) for i, name in enumerate(groups)]
    return [
        Table("swaps", "Who swaps", swaps),
        Table("profile", "Their profile", [Column("Column", names), *profile]),
        _listing(study, trial),
    ]


def _typical(study: Study, name: str, groups: Sequence[Bools]) -> list[str]:
    applicants, data = portfolio(study), binned(study)
    at, texts = data.names.index(name), []
    bins, weight = data.bins[at], applicants.weight
    for rows in groups:
        known = np.flatnonzero(rows & (data.codes[at] < bins.ordinary))
        known = known[subsample(len(known), _PROFILED_ROWS)]
        if not len(known):
            texts.append("(blank)" if rows.any() else "")
        elif bins.numeric:
            values = numbers_of(applicants.frame[name])[known]
            median = np.quantile(values, 0.5, weights=weight[known], method="inverted_cdf")
            texts.append(show(float(median)))
        else:
            totals = np.bincount(data.codes[at][rows], weight[rows])
            texts.append(
                f"{bins.labels()[totals.argmax()]} ({percent(totals.max() / totals.sum(), 0)})"
            )
    return texts


def _listing(study: Study, trial: Trial) -> Table:
    """The newly accepted, those whose PD falls furthest first."""
    applicants, id_column = portfolio(study), study.get(Roles).id
    rows = np.flatnonzero(trial.swaps[0] & trial.rows)
    title = (
        f"Newly accepted (first {MOST_LISTED:,})" if len(rows) > MOST_LISTED else "Newly accepted"
    )
    rows = rows[np.argsort((trial.pds[2] - trial.pds[0])[rows], kind="stable")[:MOST_LISTED]]
    ids = [Column("Id", _texts(applicants.frame[id_column].iloc[rows]))] if id_column else []
    return Table(
        "newly_accepted",
        title,
        [
            Column("Row", applicants.data.row_numbers[rows], Format.COUNT, "In the file."),
            *ids,
            Column("Amount", trial.loans.amount[rows], Format.MONEY),
            Column("PD without", trial.pds[0][rows], Format.PERCENT),
            Column("PD with", trial.pds[2][rows], Format.PERCENT),
            Column("Outcome", np.where(applicants.outcome[rows] == 1, "Bad", "Good").tolist()),
        ],
    )


def _texts(column: pd.Series) -> list[str]:
    positions, levels = levels_of(column)
    return [levels[position] if position >= 0 else "" for position in positions]
