"""One column on its way from cells to numbers, dates, a category or text."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.arrays import Bools
from workbench.core.formats import listed, plural
from workbench.reading.dataset import Action, Kind, Level, Remark
from workbench.reading.options import DATE_ORDERS, DATE_TYPES
from workbench.reading.values import date_numbers, headings, units
from workbench.reading.values.cells import DATE, NUMBER, TEXT, Cells, categorical, flags, matches
from workbench.reading.values.dates import SHAPE, Dates, parse_dates
from workbench.reading.values.headings import named_like_id
from workbench.reading.values.levels import fold
from workbench.reading.values.numbers import (
    CREDIT,
    DASH,
    DEBIT,
    ERRORS,
    NO_NUMBER,
    Numbers,
    parse_with_any_unit,
)

_MOST = 0.8  # the share of a column's cells that must be numbers, or dates
_SAMPLE = 2000
_LOST_DIGITS = "Ids such as {examples} may have lost digits in Excel. Export them as text."
_MONTH_DOT_YEAR = r"(0?[1-9]|1[0-2])\.(19|20)\d\d"
_YEAR_DOT_MONTH = r"(19|20)\d\d\.(0[1-9]|1[0-2])"


class Column:
    """Masks here run over the distinct values. `address` gives the place of a row's cell.

    `formatted` marks the rows that a workbook shows as percentages.
    """

    def __init__(
        self, name: str, cells: Cells, address: Callable[[int], str], formatted: Bools | None = None
    ) -> None:
        self.name, self.cells, self._address = name, cells, address
        self._formatted = formatted
        self.remarks: list[Remark] = []
        self.percent = False

    @cached_property
    def numbers(self) -> Numbers:
        return parse_with_any_unit(self.cells)

    @cached_property
    def dates(self) -> Dates:
        return parse_dates(self._dotted_months or self.cells.trimmed)

    @cached_property
    def _dotted_months(self) -> pa.Array | None:
        """The texts, if they are all months such as 01.2023 or 2023.01, which pass as numbers."""
        cells = self.cells
        if len(cells.texts) > _SAMPLE or not flags(pc.match_substring(cells.texts, ".")).any():
            return None
        values, filled = self.numbers.by_mark["."], self.numbers.readable
        for pattern, places in ((_MONTH_DOT_YEAR, 4), (_YEAR_DOT_MONTH, 2)):
            # A spreadsheet that took 10.2020 for a number has dropped its last zero.
            if np.array_equal(values[filled], values[filled].round(places)):
                padded = pa.array([f"{value:.{places}f}" for value in values.tolist()])
                if filled.any() and matches(padded, pattern)[filled].all():
                    whole = matches(cells.trimmed, pattern)[filled].any()
                    return pc.if_else(filled, padded, cells.trimmed) if whole else None
        return None

    def example(self, values: Bools) -> str:
        """The first such cell, as in: '1,200' in C7."""
        row = int(np.argmax(values[self.cells.codes]))
        return f"'{self.cells.text(row)}' in {self._address(row)}"

    def count(self, values: Bools) -> int:
        return int(self.cells.counts[values].sum())

    def remark(self, action: Action, values: Bools, text: str, level: Level = "note") -> None:
        """Record something about these values, if any. `text` may hold {cells} and {examples}."""
        if values.any():
            self._remark_rows(action, np.flatnonzero(values[self.cells.codes]), text, level)

    def _remark_rows(self, action: Action, rows: np.ndarray, text: str, level: Level) -> None:
        shown = self.cells.trimmed.take(pd.unique(self.cells.codes[rows[:_SAMPLE]])[:3]).to_pylist()
        examples = listed(f"'{value[:40]}'" for value in shown)
        text = text.replace("{cells}", plural(len(rows), "cell")).replace("{examples}", examples)
        places = tuple(self._address(row) for row in rows[:5].tolist())
        self.remarks.append(Remark(action, self.name, text, len(rows), places, level))

    def _matching(self, among: Bools, pattern: str) -> Bools:
        found = np.zeros(len(among), bool)
        if among.any():
            found[among] = matches(self.cells.trimmed.filter(among), pattern)
        return found

    def _gaps(self, readable: Bools) -> tuple[Bools, Bools]:
        """The other cells: those that say that there is no value, and strangers."""
        other = ~readable & ~self.cells.blank
        absent = self._matching(other, NO_NUMBER)
        return absent, other & ~absent

    def _share(self, readable: Bools) -> float:
        read = self.count(readable)
        return read / max(1, read + self.count(self._gaps(readable)[1]))

    def detect(self) -> Kind:
        cells = self.cells
        if cells.blank.all():
            return "number"
        # A look at some rows spares parsing a million names.
        glance = self
        if len(cells.texts) > _SAMPLE:
            rows = np.arange(0, len(cells), len(cells) // _SAMPLE + 1)
            if cells.blank.any():
                filled_rows = np.flatnonzero(~cells.blank[cells.codes])
                rows = filled_rows[:: len(filled_rows) // _SAMPLE + 1]
            glance = Column(self.name, cells.take(rows), self._address)
        if glance._share(glance.numbers.readable) >= 0.5:
            if glance._holds_dates() and self._holds_dates():
                return "date"
            if self._is_number():
                return "number"
        dated = glance._share(matches(glance.cells.trimmed, SHAPE)) >= 0.5
        if dated and self._share(self.dates.readable) >= _MOST:
            return "date"
        distinct, filled = int((~cells.blank).sum()), self.count(~cells.blank)
        if named_like_id(self.name):
            return "text" if distinct > min(50, filled / 2) else "category"
        return "text" if distinct > max(20, filled / 2) or distinct == filled > 7 else "category"

    def _holds_dates(self) -> bool:
        """Whether its numbers stand for dates, as 20240403, 45385 and 01.2023 may."""
        named = headings.named_like_month(self.name)
        if not named and (named_like_id(self.name) or headings.named_like_amount(self.name)):
            return False
        if months := self._dotted_months:
            padded = matches(self.cells.trimmed, r"0\d\..*").any()
            return bool(named or padded or len(months) >= 12)
        if not self.numbers.plain[self.numbers.readable].all():
            return False
        types = self.date_types(counted=headings.named_like_date(self.name))
        values = self.numbers.by_mark["."][self.numbers.plain]
        return bool(types) and (named or date_numbers.surely_dates(values, types[0]))

    def date_types(self, *, counted: bool = True) -> list[str]:
        """The ways in which its plain numbers can be believable dates."""
        plain = self.numbers.plain
        values = self.numbers.by_mark["."][plain]
        padded = bool((self.numbers.codes[plain] & (values > 0)).any())
        counts = self.cells.counts[plain]
        return date_numbers.likely_types(values, counts, counted=counted, padded=padded)

    def _is_number(self) -> bool:
        numbers = self.numbers
        if numbers.codes.any():
            text = "Kept as typed, since values such as {examples} look like codes, not amounts."
            self.remark("Check", numbers.codes, text)
            return False
        strangers = self._gaps(numbers.readable)[1]
        # Statuses such as 0, 1, 2, C and X are levels, and so is '10+ years' among '3 years'.
        varied = numbers.readable.sum() > min(12, self.count(numbers.readable) / 2)
        varied |= self.count(strangers) <= min(5, len(self.cells) / 200)  # a slip or two
        levels = self._matching(strangers, r"[<>≤≥].*\d.*|.*\d ?\+.*").any()
        if strangers.any() and (
            levels
            or not varied
            or self._share(numbers.readable) < _MOST
            or named_like_id(self.name)
        ):
            text = "Not read as numbers because of {cells} such as {examples}."
            self.remark("Check", strangers, text, "warning" if varied else "note")
            return False
        used = numbers.units_used()
        if used and (named_like_id(self.name) or self._are_labels(used[0])):
            return False
        if units.M in used and self.meaning_of_m() is None:
            text = "Not read as numbers, since {examples} may be months or millions. Set its type."
            self.remark("Check", numbers.written_in(units.M), text)
            return False
        if len(used := [unit for unit in used if unit != units.M]) > 1:
            text = f"Not read as numbers, since it mixes {listed(used)}. Convert it to one unit."
            self.remark("Check", numbers.written_in(used[-1]), text, "warning")
            return False
        return True

    def _are_labels(self, unit: str) -> bool:
        """Whether it holds the likes of 'Branch 12' or '3 rooms', and not of 'FCFA 1,500'."""
        if not unit.startswith("'"):
            return False
        readable = self.numbers.readable
        grouped = self._matching(readable, r".*\d[., ']\d{3}\b.*").any()
        word_last = self._matching(readable, r".*\D").any()
        return not (grouped or (word_last and readable.sum() > 12))

    def meaning_of_m(self) -> str | None:
        """Whether 36m is "months" or "millions", if the other cells or the name tell."""
        used = self.numbers.units_used()
        if any(unit in units.MONTHS_IN for unit in used):
            return "months"
        if self.numbers.multiplied.any() or any(map(units.is_currency, used)):
            return "millions"
        if headings.named_like_term(self.name) != headings.named_like_amount(self.name):
            return "months" if headings.named_like_term(self.name) else "millions"
        return None

    def as_numbers(self, mark: str, column_type: str = "number", period: str = "") -> pd.Series:
        """`column_type` is "number" or one of NUMBER_TYPES. Periods are counted in `period`."""
        numbers = self.numbers
        values = numbers.with_mark(mark)
        if not numbers.plain.all():
            self._remark_dress(mark)
            values = self._in_one_unit(self._signed(values, column_type), column_type, period)
            self._remark_gaps(numbers.readable, "numbers")
        if named_like_id(self.name):
            rounded = (np.abs(values) >= 1e15) | (~numbers.plain & (np.abs(values) >= 1e11))
            self.remark("Check", rounded, _LOST_DIGITS, "warning")
        return pd.Series(self._as_shares(values.take(self.cells.codes), column_type), copy=False)

    def _remark_dress(self, mark: str) -> None:
        numbers = self.numbers
        percents = numbers.written_in("%") & numbers.readable
        self.remark("Converted", percents, "Read {cells} such as {examples} as fractions of 1.")
        dressed = numbers.readable & ~numbers.plain & ~percents
        dressed &= ~self._matching(dressed, rf"[-+]?\d*[{mark}]?\d+(e[-+]?\d+)?")
        zeros = dressed & ~self._matching(dressed, r".*\pN.*")
        self.remark("Converted", dressed & ~zeros, "Read {cells} such as {examples} as numbers.")
        self.remark("Converted", zeros, "Read {cells} with the dash of {examples} as 0.")

    def _signed(self, values: np.ndarray, column_type: str) -> np.ndarray:
        turned = {"dash-plus": DASH, "credit-minus": CREDIT, "debit-minus": DEBIT}.get(column_type)
        return (
            values if turned is None else np.where(self.numbers.ending == turned, -values, values)
        )

    def _in_one_unit(self, values: np.ndarray, column_type: str, period: str) -> np.ndarray:
        numbers = self.numbers
        cells_in = {unit: numbers.written_in(unit) for unit in numbers.units_used()}
        if (short := cells_in.pop(units.M, None)) is not None:
            meaning = column_type if column_type in ("months", "millions") else self.meaning_of_m()
            self.remark("Converted", short, f"The m in {{examples}} was read as {meaning}.")
            if meaning == "millions":
                values = np.where(short, np.round(values * 1e6, 6), values)
            else:
                cells_in["months"] = cells_in.get("months", short) | short
        if cells_in and set(cells_in) <= set(units.MONTHS_IN):
            period = period or min(cells_in, key=units.MONTHS_IN.__getitem__)
            for unit in (unit for unit in cells_in if unit != period):
                converted = values * units.MONTHS_IN[unit] / units.MONTHS_IN[period]
                values = np.where(cells_in[unit], converted.round(9), values)
                text = f"Converted {{cells}} such as {{examples}} to {period}."
                self.remark("Converted", cells_in[unit], text)
        elif len(cells_in) > 1:
            text = f"It mixes {listed(cells_in)}, which were not converted to one unit."
            self.remark("Check", cells_in[list(cells_in)[-1]], text, "warning")
        return values

    def _as_shares(self, values: np.ndarray, column_type: str) -> np.ndarray:
        """Settle whether the column is of percentages. Here `values` run over the rows."""
        typed_as_share = column_type in ("percent", "fraction")
        if self._formatted is None and "%" not in self.numbers.units and not typed_as_share:
            return values
        written = self.numbers.written_in("%")[self.cells.codes] & ~np.isnan(values)
        signed = written if self._formatted is None else written | self._formatted
        bare = ~signed & ~np.isnan(values)
        signed = signed & ~np.isnan(values)
        self.percent = bool(typed_as_share or written.any() or signed.sum() > bare.sum())
        if column_type == "percent":
            return np.where(bare, np.round(values / 100, 15), values)
        large = bare & (np.abs(values) > 1)
        if signed.any() and large.any() and not typed_as_share:
            if self.percent:
                text = "Among percentages, {examples} had no % sign and may be 100 times too large."
            else:
                text = (
                    "Among plain numbers, {examples} had a % sign and may be 100 times too small."
                )
            text += " Correct the cells, or set the column's type to percent."
            self._remark_rows(
                "Check", np.flatnonzero(large if self.percent else signed), text, "warning"
            )
        return values

    def as_dates(self, order: str, number_type: str = "") -> pd.Series:
        """`number_type`, one of DATE_TYPES, says how plain numbers stand for dates."""
        values = self.dates.by_order[order].copy()
        written = ~np.isnat(values) & ~self.dates.iso
        ordered = self.dates.differ("dmy", "mdy").any()
        how = f" ({DATE_ORDERS[order].lower()})" if ordered else ""
        self.remark("Converted", written, f"Read {{cells}} such as {{examples}} as dates{how}.")
        short = written & ~self._matching(written, r".*\d{4}.*") & (self.cells.stored == TEXT)
        self.remark("Check", short, "Two-digit years as in {examples} run from 1950 to 2049.")
        if np.isnat(values[~self.cells.blank]).any():
            for kind in [number_type] if number_type else ["yymmdd", "yyyymm", "excel-date"]:
                self._add_dates_of_numbers(values, kind, alone=bool(number_type))
        stored = (self.cells.stored == DATE) & ~np.isnat(values)
        if ordered and stored.any() and pd.DatetimeIndex(values[stored]).day.max() <= 12:
            text = "Excel took only some cells as dates, and may have swapped their day and month."
            self.remark("Check", stored, text, "warning")
        self._remark_gaps(~np.isnat(values), "dates")
        return pd.Series(values[self.cells.codes], copy=False)

    def _add_dates_of_numbers(self, values: np.ndarray, kind: str, *, alone: bool) -> None:
        numbers = np.where(self.numbers.plain & np.isnat(values), self.numbers.by_mark["."], np.nan)
        if kind == "yymmdd" and not alone:  # among other forms, only eight digits are clear
            numbers[numbers < 1e7] = np.nan
        dates = date_numbers.read_as(kind, numbers)
        read = ~np.isnat(dates)
        values[read] = dates[read]
        how = DATE_TYPES[kind].removeprefix("Date: ")
        self.remark("Converted", read, f"Read {{cells}} such as {{examples}} as dates: {how}.")

    def _remark_gaps(self, readable: Bools, noun: str) -> None:
        absent, strangers = self._gaps(readable)
        self.remark("Left blank", absent, "Took {cells} with {examples} as blank.")
        text = f"Left blank {{cells}} that cannot be read as {noun}, such as {{examples}}."
        self.remark("Left blank", strangers, f"{text} Correct them, or change the type.", "warning")

    def _labels(self) -> pa.Array:
        """The trimmed texts, null for a blank or for one of Excel's errors."""
        errors = matches(self.cells.trimmed, ERRORS)
        self.remark("Left blank", errors, "Took {cells} with {examples} as blank.")
        return pc.if_else(errors | self.cells.blank, None, self.cells.trimmed)

    def as_text(self) -> pd.Series:
        if (stored := self.cells.stored == NUMBER).any():
            rounded = self._matching(stored, r"\d{16,}|.*e\+.*")
            self.remark("Check", rounded, _LOST_DIGITS, "warning")
        return pd.Series(self._labels().take(self.cells.codes), dtype="str")

    def as_category(self) -> pd.Series:
        """Spellings that differ in case or spacing become the commonest of them."""
        labels = cast(list[str | None], self._labels().to_pylist())
        spelling: dict[str, str] = {}
        merged: list[str | None] = [None] * len(labels)
        for index in np.argsort(-self.cells.counts, kind="stable").tolist():
            if (label := labels[index]) is not None:
                merged[index] = spelling.setdefault(fold(label), label)
        changed = np.array([new != old for new, old in zip(merged, labels, strict=True)], bool)
        text = "Merged {cells} such as {examples} with the level's usual spelling."
        self.remark("Converted", changed, text)
        return categorical(pa.array(merged, pa.string()), self.cells.codes)
