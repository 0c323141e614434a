"""What differs between databases: their types, and how each can tell a number from a word."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.data.formulas.precision import PLAIN_NUMBER

# Without regular expressions: only a number's characters, a digit among them, and no sign inside.
_ONLY_DIGITS = """
LTRIM(REPLACE(REPLACE(LTRIM(:text, '+-'), 'e-', 'e'), 'e+', 'e'), '0123456789.e') = ''
AND LTRIM(:text, '.+-e') <> '' AND :text NOT LIKE '%.%.%'"""
# Oracle turns numbers into text, and back, with the session's decimal mark.
_ORACLE_MARK = "SUBSTR(TO_CHAR(0.5), 1, 1)"
_ORACLE_TEXT = "CASE WHEN REGEXP_INSTR(DUMP(:value), '^Typ=(1|96) ') > 0 THEN TO_CHAR(:value) ELSE"


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """The texts are SQL in the dialect itself, around :value or :text.

    `barrier` keeps the database from writing one step's formulas out again in the next. Without
    `stable_rows`, a step may be run twice, so rows are numbered in the order of their values.
    One that `forgets_size` takes a long chain of steps for a single row, and joins it unindexed.
    `longest_name` and `most_columns`, of one SELECT, are the limits that its manual gives.
    """

    label: str
    sqlglot: str
    as_double: str = "CAST(:value AS DOUBLE PRECISION)"
    text_as_double: str = ""
    as_text: str = "CAST(:value AS VARCHAR(255))"
    day_as_text: str = ""
    is_number: str = _ONLY_DIGITS
    extremes: tuple[str, str] | None = ("LEAST", "GREATEST")
    barrier: str = "materialized"
    stable_rows: bool = True
    drops_columns: bool = False
    forgets_size: bool = False
    longest_name: int | None = None
    counts_bytes: bool = False
    most_columns: int = 1664

    def shortened(self, name: str) -> str:
        """As much of a name as the database keeps."""
        if self.counts_bytes:
            return name.encode()[: self.longest_name].decode(errors="ignore")
        return name[: self.longest_name].rstrip() if self.longest_name else name


DIALECTS = {
    "standard": Dialect(
        label="SQLite, DuckDB or PostgreSQL", sqlglot="postgres", extremes=None, forgets_size=True
    ),
    "sqlite": Dialect(
        label="SQLite",
        sqlglot="sqlite",
        extremes=("MIN", "MAX"),
        forgets_size=True,
        most_columns=2000,
    ),
    "duckdb": Dialect(
        label="DuckDB",
        sqlglot="duckdb",
        is_number=f"REGEXP_MATCHES(:text, '{PLAIN_NUMBER}')",
        barrier="",
        drops_columns=True,
    ),
    "postgres": Dialect(
        label="PostgreSQL",
        sqlglot="postgres",
        is_number=f":text ~ '{PLAIN_NUMBER}'",
        longest_name=63,
        counts_bytes=True,
    ),
    "mysql": Dialect(
        label="MySQL or MariaDB",
        sqlglot="mysql",
        as_double="CAST(:value AS DOUBLE)",
        longest_name=64,
        most_columns=4096,
        as_text="(CAST(:value AS CHAR CHARACTER SET utf8mb4) COLLATE utf8mb4_bin)",
        is_number=f"REGEXP_INSTR(:text, '{PLAIN_NUMBER}') > 0",
        barrier="limit",
        stable_rows=False,
    ),
    "tsql": Dialect(
        label="SQL Server",
        sqlglot="tsql",
        as_double="CAST(:value AS FLOAT)",
        longest_name=128,
        most_columns=4096,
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
        as_double="TO_BINARY_DOUBLE(:value)",
        text_as_double=f"TO_BINARY_DOUBLE(REPLACE(:value, '.', {_ORACLE_MARK}))",
        as_text=f"{_ORACLE_TEXT} REPLACE(TO_CHAR(:value), {_ORACLE_MARK}, '.') END",
        day_as_text=f"{_ORACLE_TEXT} TO_CHAR(:value, 'YYYY-MM-DD') END",
        longest_name=128,
        counts_bytes=True,
        most_columns=1000,
        is_number=f"REGEXP_INSTR(:text, '{PLAIN_NUMBER}') > 0",
        barrier="rownum",
        stable_rows=False,
    ),
    "spark": Dialect(
        label="Spark",
        sqlglot="spark",
        as_text="CAST(:value AS STRING)",
        is_number=f":text RLIKE '{PLAIN_NUMBER}'",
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
