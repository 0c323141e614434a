"""What a write may not replace: the study's own sources, or a study with anything else."""

from __future__ import annotations

import hashlib
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from workbench.core.errors import InputError
from workbench.reading.dataset import Source
from workbench.study.archive import is_archive
from workbench.study.records import Period, Version
from workbench.study.study import Study

WRITTEN_BY = "Written by Credit Workbench"
TEST_CASE = "test_case"  # the column by which a file of our test applicants is known


def check_target(
    path: str | Path, study: Study | None, *also: Source, unasked: bool = False
) -> None:
    """Refuse a path that holds a study, one of this study's sources, or one of `also`.

    A source is known by its content wherever it lies, and by its name if it has been edited since.
    A file that is written `unasked`, beside the one that was named, replaces only its like.
    """
    target = Path(path)
    if not target.is_file():
        return
    sources = [*also, *(sources_of(study) if study else ())]
    sources += [part for source in sources for part in source.parts]
    named = any(source.name.casefold() == target.name.casefold() for source in sources)
    if is_archive(target):
        what = "a saved study"
    elif _digest(target) in {one.sha256 for one in sources} or (named and not _is_ours(target)):
        what = "a file that the study's data comes from"
    elif unasked and not _holds_tests(target):
        what = "a file that does not hold our test applicants"
    else:
        return
    raise InputError(
        f"This would overwrite {what}.", place=str(path), remedy="Choose another name."
    )


def sources_of(study: Study) -> Iterator[Source]:
    """Every file that the draft, a version or a period was read from."""
    yield from (table.source for table in (study.data, *study.sheets.values()))
    for one in study.records().values():
        if isinstance(one, Version):
            yield from sources_of(one.study)
        elif isinstance(one, Period):
            yield Source(one.about["file"])
            yield from (Source(*pair) for pair in one.about.get("sources", ()))


def _digest(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _is_ours(path: Path) -> bool:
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


def _holds_tests(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return f",{TEST_CASE},expected_".encode() in file.readline(1_000_000)
    return False
