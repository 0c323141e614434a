"""The Result of an analysis. The window, the workbook and the JSON all render this one value."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from workbench.core.charts import Chart
from workbench.core.formats import Format, decimals, is_blank, show


@dataclass(frozen=True)
class Notice:
    """Something the analyst should know. A warning puts a figure in doubt and gives a remedy."""

    text: str
    level: Literal["note", "warning"] = "note"


def warning(text: str) -> Notice:
    return Notice(text, "warning")


def warnings_among(notices: Iterable[Notice]) -> list[Notice]:
    return [notice for notice in notices if notice.level == "warning"]


@dataclass(frozen=True)
class Figure:
    """A named number. `name` is its JSON key, so it is public and never changes.

    A figure that does not exist has the value None, also when it is given as NaN.
    """

    name: str
    label: str
    value: float | None
    format: Format = Format.NUMBER
    help: str = ""
    # A table of the result shows it, so that the window gives it no tile.
    tabled: bool = False

    def __post_init__(self) -> None:
        value: Any = self.value
        if isinstance(value, np.ndarray | np.generic):
            value = value.item()
        object.__setattr__(self, "value", None if is_blank(value) else value)

    @property
    def text(self) -> str:
        return show(self.value, self.format) or "–"


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table. `format` is one for all its cells, or one for each.

    `key` names it for programs and never changes. Unless given, it is the heading in lower case
    with underscores. A heading that is reworded, or built from data or from a setting, needs a
    `key` of its own.
    """

    heading: str
    values: Sequence[Any] | np.ndarray
    format: Format | Sequence[Format] = Format.TEXT
    help: str = ""
    key: str = field(default="", kw_only=True)

    def cell_formats(self) -> list[tuple[Format, int]]:
        """The format and decimal places of each cell."""
        if isinstance(self.format, Format):
            return [(self.format, decimals(self.values, self.format))] * len(self.values)
        return [(f, decimals([v], f)) for v, f in zip(self.values, self.format, strict=True)]

    def texts(self) -> list[str]:
        return [show(v, *style) for v, style in zip(self.values, self.cell_formats(), strict=True)]


@dataclass(frozen=True)
class Measure:
    """A quantity that is shown in several places, as a figure or as a column.

    `name` is the figure's name and the column's key.
    """

    name: str
    label: str
    format: Format = Format.NUMBER
    help: str = ""

    def figure(self, value: float | None) -> Figure:
        return Figure(self.name, self.label, value, self.format, self.help)

    def column(self, values: Sequence[Any] | np.ndarray) -> Column:
        return Column(self.label, values, self.format, self.help, key=self.name)


@dataclass(frozen=True, eq=False)
class Table:
    """A summary table, of some thousand rows at most. `name` is its JSON key.

    One that lists applicants `by_applicant` goes into a report only if they were asked for.
    """

    name: str
    title: str
    columns: Sequence[Column]
    by_applicant: bool = False

    def __post_init__(self) -> None:
        if len({len(column.values) for column in self.columns}) != 1:
            raise ValueError(f"The columns of table {self.name!r} differ in length.")

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def keys(self) -> list[str]:
        """Each column's key. One that repeats an earlier key gets its position added."""
        keys: list[str] = []
        for position, column in enumerate(self.columns, start=1):
            key = column.key or "_".join(re.findall(r"[^\W_]+", column.heading.lower()))
            keys.append(key if key and key not in keys else f"{key or 'column'}_{position}")
        return keys

    def column(self, heading: str) -> list[Any]:
        """The values of a column, by its heading or its key."""
        by_name = dict(zip(self.keys, self.columns, strict=True))
        by_name |= {column.heading: column for column in self.columns}
        return list(by_name[heading].values)


@dataclass(frozen=True, eq=False)
class Result:
    """What an analysis found: one sentence, then the evidence and what it rests on."""

    finding: str
    figures: Sequence[Figure] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    assumptions: Sequence[str] = ()
    notices: Sequence[Notice] = ()
    formula: str = ""
    advice: str = ""

    def extended(self, **more: Sequence[Any]) -> Result:
        """This result with more figures, charts, tables, assumptions or notices, none twice."""
        parts: dict[str, Any] = {
            name: list(dict.fromkeys([*getattr(self, name), *items]))
            for name, items in more.items()
        }
        return replace(self, **parts)

    def figure(self, name: str) -> Figure:
        return {figure.name: figure for figure in self.figures}[name]

    def table(self, name: str) -> Table:
        return {table.name: table for table in self.tables}[name]

    def to_json(self) -> dict[str, Any]:
        tables = {
            table.name: {
                "title": table.title,
                "columns": [column.heading for column in table.columns],
                "keys": table.keys,
                "rows": list(zip(*(column.values for column in table.columns), strict=True)),
            }
            for table in self.tables
        }
        return plain(
            {
                "finding": self.finding,
                **({"formula": self.formula} if self.formula else {}),
                **({"advice": self.advice} if self.advice else {}),
                "figures": {figure.name: figure.value for figure in self.figures},
                "tables": tables,
                "assumptions": self.assumptions,
                "notices": [notice.text for notice in self.notices],
            }
        )


def plain(value: Any) -> Any:
    """A value that strict JSON can hold: no numpy types, and null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
