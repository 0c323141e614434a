"""What a write may not replace: the study's own sources, or a study with anything else."""

from __future__ import annotations

import hashlib
import zipfile
from contextlib import suppress
from pathlib import Path

from workbench.core.errors import InputError
from workbench.reading.dataset import Source
from workbench.study.archive import is_archive
from workbench.study.study import Study

WRITTEN_BY = "Written by Credit Workbench"


def check_target(path: str | Path, study: Study, *also: Source, is_study: bool = False) -> None:
    """Refuse a path that holds one of the study's sources, or one of `also`.

    A source is known by its content wherever it lies, and by its name if it has been edited since.
    """
    target = Path(path)
    if not target.is_file():
        return
    if is_archive(target):
        if is_study:
            return
        raise InputError(
            "This would overwrite a saved study.", place=str(path), remedy="Choose another name."
        )
    sources = [study.data.source, *(sheet.source for sheet in study.sheets.values()), *also]
    named = any(source.name.casefold() == target.name.casefold() for source in sources)
    if (named and not _is_our_output(target)) or _digest(target) in {one.sha256 for one in sources}:
        raise InputError(
            "This would overwrite a file that the study's data comes from.",
            place=str(path),
            remedy="Choose another name.",
        )


def _digest(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _is_our_output(path: Path) -> bool:
    """Last month's output may have the name of the source, in another folder."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as workbook:
        with workbook.open("docProps/core.xml") as about:
            if WRITTEN_BY.encode() in about.read(10_000):
                return True
        with workbook.open("xl/workbook.xml") as sheets:
            return b'name="Audit trail"' in sheets.read(100_000)
    with suppress(OSError), path.open("rb") as file:
        return b"reason_1" in file.readline(1_000_000)
    return False
