"""Results as readable text."""

from __future__ import annotations

from collections.abc import Iterable

from workbench.core.formats import Format
from workbench.core.result import Notice, Result, Table


def result_text(title: str, result: Result, *, tables: int | None = None) -> str:
    """`tables` keeps only the first so many."""
    shown = [figure for figure in result.figures if figure.value is not None]
    width = max((len(figure.label) for figure in shown), default=0)
    blocks = [
        f"{title}\n{'=' * len(title)}\n{result.finding}",
        result.advice,
        "\n".join(f"  {figure.label:<{width}}  {figure.text}" for figure in shown),
        result.formula,
        *map(table_text, result.tables[:tables]),
        "\n".join(f"Assumed: {text}" for text in result.assumptions),
        notices_text(result.notices),
    ]
    return "\n\n".join(filter(None, blocks))


def table_text(table: Table, most: int = 60) -> str:
    columns = []
    for column in table.columns:
        cells = [column.heading, *column.texts()[:most]]
        pad = str.ljust if column.format is Format.TEXT else str.rjust
        columns.append([pad(cell, max(map(len, cells))) for cell in cells])
    lines = [("  " + "  ".join(row)).rstrip() for row in zip(*columns, strict=True)]
    if len(table) > most:
        lines.append(f"  ... and {len(table) - most:,} more rows, which --json gives")
    return "\n".join([table.title, *lines])


def notices_text(notices: Iterable[Notice]) -> str:
    return "\n".join(f"{notice.level.capitalize()}: {notice.text}" for notice in notices)
