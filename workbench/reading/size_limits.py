"""The largest input that is read. Anything past it is refused before it fills the memory."""

from workbench.core.errors import InputError

MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 500_000_000
MAX_SHEET_CELLS = 120_000_000  # a workbook's cells cost far more memory than a text file's
MAX_BYTES = 8 * 2**30

# Real workbooks unpack to about ten times their size.
_MAX_RATIO = 200
_HARMLESS_BYTES = 100 * 2**20
_SMALLER = "Take a sample of the rows, or only the columns that you need."


def check_shape(rows: int, columns: int, most_cells: int | None = None, remedy: str = "") -> None:
    for count, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, most_cells or MAX_CELLS, "cells"),
    ):
        if count > limit:
            cause = f"The table spans {count:,} {noun}, and the limit is {limit:,}."
            raise InputError(cause, remedy=remedy or _SMALLER)


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        cause = f"It holds {size / 2**30:,.1f} GB, and the limit is {MAX_BYTES / 2**30:g} GB."
        raise InputError(cause, remedy=_SMALLER)


def check_unpacked(unpacked: int, packed: int) -> None:
    check_bytes(unpacked)
    if unpacked > max(_HARMLESS_BYTES, _MAX_RATIO * packed):
        raise InputError(
            f"It would unpack from {packed:,} to {unpacked:,} bytes, which no real table does.",
            remedy="Ask its sender for a fresh copy, or for a CSV file.",
        )
