"""Row-by-row output, as Excel or CSV. What is too long for one sheet goes on in the next."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.progress import checkpoint, track
from workbench.reading.dataset import Dataset
from workbench.reading.values.cells import TEXT, Cells
from workbench.reading.values.typed_cells import cell_texts, workbook_cells
from workbench.report.page import set_up_printing
from workbench.report.sheet_xml import CellStyles, SheetBody, cell_xml
from workbench.report.styles import (
    DATE_FORMAT,
    HEADER,
    LONGEST_TEXT,
    TIME_FORMAT,
    Workbook,
    new_workbook,
    too_long,
)

SHEET_ROWS = 1_048_575  # under the header
_CELLS_AT_A_TIME = 200_000
_PREPARING = "Preparing the rows"
_FORMULA = r"^[\s\x{feff}]*[=+\-@＝＋－＠]|^[\t\r]"
# These start as a formula does, but Excel reads them as numbers or leaves them be.
_HARMLESS = r"(?i)^ *(-+|[-+] ?\p{Sc}? ?[\d.,' \x{a0}]+(e[-+]?\d+)? ?(%|\p{Sc})?) *$"

_FORMATS = {
    **dict.fromkeys(("expected_profit", "gain", "new_limit"), "#,##0.00"),
    **dict.fromkeys(("pd", "pd_12m", "pd_lifetime"), "0.00%"),
}


def write_rows(rows: pd.DataFrame, path: str | Path, source: Dataset) -> None:
    """Write a table that grew out of `source`, as the name's ending says."""
    # The first columns are the source's own, and go out as they were typed.
    own = dict(zip(rows.columns, source.names, strict=False))
    write_table(rows, path, source, title="Scored", own=own)


def write_table(
    rows: pd.DataFrame,
    path: str | Path,
    source: Dataset,
    *,
    title: str,
    own: Mapping[str, str] = {},
) -> None:
    """Text is in the `source`'s dialect. `own` names the columns that are the source's."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        typed = {name: workbook_cells(source, own[name]) for name in track(list(own), _PREPARING)}
        with new_workbook(path) as workbook:
            write_sheets(workbook, title, rows, _FORMATS, typed=typed)
    elif suffix in (".csv", ".tsv", ".txt"):
        rows = rows.copy(deep=False)
        for name in track(list(own), _PREPARING):
            rows[name] = pd.Series(cell_texts(source, own[name]), dtype="str")
        _write_text(rows, path, source, tabs=suffix == ".tsv")
    else:
        raise InputError(
            f"Rows cannot be written as '{suffix}'.",
            place=str(path),
            remedy="End the name with .xlsx, .csv or .tsv.",
        )


def write_sheets(
    workbook: Workbook,
    title: str,
    rows: pd.DataFrame,
    formats: Mapping[str, str],
    *,
    typed: Mapping[str, Cells] | None = None,
) -> None:
    """Write `rows` under a header with filters. A column in `typed` is written from those cells."""
    dates = workbook.style_number(DATE_FORMAT), workbook.style_number(TIME_FORMAT)
    parts = [slice(first, first + SHEET_ROWS) for first in range(0, max(len(rows), 1), SHEET_ROWS)]
    sheets = [workbook.sheet(title, streamed=True) for _ in parts]
    columns = []
    for column, name in enumerate(track(list(rows.columns), _PREPARING)):
        cells = typed[name] if typed and name in typed else Cells.of_series(rows[name])
        lengths = np.where(cells.stored == TEXT, pc.utf8_length(cells.texts).to_numpy(), 0)
        if lengths.max(initial=0) > LONGEST_TEXT:
            row = int(np.argmax(lengths[cells.codes] > LONGEST_TEXT))
            sheet = sheets[row // SHEET_ROWS]
            raise too_long(lengths[cells.codes[row]], sheet, row % SHEET_ROWS + 1)
        for sheet, part in zip(sheets, parts, strict=True):
            widest = int(lengths[cells.codes[part][:200]].max(initial=len(name)))
            sheet.set_column(column, column, min(50, max(12, 4 + widest)))
            workbook.write(sheet, 0, column, name, workbook.style(**HEADER))
        number = workbook.style_number(formats[name]) if name in formats else 0
        columns.append((cells.codes, cell_xml(cells, CellStyles(number, *dates))))
    for sheet, part in zip(sheets, parts, strict=True):
        body = SheetBody([(codes[part], xml) for codes, xml in columns])
        set_up_printing(sheet)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(body), len(columns) - 1)
        workbook.fill(sheet, body)


def _kept_from_formulas(texts: pd.Series) -> pd.Series:
    """With an apostrophe before each text that Excel would run when it opens a CSV file."""
    cells = pa.array(texts.astype("str"), from_pandas=True).cast(pa.string())
    risky = pc.match_substring_regex(cells, _FORMULA)
    if not pc.any(risky).as_py():
        return texts
    risky = pc.and_not(risky, pc.match_substring_regex(cells, _HARMLESS))
    guarded = pc.if_else(risky, pc.binary_join_element_wise("'", cells, ""), cells)
    return pd.Series(guarded, index=texts.index, dtype="str")


def _write_text(rows: pd.DataFrame, path: str | Path, source: Dataset, *, tabs: bool) -> None:
    # The source's dialect, since its cells come back as typed and the same Excel will open them.
    decimal = source.options.decimal or "."
    usual = source.options.separator in (",", ";")
    separator = "\t" if tabs else source.options.separator if usual else ",;"[decimal == ","]
    step, accented = max(500, _CELLS_AT_A_TIME // len(rows.columns)), False
    header = _kept_from_formulas(pd.Series(rows.columns, dtype="str")).tolist()
    for name in track(list(rows.select_dtypes(exclude="number")), "Writing the rows"):
        rows[name] = _kept_from_formulas(rows[name])
    with replacing(path) as draft:
        with draft.open("w", encoding="utf-8", newline="") as file:
            for start in range(0, max(len(rows), 1), step):
                checkpoint("Writing the rows", start / max(len(rows), 1))
                text = rows.iloc[start : start + step].to_csv(
                    sep=separator, decimal=decimal, header=False if start else header, index=False
                )
                accented |= not text.isascii()
                file.write(text)
        if accented:  # Without a byte-order mark Excel would garble the accents.
            draft.write_bytes(b"\xef\xbb\xbf" + draft.read_bytes())
