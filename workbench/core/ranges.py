"""Figures and tables as a reader wants them: an interval as one figure, and large sums rounded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from workbench.core.formats import Format, is_blank, show, span
from workbench.core.result import Column, Figure, Table


@dataclass(frozen=True)
class Shown:
    """A figure with the `range` that goes with it, if any. `exact` has all its digits."""

    name: str
    label: str
    text: str
    range: str
    exact: str
    help: str


def for_reading(figures: Sequence[Figure], currency: str = "") -> list[Shown]:
    """Those that exist. `NAME_low` and `NAME_high` join `NAME`, or else stand as one."""
    known = {one.name: one for one in figures if one.value is not None and not one.tabled}
    shown = []
    for name, one in known.items():
        stem, _, end = name.rpartition("_")
        is_end = end in ("low", "high") and {f"{stem}_low", f"{stem}_high"} <= known.keys()
        if is_end and (stem in known or end == "high"):
            continue
        low, high = (known.get(f"{stem if is_end else name}_{end}") for end in ("low", "high"))
        within = _between(low.value, high.value, one.format) if low and high else ""
        unit = f"{currency} " if currency and one.format in (Format.MONEY, Format.ROUNDED) else ""
        if is_end:
            label = one.label.removesuffix(" from")
            shown.append(Shown(name, label, unit + within, "", within, one.help))
        else:
            help = f"{one.help} {low.help}" if low and within else one.help
            text = unit + _brief(one.value, one.format)
            within = "" if unit + within == text else within
            shown.append(Shown(name, one.label, text, within, one.text, help))
    return shown


def with_ranges(table: Table) -> Table:
    """The table with each pair of columns 'X from' and 'X to' as the one column 'X range'."""
    columns: list[Column] = []
    for column in table.columns:
        last = columns[-1] if columns else column
        stem = last.heading.removesuffix(" from")
        if stem != last.heading and column.heading == f"{stem} to":
            formats = [format for format, _ in last.cell_formats()]
            texts = list(map(_between, last.values, column.values, formats))
            heading = stem if stem.endswith("range") else f"{stem}, range"
            columns[-1] = replace(last, heading=heading, values=texts, format=Format.NUMBER)
        else:
            columns.append(column)
    return table if len(columns) == len(table.columns) else replace(table, columns=columns)


def _brief(value: float | None, format: Format) -> str:
    if format is Format.PERCENT and value and 0 < value < 0.0001:
        return "<0.01%"
    return show(value, Format.ROUNDED if format is Format.MONEY else format)


def _between(low: Any, high: Any, format: Format) -> str:
    if is_blank(low) or is_blank(high):
        return ""
    return span(low, high, partial(_brief, format=format))
