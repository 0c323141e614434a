"""Filling the named cells and ranges of the house's own workbook. The template is only read.

A name is `ANALYSIS.finding`, `ANALYSIS.FIGURE`, `ANALYSIS.TABLE` or `ANALYSIS.TABLE.COLUMN`, with
underscores for hyphens. A bare name is a figure of the policy, or a table of the alternatives.
"""

from __future__ import annotations

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, MergedCell
from openpyxl.utils.cell import range_boundaries

from workbench.analyses.catalogue import ANALYSES
from workbench.cashflow.loan_settings import Exposure
from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.formats import Format, listed, plural
from workbench.core.result import Column, Notice, Result, Table, plain, warning
from workbench.report.styles import cell_format
from workbench.stages.portfolio.prepared import has_own_pds
from workbench.study.overwriting import check_target
from workbench.study.study import Study

_BY_NAME = {one.name.replace("-", "_"): one for one in ANALYSES}
_BARE = ("policy", "compare_policies")
# What openpyxl drops or redraws: a pattern in a part's path, one in its text, and what it is.
_LOST = (
    (r"xl/charts/chart\d", "", "the formatting of charts, which are redrawn"),
    (r"xl/charts/chartEx", "", "waterfall, funnel and other newer charts"),
    (r"xl/drawings/drawing", r"<(\w+:)?(sp|cxnSp|grpSp)[ >]", "shapes and text boxes"),
    (r"xl/diagrams/", "", "SmartArt"),
    (r"xl/media/.*\.(emf|wmf|svg)$", "", "drawings in EMF, WMF or SVG"),
    (r"xl/(slicer|timeline)", "", "slicers and timelines"),
    (r"xl/(ctrlProps|activeX)/", "", "buttons and other controls"),
    (r"xl/embeddings/", "", "embedded objects"),
    (r"xl/threadedComments/", "", "threaded comments, which become plain notes"),
    (r"xl/comments", "", "the size and formatting of notes"),
    (r"xl/(connections|queryTables|model/)", "", "queries and data connections"),
    (r"xl/richData/", "", "pictures and data types in cells"),
    (r"xl/metadata", "", "the spilling of dynamic array formulas"),
    (r"xl/printerSettings/", "", "the printer's own settings"),
    (r"customXml/", "", "custom XML, such as a document library's properties"),
    (r"docMetadata/LabelInfo", "", "the sensitivity label"),
    (r"_xmlsignatures/", "", "digital signatures"),
    (r"xl/worksheets/sheet", r":sparklineGroup", "sparklines"),
    (r"xl/worksheets/sheet", r":conditionalFormatting", "newer kinds of conditional formatting"),
    (r"xl/worksheets/sheet", r":dataValidation", "lists of choices from another sheet"),
    (r"xl/worksheets/sheet", r"<(legacyDrawingHF|picture) ", "pictures in headers or backgrounds"),
)
# A value, and the number format to give a cell that has none of its own.
Cell = tuple[Any, str]


@dataclass(frozen=True)
class Filling:
    """The names that are `filled`, those that mean nothing here, and what the copy will lack."""

    filled: list[str]
    unknown: list[str]
    lost: list[str]

    @property
    def notices(self) -> list[Notice]:
        notices = [warning(f"The copy will lack {listed(self.lost, 30)}.")] if self.lost else []
        text = f"These names mean nothing here, and are left alone: {listed(self.unknown, 20)}."
        return [*notices, Notice(text)] if self.unknown else notices


def check_template(study: Study, template: str | Path) -> Filling:
    """What `fill_template` would do. It writes nothing."""
    return _filled(study, Path(template))[1]


def fill_template(
    study: Study, template: str | Path, path: str | Path, *, anyway: bool = False
) -> Filling:
    """Write a filled copy. One that would lose part of the template is refused, unless `anyway`."""
    template, path = Path(template), Path(path)
    book, filling = _filled(study, template)
    if path.exists() and path.samefile(template):
        cause = "This would overwrite the template."
        raise InputError(cause, place=str(path), remedy="Choose another name.")
    if path.suffix.lower() != template.suffix.lower().replace("xlt", "xls"):
        remedy = f"End its name with {template.suffix.lower().replace('xlt', 'xls')}."
        raise InputError(
            "The copy is a workbook like the template.", place=str(path), remedy=remedy
        )
    check_target(path, study)
    if filling.lost and not anyway:
        cause = f"A copy would lack {listed(filling.lost, 30)}."
        remedy = "Take those out of it, or accept that with --anyway."
        raise InputError(cause, place=template.name, remedy=remedy)
    with replacing(path) as draft:
        book.save(draft)
    return filling


def _filled(study: Study, template: Path) -> tuple[Any, Filling]:
    book, lost = _opened(template)
    answer = cache(partial(_answer, study))
    filled, unknown = [], []
    for name, defined in _names(book):
        try:
            rows = _rows(study, answer, name.lower())
            if rows is None or defined.type != "RANGE":
                unknown.append(name)
                continue
            for title, cells in defined.destinations:
                _write(book[title.replace("''", "'")], cells, rows)
        except InputError as error:
            place = f"{template.name}, the name {name}"
            raise InputError(error.cause, place=place, remedy=error.remedy) from error
        filled.append(name)
    if not filled:
        remedy = "In Excel, name a cell yearly_profit or overview.finding: see 'Your own workbook'."
        raise InputError("It has no name that can be filled.", place=template.name, remedy=remedy)
    book.template, book.calculation.fullCalcOnLoad = False, True
    return book, Filling(filled, unknown, lost)


