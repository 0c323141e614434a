"""The data files of SAS, SPSS and Stata, through pyreadstat. See `statistical_process`."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import track
from workbench.reading import size_limits
from workbench.reading.dataset import Remark
from workbench.reading.grid import Formatting, Grid
from workbench.reading.options import ReadOptions
from workbench.reading.values.cells import TEXT, Cells

# The start of each kind of file, by the name of pyreadstat's reader.
_MAGIC = {
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "sav": rb"\$FL[23]",
    "por": rb"(?s).{400,500}SPSSPORT",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\0-\x7f]",
}
_SECOND, _DAY = 1.0, 86_400.0
# The whole names of the display formats that make a number a date, and the seconds in one step.
# A name is followed by its width, and any other name is a format of the user's own.
_WIDTH = r"\d*\.?\d*"
_SAS_DATES = {
    r"(DATETIME|DATEAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|[EB]8601(D[TNXZ]|LX)|IS8601D[TNZ]|MDYAMPM"
    rf"|NLDATM(AP|DT|[LMS]|MD[LMS]?|MN|WN?|W?Z|Y[MQ][LMS]?|Y[RW])?|EURDFDT){_WIDTH}": _SECOND,
    r"(DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQR?)[BCDNPS]?|MONYY|YYMON|WEEKDAT[EX]|WORDDAT[EX]"
    r"|(YY)?WEEK[UVW]|(E|B|IS)8601DA|JULIAN|EURDF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|MINGUO|NENGO|H(EB)?DATE"
    r"|NLDATE([LMS]|MD[LMS]?|MN|WN?|Y[MQ][LMS]?|Y[RW])?|YEAR|MONNAME|MONTH|QTRR?|DAY|DOWNAME"
    rf"|WEEKDAY|JULDAY){_WIDTH}": _DAY,
}
_SPSS_DATES = {rf"([AEJS]?DATE|DATETIME|QYR|MOYR|WKYR|YMDHMS){_WIDTH}": _SECOND}
# Stata's formats go on to say how the date is shown. Its longer periods are counted from 1960.
_STATA_DATES = {r"%-?tc.*": _SECOND / 1000, r"%-?t?d.*": _DAY}
_STATA_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}
_MOST_CELLS_A_BYTE = 200  # no compression does better, so a header that claims more is damaged


def reader_for(start: bytes) -> str | None:
    return next((name for name, magic in _MAGIC.items() if re.match(magic, start[:600])), None)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pyreadstat meets damage with errors of several classes
        if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
            remedy = "Set the encoding that it was written in, such as cp1252."
            raise InputError(
                "Its text cannot be decoded.", remedy=remedy, setting="encoding"
            ) from error
        raise damaged() from error


def damaged() -> InputError:
    remedy = "Copy it again, or export it as CSV from the program that made it."
    return InputError("The data file is cut off, damaged or encrypted.", remedy=remedy)


def read_statistical(
    raw: bytes, options: ReadOptions, path: Path | None = None, most_rows: int = 0
) -> Grid:
    """SAS keeps value labels in a catalog, which is used if it lies beside `path`."""
    reader = reader_for(raw) or ""
    try:
        columns, about = _read(raw, reader, options.encoding, most_rows)
    except InputError as error:
        if error.setting != "encoding" or options.encoding:
            raise
        columns, about = _read(raw, reader, "cp1252", most_rows)
    labels = about.variable_value_labels or _catalog_labels(
        about, path if reader == "sas7bdat" else None
    )
    cells = []
    remarks = list[Remark]()
    formatting = Formatting()
    for index, name in enumerate(track(about.column_names, "Reading the columns")):
        display = about.original_variable_types.get(name) or ""
        variable = _Variable(name, columns.pop(name), reader, about)
        cells.append(variable.cells(display, labels.get(name, {}), remarks))
        if reader in ("sas7bdat", "xport") and re.fullmatch(
            f"(?i)(PERCENTN?|NLPCT[INP]?){_WIDTH}", display
        ):
            formatting.percent_rows[index] = list(range(len(cells[-1])))
    options = options.replace(sheet=None, header_row=None, separator=None)
    names = [name or "" for name in about.column_names]
    return Grid(cells, options, tuple(remarks), formatting=formatting, names=names)


def _read(raw: bytes, reader: str, encoding: str | None, most_rows: int) -> tuple[dict, Any]:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{reader}")
    given: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if encoding and reader != "por":
        given["encoding"] = re.sub(r"^cp(?=125)", "windows-", encoding)
    with _explained():
        _, about = read(io.BytesIO(raw), metadataonly=True, **given)
        rows, width = about.number_rows or 0, about.number_columns
        if rows * width > _MOST_CELLS_A_BYTE * len(raw):
            raise damaged()
        size_limits.check_shape(rows, width)
        if reader in ("sas7bdat", "sav", "dta"):
            given["user_missing"] = True
        columns, about = read(io.BytesIO(raw), row_limit=most_rows, **given)
    lengths = {len(values) for values in columns.values()}
    if len(lengths) > 1 or len(columns) != len(about.column_names):
        raise damaged()
    if min(lengths, default=0) < min(rows, most_rows or rows) or _ends_early(raw, reader, about):
        raise damaged()
    return columns, about


def _ends_early(raw: bytes, reader: str, about: Any) -> bool:
    """For the two formats that do not count their rows, but mark or pad their end."""
    if reader == "por":
        return not raw.rstrip(b"\r\n\x1a\0 ").endswith(b"Z")
    if reader != "xport":
        return False
    rows = raw[raw.rfind(b"HEADER RECORD*******OBS") + 80 :]
    several = raw.count(b"HEADER RECORD*******MEM") > 1
    spare = 0 if several else len(rows) % sum(about.variable_storage_width.values())
    return bool(len(raw) % 80 or spare >= 80 or rows[len(rows) - spare :].strip(b" \0"))


def _catalog_labels(about: Any, path: Path | None) -> dict[str, Mapping[Any, str]]:
    import pyreadstat

    beside = [path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")] if path else []
    if not (catalog := next((file for file in beside if file.is_file()), None)):
        return {}
    try:
        with _explained():
            sets = pyreadstat.read_sas7bcat(io.BytesIO(catalog.read_bytes()))[1].value_labels
    except InputError as error:
        remedy = "Copy it again, or move it away to read the data without its labels."
        raise InputError(f"The labels in {catalog.name} cannot be read.", remedy=remedy) from error
    return {name: sets[key] for name, key in about.variable_to_label.items() if key in sets}


class _Variable:
    """One column's distinct values: numbers, texts, and letters for special missing values."""

    def __init__(self, name: str, values: Any, reader: str, about: Any) -> None:
        self._name, self._reader = name, reader
        self._codes, distinct = pd.factorize(np.asarray(values, object), use_na_sentinel=False)
        self._distinct = distinct.tolist()
        self._storage = about.readstat_variable_types.get(name)
        self._ranges = about.missing_ranges.get(name, [])

    def cells(self, display: str, labels: Mapping[Any, str], remarks: list[Remark]) -> Cells:
        is_text = self._storage == "string"
        words = np.array([isinstance(value, str) for value in self._distinct], bool)
        numbers = np.array(
            [np.nan if isinstance(v, str | None) else v for v in self._distinct], float
        )
        plain = self._plain(numbers, display)
        texts = np.array(plain.texts.take(plain.codes).to_pylist(), object)
        stored = plain.stored[plain.codes]
        texts[words] = [v if is_text else f".{v}" for v in self._distinct if isinstance(v, str)]
        missing = self._declared_missing() | (words & (not is_text))
        named = np.array([bool(labels.get(value)) for value in self._distinct], bool)
        present = ~missing & (texts != "")
        all_named = bool(named[present].all())
        if not all_named and (some := np.flatnonzero(named & present).tolist()):
            pairs = listed(f"{texts[i]} is '{labels[self._distinct[i]]}'" for i in some)
            text = f"Only some values have labels, so the values were kept: {pairs}."
            remarks.append(Remark("Check", self._name, text))
        for index in np.flatnonzero(missing | (named & all_named)).tolist():
            label = labels.get(self._distinct[index])
            if not missing[index]:
                texts[index] = label
            elif label or is_text or not words[index]:
                texts[index] = f"{label or texts[index]} (missing)"
            stored[index] = TEXT
        merged = Cells.of_stored(pa.array(texts, pa.string()), stored)
        return Cells(merged.codes[self._codes], merged.texts, merged.stored)

    def _declared_missing(self) -> Bools:
        """SPSS lets a variable declare some of its values missing."""
        return np.array(
            [
                any(
                    isinstance(value, str) == isinstance(span["lo"], str)
                    and value is not None
                    and span["lo"] <= value <= span["hi"]
                    for span in self._ranges
                )
                for value in self._distinct
            ],
            bool,
        )

    def _plain(self, numbers: Floats, display: str) -> Cells:
        """The distinct numbers as cells, or as dates if their display format makes them dates."""
        if (dates := _dates(numbers, display, self._reader)) is not None:
            return Cells.of_arrow(pa.chunked_array([pa.array(dates, from_pandas=True)]))
        if self._storage == "float":
            single = pa.array(numbers.astype(np.float32), from_pandas=True)
            return Cells.of_arrow(pa.chunked_array([single]))
        return Cells.of_numbers(numbers)


def _dates(numbers: Floats, display: str, reader: str) -> np.ndarray | None:
    spss = reader in ("sav", "por")
    steps = _SPSS_DATES if spss else _STATA_DATES if reader == "dta" else _SAS_DATES
    if reader == "dta" and (period := re.match(r"%-?t([wmqh])", display)):
        in_year = _STATA_PERIODS[period[1]]
        years, part = np.divmod(
            np.where(np.abs(numbers) < 8000 * in_year, numbers, np.nan), in_year
        )
        start = (np.datetime64("1960") + _steps(years, "Y")).astype("datetime64[M]")
        since = _steps(part * 7, "D") if period[1] == "w" else _steps(part * 12 / in_year, "M")
        return (start + since).astype("datetime64[s]")
    for pattern, seconds in steps.items():
        if re.fullmatch(pattern, display, re.IGNORECASE):
            count = np.where(np.abs(numbers) < 2.7e11 / seconds, numbers, np.nan) * seconds
            return np.datetime64("1582-10-14" if spss else "1960-01-01") + _steps(count, "s")
    return None


def _steps(count: Floats, unit: str) -> np.ndarray:
    return np.round(count).astype(f"timedelta64[{unit}]")
