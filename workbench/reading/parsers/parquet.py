"""Parquet files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import track
from workbench.reading import size_limits
from workbench.reading.dataset import Remark
from workbench.reading.grid import Grid
from workbench.reading.options import ReadOptions
from workbench.reading.values.cells import Cells, is_known_zone

MAGIC = b"PAR1"


@contextmanager
def opened(source: bytes | str, *, whole: bool = True) -> Iterator[parquet.ParquetFile]:
    """A Parquet file that is within the limits. Damage met while reading it is an InputError.

    Unless it is to be read `whole`, only its first group of rows counts.
    """
    try:
        with pa.BufferReader(source) if isinstance(source, bytes) else pa.OSFile(source) as stream:
            about = parquet.read_metadata(stream)
            groups = [about.row_group(index) for index in range(about.num_row_groups)]
            rows = max(about.num_rows, sum(group.num_rows for group in groups))
            rows, groups = (rows, groups) if whole else (0, groups[:1])
            size_limits.check_shape(rows, about.num_columns)
            size_limits.check_bytes(sum(group.total_byte_size for group in groups))
            # Texts stay encoded until `whole_table` has seen how large they would become.
            texts = [
                c.path for c in about.schema if c.physical_type == "BYTE_ARRAY" and c.path == c.name
            ]
            yield parquet.ParquetFile(
                stream,
                metadata=about,
                read_dictionary=texts,
                page_checksum_verification=True,
                coerce_int96_timestamp_unit="us",  # Nanoseconds end in the year 2262.
            )
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = "The table is cut off, damaged or encrypted."
        raise InputError(cause, remedy="Copy the file again, or use an earlier copy.") from error


def whole_table(file: parquet.ParquetFile) -> pa.Table:
    groups = [file.read_row_group(i) for i in track(range(file.num_row_groups), "Reading the data")]
    table = pa.concat_tables(groups or [file.schema_arrow.empty_table()])
    table.validate(full=True)
    size = 0
    for column in table.columns:
        kind = column.type
        if pa.types.is_dictionary(kind) and not pa.types.is_primitive(kind.value_type):
            for chunk in column.chunks:
                size += pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
    size_limits.check_bytes(size)
    return table


def read_parquet(source: bytes | str, options: ReadOptions, most_rows: int | None = None) -> Grid:
    with opened(source, whole=most_rows is None) as file:
        table = file.schema_arrow.empty_table()
        if most_rows is None:
            table = whole_table(file)
        elif batch := next(file.iter_batches(most_rows), None):
            table = pa.table(batch)
            table.validate(full=True)
        names, columns, skipped = [], [], []
        for name, column in track(
            list(zip(table.column_names, table.columns, strict=True)), "Reading"
        ):
            try:
                columns.append(Cells.of_arrow(column))
                names.append(name)
            except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
                skipped.append(name)
    table = table.schema.empty_table()
    pa.default_memory_pool().release_unused()  # or numpy could not use what the table took
    text = f"Columns of lists, records or bytes were skipped: {listed(skipped)}."
    remarks: tuple[Remark, ...] = (Remark("Skipped", "", text, len(skipped)),) if skipped else ()
    for field in table.schema:
        if (zone := getattr(field.type, "tz", None)) and not is_known_zone(zone):
            text = f"The time zone '{zone}' is not known, so its times are in UTC."
            remarks += (Remark("Check", field.name, text, level="warning"),)
    options = options.replace(sheet=None, header_row=None, separator=None, encoding=None)
    return Grid(columns, options, remarks, names=names)
