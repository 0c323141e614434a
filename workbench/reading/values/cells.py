"""A column's cells as codes into its distinct values, so that each value is parsed only once."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.arrays import Bools, Floats, Ints

# How a workbook or a Parquet file stored a value. In a text file everything is TEXT.
TEXT, NUMBER, DATE, TRUTH = range(4)
_STORED = {float: NUMBER, int: NUMBER, bool: TRUTH}
_STORED |= dict.fromkeys((dt.date, dt.datetime, pd.Timestamp), DATE)

_SPACES = "\0 \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff"
_WORTH_CODING = 5000  # rows
EXACT = 10**15  # Excel keeps fifteen digits, so a longer whole number has to be text


def matches(texts: pa.Array, pattern: str) -> Bools:
    """Which texts match as a whole, in any case."""
    return flags(pc.match_substring_regex(texts, f"(?is)^(?:{pattern})$"))


def flags(truths: pa.Array) -> Bools:
    return truths.to_numpy(zero_copy_only=False)


def number_texts(values: Floats) -> pa.Array:
    """The shortest texts that give these numbers back, with no exponent on a whole number."""
    whole = (np.abs(values) < 2**63) & (values == np.floor(values))
    texts = pa.array(np.where(whole, values, 0).astype(np.int64)).cast(pa.string())
    return texts if whole.all() else pc.if_else(whole, texts, pa.array(values).cast(pa.string()))


@dataclass(frozen=True, eq=False)
class Cells:
    """`texts[codes]` is the column. An empty cell is "", and a stored date is in ISO form.

    A parser that has found its texts to be whole numbers in their shortest form passes them on as
    `whole_numbers`, with NaN for a header.
    """

    codes: Ints
    texts: pa.Array
    stored: Ints
    whole_numbers: Floats | None = None

    @classmethod
    def of_texts(cls, texts: pa.Array | pa.ChunkedArray, stored: int = TEXT) -> Cells:
        if not len(texts):  # Older releases of Arrow cannot join no chunks of codes.
            texts = pa.array([], pa.string())
        encoded = pc.dictionary_encode(texts.fill_null(""))
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        distinct = encoded.dictionary.cast(pa.string())
        how = np.where(pc.binary_length(distinct).to_numpy() > 0, stored, TEXT).astype(np.int8)
        return cls(_small(encoded.indices.to_numpy(), len(distinct)), distinct, how)

    @classmethod
    def of_numbers(cls, values: Floats) -> Cells:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        blank = np.isnan(distinct)
        texts = pc.if_else(blank, "", number_texts(distinct))
        return cls(_small(codes, len(texts)), texts, np.where(blank, TEXT, NUMBER).astype(np.int8))

    @classmethod
    def of_objects(cls, values: Sequence[Any] | np.ndarray) -> Cells:
        """From a workbook's mix of numbers, dates and text."""
        objects = np.asarray(values, dtype=object)
        types = np.fromiter(map(type, objects), object, len(objects))
        floats = types == np.array(float, object)
        numbers = cls.of_numbers(objects[floats].astype(float))
        others, stored = objects[~floats], np.full(len(objects) - floats.sum(), TEXT)
        rare = types[~floats] != np.array(str, object)
        stored[rare] = [_STORED.get(type(value), TEXT) for value in others[rare]]
        others[rare] = [_text(value) for value in others[rare]]
        rest = cls.of_stored(pa.array(others, pa.string()), stored)
        codes = np.empty(len(objects), np.int32)
        codes[floats] = numbers.codes
        codes[~floats] = rest.codes.astype(np.int32) + len(numbers.texts)
        texts = pa.concat_arrays([numbers.texts, rest.texts])
        return cls(_small(codes, len(texts)), texts, np.concatenate([numbers.stored, rest.stored]))

    @classmethod
    def of_stored(cls, texts: pa.Array, stored: Ints) -> Cells:
        """From each row's text and how it was stored, since TRUE is not 'TRUE'."""
        words = pc.dictionary_encode(texts)
        codes, pairs = pd.factorize(words.indices.to_numpy() * np.int64(4) + stored)
        distinct = words.dictionary.take(pairs // 4)
        return cls(_small(codes, len(pairs)), distinct, (pairs % 4).astype(np.int8))

    @classmethod
    def of_series(cls, column: pd.Series) -> Cells:
        """The reverse of `series`."""
        if column.dtype == object:
            return cls.of_objects(column.to_numpy())
        values = pa.array(column, from_pandas=True)
        return cls.of_arrow(pa.chunked_array([values]) if isinstance(values, pa.Array) else values)

    @classmethod
    def of_arrow(cls, column: pa.ChunkedArray) -> Cells:
        kind = column.type
        if pa.types.is_dictionary(kind):
            return cls.of_arrow(column.cast(kind.value_type))
        if pa.types.is_float32(kind):  # by its own shortest digits, so that 0.1 stays 0.1
            return cls.of_arrow(column.cast(pa.string()).cast(pa.float64()))
        if pa.types.is_floating(kind):
            return cls.of_numbers(column.cast(pa.float64()).to_numpy())
        if pa.types.is_timestamp(kind):
            local = _wall_clock(column) if kind.tz else column
            texts = local.cast(pa.timestamp("us"), safe=False).cast(pa.string())
            short = pc.replace_substring_regex(texts, r"( 00:00:00)?\.000000$", "")
            return cls.of_texts(short, DATE)
        texts = column.cast(pa.large_string())
        if pa.types.is_boolean(kind):
            return cls.of_texts(pc.utf8_upper(texts), TRUTH)
        if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
            exact = (pc.max(pc.abs(column.cast(pa.float64(), safe=False))).as_py() or 0) < EXACT
            return cls.of_texts(texts, NUMBER if exact else TEXT)
        return cls.of_texts(texts, DATE if pa.types.is_date(kind) else TEXT)

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def trimmed(self) -> pa.Array:
        if self.whole_numbers is not None:  # only the first text can be anything else
            first = self.texts[0].as_py() if len(self.texts) else ""
            if first == first.strip(_SPACES):
                return self.texts
        return pc.utf8_trim(self.texts, _SPACES)

    @cached_property
    def blank(self) -> Bools:
        return pc.binary_length(self.trimmed).to_numpy() == 0

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes, minlength=len(self.texts))

    def text(self, row: int) -> str:
        return self.trimmed[int(self.codes[row])].as_py()

    def take(self, rows: Ints | slice) -> Cells:
        """Some rows, without the values that only the others had."""
        codes = self.codes[rows]
        if isinstance(rows, slice) and "counts" in vars(self) and len(codes) > len(self) / 2:
            start, stop, _ = rows.indices(len(self))
            counts = self.counts.copy()
            np.subtract.at(counts, np.append(self.codes[:start], self.codes[stop:]), 1)
        else:
            counts = np.bincount(codes, minlength=len(self.texts))
        used = counts > 0
        unused = len(used) - int(np.count_nonzero(used))
        if used[unused:].all():  # as when only the header goes
            # A copy, since older releases of Arrow garble the texts of a slice.
            texts = pa.concat_arrays([self.texts[unused:]])
            numbers = None if self.whole_numbers is None else self.whole_numbers[unused:]
            taken = Cells(codes - unused, texts, self.stored[unused:], numbers)
        else:
            renumbered = _small(np.cumsum(used) - 1, len(used) - unused)
            taken = Cells(renumbered[codes], self.texts.filter(used), self.stored[used])
        vars(taken)["counts"] = counts[used]
        return taken

    @cached_property
    def _empty(self) -> Bools:
        return pc.binary_length(self.texts).to_numpy() == 0

    @cached_property
    def are_stored_numbers(self) -> bool:
        stored = self.stored[~self._empty]
        return bool(len(stored) and (stored == NUMBER).all())

    def series(self) -> pd.Series:
        """The cells as typed, in the cheapest column type that loses nothing."""
        empty = self._empty
        texts = pc.if_else(empty, None, self.texts) if empty.any() else self.texts
        if self.are_stored_numbers:
            return pd.Series(texts.cast(pa.float64()).to_numpy(zero_copy_only=False)[self.codes])
        if (self.stored[~empty] == TEXT).all():
            if len(self) < max(_WORTH_CODING, 4 * len(texts)):
                return pd.Series(texts.take(self.codes), dtype="str")
            if not empty.any():
                return _coded(self.codes, texts)
            position = _small(np.where(empty, -1, np.cumsum(~empty) - 1), len(texts))
            return _coded(position[self.codes], texts.drop_null())
        return self.objects()

    def objects(self) -> pd.Series:
        """Each cell as a Python value of the type that it was stored as, or None."""
        pairs = zip(self.texts.to_pylist(), self.stored.tolist(), strict=True)
        values = np.array([_value(text or None, how) for text, how in pairs], dtype=object)
        return pd.Series(values[self.codes], dtype=object)


