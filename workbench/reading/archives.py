"""Compressed files: zip, gzip, bzip2 and xz. They are held to the limits as they unpack."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Any

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import checkpoint
from workbench.reading import size_limits

SUFFIXES = (".zip", ".gz", ".bz2", ".xz")
ZIP = b"PK\x03\x04"

_STREAMS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_OFFICE_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}
_BLOCK = 4 * 2**20
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


@dataclass(frozen=True, eq=False)
class Unpacked:
    """One file out of an archive. `members` names all the tables of a zip that has several."""

    content: bytes
    name: str
    members: tuple[str, ...] = ()


def is_archive(raw: bytes) -> bool:
    """Whether it is compressed. A workbook is a zip too, but does not count."""
    if not raw.startswith(ZIP):
        return any(re.match(magic, raw) for magic in _STREAMS)
    try:
        return not _OFFICE_PARTS & set(zipfile.ZipFile(io.BytesIO(raw)).namelist())
    except (*_DAMAGE, NotImplementedError):
        return False


def unpack(
    raw: bytes, name: str, *, wanted: str | None, tables: Collection[str], most: int | None = None
) -> Unpacked:
    """The file inside, or its first `most` bytes.

    Of several files, it is the one `wanted`, or else the largest with a suffix in `tables`.
    """
    with _explained():
        for magic, opener in _STREAMS.items():
            if re.match(magic, raw):
                with opener(io.BytesIO(raw)) as stream:
                    inner = PurePosixPath(name).stem if name.lower().endswith(SUFFIXES) else name
                    return Unpacked(_drain(stream, len(raw), most), inner)
        archive = zipfile.ZipFile(io.BytesIO(raw))
        entries = _table_entries(archive, tables)
        entry = _choose(entries, wanted)
        if entry.flag_bits & 1:
            remedy = "Unpack it with its password, and open the table."
            raise InputError("The archive is encrypted with a password.", remedy=remedy)
        size_limits.check_unpacked(entry.file_size, len(raw))
        with archive.open(entry) as stream:
            members = tuple(other.filename for other in entries) if len(entries) > 1 else ()
            return Unpacked(_drain(stream, len(raw), most), entry.filename, members)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except NotImplementedError as error:
        cause = "The archive is packed by a method that cannot be read here."
        raise InputError(cause, remedy="Unpack it, and open the table.") from error
    except _DAMAGE as error:
        remedy = "Download or copy it again."
        raise InputError("The archive is cut off or damaged.", remedy=remedy) from error


def _table_entries(archive: zipfile.ZipFile, tables: Collection[str]) -> list[zipfile.ZipInfo]:
    files = [
        entry
        for entry in archive.infolist()
        if entry.filename
        and not entry.is_dir()
        and not re.search(r"(^|/)(__MACOSX/|\.[^./]|~\$)", entry.filename)
    ]
    if not files:
        raise InputError("The archive is empty.", remedy="Choose another file.")
    return [e for e in files if PurePosixPath(e.filename).suffix.lower() in tables] or files


def _choose(entries: list[zipfile.ZipInfo], wanted: str | None) -> zipfile.ZipInfo:
    if wanted is None or len(entries) == 1:
        return max(entries, key=lambda entry: entry.file_size)
    for entry in entries:
        spellings = (entry.filename.casefold(), PurePosixPath(entry.filename).name.casefold())
        if wanted.strip().casefold() in spellings:
            return entry
    remedy = f"It holds {listed((entry.filename for entry in entries), 30)}."
    raise InputError(f"The archive has no file '{wanted}'.", remedy=remedy, setting="sheet")


def _drain(stream: IO[bytes], packed: int, most: int | None) -> bytes:
    """An archive may lie about its size, so the bytes are counted as they come."""
    if most is not None:
        return stream.read(most)
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        checkpoint("Unpacking the file")
        content.write(block)
        size_limits.check_unpacked(content.tell(), packed)
    return content.getvalue()
