"""Telling a text file's encoding, and turning it into UTF-8."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from itertools import filterfalse, islice

from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.reading.dataset import Remark
from workbench.reading.options import is_encoding

# What Windows and older systems save text as, by the name that the analyst is shown.
_LEGACY = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "iso8859-2": "Central European",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic",
    "cp866": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "gb18030": "Simplified Chinese",
    "big5hkscs": "Traditional Chinese",
    "cp932": "Japanese",
    "euc_jis_2004": "Japanese",
    "cp949": "Korean",
    "cp850": "Western European for DOS",
    "mac-roman": "Western European for Macintosh",
}
_BLOCK = 4 * 2**20
_WIDE = ("utf-16", "utf-16-le", "utf-16-be", "utf-32")
_WORD = re.compile(rb"[@-{}~\x80-\xff]+")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def to_utf8(
    raw: bytes, encoding: str | None, whole: bool = True, likely: str | None = None
) -> tuple[bytes, str]:
    """The text as UTF-8 and the encoding that it had. Unless `whole`, it may stop mid-character.

    The `likely` encoding is tried after UTF-8 and before any guess.
    """
    for name in [encoding] if encoding else _candidates(raw, likely):
        try:
            data = _recode(raw, name, whole).removeprefix(codecs.BOM_UTF8)
        except UnicodeError:
            continue
        if len(_CONTROL.findall(data[:4096])) > max(2, min(len(data), 4096) // 20):
            break
        if data.endswith(b"\0" * 64):
            raise InputError("The file is cut off: its end is empty.", remedy="Copy it again.")
        return data.removesuffix(b"\x1a"), name
    if encoding:
        cause, remedy = f"This is not {encoding} text.", "Choose another encoding, or none."
        raise InputError(cause, remedy=remedy, setting="encoding")
    raise InputError(
        "This is not a spreadsheet or a text table, or it is damaged.",
        remedy="Save it as xlsx or CSV in the program that made it, or set its encoding.",
    )


def encoding_remarks(guessed: str) -> list[Remark]:
    if guessed.startswith("utf"):
        return []
    script = _LEGACY.get(guessed, "Western European")
    text = f"The text was read as {script} ({guessed}). Set the encoding if letters look wrong."
    return [Remark("Converted", "", text)]


def _candidates(raw: bytes, likely: str | None) -> Iterator[str]:
    head = raw[:2000]
    wide = head.startswith((codecs.BOM_LE, codecs.BOM_BE)) or head.count(0) > len(head) / 4
    if not wide:
        yield "utf-8"
        if likely and is_encoding(likely):
            yield likely
    import chardet

    sample = raw[:_BLOCK] if wide else _accented_words(raw)
    guess = chardet.detect(sample, compat_names=False, include_encodings=[*_WIDE, *_LEGACY])
    yield codecs.lookup(guess["encoding"] or "utf-8").name


def _accented_words(raw: bytes) -> bytes:
    """The distinct words that are not ASCII. A table's digits would drown them."""
    lines = islice(filterfalse(bytes.isascii, io.BytesIO(raw)), 5000)
    words = (word for line in lines for word in _WORD.findall(line) if not word.isascii())
    return b" ".join(dict.fromkeys(words))


def _recode(raw: bytes, name: str, whole: bool) -> bytes:
    if name == "utf-8" and raw.isascii():
        return raw
    decoder = codecs.getincrementaldecoder(name)()
    starts = track(range(0, len(raw), _BLOCK), "Reading the file")
    parts = [decoder.decode(raw[start : start + _BLOCK]).encode() for start in starts]
    return b"".join([*parts, decoder.decode(b"", whole).encode()])
