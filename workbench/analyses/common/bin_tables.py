"""A column's bins as a table and as a chart."""

from __future__ import annotations

import numpy as np

from workbench.analyses.common.risk_bands import OBSERVED
from workbench.core.arrays import Floats, Ints
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed
from workbench.core.result import Column, Table
from workbench.features.bins import Bins
from workbench.features.information import (
    bad_rates,
    bin_shares,
    information_parts,
    weight_of_evidence,
)
from workbench.models.metrics import wilson_interval

WOE_HELP = "ln(share of goods / share of bads). Above 0 is safer than average."


def short_labels(bins: Bins) -> list[str]:
    """Labels for a chart, on which a long group of categories is cut short."""
    groups = [listed(group, 3) for group in bins.groups or ()]
    return groups + bins.labels()[len(groups) :]


def bin_table(bins: Bins, counts: Floats, scale: tuple[float, float], rows: Ints) -> Table:
    used = np.flatnonzero(counts.any(axis=1))
    labels = short_labels(bins)
    return Table(
        "bins",
        f"Bins of {bins.name}",
        [
            Column("Bin", [labels[code] for code in used]),
            Column("Rows", rows[used], Format.COUNT),
            Column("Share", bin_shares(counts, scale)[used], Format.PERCENT),
            OBSERVED.column(bad_rates(counts, scale)[used]),
            Column(
                "Weight of evidence", weight_of_evidence(counts)[used], Format.DECIMAL, WOE_HELP
            ),
            Column("Information value", information_parts(counts)[used], Format.DECIMAL),
        ],
    )


def bin_chart(bins: Bins, counts: Floats, scale: tuple[float, float]) -> BarChart:
    used = np.flatnonzero(counts.any(axis=1))
    labels = short_labels(bins)
    # The interval comes from the rows as sampled, and is then carried over to the population.
    ends = wilson_interval(bad_rates(counts[used], (1, 1)), counts[used].sum(axis=1))
    low, high = (bad_rates(np.c_[1 - end, end], scale) for end in ends)
    return BarChart(
        f"Bad rate by {bins.name}",
        "Bin",
        [labels[code] for code in used],
        Axis("Observed bad rate", Format.PERCENT),
        [Bars("Bad rate", bad_rates(counts[used], scale), (low, high))],
        horizontal=True,
    )
