"""Numbers as people write them: 83.70%, $1,200, 1.234,56, (500), 36 months."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.arrays import Bools, Floats
from workbench.reading.cells import NUMBER, Cells, flags, matches

ERRORS = r"#(n/a|nv|div/0!|value!|wert!|ref!|name\?|num!|null!|spill!|calc!|#+)|err:5\d\d"
UNKNOWN = rf"n[/.]?a\.?|nan|nat|null|missing|unknown|not available|[-–—?.]+|\\n|<na>|{ERRORS}"
NO_NUMBER = rf"{UNKNOWN}|none|nil|n\.?d\.?|[-+]?(inf|infinity|∞)|\p{{Sc}} *-|- *\p{{Sc}}"

# Past this a value is some system's code for missing, and its square would overflow.
LARGEST = 1e100

_MONEY = (
    r"(?:us|nt|hk|nz|[acrs])?\$|\p{Sc}|usd|eur|gbp|chf|jpy|cny|inr|cad|aud|nzd|sek|nok|dkk|pln"
    r"|czk|huf|zar|brl|mxn|sgd|hkd|twd|kr\.?|zł|kč|rs\.?"
)
_TIME = r"months?|mths?|mos?|years?|yrs?|weeks?|days?"
_SHAPE = (
    rf"(?i)^'?(?P<before>[-+(]?) *(?P<money>{_MONEY})? *(?P<inside>[-+(]?) *"
    r"(?P<digits>\d(?:[\d.,' ]*\d)?\.?|[.,]\d+)(?P<power>e[-+]?\d{1,3})? *(?P<close>\)?) *"
    rf"(?P<unit>%|{_MONEY}|{_TIME})? *(?P<after>[-)]?)$"
)
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}


def _digits(mark: str, group: str) -> str:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{g}]\d{{3}})+" for g in (group, " ", "'"))
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return rf"(?:\d+|{grouped}|{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+"


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


@dataclass(frozen=True, eq=False)
class Numbers:
    """Texts read with each decimal mark, NaN where that fails.

    `plain` ones needed no conversion. `codes` would lose a leading zero or their last digits as
    numbers. `unit` indexes `units`, whose first is "".
    """

    by_mark: dict[str, Floats]
    plain: Bools
    codes: Bools
    unit: np.ndarray
    units: tuple[str, ...]

    @property
    def readable(self) -> Bools:
        return ~(np.isnan(self.by_mark["."]) & np.isnan(self.by_mark[","]))

    @property
    def ambiguous(self) -> Bools:
        return np.abs(self.by_mark["."] - self.by_mark[","]) > 0

    def only(self, mark: str) -> Bools:
        """The texts that are numbers with this decimal mark and not with the other."""
        return self.readable & np.isnan(self.by_mark["," if mark == "." else "."])

    def written_in(self, unit: str) -> Bools:
        return self.unit == (self.units.index(unit) if unit in self.units else -1)


def parse_numbers(cells: Cells) -> Numbers:
    """Read each distinct value. A number that the file stored as one needs no decimal mark."""
    texts, stored = cells.trimmed, cells.stored == NUMBER
    # Most cells are digits with at most a minus and a point. A regular expression is far slower.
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
    again = ~plain & ~cells.blank
    unit, units = np.zeros(len(texts), np.int16), ("",)
    if again.any():
        point[again], comma[again], unit[again], units = _dressed(texts.filter(again))
    for values in (point, comma):
        values[np.abs(values) > LARGEST] = np.nan
    return Numbers({".": point, ",": comma}, plain, codes, unit, units)


def _dressed(texts: pa.Array) -> tuple[Floats, Floats, np.ndarray, tuple]:
    for odd, usual in ((r"[\x{a0}\x{2009}\x{202f}]", " "), ("[−–]", "-"), ("’", "'")):
        texts = pc.replace_substring_regex(texts, odd, usual)
    wide = matches(texts, r"[\x{ff04}-\x{ff19} -~]*[\x{ff04}-\x{ff19}][ -~]*")  # East Asian digits
    if wide.any():
        texts = pc.if_else(wide, pc.utf8_normalize(texts, "NFKC"), texts)
    found = pc.extract_regex(texts, _SHAPE)
    part = {f.name: a.fill_null("") for f, a in zip(found.type, found.flatten(), strict=True)}
    marks = _join(part["before"], part["inside"], part["close"], part["after"])
    signs = np.array([*_SIGNS.values(), np.nan])
    sign = signs[pc.index_in(marks, pa.array(list(_SIGNS))).fill_null(-1).to_numpy()]
    percent = pc.equal(part["unit"], "%")
    # Moving the point in the text keeps 83.70% equal to 0.837 to the last bit.
    given = pc.replace_substring_regex(part["power"], r"^[eE]\+?", "")
    power = pc.if_else(pc.equal(given, ""), "0", given).cast(pa.int32())
    power = _join("e", pc.if_else(percent, pc.subtract(power, 2), power).cast(pa.string()))
    readings = []
    for mark, pattern in _DIGITS.items():
        valid = matches(part["digits"], pattern)
        bare = pc.replace_substring_regex(part["digits"].filter(valid), rf"[^\d{mark}]", "")
        number = _join(pc.replace_substring(bare, ",", "."), power.filter(valid))
        values = np.full(len(texts), np.nan)
        values[valid] = number.cast(pa.float64()).to_numpy()
        readings.append(values * sign)
    written = pc.dictionary_encode(_join(part["money"], part["unit"]))
    names = [_unit(text) for text in written.dictionary.to_pylist()]
    units = tuple(dict.fromkeys(["", *names]))
    unit = np.array([units.index(name) for name in names])[written.indices.to_numpy()]
    return readings[0], readings[1], unit, units


def _join(*parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _unit(text: str) -> str:
    word = text.lower()
    for name, starts in _SAME_UNIT.items():
        if word.startswith(starts):
            return name
    return text.upper()


_SAME_UNIT = {
    "months": ("mo", "mt"),
    "years": ("y",),
    "weeks": ("w",),
    "days": ("da",),
    "$": ("usd", "us$"),
    "€": ("eur",),
    "£": ("gbp",),
}


def parse_number(text: str, decimal: str | None = None) -> float:
    """One typed value, or NaN. The other decimal mark serves where the given one cannot."""
    readings = parse_numbers(Cells.of_texts(pa.array([text], pa.string()))).by_mark
    values = (readings[mark][0] for mark in (decimal or ".", ".", ","))
    return next((float(value) for value in values if not np.isnan(value)), np.nan)
