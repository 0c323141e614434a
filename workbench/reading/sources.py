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
from workbench.reading import size_limits
from workbench.reading.dataset import Remark
from workbench.reading.file_types import (
    ARCHIVE,
    FORMATS,
    MARKUP,
    PARQUET,
    STATISTICAL,
    SUFFIXES,
    TEXT,
    WORKBOOK,
)
from workbench.reading.grid import Grid
from workbench.reading.options import ReadOptions
from workbench.reading.parsers import archives, markup, old_excel, parquet, statistical
from workbench.reading.parsers.delimited import read_text
from workbench.reading.parsers.sheets import Sheets
from workbench.reading.parsers.statistical_process import read_apart
from workbench.reading.parsers.workbook import zipped_book
from workbench.reading.questions import Question

_FOREIGN = {
    rb"%PDF": "a PDF document",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7z, RAR or Zstandard archive",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
    rb"\0{12}\xc2\xea\x81\x63": "a SAS catalog of labels",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file",
}
# Between an archive's file and one of that file's sheets, in the name of a sheet.
_WITHIN = " > "


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name in every message about it."""
    try:
        yield
    except InputError as error:
        place = ", ".join(dict.fromkeys(filter(None, (name, error.place))))
        about = {"place": place, "remedy": error.remedy, "setting": error.setting}
        if isinstance(error, Question):
            raise Question(error.cause, error.answers, **about) from error
        raise InputError(error.cause, **about) from error
    except MemoryError:
        remedy = "Close other programs, or take a sample of the rows."
        raise InputError("There is not enough memory for it.", place=name, remedy=remedy) from None


def read_bytes(path: Path, most: int = -1) -> bytes:
    checkpoint("Reading the file")
    try:
        if path.is_dir():
            raise InputError("This is a folder.", remedy="Choose a file in it.")
        size_limits.check_bytes(path.stat().st_size if most < 0 else most)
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
    """One of FORMATS. Only a zip needs more than its start to be told."""
    if not raw:
        raise InputError("The file is empty.", remedy="Export or copy it again.")
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, raw[:200]):
            remedy = "Save or unpack the table as xlsx or CSV, and open that."
            raise InputError(f"This is {what}, not a spreadsheet.", remedy=remedy)
    if archives.is_archive(raw):
        return ARCHIVE
    if raw.startswith(archives.ZIP) or re.match(old_excel.MAGIC, raw):
        return WORKBOOK
    if statistical.reader_for(raw):
        return STATISTICAL
    if markup.is_markup(raw):
        return MARKUP
    return PARQUET if raw.startswith(parquet.MAGIC + b"\x15") else TEXT


def open_book(raw: bytes, *, quick: bool = False) -> Sheets:
    """A workbook's sheets. If `quick`, long ones may have only their start."""
    if raw.startswith(archives.ZIP):
        return zipped_book(raw, quick=quick)
    return old_excel.old_excel_book(raw)


def read_grid(raw: bytes, suffix: str, options: ReadOptions, path: Path | None = None) -> Grid:
    """`path` is where the file lies, for a format that keeps part of itself in another file."""
    found = format_of(raw)
    if found == ARCHIVE:
        return _archived_grid(raw, options)
    if found == WORKBOOK:
        grid = open_book(raw).grid(options)
    elif found == STATISTICAL:
        grid = read_apart(raw, options, path)
    elif found == MARKUP:
        grid = markup.read_markup(raw, options)
    else:
        grid = read_text(raw, options) if found == TEXT else parquet.read_parquet(raw, options)
    if suffix.lower() not in SUFFIXES or suffix.lower() in FORMATS[found]:
        return grid
    cause = f"The file is named {suffix} but is really {found}"
    if found == TEXT and (len(grid.columns) < 2 or len(grid) < 2):
        raise InputError(f"{cause}, with no table in it.", remedy="Export it again.")
    remark = Remark("Check", "", f"{cause}, and was read as that.")
    return replace(grid, remarks=(remark, *grid.remarks))


def _archived_grid(raw: bytes, options: ReadOptions, outer: int = 0) -> Grid:
    """The files of an archive that holds several take the place of sheets."""
    wanted, _, sheet = (options.sheet or "").partition(_WITHIN)
    inner = archives.unpack(raw, wanted=wanted or None, outer=outer)
    within = options.replace(sheet=sheet or None) if inner.members else options
    if format_of(inner.content) != ARCHIVE:
        grid = read_grid(inner.content, Path(inner.name).suffix, within)
    elif outer:
        cause = "The archive holds another archive, with a third in it."
        raise InputError(cause, remedy="Unpack it, and open that.")
    else:
        grid = _archived_grid(inner.content, within, len(raw))
    if not inner.members:
        return grid
    remarks = grid.remarks
    if options.sheet is None:
        others = listed(f"'{name}'" for name in inner.members if name != inner.name)
        text = f"The file '{inner.name}' was read, and not {others}."
        remarks = (Remark("Skipped", "", text), *remarks)
    names, chosen = list(inner.members), inner.name
    if len(grid.sheet_names) > 1:
        at = names.index(chosen)
        names[at : at + 1] = [f"{chosen}{_WITHIN}{name}" for name in grid.sheet_names]
        chosen = f"{chosen}{_WITHIN}{grid.options.sheet}"
    options = grid.options.replace(sheet=chosen)
    return replace(grid, options=options, remarks=remarks, sheet_names=tuple(names))
