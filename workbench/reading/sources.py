"""From a file to its grid of cells. The content decides the format, whatever the name says."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import checkpoint
from workbench.reading import archives, parquet, size_limits
from workbench.reading.dataset import Remark
from workbench.reading.delimited import read_text
from workbench.reading.grid import Grid
from workbench.reading.options import ReadOptions
from workbench.reading.workbook import OLE, ZIP, Workbook

FORMATS = {
    "a workbook": (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    "text": (".csv", ".tsv", ".txt"),
    "Parquet": (".parquet",),
    "an archive": archives.SUFFIXES,
}
SUFFIXES = tuple(suffix for suffixes in FORMATS.values() for suffix in suffixes)

_FOREIGN = {
    rb"%PDF": "a PDF document",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page or XML",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
}


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name in every message about it."""
    try:
        yield
    except InputError as error:
        place = ", ".join(dict.fromkeys(filter(None, (name, error.place))))
        raise InputError(
            error.cause, place=place, remedy=error.remedy, setting=error.setting
        ) from error
    except MemoryError:
        remedy = "Close other programs, or take a sample of the rows."
        raise InputError("There is not enough memory for it.", place=name, remedy=remedy) from None


def read_bytes(path: Path, most: int = -1) -> bytes:
    checkpoint("Reading the file")
    try:
        if path.is_dir():
            raise InputError("This is a folder.", remedy="Choose a file in it.")
        size_limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise InputError("There is no such file.", remedy=f"Check the path: {path}") from None
    except OSError as error:
        raise InputError(
            f"The file cannot be opened ({error.strerror or error}).",
            remedy="Close it if it is open in another program, and check that you may read it.",
        ) from error


def format_of(raw: bytes) -> str:
    if not raw:
        raise InputError("The file is empty.", remedy="Export or copy it again.")
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, raw[:200]):
            remedy = "Save or unpack the table as xlsx or CSV, and open that."
            raise InputError(f"This is {what}, not a spreadsheet.", remedy=remedy)
    if archives.is_archive(raw):
        return "an archive"
    if raw.startswith((ZIP, OLE)):
        return "a workbook"
    return "Parquet" if raw.startswith(parquet.MAGIC + b"\x15") else "text"


def read_grid(raw: bytes, suffix: str, options: ReadOptions) -> Grid:
    found = format_of(raw)
    if found == "an archive":
        return _archived_grid(raw, options)
    if found == "a workbook":
        grid = Workbook(raw).grid(options)
    else:
        grid = read_text(raw, options) if found == "text" else parquet.read_parquet(raw, options)
    if suffix.lower() not in SUFFIXES or suffix.lower() in FORMATS[found]:
        return grid
    cause = f"The file is named {suffix} but is really {found}"
    if found == "text" and (len(grid.columns) < 2 or len(grid) < 2):
        raise InputError(f"{cause}, with no table in it.", remedy="Export it again.")
    remark = Remark("Check", "", f"{cause}, and was read as that.")
    return replace(grid, remarks=(remark, *grid.remarks))


def _archived_grid(raw: bytes, options: ReadOptions) -> Grid:
    """The files of a zip that holds several take the place of sheets."""
    inner = archives.unpack(raw, "", wanted=options.sheet, tables=SUFFIXES)
    if format_of(inner.content) == "an archive":
        raise InputError("The archive holds another archive.", remedy="Unpack it, and open that.")
    if not inner.members:
        return read_grid(inner.content, Path(inner.name).suffix, options)
    grid = read_grid(inner.content, Path(inner.name).suffix, options.replace(sheet=None))
    remarks = grid.remarks
    if options.sheet is None:
        others = listed(f"'{name}'" for name in inner.members if name != inner.name)
        text = f"The file '{inner.name}' was read, and not {others}."
        remarks = (Remark("Skipped", "", text), *remarks)
    options = grid.options.replace(sheet=inner.name)
    return replace(grid, options=options, remarks=remarks, sheet_names=inner.members)
