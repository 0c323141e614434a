"""A sheet whose formulas score a typed applicant, with no need of the workbench."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from workbench.core.arrays import Floats
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode
from workbench.report.deployment import notes, spellings
from workbench.stages.models.fitting import scorecard
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

SHEET = "Score an applicant"
# Rows as Excel numbers them.
SCORE_ROW, PD_ROW, FIRST_INPUT_ROW = 3, 4, 7


@dataclass(frozen=True)
class _Line:
    """A line of the table of points. `key` is a lower edge, a special code or a category."""

    code: int
    key: float | str | None


def write_scorecard_sheet(workbook: Any, study: Study) -> None:
    """Add the sheet to an XlsxWriter workbook, filled in for the portfolio's first applicant.

    Rows are written from the top down, as a workbook in constant-memory mode needs.
    """
    card, first = scorecard(study), portfolio(study).frame.iloc[:1]
    codes, remarks, scale = encode(first, card.bins), notes(study), card.scale
    score = float(card.score(codes)[0])
    sheet, styles = workbook.add_worksheet(SHEET), _styles(workbook, scale.decimals)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    for column, width in enumerate((32, 22, 40, 10)):
        sheet.set_column(column, column, width)

    base_row = FIRST_INPUT_ROW + len(card.bins)
    total = f"=ROUND(SUM(D{FIRST_INPUT_ROW}:D{base_row}),{scale.decimals})"
    chance = f"=1/(1+EXP((B{SCORE_ROW}-({scale.offset!r}))/{scale.factor!r}))"
    sheet.write_string("A1", "Score an applicant: type in the shaded cells", styles["title"])
    sheet.write_string(f"A{SCORE_ROW}", "Score", styles["bold"])
    sheet.write_formula(f"B{SCORE_ROW}", total, styles["score"], score)
    sheet.write_string(f"A{PD_ROW}", "Probability of default", styles["bold"])
    sheet.write_formula(f"B{PD_ROW}", chance, styles["pd"], float(scale.pd(score)))
    sheet.write_row(
        f"A{FIRST_INPUT_ROW - 1}", ["Column", "Value", "Bin", "Points"], styles["heading"]
    )

    tables = [_lines(study, bins) for bins in card.bins]
    top = start = base_row + len(remarks) + 4
    for index, (bins, lines) in enumerate(zip(card.bins, tables, strict=True)):
        row, code, end = FIRST_INPUT_ROW + index, codes[index, 0], start + len(lines) - 1
        sheet.write_string(f"A{row}", bins.name)
        style = styles["number" if bins.numeric else "text"]
        _write(sheet, f"B{row}", first[bins.name].iloc[0], style)
        line = _line_formula(bins, f"B{row}", start, len(lines))
        label, points = bins.labels()[code], card.points[index][code]
        sheet.write_formula(f"C{row}", f"=INDEX(C{start}:C{end},{line})", None, label)
        sheet.write_formula(f"D{row}", f"=INDEX(D{start}:D{end},{line})", styles["points"], points)
        start = end + 1
    sheet.write_string(f"A{base_row}", "Base points")
    sheet.write_number(f"D{base_row}", card.base_points, styles["points"])
    for row, remark in enumerate(remarks, base_row + 2):
        sheet.write_string(f"A{row}", remark, styles["note"])

    sheet.write_row(f"A{top - 1}", ["Column", "From, or value", "Bin", "Points"], styles["heading"])
    for bins, bin_points, lines in zip(card.bins, card.points, tables, strict=True):
        _write_points(sheet, top, bins, bin_points, lines, styles)
        top += len(lines)
    sheet.freeze_panes(PD_ROW, 0)


def _lines(study: Study, bins: Bins) -> list[_Line]:
    """Ordinary bins and special codes, then blank, then unseen."""
    if bins.numeric:
        keys = [None, *bins.edges, *bins.specials]
        lines = [_Line(code, key) for code, key in enumerate(keys)]
    else:
        written = spellings(study, bins).items()
        lines = [_Line(code, text) for code, texts in written for text in texts if text]
    return [*lines, _Line(bins.blank, None), _Line(bins.unseen, None)]


def _line_formula(bins: Bins, cell: str, start: int, count: int) -> str:
    """Which of `count` lines the cell falls in. On text, MATCH would take * as a wildcard."""
    if bins.numeric:
        found = "1"
        if bins.edges:
            found += f"+SUMPRODUCT(--(B{start + 1}:B{start + len(bins.edges)}<={cell}))"
        if bins.specials:
            specials = f"B{start + bins.ordinary}:B{start + bins.blank - 1}"
            found = f"IFERROR({bins.ordinary}+MATCH({cell},{specials},0),{found})"
        found = f"IF(ISNUMBER({cell}),{found},{count})"
    else:
        keys = f"B{start}:B{start + count - 1}"
        same = f"LOWER(TRIM({keys}))=LOWER(TRIM({cell}))"
        place = f"SUMPRODUCT(MAX(({same})*(ROW({keys})-ROW(B{start})+1)))"
        found = f"IF({place}=0,{count},{place})"
    return f'IF(TRIM({cell})="",{count - 1},{found})'


def _write_points(
    sheet: Any, top: int, bins: Bins, points: Floats, lines: list[_Line], styles: dict[str, Any]
) -> None:
    labels = bins.labels()
    for row, line in enumerate(lines, top):
        sheet.write_string(f"A{row}", bins.name, styles["bold" if row == top else "note"])
        _write(sheet, f"B{row}", line.key, styles["key"])
        sheet.write_string(f"C{row}", labels[line.code][:1000])
        sheet.write_number(f"D{row}", points[line.code], styles["points"])


def _write(sheet: Any, cell: str, value: Any, style: Any) -> None:
    if isinstance(value, str):
        sheet.write_string(cell, value, style)
    elif pd.isna(value):
        sheet.write_blank(cell, None, style)
    else:
        sheet.write_number(cell, value, style)


def _styles(workbook: Any, decimals: int) -> dict[str, Any]:
    points = {"num_format": f"0.{'0' * decimals}" if decimals else "0"}
    typed = {"bg_color": "#FFF7DB", "border": 1, "border_color": "#BFBFBF", "align": "center"}
    result = {"bold": True, "font_size": 13, "align": "center"}
    styles = {
        "title": {"bold": True, "font_size": 15},
        "heading": {"bold": True, "bottom": 1, "bg_color": "#E8EEF4"},
        "bold": {"bold": True},
        "note": {"font_color": "#595959"},
        "key": {"align": "center"},
        "points": points,
        "score": result | points,
        "pd": result | {"num_format": "0.00%"},
        "number": typed,
        "text": typed | {"num_format": "@"},
    }
    return {name: workbook.add_format(style) for name, style in styles.items()}
