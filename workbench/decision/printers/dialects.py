"""What differs between databases: their types, and how each can tell a number from a word."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.errors import InputError
from workbench.core.formats import listed

_NUMBER = "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$"
_ONLY_DIGITS = "LTRIM(:text, '0123456789.+-eE') = '' AND LTRIM(:text, '.+-eE') <> ''"


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """The texts are SQL in the dialect itself, around :value or :text.

    `barrier` keeps the database from writing one step's formulas out again in the next. Without
    `stable_rows`, a step may be run twice, so rows are numbered in the order of their values.
    One that `forgets_size` takes a long chain of steps for a single row, and joins it unindexed.
    """

    label: str
    sqlglot: str
    double: str = "DOUBLE PRECISION"
    as_text: str = "CAST(:value AS VARCHAR(255))"
    day_as_text: str = ""
    is_number: str = _ONLY_DIGITS
    extremes: tuple[str, str] | None = ("LEAST", "GREATEST")
    barrier: str = "materialized"
    stable_rows: bool = True
    drops_columns: bool = False
    forgets_size: bool = False


DIALECTS = {
    "standard": Dialect(
        label="SQLite, DuckDB or PostgreSQL", sqlglot="postgres", extremes=None, forgets_size=True
    ),
    "sqlite": Dialect(label="SQLite", sqlglot="sqlite", extremes=("MIN", "MAX"), forgets_size=True),
    "duckdb": Dialect(
        label="DuckDB",
        sqlglot="duckdb",
        is_number=f"REGEXP_MATCHES(:text, '{_NUMBER}')",
        barrier="",
        drops_columns=True,
    ),
    "postgres": Dialect(label="PostgreSQL", sqlglot="postgres", is_number=f":text ~ '{_NUMBER}'"),
    "mysql": Dialect(
        label="MySQL or MariaDB",
        sqlglot="mysql",
        double="DOUBLE",
        as_text="(CAST(:value AS CHAR CHARACTER SET utf8mb4) COLLATE utf8mb4_bin)",
        is_number=f"REGEXP_INSTR(:text, '{_NUMBER}') > 0",
        barrier="limit",
        stable_rows=False,
    ),
    "tsql": Dialect(
        label="SQL Server",
        sqlglot="tsql",
        double="FLOAT",
        as_text="(CAST(:value AS NVARCHAR(255)) COLLATE Latin1_General_100_BIN2)",
        day_as_text="CONVERT(NVARCHAR(10), :value, 23)",
        is_number="TRY_CAST(NULLIF(:text, '') AS FLOAT) IS NOT NULL",
        extremes=None,
        barrier="limit",
        stable_rows=False,
    ),
    "oracle": Dialect(
        label="Oracle",
        sqlglot="oracle",
        as_text="TO_CHAR(:value)",
        day_as_text="TO_CHAR(:value, 'YYYY-MM-DD')",
        is_number=f"REGEXP_INSTR(:text, '{_NUMBER}') > 0",
        barrier="rownum",
        stable_rows=False,
    ),
    "spark": Dialect(
        label="Spark",
        sqlglot="spark",
        as_text="CAST(:value AS STRING)",
        is_number=f":text RLIKE '{_NUMBER}'",
        barrier="",
        drops_columns=True,
    ),
}
ALIASES = {"postgresql": "postgres", "mariadb": "mysql", "sqlserver": "tsql", "mssql": "tsql"}


def dialect_named(name: str) -> str:
    """The key in `DIALECTS` of a name as people write it, such as 'SQL Server'."""
    key = "".join(filter(str.isalpha, name.lower()))
    if (key := ALIASES.get(key, key)) not in DIALECTS:
        remedy = f"Choose from {listed(DIALECTS, 9)}."
        raise InputError(f"'{name}' is not a dialect.", remedy=remedy, setting="dialect")
    return key
