"""How to read a file. Whatever is left blank is detected."""

from __future__ import annotations

import codecs
from dataclasses import dataclass

from workbench.core.formats import Format
from workbench.core.settings import Settings, setting

KINDS = {"number": "Number", "category": "Category", "date": "Date", "text": "Id or free text"}
SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar", " ": "Space"}
DECIMALS = {".": "Point: 1,234.56", ",": "Comma: 1.234,56"}
DATE_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}

# Marks that are awkward to type in a shell.
_WORDS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "point": "."}


@dataclass(frozen=True)
class ColumnType(Settings):
    column: str = setting("", "Column", column="any")
    kind: str = setting("category", "Read as", choices=KINDS)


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
    kinds: tuple[ColumnType, ...] = setting(
        (), "Column types", "Columns to read as another type than was detected.", blank="Detect"
    )

    def __post_init__(self) -> None:
        for name in ("separator", "decimal"):
            if isinstance(mark := getattr(self, name), str):
                object.__setattr__(self, name, _WORDS.get(mark.lower(), mark))
        super().__post_init__()

    def check(self) -> None:
        if self.encoding is None:
            return
        try:
            "a".encode(codecs.lookup(self.encoding).name)
        except (LookupError, ValueError):
            raise self.field("encoding").error(
                f"'{self.encoding}' is not known.", "Give one such as utf-8, utf-16 or cp1252."
            ) from None
