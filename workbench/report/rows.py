"""Row-by-row output, as Excel or CSV. What is too long for one sheet goes on in the next."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.progress import checkpoint, track
from workbench.reading.cells import EXACT
from workbench.reading.dataset import Dataset
from workbench.reading.typed_cells import cell_texts, cell_values
from workbench.report.page import set_up_printing
from workbench.report.styles import HEADER, Workbook, new_workbook

SHEET_ROWS = 1_048_575  # under the header
_CELLS_AT_A_TIME = 20_000
_FORMULA = r"^[\s\x{feff}]*[=+\-@＝＋－＠]|^[\t\r]"
# These start as a formula does, but Excel reads them as numbers or leaves them be.
_HARMLESS = r"(?i)^ *(-+|[-+] ?\p{Sc}? ?[\d.,' \x{a0}]+(e[-+]?\d+)? ?(%|\p{Sc})?) *$"

_FORMATS = {
    "expected_profit": "#,##0.00",
    **dict.fromkeys(("pd", "pd_12m", "pd_lifetime"), "0.00%"),
}


def write_rows(rows: pd.DataFrame, path: str | Path, source: Dataset) -> None:
    """Write a table that grew out of `source`, as the name's ending says."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        with new_workbook(path) as workbook:
            write_sheets(workbook, "Scored", _own_cells(rows, source, cell_values), _FORMATS)
    elif suffix in (".csv", ".tsv", ".txt"):
        _write_text(_own_cells(rows, source, cell_texts), path, source, tabs=suffix == ".tsv")
    else:
        raise InputError(
            f"Rows cannot be written as '{suffix}'.",
            place=str(path),
            remedy="End the name with .xlsx, .csv or .tsv.",
        )


def _own_cells(rows: pd.DataFrame, source: Dataset, cells: Callable[..., Any]) -> pd.DataFrame:
    """The rows with their first columns, the source's own, in the form that the file needs."""
    rows = rows.copy(deep=False)
    for name, own in zip(rows.columns, track(source.names, "Writing the rows"), strict=False):
        rows[name] = pd.Series(cells(source, own), dtype=object if cells is cell_values else "str")
    return rows


def write_sheets(
    workbook: Workbook, title: str, rows: pd.DataFrame, formats: Mapping[str, str]
) -> None:
    styles = [workbook.style(num_format=formats[n]) if n in formats else None for n in rows.columns]
    step = _step(rows)
    for first in range(0, max(len(rows), 1), SHEET_ROWS):
        part = rows.iloc[first : first + SHEET_ROWS]
        sheet = workbook.sheet(title, streamed=True)
        set_up_printing(sheet)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(part), len(rows.columns) - 1)
        for column, name in enumerate(rows.columns):
            texts = [name, *(cell for cell in part[name].iloc[:200] if isinstance(cell, str))]
            sheet.set_column(column, column, min(50, max(12, 4 + max(map(len, texts)))))
            workbook.write(sheet, 0, column, name, workbook.style(**HEADER))
        for start in range(0, len(part), step):
            checkpoint("Writing the rows", (first + start) / len(rows))
            block = part.iloc[start : start + step].astype(object)
            for row, cells in enumerate(block.where(block.notna(), "").to_numpy(), start + 1):
                for column, cell in enumerate(cells):
                    if cell != "":
                        workbook.write(sheet, row, column, _with_all_digits(cell), styles[column])


def _with_all_digits(cell: Any) -> Any:
    """Excel rounds a number to fifteen digits, so a longer id goes in as text."""
    is_long = isinstance(cell, int | float) and EXACT <= abs(cell) < 2**64
    return str(int(cell)) if is_long and cell == int(cell) else cell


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
    step, accented = 10 * _step(rows), False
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


def _step(rows: pd.DataFrame) -> int:
    return max(50, _CELLS_AT_A_TIME // len(rows.columns))
