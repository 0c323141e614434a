"""Telling a text file's encoding, and turning it into UTF-8."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator

from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.reading.dataset import Remark
from workbench.reading.options import is_encoding

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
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
# The letters beyond ASCII of German, French, Spanish, Portuguese, Italian and Scandinavian.
_WESTERN = ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòù", "åæøäöé")
_TURKISH = set("çğıöşüâÇĞİÖŞÜ")
_SIGNS = "€£¥§°ºª²–—‘’“”«»…•·©®™×±¿¡\xa0\xad"
_BLOCK = 4 * 2**20
_WORD = re.compile(rb"[A-Za-z@\[-`{-~]{0,20}+[\x80-\xff][@-{}~\x80-\xff]{0,60}")
_HIGH = re.compile(rb"[\x80-\xff]")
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
        remedy="Open it in the program that made it, and save it as xlsx or CSV.",
    )


def encoding_remarks(guessed: str) -> list[Remark]:
    if guessed.startswith("utf"):
        return []
    script = _LEGACY.get(guessed, "Western European")
    text = f"The text was read as {script} ({guessed}). Set the encoding if letters look wrong."
    return [Remark("Converted", "", text)]


def _candidates(raw: bytes, likely: str | None) -> Iterator[str]:
    for mark, name in _BOMS:
        if raw.startswith(mark):
            yield name
            return
    head = raw[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            yield name
            return
    yield "utf-8"
    if likely and is_encoding(likely):
        yield likely
    words = _accented_words(raw)
    if not _is_western(words.decode("cp1252", "replace")):
        yield from _guesses(words)
    yield from ("cp1252", "latin-1")


def _accented_words(raw: bytes) -> bytes:
    """The distinct words that are not ASCII. A table's digits would drown them."""
    words: dict[bytes, None] = {}
    at = 0
    for _ in range(5000):
        if not (high := _HIGH.search(raw, at)):
            break
        word = _WORD.search(raw, max(at, high.start() - 20))
        assert word is not None
        words[word[0]], at = None, word.end()
    return b" ".join(words)


def _is_western(text: str) -> bool:
    """Whether each of these words could be of a language of Western Europe."""
    if re.search(
        r"[À-ÿ]{3}|(?<![A-Za-z])[À-ÿ]{2}(?![A-Za-z])|õ(?!e)|[£¥ª±][a-zà-ÿ]{2}|[a-z][£¥±¿][a-z]",
        text,
    ):
        return False
    letters = ({sign for sign in word if not sign.isascii()} for word in text.lower().split())
    return all(any(own <= set(known + _SIGNS) for known in _WESTERN) for own in letters)


def _guesses(words: bytes) -> list[str]:
    if {sign for sign in words.decode("cp1254", "replace") if not sign.isascii()} <= _TURKISH:
        return ["cp1254"]
    import chardet

    found = chardet.detect_all(
        words, ignore_threshold=True, compat_names=False, include_encodings=list(_LEGACY)
    )
    return [codecs.lookup(guess["encoding"]).name for guess in found[:3] if guess["encoding"]]


def _recode(raw: bytes, name: str, whole: bool) -> bytes:
    if name == "utf-8" and raw.isascii():
        return raw
    decoder = codecs.getincrementaldecoder(name)()
    starts = track(range(0, len(raw), _BLOCK), "Reading the file")
    parts = [decoder.decode(raw[start : start + _BLOCK]).encode() for start in starts]
    return b"".join([*parts, decoder.decode(b"", whole).encode()])
