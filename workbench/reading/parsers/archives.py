"""Compressed files: zip, gzip, bzip2, xz and tar. They are held to the limits as they unpack."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Any

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import checkpoint
from workbench.reading import size_limits
from workbench.reading.file_types import SUFFIXES

ZIP = b"PK\x03\x04"

_STREAMS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_OFFICE_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}
_BLOCK = 4 * 2**20
_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    struct.error,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    ValueError,
)


@dataclass(frozen=True, eq=False)
class Unpacked:
    """One file out of an archive. `members` sizes all the tables of a zip that has several."""

    content: bytes
    name: str
    members: Mapping[str, int]


def is_archive(raw: bytes) -> bool:
    """Whether it is compressed. A workbook is a zip too, but does not count."""
    if not raw.startswith(ZIP):
        return _is_tar(raw) or any(re.match(magic, raw) for magic in _STREAMS)
    try:
        return not _OFFICE_PARTS & set(zipfile.ZipFile(io.BytesIO(raw)).namelist())
    except (*_DAMAGE, NotImplementedError):
        # Its list of files is lost, but the first one's name is at the start.
        first = raw[30 : 30 + int.from_bytes(raw[26:28], "little")].decode(errors="replace")
        return first.lower().endswith(tuple(set(SUFFIXES) - {".xml"}))


def _is_tar(raw: bytes) -> bool:
    return raw[257:265] in (b"ustar\x0000", b"ustar  \x00")


def unpack(raw: bytes, *, wanted: str | None, most: int | None = None, outer: int = 0) -> Unpacked:
    """The file inside, or its first `most` bytes. Of several, it is the `wanted` or the largest.

    An archive that came out of another is held to the limits by the size of that `outer` one.
    """
    packed = outer or len(raw)
    with _explained():
        if raw.startswith(ZIP):
            return _from_zip(raw, wanted, most, packed)
        for magic, opener in _STREAMS.items():
            if re.match(magic, raw):
                with opener(io.BytesIO(raw)) as stream:
                    raw = _drain(stream, packed, most)
                break
        return _from_tar(raw, wanted) if _is_tar(raw) and most is None else Unpacked(raw, "", {})


def _from_zip(raw: bytes, wanted: str | None, most: int | None, packed: int) -> Unpacked:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    name, members = _choose(sizes, wanted)
    if archive.getinfo(name).flag_bits & 1:
        remedy = "Unpack it with its password, and open the table."
        raise InputError("The archive is encrypted with a password.", remedy=remedy)
    size_limits.check_unpacked(sizes[name], packed)
    with archive.open(name) as stream:
        return Unpacked(_drain(stream, packed, most), name, members)


def _from_tar(raw: bytes, wanted: str | None) -> Unpacked:
    with tarfile.open(fileobj=io.BytesIO(raw), mode="r:") as archive:
        files = {entry.name: entry for entry in archive if entry.isfile() and not entry.issparse()}
    name, members = _choose({name: entry.size for name, entry in files.items()}, wanted)
    start = files[name].offset_data
    return Unpacked(raw[start : start + files[name].size], name, members)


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


def _choose(sizes: Mapping[str, int], wanted: str | None) -> tuple[str, dict[str, int]]:
    """The file to read, and all those that may be tables if there are several."""
    files = [name for name in sizes if not re.search(r"(^|/)(__MACOSX/|\.[^./]|~\$|$)", name)]
    if not files:
        raise InputError("The archive is empty.", remedy="Choose another file.")
    tables = [name for name in files if name.lower().endswith(SUFFIXES)] or files
    members = {name: sizes[name] for name in tables}
    if len(tables) == 1:
        return tables[0], {}
    if wanted is None:
        return max(tables, key=sizes.__getitem__), members
    for spelling in (str, str.casefold, lambda name: PurePosixPath(name).name.casefold()):
        for name in tables:
            if spelling(name) == spelling(wanted):
                return name, members
    remedy = f"It holds {listed(tables, 30)}."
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
