"""CSV and Parquet files past the size limits: their first rows, and DuckDB over the rest."""

from __future__ import annotations

import glob
import hashlib
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
from pyarrow import parquet

from workbench.core.errors import InputError
from workbench.core.progress import checkpoint
from workbench.reading import size_limits
from workbench.reading.dataset import Dataset, Source
from workbench.reading.file_types import PARQUET, TEXT
from workbench.reading.options import ReadOptions
from workbench.reading.parsers.delimited import read_text
from workbench.reading.parsers.parquet import read_parquet
from workbench.reading.reader import settled
from workbench.reading.sources import format_of, naming, read_bytes

_START_BYTES, _START_ROWS = 2**20, 20_000
_ENGINE: dict[str, str | bool | int | float | list[str]] = {
    "memory_limit": "2GB",  # The rest goes to a scratch folder.
    "preserve_insertion_order": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


def rows_past_limits(files: Sequence[Path]) -> int:
    """About how many rows the files have, if they are text or Parquet and too large; else 0."""
    rows = cells = size = 0
    with suppress(InputError, OSError, pa.ArrowException):  # The usual reading says what is wrong.
        for path in files:
            start, length = read_bytes(path, _START_BYTES), path.stat().st_size
            if (found := format_of(start)) == PARQUET:
                about = parquet.read_metadata(path)
                own, width = about.num_rows, about.num_columns
            elif found == TEXT and (lines := start.count(b"\n")):
                own, width = lines * length // len(start), max(map(start.count, b",;|\t")) // lines
            else:
                return 0
            rows, cells, size = rows + own, cells + own * (width + (found == TEXT)), size + length
        limits = size_limits.MAX_ROWS, size_limits.MAX_CELLS, size_limits.MAX_BYTES
        if any(count > most for count, most in zip((rows, cells, size), limits, strict=True)):
            return rows
    return 0


@dataclass(frozen=True, eq=False)
class LargeFile:
    """`start` has its first rows. `table` is all of it in SQL, and `columns` their names there."""

    start: Dataset
    table: str
    columns: Mapping[str, str]


def large_file(path: Path, options: ReadOptions, *, alone: bool) -> LargeFile:
    with naming(path.name):
        raw, place = read_bytes(path, _START_BYTES), text_in_sql(glob.escape(str(path.resolve())))
        if format_of(raw) == PARQUET:
            grid = read_parquet(str(path), options, _START_ROWS)
        else:
            grid = read_text(raw, options, whole=len(raw) < _START_BYTES)
        start = settled(grid, Source(path.name), path, typed=alone)
    own = grid.names or [f"c{at}" for at in range(len(grid.columns))]
    columns = {
        name: '"' + own[at].replace('"', '""') + '"' for name, at in start.file_columns.items()
    }
    if grid.names:
        return LargeFile(start, f"read_parquet({place}, hive_partitioning = false)", columns)
    texts = ", ".join(f"'{name}': 'VARCHAR'" for name in own)
    table = (
        f"read_csv({place}, columns = {{{texts}}}, skip = {start.row_numbers[0] - 1}, "
        f"""delim = {text_in_sql(grid.options.separator or ",")}, quote = '"', escape = '"', """
        "header = false, auto_detect = false, hive_partitioning = false)"
    )
    return LargeFile(start, table, columns)


def text_in_sql(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def queried(sql: str, files: Sequence[Path]) -> tuple[pa.Table, list[Source]]:
    """What a query over the files gives, and the files' digests."""
    import duckdb  # It takes a while to load, and few files need it.

    with (
        TemporaryDirectory() as scratch,
        duckdb.connect(config=_ENGINE | {"temp_directory": scratch}) as engine,
        ThreadPoolExecutor(2) as pool,
    ):
        engine.execute("SET enable_progress_bar = false")
        query = pool.submit(lambda: engine.sql(sql).to_arrow_table())
        sources = pool.map(_source, files)
        try:
            while wait([query], timeout=0.1).not_done:
                checkpoint("Folding the panel")
            return query.result(), list(sources)
        except duckdb.Error as error:
            cause = f"Its later rows cannot be read as the first were. {str(error).splitlines()[0]}"
            remedy = "A file of this size must be UTF-8 text or Parquet, with no totals or notes."
            raise InputError(cause, remedy=remedy) from error
        finally:
            engine.interrupt()


def _source(path: Path) -> Source:
    with path.open("rb") as file:
        return Source(path.name, hashlib.file_digest(file, "sha256").hexdigest())
