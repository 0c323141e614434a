"""A model's cards as tables and charts. With segments, each table has a column for them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from workbench.analyses.common.bin_tables import (
    WOE_HELP,
    bin_table,
    later_column,
    short_labels,
    shown_codes,
)
from workbench.analyses.common.risk_bands import OBSERVED
from workbench.core.arrays import Ints
from workbench.core.charts import Axis, BarChart, Bars, HeatMap
from workbench.core.formats import Format
from workbench.core.result import Column, Table
from workbench.features.bins import Bins, number_text
from workbench.features.information import (
    bad_rates,
    bin_shares,
    information_value,
    regroup,
    weight_of_evidence,
)
from workbench.features.refinement import recoding
from workbench.models.cards.card import Card, Pair
from workbench.models.cards.stepwise import ENTERED, FORCED, LEFT
from workbench.stages.models.editing.bin_counts import BinCounts, bin_counts
from workbench.stages.models.editing.hand_changes import hand_changes
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.models.segmenting import card_key
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

Cards = Mapping[str, Card]
MOST_MAPS = 10
_CLASSING = (
    *("Bin", "Points", "Goods", "Bads", "Share", OBSERVED.label),
    *("Weight of evidence", "WoE out of time", "Information value", "Note"),
)


def points_table(study: Study, cards: Cards) -> Table:
    """Every bin that any applicant could fall in."""

    def lines(label: str, card: Card) -> Iterable[list[Column]]:
        parts = [_points(study, card_key(study, label), card, at) for at in range(len(card.bins))]
        if parts:
            yield _base_points_line(card, like=parts[0])
        yield from parts

    return _stacked("points", "Points", cards, lines)


def _base_points_line(card: Card, like: list[Column]) -> list[Column]:
    filled = {"Column": "Base points", "Points": card.base_points}
    line = []
    for column in like:
        blank = "" if column.format is Format.TEXT else np.nan
        line.append(replace(column, values=[filled.get(column.heading, blank)]))
    return line


def _points(study: Study, segment: str, card: Card, at: int) -> list[Column]:
    bins = card.bins[at]
    real = bin_counts(study, bins, segment)
    # The last bin is for unseen categories, which a number cannot have.
    size = len(bins) - 1 if bins.numeric else len(bins)
    inferred = study.one(InferenceSettings, "method") != "none"
    evidence = weight_of_evidence(card.counts[at])
    columns = [
        Column("Column", [bins.name] * size),
        Column("Bin", bins.labels()),
        Column("Points", card.points[at], points_format(card)),
        Column("Share", bin_shares(real.counts, real.scale), Format.PERCENT),
        OBSERVED.column(bad_rates(real.counts, real.scale)),
        Column(
            "Weight of evidence, with rejects" if inferred else "Weight of evidence",
            card.regression.evidence[at] if card.regression else evidence,
            Format.DECIMAL,
            WOE_HELP,
            key="weight_of_evidence",
        ),
        *([] if portfolio(study).out_of_time is None else [later_column(real)]),
        Column("Goods", real.loans[:, 0], Format.COUNT),
        Column("Bads", real.loans[:, 1], Format.COUNT),
    ]
    if inferred:
        rates = bad_rates(card.counts[at], card.class_weights or real.scale)
        why = (
            "The bad rate that the card was fitted on. For rejects it is inferred, and not "
            "observed."
        )
        columns.append(Column("Bad rate, with rejects", rates, Format.PERCENT, why))
    if card.regression:
        columns.append(Column("Note", card.regression.notes[at]))
    return [replace(one, values=one.values[:size]) for one in columns]


def classing_table(bins: Bins, real: BinCounts, card: Card | None) -> Table:
    """A column's bins in the analyst's order of reading, with their points if it is on the card."""
    table = bin_table(bins, real)
    columns = {one.heading: one for one in table.columns}
    names = [name if len(name) <= 32 else f"{name[:30]}…" for name in columns["Bin"].values]
    columns["Bin"] = Column("Bin", names)
    columns["Weight of evidence"] = replace(
        columns["Weight of evidence"], heading="WoE", key="weight_of_evidence"
    )
    columns["Information value"] = replace(
        columns["Information value"], heading="IV", key="information_value"
    )
    if card and card.regression and bins.name in card.features:
        at = card.features.index(bins.name)
        codes = recoding(bins, card.bins[at])[shown_codes(real)]
        typing = "Type over a number to override it. Empty the cell for the fitted points."
        columns["Points"] = Column("Points", card.points[at][codes], points_format(card), typing)
        if any(notes := [card.regression.notes[at][code] for code in codes]):
            columns["Note"] = Column("Note", notes)
    return replace(table, columns=[columns[name] for name in _CLASSING if name in columns])


def of_segment(table: Table, key: str) -> Table:
    """A table of all cards, cut down to the one with this `segment_key`."""
    first, *others = table.columns
    if first.heading != "Segment" or first.key:
        return table
    own = max((label for label in first.values if key.endswith(f": {label}")), key=len, default="")
    rows = [at for at, label in enumerate(first.values) if label == own]
    return replace(
        table, columns=[replace(c, values=[c.values[at] for at in rows]) for c in others]
    )


def points_format(card: Card) -> Format:
    return Format.DECIMAL if card.scale.decimals > 2 else Format.NUMBER


def coefficient_table(cards: Cards) -> Table:
    def lines(_: str, own: Card) -> Iterable[list[Column]]:
        card = own.regression
        assert card is not None
        sign = "For the log odds of good, so a column's should be positive."
        overlap = "1 means that no other column overlaps it; over 5 is high."
        values = [np.nan, *map(information_value, card.counts)]
        yield [
            Column("Column", ["Intercept", *card.features]),
            Column("Coefficient", card.coefficients, Format.DECIMAL, sign),
            Column("Standard error", card.standard_errors, Format.DECIMAL),
            Column("p-value", card.p_values, Format.P_VALUE),
            Column("Variance inflation", [np.nan, *card.vif], Format.NUMBER, overlap),
            Column("Information value", values, Format.DECIMAL),
        ]

    return _stacked("coefficients", "Coefficients", cards, lines)


def selection_log(cards: Cards) -> list[Table]:
    """What entered and left, then what never did. Nothing if the selection was not stepwise."""

    def lines(_: str, own: Card) -> Iterable[list[Column]]:
        card = own.regression
        assert card is not None
        steps = [move for move in card.log if move.action in (FORCED, ENTERED, LEFT)]
        log = steps + [move for move in card.log if move not in steps]
        numbers = [number if number <= len(steps) else None for number in range(1, len(log) + 1)]
        test = "The score test for entering, and Wald's for leaving."
        yield [
            Column("Step", numbers, Format.COUNT),
            Column("Column", [move.column for move in log]),
            Column("Result", [move.action for move in log]),
            Column("Chi-square", [move.chi_square for move in log], Format.NUMBER, test),
            Column("p-value", [move.p_value for move in log], Format.P_VALUE),
            Column("Why", [move.why for move in log]),
        ]

    if not any(card.regression and card.regression.log for card in cards.values()):
        return []
    return [_stacked("selection", "Selection log", cards, lines)]


def pairs_table(cards: Cards) -> list[Table]:
    """Every cell of every two-way table. A value that was never met earns nothing there."""

    def lines(_: str, card: Card) -> Iterable[list[Column]]:
        for pair in card.pairs:
            rows, columns = _met(card, pair.rows), _met(card, pair.columns)
            down, across = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
            yield [
                Column("First column", [pair.rows.name] * len(down)),
                Column("First bin", np.array(pair.rows.labels(), dtype=object)[down]),
                Column("Second column", [pair.columns.name] * len(down)),
                Column("Second bin", np.array(pair.columns.labels(), dtype=object)[across]),
                Column("Points", pair.points[down, across], points_format(card)),
            ]

    if not any(card.pairs for card in cards.values()):
        return []
    return [_stacked("pairs", "Points of pairs", cards, lines)]


def pair_maps(cards: Cards) -> list[HeatMap]:
    maps = [_heat_map(card, pair, label) for label, card in cards.items() for pair in card.pairs]
    return maps[:MOST_MAPS]


def _heat_map(card: Card, pair: Pair, segment: str) -> HeatMap:
    if pair.rows.numeric and not pair.columns.numeric:  # Names have more room down the side.
        pair = Pair(pair.columns, pair.rows, pair.points.T)
    rows, columns = _met(card, pair.rows), _met(card, pair.columns)
    return HeatMap(
        title=f"{segment}: {pair.name}" if segment else pair.name,
        row_title=pair.rows.name,
        rows=[short_labels(pair.rows)[code] for code in rows],
        column_title=pair.columns.name,
        columns=[_narrow_labels(pair.columns)[code] for code in columns],
        values=pair.points[np.ix_(rows, columns)],
        format=points_format(card),
    )


def _narrow_labels(bins: Bins) -> list[str]:
    """Each range by its lower edge alone, so that eight fit side by side."""
    edges = [
        f"{edge / 1000:.10g}k" if abs(edge) >= 1000 and edge % 100 == 0 else number_text(edge)
        for edge in bins.edges
    ]
    ranges = [f"<{edges[0]}", *(f"{edge}+" for edge in edges)] if edges else []
    return ranges + short_labels(bins)[len(ranges) :]


def _met(card: Card, axis: Bins) -> Ints:
    """An axis's ordinary bins, and those of the others that any loan fell in."""
    at = card.features.index(axis.name)
    met = regroup(card.counts[at], recoding(card.bins[at], axis), len(axis)).any(axis=1)
    return np.flatnonzero(met | (np.arange(len(axis)) < axis.ordinary))


