"""The tables and charts of a trial of extra data: its profit, and who swaps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from workbench.analyses.common.interval_tables import gain_chart, gain_columns
from workbench.analyses.common.model_tables import named_roc_chart
from workbench.analyses.common.risk_bands import OBSERVED
from workbench.core.arrays import Bools, Floats
from workbench.core.charts import Chart
from workbench.core.formats import Format, percent, show
from workbench.core.progress import track
from workbench.core.result import Column, Table
from workbench.core.sampling import subsample
from workbench.data.roles import Roles
from workbench.features.bins import levels_of, numbers_of
from workbench.stages.models.binning import binned
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.data_trial import BASE, BOTH, EXTRA, DataTrial
from workbench.study.study import Study

MOST_LISTED, _PROFILED_ROWS = 1_000, 100_000


def trial_charts(trial: DataTrial, price: float) -> list[Chart]:
    bars = {"Both": trial.worth}
    if price:
        bars["Both, after the price"] = trial.worth.less(price)
    if np.isfinite(trial.gain(EXTRA).mean):
        bars[f"{trial.names[EXTRA]} alone"] = trial.gain(EXTRA)
    curves = {
        f"{name} ({curve.auc:.3f})": curve
        for name, curve in zip(trial.names, trial.curves, strict=True)
    }
    return [
        gain_chart(
            f"Gain over '{trial.names[BASE]}'", "Data", list(bars), "Gain", [*bars.values()]
        ),
        named_roc_chart("ROC curves (AUC)", curves),
    ]


def models_table(trial: DataTrial) -> Table:
    each = trial.policies
    return Table(
        "profit",
        "Profit",
        [
            Column("Data", trial.names),
            Column("AUC", [curve.auc for curve in trial.curves], Format.DECIMAL, "Held out."),
            Column("Accepted", [trial.mean(one.accepted) for one in each], Format.PERCENT),
            OBSERVED.column([one.totals(trial.rows).observed_bad_rate for one in each]),
            Column(
                "Profit",
                [trial.mean(one.realised_profit) for one in each],
                Format.MONEY,
                "For each applicant, by the held-out outcomes, before the data's price.",
            ),
            *gain_columns(
                "Gain", [trial.gain(i) for i in range(3)], f"Over '{trial.names[BASE]}'."
            ),
        ],
    )


def swap_tables(study: Study, trial: DataTrial) -> list[Table]:
    swapped = {"Newly accepted": trial.newly_accepted, "Newly refused": trial.newly_refused}
    sets = swapped | {
        "Accepted anyway": trial.policies[BOTH].passed & ~trial.newly_accepted,
        "Refused anyway": ~trial.policies[BOTH].passed & ~trial.newly_refused,
    }

    def means(values: Floats) -> list[float]:
        return [trial.mean(values, rows) for rows in sets.values()]

    columns = [
        Column("With the data", list(sets)),
        Column("Rows", [int((rows & trial.rows).sum()) for rows in sets.values()], Format.COUNT),
        Column("Share", [trial.mean(rows) for rows in sets.values()], Format.PERCENT),
        Column(
            "PD without", means(trial.pds[BASE]), Format.PERCENT, "Their mean PD without the data."
        ),
        Column("PD with", means(trial.pds[BOTH]), Format.PERCENT, "Their mean PD with the data."),
        OBSERVED.column(means(trial.loans.outcome)),
        Column(
            "Profit per loan",
            means(trial.loans.realised_profit),
            Format.MONEY,
            "Had they been accepted as they applied.",
        ),
    ]
    groups = {name: rows & trial.rows for name, rows in swapped.items()}
    return [
        Table("swaps", "Who swaps", columns),
        _profile(study, [*trial.extra, *trial.base], groups | {"All applicants": trial.rows}),
        _listing(study, trial),
    ]


def _profile(study: Study, names: Sequence[str], groups: Mapping[str, Bools]) -> Table:
    typical = [_typical(study, name, list(groups.values())) for name in track(names, "Profiling")]
    help = "The median, or the commonest value and its share."
    columns = [
        Column(group, [line[at] for line in typical], help=help) for at, group in enumerate(groups)
    ]
    return Table("profile", "Their profile", [Column("Column", names), *columns])


def _typical(study: Study, name: str, groups: Sequence[Bools]) -> list[str]:
    """For each group of rows: a number's median, or a category's commonest value."""
    applicants = portfolio(study)
    weight = applicants.weight
    data = binned(study)
    at = data.names.index(name)
    bins = data.bins[at]
    texts = []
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


def _listing(study: Study, trial: DataTrial) -> Table:
    """The newly accepted, those whose PD falls furthest first."""
    applicants = portfolio(study)
    id_column = study.get(Roles).id
    rows = np.flatnonzero(trial.newly_accepted & trial.rows)
    title = (
        f"Newly accepted (first {MOST_LISTED:,})" if len(rows) > MOST_LISTED else "Newly accepted"
    )
    rows = rows[np.argsort((trial.pds[BOTH] - trial.pds[BASE])[rows], kind="stable")[:MOST_LISTED]]
    ids = [Column("Id", _texts(applicants.frame[id_column].iloc[rows]))] if id_column else []
    return Table(
        "newly_accepted",
        title,
        [
            Column("Row", applicants.data.row_numbers[rows], Format.COUNT, "In the file."),
            *ids,
            Column("Amount", trial.loans.amount[rows], Format.MONEY),
            Column("PD without", trial.pds[BASE][rows], Format.PERCENT),
            Column("PD with", trial.pds[BOTH][rows], Format.PERCENT),
            Column("Outcome", np.where(applicants.outcome[rows] == 1, "Bad", "Good").tolist()),
        ],
        by_applicant=True,
    )


def _texts(column: pd.Series) -> list[str]:
    positions, levels = levels_of(column)
    return [levels[position] if position >= 0 else "" for position in positions]
