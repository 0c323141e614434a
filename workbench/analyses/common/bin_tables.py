"""A column's bins as a table and as a chart."""

from __future__ import annotations

from dataclasses import replace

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
from workbench.models.judging.metrics import wilson_interval
from workbench.stages.models.editing.bin_counts import BinCounts

WOE_HELP = "ln(share of goods / share of bads). Above 0 is safer than average."


def short_labels(bins: Bins) -> list[str]:
    """Labels for a chart, on which a long group of categories is cut short."""
    groups = [listed(group, 3) for group in bins.groups or ()]
    return groups + bins.labels()[len(groups) :]


def shown_codes(real: BinCounts) -> Ints:
    return np.flatnonzero(real.counts.any(axis=1))


def bin_table(bins: Bins, real: BinCounts) -> Table:
    """The bins that hold any development row."""
    columns = [
        Column("Bin", short_labels(bins)),
        Column("Rows", real.rows, Format.COUNT),
        Column("Share", bin_shares(real.counts, real.scale), Format.PERCENT),
        OBSERVED.column(bad_rates(real.counts, real.scale)),
        Column("Weight of evidence", weight_of_evidence(real.counts), Format.DECIMAL, WOE_HELP),
        Column("Information value", information_parts(real.counts), Format.DECIMAL),
        Column("Goods", real.loans[:, 0], Format.COUNT),
        Column("Bads", real.loans[:, 1], Format.COUNT),
    ]
    if real.later is not None:
        columns.insert(5, later_column(real))
    used = shown_codes(real)
    shown = [replace(one, values=[one.values[code] for code in used]) for one in columns]
    return Table("bins", f"Bins of {bins.name}", shown)


def later_column(real: BinCounts) -> Column:
    values = real.later_evidence
    return Column(
        "WoE out of time",
        np.full(len(real.counts), np.nan) if values is None else values,
        Format.DECIMAL,
        "The weight of evidence among the loans held out by date. It should keep its order.",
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