def range_chart(cards: Cards) -> BarChart:
    """The points between each column's best bin and its worst, on each card."""
    spans = {
        label: dict(zip(card.features, map(np.ptp, card.points), strict=True))
        | {pair.name: np.ptp(pair.points) for pair in card.pairs}
        for label, card in cards.items()
    }
    names = list(dict.fromkeys(name for own in spans.values() for name in own))
    names.sort(key=lambda name: -max(own.get(name, 0) for own in spans.values()))
    return BarChart(
        "Range of points by column",
        "Column",
        names,
        Axis("Best bin less worst"),
        [
            Bars(label or "Points", np.array([own.get(n, 0) for n in names]))
            for label, own in spans.items()
        ],
        horizontal=True,
    )


def changes_table(study: Study) -> list[Table]:
    if not (changes := hand_changes(study)):
        return []
    columns = [
        Column("Column", [one.column for one in changes]),
        Column("Card", [one.segment or "Every" for one in changes]),
        Column("Change", [one.change for one in changes]),
        Column("Analyst's reason", [one.reason or "None given" for one in changes], key="reason"),
    ]
    return [Table("changes", "Changes by hand", columns)]


def _stacked(
    name: str, title: str, cards: Cards, lines: Callable[[str, Card], Iterable[list[Column]]]
) -> Table:
    parts: list[list[Column]] = []
    for label, card in cards.items():
        for part in lines(label, card):
            segment = [Column("Segment", [label] * len(part[0].values))] if len(cards) > 1 else []
            parts.append(segment + part)
    return Table(name, title, [_joined(same) for same in zip(*parts, strict=True)])


def _joined(columns: Sequence[Column]) -> Column:
    return replace(columns[0], values=[value for one in columns for value in one.values])
