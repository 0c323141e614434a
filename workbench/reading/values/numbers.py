"""Numbers as people write them: 83.70%, $1,200, 1.234,56, (500), CHF 15'000.-, 15k, 36 months."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.arrays import Bools, Floats, Ints
from workbench.reading.values import units
from workbench.reading.values.cells import NUMBER, Cells, flags, matches

# Excel's errors, and the special missing values of SAS, Stata and SPSS.
ERRORS = (
    r"#(n/a|nv|div/0!|value!|wert!|ref!|name\?|num!|null!|spill!|calc!|#+)|err:5\d\d"
    r"|\.[a-z_]|.+ \(missing\)"
)
UNKNOWN = rf"n[/.]?a\.?|nan|nat|null|missing|unknown|not available|[-–—?.]+|\\n|<na>|' *'|{ERRORS}"
NO_NUMBER = rf"{UNKNOWN}|none|nil|n\.?d\.?|[-+]?(inf|infinity|∞)"

# Past this a value is some system's code for missing, and its square would overflow.
LARGEST = 1e100
OTHER_MARK = {".": ",", ",": "."}

# What follows a number and may be its sign: 500-, 500 CR, 500 DR.
DASH, CREDIT, DEBIT = 1, 2, 3

# Arrow finds the digits of each text. What stands round them is alike for many, and is read once.
_PARTS = (
    r"^(?P<head>(?:[a-zA-Zа-я/]\.|[^\d.,])*)(?P<digits>\d(?:[\d.,' ]*\d)?|[.,]\d+)"
    r"(?:[eE]\+?(?P<power>-?\d{1,3}))?(?P<tail>\D*)$"
)
_DRESS = re.compile(
    rf"'?(?P<before>[-+(]?) *(?P<money>{units.MONEY})? *(?P<inside>[-+(]?) *0"
    rf"(?:(?P<no_cents>[.,][-=]{{1,2}}| ?[/:][-=])|\.)? *(?P<multiple>{units.MULTIPLE})?? *"
    rf"(?P<close>\)?) *(?P<unit>%|bps?|{units.MONEY}|{units.PERIOD})? *"
    r"(?P<after>[-)]?) *(?P<side>cr|dr)?",
    re.IGNORECASE,
)
_BESIDE_WORD = re.compile(
    r"(?P<before>[^\W\d]{1,6}\.? )[-\d][\d.,' ]*"
    r"|.*?[\d%](?P<after>( |/| ?/ ?)[^\W\d][^\d+<>]{0,14})"
)
_OTHER_DIGITS = str.maketrans("٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹٫٬٪", "01234567890123456789.,%")
_LONGEST_DRESS = 32
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_LOOKALIKES = {r"[\x{a0}\x{2009}\x{202f}]": " ", "[−–—‐‑]": "-", "[’ʼ´`]": "'"}
_ACCOUNTING_ZERO = re.compile(rf"({units.MONEY}) *-+(?:[.,]-+)?|-+ *({units.MONEY})", re.IGNORECASE)
_PADDED_ZERO = " -   "  # what Excel's accounting format writes for 0 when it has no currency sign
_SHARES = {"%": -2, "bp": -4, "bps": -4}


def _digits(mark: str, group: str) -> str:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{g}]\d{{3}})+" for g in (group, " ", "'"))
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return rf"(?:\d+|{grouped}|{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+"


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


@dataclass(frozen=True, eq=False)
class Numbers:
    """Texts read with each decimal mark, NaN where that fails.

    `plain` ones needed no conversion. `codes` would lose a leading zero or their last digits as
    numbers. `unit` indexes `units`, whose first is "". `multiplied` ones had a k or the like.
    `ending` is DASH, CREDIT, DEBIT or 0, and only a dash has made its number negative.
    """

    by_mark: dict[str, Floats]
    plain: Bools
    codes: Bools
    unit: Ints
    units: tuple[str, ...]
    multiplied: Bools
    ending: Ints

    @cached_property
    def readable(self) -> Bools:
        return ~(np.isnan(self.by_mark["."]) & np.isnan(self.by_mark[","]))

    @cached_property
    def ambiguous(self) -> Bools:
        return np.abs(self.by_mark["."] - self.by_mark[","]) > 0

    def only(self, mark: str) -> Bools:
        """The texts that are numbers with this decimal mark and not with the other."""
        return np.isnan(self.by_mark[OTHER_MARK[mark]]) & ~np.isnan(self.by_mark[mark])

    def with_mark(self, mark: str) -> Floats:
        """A value that can be read with only one decimal mark is read with that one."""
        own = self.by_mark[mark]
        return np.where(np.isnan(own), self.by_mark[OTHER_MARK[mark]], own)

    def written_in(self, unit: str) -> Bools:
        return self.unit == (self.units.index(unit) if unit in self.units else -1)

    def units_used(self) -> list[str]:
        """The units that occur, the one with the most distinct values first."""
        if len(self.units) == 1:
            return []
        counts = np.bincount(self.unit[self.readable], minlength=1)
        return [self.units[i] for i in np.argsort(-counts, kind="stable") if i and counts[i]]

    def mark_of_thousands(self) -> str | None:
        """The decimal mark under which every ambiguous text is in the thousands, if one is."""
        larger = (np.abs(self.by_mark["."]) > np.abs(self.by_mark[","]))[self.ambiguous]
        return "." if larger.all() else None if larger.any() else ","

    def mark_by_unit(self) -> str | None:
        """The decimal mark that the unit of the ambiguous texts calls for, if it calls for one.

        Money has no three decimals, so 15.000 € is thousands. No rate is 5,125%.
        """
        ambiguous, thousands = self.ambiguous, self.mark_of_thousands()
        written = {self.units[index] for index in np.unique(self.unit[ambiguous])} - {""}
        if thousands is None or not written or self.multiplied[ambiguous].any():
            return None
        if written == {"%"}:
            return OTHER_MARK[thousands]
        # Those who write $ and £ mostly write a decimal point, so $1.250 may be a price.
        doubtful = units.THREE_DECIMALS | ({"$", "£"} if thousands == "," else set())
        return (
            thousands if all(map(units.is_currency, written)) and not written & doubtful else None
        )


def parse_numbers(cells: Cells) -> Numbers:
    """Read each distinct value. A number that the file stored as one needs no decimal mark."""
    texts, size = cells.trimmed, len(cells.texts)
    unit, ending = np.zeros(size, np.int16), np.zeros(size, np.int8)
    multiplied = np.zeros(size, bool)
    if (whole := cells.whole_numbers) is not None and not np.isnan(whole).any():
        plain, codes = np.ones(size, bool), np.zeros(size, bool)
        return Numbers(
            by_mark={".": whole, ",": whole},
            plain=plain,
            codes=codes,
            unit=unit,
            units=("",),
            multiplied=multiplied,
            ending=ending,
        )
    point, comma, plain, codes = _undressed(texts, stored=cells.stored == NUMBER)
    names: tuple[str, ...] = ("",)
    if (again := ~plain & ~cells.blank).any():
        padded_zero = pc.equal(cells.texts.filter(again), _PADDED_ZERO)
        dressed = _dressed(pc.if_else(padded_zero, "0", texts.filter(again)))
        point[again], comma[again] = dressed.by_mark["."], dressed.by_mark[","]
        unit[again], ending[again] = dressed.unit, dressed.ending
        multiplied[again], names = dressed.multiplied, dressed.units
    for values in (point, comma):
        values[(values > LARGEST) | (values < -LARGEST)] = np.nan
    return Numbers(
        by_mark={".": point, ",": comma},
        plain=plain,
        codes=codes,
        unit=unit,
        units=names,
        multiplied=multiplied,
        ending=ending,
    )


def parse_with_any_unit(cells: Cells) -> Numbers:
    """Also where every number has one word beside it that is no known unit, as in 500 FCFA."""
    numbers = parse_numbers(cells)
    return numbers if numbers.readable.any() else _beside_one_word(cells) or numbers


def _beside_one_word(cells: Cells) -> Numbers | None:
    with_digits = flags(pc.match_substring_regex(cells.trimmed, r"\d"))
    if not with_digits.any():
        return None
    texts = cells.trimmed.filter(with_digits)
    if not (found := _BESIDE_WORD.fullmatch(texts[0].as_py()[:100])):
        return None
    word = found["before"] or found["after"]
    pattern = f"^{re.escape(word)}" if found["before"] else f"{re.escape(word)}$"
    pattern = pattern.replace("\\ ", " ")
    if not pc.all(pc.match_substring_regex(texts, pattern)).as_py():
        return None
    bare = pc.replace_substring_regex(cells.trimmed, pattern, "")
    numbers = parse_numbers(Cells(cells.codes, bare, cells.stored))
    if not numbers.readable[with_digits].all() or numbers.codes.any():
        return None
    unit = np.where(with_digits & (numbers.unit == 0), len(numbers.units), numbers.unit)
    names = (*numbers.units, units.unknown_unit(word))
    return replace(numbers, plain=numbers.plain & ~with_digits, unit=unit, units=names)


def _undressed(texts: pa.Array, stored: Bools) -> tuple[Floats, Floats, Bools, Bools]:
    """The readings by point and by comma, which texts are plain, and which are codes.

    Most cells are digits with at most a minus and a point. A regular expression is far slower.
    """
    unsigned = pc.ascii_ltrim(texts, "-")
    length, dot = pc.binary_length(unsigned).to_numpy(), pc.find_substring(unsigned, ".").to_numpy()
    signs = pc.binary_length(texts).to_numpy() - length
    digits = flags(pc.ascii_is_decimal(pc.replace_substring(unsigned, ".", "", max_replacements=1)))
    written, padded = digits & (signs < 2) & ~stored, flags(pc.starts_with(unsigned, "0"))
    plain = written | stored
    point = np.full(len(texts), np.nan)
    point[plain] = texts.filter(plain).cast(pa.float64()).to_numpy()
    comma = np.where(written & (dot >= 0), np.nan, point)
    grouped = written & ~padded & (dot >= 1) & (dot <= 3) & (length == dot + 4)  # as in 1.234
    comma[grouped] = np.round(point[grouped] * 1000)
    codes = written & (dot < 0) & (signs == 0) & (length > np.where(padded, 1, 15))
    return point, comma, plain, codes


class _Dress(NamedTuple):
    """What the text round some digits says. `sign` is NaN if it makes no number of them."""

    sign: float = np.nan
    unit: str = ""
    power: int = 0
    ending: int = 0
    no_cents: bool = False


@lru_cache(maxsize=10_000)
def _dress(text: str) -> _Dress:
    """`text` has 0 in the place of the digits."""
    if len(text) > _LONGEST_DRESS or not (found := _DRESS.fullmatch(text)):
        return _Dress()
    part = found.groupdict("")
    unit, power = _meaning(part["money"], part["multiple"], part["unit"])
    marks = part["before"] + part["inside"] + part["close"] + part["after"]
    if unit is None or marks not in _SIGNS:
        return _Dress()
    ending = {"cr": CREDIT, "dr": DEBIT, "-": DASH}.get(part["side"].lower() or part["after"], 0)
    return _Dress(_SIGNS[marks], unit, power, ending, bool(part["no_cents"]))


def _dressed(texts: pa.Array) -> Numbers:
    """The readings of texts with more than digits: a sign, a unit, groups or a multiple."""
    found = pc.extract_regex(_tidied(texts), _PARTS)
    head, digits, power, tail = (part.fill_null("") for part in found.flatten())
    spelt = pc.dictionary_encode(_join(head, "0", tail))
    dresses = [
        _dress(" ".join(filter(None, text.split(" ")))) for text in spelt.dictionary.to_pylist()
    ]
    names = tuple(dict.fromkeys(["", *(dress.unit for dress in dresses)]))
    numbered = [(d.sign, names.index(d.unit), d.power, d.ending, d.no_cents) for d in dresses]
    sign, unit, shift, ending, no_cents = np.array(numbered)[spelt.indices.to_numpy()].T
    by_mark = {mark: np.full(len(texts), np.nan) for mark in _DIGITS}
    # Moving the point in the text keeps 83.70% equal to 0.837 to the last bit.
    given = pc.if_else(pc.equal(power, ""), "0", power).cast(pa.int32()).to_numpy()
    exponent = _join("e", pa.array(given + shift.astype(int)).cast(pa.string()))
    for mark, pattern in _DIGITS.items():
        valid = matches(digits, pattern) & ~np.isnan(sign)
        valid &= (no_cents == 0) | ~flags(pc.match_substring(digits, mark))
        if valid.any():
            bare = pc.replace_substring_regex(digits.filter(valid), rf"[^\d{mark}]", "")
            number = _join(pc.replace_substring(bare, ",", "."), exponent.filter(valid))
            by_mark[mark][valid] = number.cast(pa.float64()).to_numpy() * sign[valid]
    none = np.zeros(len(texts), bool)
    return Numbers(
        by_mark=by_mark,
        plain=none,
        codes=none,
        unit=unit.astype(int),
        units=names,
        multiplied=shift > 0,
        ending=ending.astype(int),
    )


def _tidied(texts: pa.Array) -> pa.Array:
    if not flags(pc.string_is_ascii(texts)).all():
        for odd, usual in _LOOKALIKES.items():
            texts = pc.replace_substring_regex(texts, odd, usual)
        wide = flags(pc.match_substring_regex(texts, r"[\x{ff04}-\x{ff19}\x{ffe5}]"))  # East Asian
        texts = pc.if_else(wide, pc.utf8_normalize(texts, "NFKC"), texts)
        if flags(pc.match_substring_regex(texts, "[٠-٩۰-۹]")).any():
            texts = pa.array([text.translate(_OTHER_DIGITS) for text in texts.to_pylist()])
    dashes = flags(pc.match_substring_regex(texts, r"^\D{0,20}-\D{0,20}$"))
    if not dashes.any():
        return texts
    zeros = [
        f"{found[1] or ''} 0 {found[2] or ''}"
        if (found := _ACCOUNTING_ZERO.fullmatch(text))
        else text
        for text in texts.filter(dashes).to_pylist()
    ]
    return pc.replace_with_mask(texts, pa.array(dashes), pa.array(zeros, pa.string()))


def _meaning(money: str, multiple: str, unit: str) -> tuple[str | None, int]:
    """The unit's name, or None if these make no number, and the power of ten to apply."""
    if unit.lower() in _SHARES:
        return (None, 0) if money or multiple else ("%", _SHARES[unit.lower()])
    named = {units.unit_name(text) for text in (money, unit) if text}
    if len(named) == 2 and not units.may_be_one_currency(*named):  # $5 CAD is one
        return None, 0
    name = units.unit_name(unit or money)
    if multiple and name in units.MONTHS_IN:
        return None, 0
    if not name and multiple.lower() in ("m", "mm", "b"):  # 2B is a grade
        return (units.M if multiple.lower() == "m" else None), 0
    return name, units.power_of(multiple)


def _join(*parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def parse_number(text: str, decimal: str | None = None) -> float:
    """One typed value, or NaN. The other decimal mark serves where the given one cannot."""
    numbers = parse_numbers(Cells.of_texts(pa.array([text], pa.string())))
    if numbers.written_in(units.M)[0] or numbers.ending[0] in (CREDIT, DEBIT):
        return np.nan
    return float(numbers.with_mark(numbers.mark_by_unit() or decimal or ".")[0])
