"""One column on its way from cells to numbers, dates, a category or text."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.arrays import Bools
from workbench.core.formats import listed, plural
from workbench.reading.cells import DATE, NUMBER, Cells, categorical, flags, matches
from workbench.reading.dataset import Kind, Remark
from workbench.reading.dates import SHAPE, Dates, from_numbers, parse_dates
from workbench.reading.headings import named_like_id, words
from workbench.reading.numbers import ERRORS, NO_NUMBER, Numbers, parse_numbers
from workbench.reading.options import DATE_ORDERS
from workbench.reading.values import fold

_MOST = 0.8  # the share of a column's cells that must be numbers, or dates
_SAMPLE = 2000
_DATE_WORDS = {"date", "dt", "dob", "birthdate", "born", "opened", "datum"}


class Column:
    """Masks here run over the distinct values. `address` gives the place of a row's cell."""

    def __init__(self, name: str, cells: Cells, address: Callable[[int], str]) -> None:
        self.name, self.cells, self._address = name, cells, address
        self.remarks: list[Remark] = []
        self.percent = False

    @cached_property
    def numbers(self) -> Numbers:
        return parse_numbers(self.cells)

    @cached_property
    def dates(self) -> Dates:
        return parse_dates(self.cells.trimmed)

    def example(self, values: Bools) -> str:
        """The first such cell, as in: '1,200' in C7."""
        row = int(np.argmax(values[self.cells.codes]))
        return f"'{self.cells.text(row)}' in {self._address(row)}"

    def count(self, values: Bools) -> int:
        return int(self.cells.counts[values].sum())

    def remark(self, action: Any, values: Bools, text: str, level: Any = "note") -> None:
        """Record something about these values, if any. `text` may hold {cells} and {examples}."""
        if not values.any():
            return
        rows = np.flatnonzero(values[self.cells.codes])
        shown = self.cells.trimmed.take(np.flatnonzero(values)[:3]).to_pylist()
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
            rows = np.flatnonzero(~cells.blank[cells.codes])
            glance = Column(self.name, cells.take(rows[:: len(rows) // _SAMPLE + 1]), self._address)
        if glance._share(glance.numbers.readable) >= 0.5 and self._is_number():
            return "date" if self._counts_days() else "number"
        dated = glance._share(matches(glance.cells.trimmed, SHAPE)) >= 0.5
        if dated and self._share(self.dates.readable) >= _MOST:
            return "date"
        distinct, filled = int((~cells.blank).sum()), self.count(~cells.blank)
        if named_like_id(self.name):
            return "text" if distinct > min(50, filled / 2) else "category"
        return "text" if distinct > max(20, filled / 2) or distinct == filled > 7 else "category"

    def _counts_days(self) -> bool:
        """Whether a column named as a date holds 20240403, or Excel's 45385 for the same day."""
        if not _DATE_WORDS & set(words(self.name)):
            return False
        values = self.numbers.by_mark["."][self.numbers.readable]
        likely = ((values >= 10_000) & (values < 55_000)) | (values >= 100_000)
        whole = (values == np.floor(values)) & self.numbers.plain[self.numbers.readable]
        return bool((likely & whole & ~np.isnat(from_numbers(values))).all())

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
        if len(units := self._units()) > 1:
            text = f"Not read as numbers, since it mixes {listed(units)}. Convert it to one unit."
            self.remark("Check", numbers.written_in(units[-1]), text, "warning")
            return False
        return True

    def _units(self) -> list[str]:
        used = np.unique(self.numbers.unit[self.numbers.readable])
        return [self.numbers.units[index] for index in used if index]

    def as_numbers(self, mark: str) -> pd.Series:
        """A value that can be read with only one decimal mark is read with that one."""
        numbers, other = self.numbers, "," if mark == "." else "."
        values = np.where(numbers.only(other), numbers.by_mark[other], numbers.by_mark[mark])
        percents = numbers.written_in("%") & numbers.readable
        self.percent = bool(percents.any())
        self.remark("Converted", percents, "Read {cells} such as {examples} as fractions of 1.")
        dressed = numbers.readable & ~numbers.plain & ~percents
        dressed &= ~self._matching(dressed, rf"[-+]?\d*[{mark}]?\d*(e[-+]?\d+)?")
        self.remark("Converted", dressed, "Read {cells} such as {examples} as numbers.")
        if self.percent:
            text = "Among percentages, {examples} had no % sign and may be 100 times too large."
            self.remark("Check", ~percents & (np.abs(values) > 1), text, "warning")
        if len(units := self._units()) > 1:
            text = f"It mixes {listed(units)}, which were not converted to one unit."
            self.remark("Check", numbers.written_in(units[-1]), text, "warning")
        if named_like_id(self.name):
            rounded = (np.abs(values) >= 1e15) | (~numbers.plain & (np.abs(values) >= 1e11))
            text = "Ids such as {examples} may have lost digits in Excel. Export them as text."
            self.remark("Check", rounded, text, "warning")
        self._remark_gaps(numbers.readable, "numbers")
        return pd.Series(values[self.cells.codes])

    def as_dates(self, order: str) -> pd.Series:
        values = self.dates.by_order[order].copy()
        written = ~np.isnat(values) & ~self.dates.iso
        digits = self._matching(np.isnat(values), r"\d+(\.\d+)?")
        values[digits] = from_numbers(
            self.cells.trimmed.filter(digits).cast(pa.float64()).to_numpy()
        )
        ordered = self.dates.differ("dmy", "mdy").any()
        how = f" ({DATE_ORDERS[order].lower()})" if ordered else ""
        converted = (written | digits) & ~np.isnat(values)
        self.remark("Converted", converted, f"Read {{cells}} such as {{examples}} as dates{how}.")
        short = written & ~self._matching(written, r".*\d{4}.*")
        self.remark("Check", short, "Two-digit years as in {examples} run from 1950 to 2049.")
        stored = (self.cells.stored == DATE) & ~np.isnat(values)
        if ordered and stored.any() and pd.DatetimeIndex(values[stored]).day.max() <= 12:
            text = "Excel took only some cells as dates, and may have swapped their day and month."
            self.remark("Check", stored, text, "warning")
        self._remark_gaps(~np.isnat(values), "dates")
        return pd.Series(values[self.cells.codes])

    def _remark_gaps(self, readable: Bools, noun: str) -> None:
        absent, strangers = self._gaps(readable)
        self.remark("Left blank", absent, "Took {cells} with {examples} as blank.")
        text = f"Left blank {{cells}} that cannot be read as {noun}, such as {{examples}}."
        self.remark("Left blank", strangers, f"{text} Correct them, or change the type.", "warning")

    def _labels(self) -> pa.Array:
        """The trimmed texts, null for a blank or for one of Excel's errors."""
        hashed = flags(pc.starts_with(self.cells.trimmed, "#"))
        errors = self._matching(hashed, ERRORS)
        self.remark("Left blank", errors, "Took {cells} with {examples} as blank.")
        return pc.if_else(errors | self.cells.blank, None, self.cells.trimmed)

    def as_text(self) -> pd.Series:
        if (stored := self.cells.stored == NUMBER).any():
            text = "Ids such as {examples} may have lost digits in Excel. Export them as text."
            self.remark("Check", self._matching(stored, r"\d{16,}|.*e\+.*"), text, "warning")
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