def categorical(labels: pa.Array, codes: Ints) -> pd.Series:
    """`labels[codes]` with its levels in alphabetical order. Labels may repeat or be null."""
    levels = pc.unique(labels.drop_null()).sort()
    position = pc.index_in(labels, levels).fill_null(-1).to_numpy()
    return _coded(_small(position, len(levels))[codes], levels)


def _wall_clock(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The times in their own zone, or in UTC if the zone is not known.

    Arrow needs a database of zones that Windows lacks. Python brings its own.
    """
    universal = column.cast(pa.timestamp(column.type.unit))
    if not is_known_zone(column.type.tz):
        return universal
    moments = pd.DatetimeIndex(universal.to_numpy(), tz="UTC").tz_convert(column.type.tz)
    return pa.chunked_array([pa.array(moments.tz_localize(None))])


def is_known_zone(name: str) -> bool:
    try:
        pd.DatetimeIndex([], tz="UTC").tz_convert(name)
    except (LookupError, ValueError, TypeError, OSError):
        return False
    return True


def _coded(codes: Ints, levels: pa.Array) -> pd.Series:
    index = pd.Index(pd.array(levels, dtype="str"))
    # The levels are distinct. pandas would make a Python string of each to see that.
    unchecked = getattr(pd.CategoricalDtype, "_from_fastpath", pd.CategoricalDtype)
    dtype = unchecked(categories=index, ordered=False)
    return pd.Series(pd.Categorical.from_codes(codes, dtype=dtype, validate=False), copy=False)


def _small(codes: Ints, distinct: int) -> Ints:
    return codes.astype(np.min_scalar_type(-distinct - 1), copy=False)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    return "" if value is None or value is pd.NaT or value is pd.NA else str(value)


def _value(text: str | None, stored: int) -> Any:
    if text is None or stored == TEXT:
        return text
    if stored == DATE:
        try:
            return (dt.date if len(text) == 10 else dt.datetime).fromisoformat(text)
        except ValueError:  # a year that Python cannot hold
            return text
    return float(text) if stored == NUMBER else text == "TRUE"