def _opened(template: Path) -> tuple[Any, list[str]]:
    macros = template.suffix.lower() in (".xlsm", ".xltm")
    try:
        with zipfile.ZipFile(template) as parts:
            lost = [
                what
                for path, text, what in _LOST
                if any(
                    re.match(path, name)
                    and (not text or re.search(text.encode(), parts.read(name)))
                    for name in parts.namelist()
                )
            ]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They say what `lost` does.
            return openpyxl.load_workbook(template, keep_vba=macros, rich_text=True), lost
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        remedy = "Choose a workbook that Excel saved as .xlsx or .xlsm, with no password."
        cause = f"It cannot be read as a template ({error})."
        raise InputError(cause, place=str(template), remedy=remedy) from error


def _names(book: Any) -> Iterator[tuple[str, Any]]:
    for scope in (book, *book.worksheets):
        yield from scope.defined_names.items()


def _answer(study: Study, name: str) -> Result:
    return _BY_NAME[name].run(study)


def _rows(study: Study, answer: Any, name: str) -> list[list[Cell]] | None:
    """The cells that a name stands for; None if it is not one of ours."""
    facts = {
        "study.file": (study.data.source.name, "General"),
        "study.date": (datetime.date.today(), "yyyy-mm-dd"),
        "study.currency": (study.one(Exposure, "currency"), "General"),
    }
    if name in facts:
        return [[facts[name]]]
    first, _, rest = name.partition(".")
    if first in _BY_NAME and rest:
        if (rows := _part(answer(first), rest)) is None:
            result = answer(first)
            known = ["finding", *(one.name for one in (*result.figures, *result.tables))]
            raise InputError(f"There is no '{rest}'.", remedy=f"Choose from {listed(known, 40)}.")
        return rows
    if not has_own_pds(study):
        return None
    return next(filter(None, (_part(answer(home), name) for home in _BARE)), None)


def _part(result: Result, name: str) -> list[list[Cell]] | None:
    texts = {"finding": [result.finding], "assumptions": list(result.assumptions)}
    texts["warnings"] = [one.text for one in result.notices if one.level == "warning"] or [""]
    if name in texts:
        return [[(text, "General")] for text in texts[name]]
    for figure in result.figures:
        if figure.name == name:
            return [_cells(Column("", [figure.value], figure.format))]
    table, _, key = name.partition(".")
    for one in (one for one in result.tables if one.name == table):
        if not key:
            return _table(one)
        if key in one.keys:
            return [[cell] for cell in _cells(one.columns[one.keys.index(key)])]
    return None


def _table(table: Table) -> list[list[Cell]]:
    headings: list[Cell] = [(column.heading, "General") for column in table.columns]
    return [headings, *map(list, zip(*map(_cells, table.columns), strict=True))]


def _cells(column: Column) -> list[Cell]:
    return [
        (plain(value), "General" if format is Format.TEXT else cell_format(value, format, places))
        for value, (format, places) in zip(column.values, column.cell_formats(), strict=True)
    ]


def _write(sheet: Any, cells: str, rows: list[list[Cell]]) -> None:
    """A range is filled from its top left, and the rest of it cleared. One cell spills."""
    left, top, right, bottom = range_boundaries(cells)
    if left is None or top is None or right is None or bottom is None:
        raise InputError("It is a whole row or column.", remedy="Name a cell or a block of cells.")
    height, width = len(rows), max(map(len, rows), default=1)
    spills = (left, top) == (right, bottom)
    if top == bottom and width == 1 and right > left and height > 1:
        rows, height, width = [[row[0] for row in rows]], 1, height
    if spills:
        right, bottom = left + width - 1, top + height - 1
    elif height > bottom - top + 1 or width > right - left + 1:
        needed = f"{plural(height, 'row')} and {plural(width, 'column')}"
        raise InputError(f"Its range is too small for {needed}.", remedy="Make the range larger.")
    for line in sheet.iter_rows(top, bottom, left, right):
        for cell in line:
            down, across = cell.row - top, cell.column - left
            value, format = rows[down][across] if down < height and across < width else (None, "")
            merged = isinstance(cell, MergedCell)
            if (merged and value is not None) or (spills and (down or across) and cell.value):
                cause = f"It would overwrite {sheet.title}!{cell.coordinate}, which is in use."
                raise InputError(cause, remedy="Clear or unmerge that cell, or move the name.")
            if not merged:
                _set(cell, value, format)


def _set(cell: Any, value: Any, format: str) -> None:
    cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value
    if isinstance(value, str):
        cell.data_type = "s"  # Or a text that starts with = would be a formula.
    if format and cell.number_format == "General":
        cell.number_format = format
