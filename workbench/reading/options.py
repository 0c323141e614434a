"""How to read a file. Whatever is left blank is detected."""

from __future__ import annotations

import codecs
from dataclasses import dataclass
from pathlib import PurePath

from workbench.core.formats import Format
from workbench.core.settings import Settings, setting

KINDS = {"number": "Number", "category": "Category", "date": "Date", "text": "Id or free text"}
# Ways to read a number or a date, for a column whose cells leave it open.
NUMBER_TYPES = {
    "percent": "Percent: 0.5 is 0.5%",
    "fraction": "Fraction: 0.5 is 50%",
    "decimal-point": "Number with a decimal point",
    "decimal-comma": "Number with a decimal comma",
    "dash-minus": "Number: 500- is negative",
    "dash-plus": "Number: 500- is positive",
    "credit-minus": "Number: CR is negative",
    "debit-minus": "Number: DR is negative",
    "millions": "Number: m is millions",
    "months": "Number: m is months",
}
DATE_TYPES = {
    "excel-date": "Date: days since 1900 (Excel)",
    "sas-date": "Date: days since 1960 (SAS, Stata)",
    "unix-date": "Date: days since 1970 (Unix, R)",
    "yymmdd": "Date: digits of year, month, day",
    "ddmmyy": "Date: digits of day, month, year",
    "mmddyy": "Date: digits of month, day, year",
    "yyyymm": "Date: digits of year and month",
}
TYPES = KINDS | NUMBER_TYPES | DATE_TYPES
ORIENTATIONS = {"rows": "A row an applicant", "columns": "A column an applicant"}
SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar", " ": "Space"}
DECIMALS = {".": "Point: 1,234.56", ",": "Comma: 1.234,56"}
DATE_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}

# Marks that are awkward to type in a shell.
_WORDS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "point": "."}


@dataclass(frozen=True)
class ColumnType(Settings):
    column: str = setting("", "Column", column="any")
    kind: str = setting("category", "Read as", choices=TYPES)


def kind_of_type(column_type: str) -> str:
    """Which of KINDS one of TYPES gives."""
    if column_type in NUMBER_TYPES:
        return "number"
    return "date" if column_type in DATE_TYPES else column_type


@dataclass(frozen=True)
class ReadOptions(Settings, key="reading", title="Reading the file"):
    sheet: str | None = setting(None, "Sheet", "The sheet that holds the table.", blank="Detect")
    header_row: int | None = setting(
        None,
        "Header row",
        "The number of the row that names the columns, or 0 if there is none.",
        format=Format.COUNT,
        low=0,
        blank="Detect",
    )
    names: tuple[str, ...] = setting(
        (),
        "Column names",
        "For a file with no header: every column's name in order, or a file that lists them.",
        blank="Detect",
    )
    separator: str | None = setting(
        None, "Separator", "What divides a text file's cells.", choices=SEPARATORS, blank="Detect"
    )
    decimal: str | None = setting(
        None, "Decimal mark", "Settles what 1,200 means.", choices=DECIMALS, blank="Detect"
    )
    date_order: str | None = setting(
        None, "Date order", "Settles what 03/04/2024 means.", choices=DATE_ORDERS, blank="Detect"
    )
    encoding: str | None = setting(
        None,
        "Encoding",
        "A text file's character set, such as utf-8 or cp1250. Set it if accents look wrong.",
        blank="Detect",
        place="advanced",
    )
    orientation: str | None = setting(
        None,
        "Orientation",
        "A sheet with the applicants across and the columns' names down the left is turned.",
        choices=ORIENTATIONS,
        blank="Detect",
    )
    kinds: tuple[ColumnType, ...] = setting(
        (), "Column types", "Columns to read as another type than was detected.", blank="Detect"
    )

    @property
    def types(self) -> dict[str, str]:
        """The type that was set for each column."""
        return {row.column: row.kind for row in self.kinds if row.column}

    def settled(self) -> list[tuple[str, str]]:
        """The label and the value of each option that is not left to be detected."""
        return [(label, value) for label, value in self.describe() if value != "Detect"]

    def with_type(self, column: str, kind: str) -> ReadOptions:
        others = [row for row in self.kinds if row.column != column]
        return self.replace(kinds=[*others, ColumnType(column, kind)])

    def __post_init__(self) -> None:
        for name in ("separator", "decimal"):
            if isinstance(mark := getattr(self, name), str):
                object.__setattr__(self, name, _WORDS.get(mark.lower(), mark))
        given: object = self.names
        if isinstance(given, str | PurePath):
            object.__setattr__(self, "names", (str(given),))
        super().__post_init__()

    def check(self) -> None:
        if self.encoding is not None and not is_encoding(self.encoding):
            raise self.field("encoding").error(
                f"'{self.encoding}' is not known.", "Give one such as utf-8, utf-16 or cp1252."
            )


def is_encoding(name: str) -> bool:
    try:
        "a".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        return False
    return True
