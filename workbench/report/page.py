"""A sheet laid out from the top down, like a page, with breaks that cut no chart in two."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.charts import LIGHTS, BarChart, Chart, HeatMap, LineChart
from workbench.core.formats import Format, decimals
from workbench.core.result import Column, Figure, Notice, Table
from workbench.report.charts import ChartMaker
from workbench.report.styles import GREY, HEADER, NAVY, PALE, RULE, Workbook, cell_format

_FIRST, _OTHER = 190, 100  # column widths in pixels
_ROW = 20
_CHARACTER = 6.3  # a generous width for Calibri 11, so that wrapped text is never cut
_A4 = 9
_TALL = 1.4  # The height of an upright page over its width, within the margins, with some to spare.
_SQUEEZE = 1.2
# A line may break after a hyphen, and a loss would then read as a profit. A minus sign holds on.
_SIGN = re.compile(r"(?<=[ (])-(?=[$€£¥]?\d)")
_LOW, _HIGH = "#F2C566", "#7FB8DE"


def set_up_printing(sheet: Any, *, landscape: bool = True, pages: int = 0) -> None:
    sheet.set_paper(_A4)
    if landscape:
        sheet.set_landscape()
    sheet.fit_to_pages(1, pages)
    sheet.set_margins(0.5, 0.5, 0.5, 0.7)
    sheet.set_footer("&L&8&F, &A&R&8Page &P of &N")


class Page:
    def __init__(
        self, workbook: Workbook, sheet: Any, charts: ChartMaker, *, one_page: bool = False
    ) -> None:
        self.workbook, self.sheet, self._charts = workbook, sheet, charts
        self.row = 0
        self._columns = 9 if one_page else 10
        self._width = _FIRST + _OTHER * (self._columns - 1)
        self._room = math.inf if one_page else _TALL * self._width
        self._used = self._height = 0.0
        self._breaks: list[int] = []
        sheet.hide_gridlines(2)
        sheet.set_column_pixels(0, 0, _FIRST)
        sheet.set_column_pixels(1, 60, _OTHER)
        set_up_printing(sheet, landscape=False, pages=int(one_page))

    def title(self, text: str) -> None:
        self.paragraph(text, font_size=18, bold=True, font_color=NAVY)

    def finding(self, text: str) -> None:
        self.paragraph(text, font_size=13, bold=True, bg_color=PALE, valign="vcenter", indent=1)

    def heading(self, text: str, keep_with: float = _ROW) -> None:
        self._advance(10)
        self._keep_together(keep_with + 1.3 * _ROW)
        self.paragraph(text, font_size=12, bold=True, font_color=NAVY, bottom=1, bottom_color=RULE)

    def paragraph(self, text: str, label: str = "", **look: Any) -> None:
        """Text across the page, or beside a label in the first column."""
        text = _SIGN.sub("−", text)
        size, first = look.get("font_size", 11) / 11, int(bool(label))
        lines = _lines(
            text, (self._width - first * _FIRST) / size / (1.08 if "bold" in look else 1)
        )
        height = max(lines, _lines(label, _FIRST)) * _ROW * size + (10 if "bg_color" in look else 2)
        self._keep_together(height)
        own = {"text_wrap": True, "valign": "top", **look}
        style = self.workbook.style(**own)
        self.sheet.merge_range(self.row, first, self.row, self._columns - 1, "", style)
        self._write(first, text, style)
        if label:
            self._write(0, label, self.workbook.style(**{**own, "bold": True}))
        self._advance(height)

    def lines(self, heading: str, texts: Sequence[str]) -> None:
        if texts:
            # Kept whole, so that no page is left with its last line alone.
            needed = sum(_lines(f"• {text}", self._width) * _ROW + 2 for text in texts)
            self.heading(heading, min(needed, self._room / 2))
        for text in texts:
            self.paragraph(f"• {text}")

    def notices(self, notices: Sequence[Notice]) -> None:
        for notice in notices:
            if notice.level == "warning":
                self.paragraph(f"Warning: {notice.text}", bg_color="#FFF4D6", valign="vcenter")

    def figures(self, figures: Sequence[Figure]) -> None:
        """Tiles, each a label over its number."""
        shown = [figure for figure in figures if figure.value is not None]
        spans = [(0, 0), *((first, first + 1) for first in range(1, self._columns - 1, 2))]
        label_style = self.workbook.style(font_color=GREY, align="left", shrink=True)
        spans = spans[: math.ceil(len(shown) / (math.ceil(len(shown) / len(spans)) or 1)) or 1]
        for start in range(0, len(shown), len(spans)):
            self._advance(8)
            for figure, (first, last) in zip(shown[start:], spans, strict=False):
                digits = cell_format(
                    figure.value, figure.format, decimals([figure.value], figure.format)
                )
                style = self.workbook.style(
                    num_format=digits, font_size=15, bold=True, align="left"
                )
                for down, value, look in ((0, figure.label, label_style), (1, figure.value, style)):
                    if last > first:
                        self.sheet.merge_range(
                            self.row + down, first, self.row + down, last, "", look
                        )
                    self.workbook.write(self.sheet, self.row + down, first, value, look)
            self._advance(_ROW)
            self._advance(28)

    def charts(self, charts: Sequence[Chart]) -> None:
        drawn = [chart for chart in charts if not isinstance(chart, HeatMap)]
        for start in range(0, len(drawn), 2):
            self._chart_row(drawn[start : start + 2])
        for chart in charts:
            if isinstance(chart, HeatMap):
                self._heat_map(chart)

    def table(self, table: Table) -> None:
        """One that is too wide goes in parts, each of which repeats the first column."""
        self.heading(table.title, min(len(table) + 2, 12) * _ROW)
        first, *others = table.columns
        parts = math.ceil(len(others) / (self._columns - 1)) or 1
        each = math.ceil(len(others) / parts)
        for part in range(parts):
            if part:
                self._advance(8)
                self._keep_together(min(len(table) + 2, 12) * _ROW)
            self._cells(replace(table, columns=[first, *others[part * each : (part + 1) * each]]))

    def _cells(self, table: Table) -> None:
        widths = [_FIRST, *[_OTHER] * (len(table.columns) - 1)]
        # A last column of text runs on to the right edge of the page.
        last = len(widths) - 1
        end = self._columns - 1 if table.columns[-1].format is Format.TEXT else last
        widths[-1] += _OTHER * max(end - last, 0)
        for values, styles in table_rows(self.workbook, table):
            texts = [(v, w) for v, w in zip(values, widths, strict=True) if isinstance(v, str)]
            height = _ROW * max((_lines(*text) for text in texts), default=1)
            self._keep_together(height)
            if end > last:
                self.sheet.merge_range(self.row, last, self.row, end, "", styles[-1])
            for column, (value, style) in enumerate(zip(values, styles, strict=True)):
                self._write(column, value, style)
            self._advance(height)

    def finish(self) -> None:
        """A few lines too many for one page are squeezed onto it."""
        if len(self._breaks) == 1 and self._height < _SQUEEZE * self._room:
            self.sheet.fit_to_pages(1, 1)
        else:
            self.sheet.set_h_pagebreaks(self._breaks)

    def _chart_row(self, charts: Sequence[LineChart | BarChart]) -> None:
        bars = [len(c.categories) for c in charts if isinstance(c, BarChart) and c.horizontal]
        least = 22 if self._room == math.inf else 16
        rows = min(26, max(least, 5 + max(bars, default=0)))
        self._advance(10)
        self._keep_together(rows * _ROW)
        width = self._width // len(charts) - 8
        for index, chart in enumerate(charts):
            square = isinstance(chart, LineChart) and chart.square
            native = self._charts.make(
                chart, rows * _ROW + 20 if square else width, rows * _ROW - 4
            )
            place = {"x_offset": index * (width + 8), "description": chart.title}
            self.sheet.insert_chart(self.row, 0, native, place)
        for _ in range(rows):
            self._advance(_ROW)

    def _heat_map(self, chart: HeatMap) -> None:
        values = np.asarray(chart.values, dtype=float)
        columns = [
            Column(name, [chart.levels[int(v)] if np.isfinite(v) else "" for v in cells])
            if chart.levels
            else Column(name, cells, chart.format)
            for name, cells in zip(chart.columns, values.T, strict=True)
        ]
        title = f"{chart.title} (across: {chart.column_title})"
        self.heading(title, min(len(values) + 2, 12) * _ROW)
        self._cells(Table("", title, [Column(chart.row_title, chart.rows), *columns]))
        scale = _colour_scale(values[np.isfinite(values)])
        self.sheet.conditional_format(self.row - len(values), 1, self.row - 1, len(columns), scale)

    def _write(self, column: int, value: Any, style: Any) -> None:
        self.workbook.write(self.sheet, self.row, column, value, style)

    def _advance(self, height: float) -> None:
        self.sheet.set_row_pixels(self.row, min(round(height), 545))
        self.row += 1
        self._used += height
        self._height += height

    def _keep_together(self, height: float) -> None:
        if self._used and self._used + height > self._room:
            self._breaks.append(self.row)
            self._used = 0


def table_rows(workbook: Workbook, table: Table) -> list[tuple[list[Any], list[Any]]]:
    """The values and styles of a table's header and of each of its rows."""
    cell = {"bottom": 1, "bottom_color": RULE, "valign": "top"}
    text = workbook.style(text_wrap=True, align="left", indent=1, **cell)
    lights = {
        name: workbook.style(align="left", indent=1, font_color=colour, bold=True, **cell)
        for name, colour in LIGHTS.items()
    }
    values, styles = [], []
    for column in table.columns:
        side = (
            {"align": "left", "indent": 1} if column.format is Format.TEXT else {"align": "right"}
        )
        values.append([column.heading, *column.values])
        styles.append(
            [workbook.style(**HEADER, **side)]
            + [
                lights.get(str(value), text)
                if format is Format.TEXT
                else workbook.style(
                    num_format=cell_format(value, format, places), align="right", **cell
                )
                for value, (format, places) in zip(
                    column.values, column.cell_formats(), strict=True
                )
            ]
        )
    return [([v[row] for v in values], [s[row] for s in styles]) for row in range(len(table) + 1)]


def _colour_scale(values: Floats) -> dict[str, Any]:
    """White to blue; or with values below 0, orange to white at 0 to blue, as in the window."""
    if values.min(initial=0) == 0:
        return {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": _HIGH}
    reach = float(np.abs(values).max())
    stops = {"min": (-reach, _LOW), "mid": (0, "#FFFFFF"), "max": (reach, _HIGH)}
    scale: dict[str, Any] = {"type": "3_color_scale"}
    for stop, (value, colour) in stops.items():
        scale |= {f"{stop}_type": "num", f"{stop}_value": value, f"{stop}_color": colour}
    return scale


def _lines(text: str, pixels: float) -> int:
    width = max(int(pixels / _CHARACTER) - 1, 1)
    return max(1, sum(max(1, len(textwrap.wrap(line, width))) for line in text.splitlines()))
