"""A panel that is too large for the memory, cut down to the rows that folding it needs.

Of each account it keeps the first and the last month in each status, which settle how and when it
ended whatever the statuses are later said to mean. A sample of accounts keeps every month.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import pandas as pd

from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.result import Notice
from workbench.core.threads import side_by_side
from workbench.data.guessing.panel import BALANCE, RECOVERED, guess_long, own_history
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.months import history_months
from workbench.data.history.records import WHOLE
from workbench.data.vocabulary import says
from workbench.reading import size_limits
from workbench.reading.dataset import Dataset
from workbench.reading.grid import Grid
from workbench.reading.large_files import (
    LargeFile,
    large_file,
    queried,
    rows_past_limits,
    text_in_sql,
)
from workbench.reading.name_lists import with_names_listed
from workbench.reading.options import ReadOptions
from workbench.reading.reader import read_dataset, settled, stacked
from workbench.reading.sources import naming
from workbench.reading.stacking import MONTH, Paths, files_of, month_in, names_as_in, source_of
from workbench.reading.values.cells import Cells

MOST_ACCOUNT_MONTHS, SAMPLE_MONTHS = 150_000_000, 1_000_000
_ROLES = ("account", "month", "status")
_ORDERS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%Y %m", "%m %Y", "%d %b %Y", "%b %Y", "%b %y")
_FORMATS = [
    *(o.replace(" ", mark) for o, mark in product(_ORDERS, [*"-/. ", ""])),
    "%Y-%m-%d %H:%M:%S",
]


def read_portfolio(
    paths: Paths, options: ReadOptions, given: HistorySettings | None = None
) -> Dataset:
    """As `read_dataset`, but a panel past its limits is thinned. `given` may name its columns."""
    files = files_of(paths)
    if not (rows := rows_past_limits(files)):
        return read_dataset(files, options)
    options = with_names_listed(options)
    parts = [large_file(path, options, alone=len(files) == 1) for path in files]
    start = stacked([part.start for part in parts], options)
    if not (keys := _panel_columns(start, given or HistorySettings())):
        with naming(start.source.name):
            size_limits.check_shape(rows, len(start.names))
        return read_dataset(files, options)
    with naming(start.source.name):
        if rows > MOST_ACCOUNT_MONTHS:
            cause = (
                f"It has about {rows:,} account-months, and the limit is {MOST_ACCOUNT_MONTHS:,}."
            )
            raise InputError(cause, remedy="Take a sample of the accounts, with all their months.")
        numbers = [n for n in start.names if n not in keys and _is_money(start, n)]
        cash = [[n for n in numbers if says(n, words)] for words in (BALANCE, RECOVERED)]
        one_in = -(-rows // SAMPLE_MONTHS)
        table, sources = queried(_query(parts, start, keys, cash, one_in), files)
        size_limits.check_shape(*table.shape)
        whole = table[-1].to_numpy() * 1.0
        cells = list(side_by_side(Cells.of_arrow, table.columns[:-1], rows=len(whole)))
        del table
        # The months come back as dates or as counts, however they were written.
        kinds = [one for one in start.options.kinds if one.column != keys[1]]
        plain = start.options.replace(kinds=kinds, names=())
        data = settled(Grid(cells, plain, names=start.names), source_of(sources))
    marks = pd.DataFrame({WHOLE: whole[data.row_numbers - 1]})
    text = (
        f"The panel has about {plural(rows, 'account-month')}, too many to hold. Every loan has "
        "its own outcome and last status, but the moves between statuses are those of one account "
        f"in {one_in:,}, drawn by its id. Rows are numbered as they were kept, not as in the file."
    )
    data = replace(data, options=start.options, thinned_by=(*keys, *cash[0], *cash[1]))
    return data.with_columns(marks, marks).noting(Notice(text))


def _is_money(start: Dataset, name: str) -> bool:
    """Recoveries may well be blank in all the first rows."""
    return start.kind(name) == "number" or bool(start.frame[name].isna().all())


def _panel_columns(start: Dataset, given: HistorySettings) -> list[str]:
    """The account, month and status. A file in order of month starts with no account twice."""
    guess = guess_long(start)
    keys = [getattr(given, role) or getattr(guess, role) for role in _ROLES]
    if not all(keys):
        return []
    account, month, _ = (start.column(*pair) for pair in zip(keys, _ROLES, strict=True))
    by_month = month.nunique() == 1 and account.is_unique
    return keys if given.is_long or by_month or own_history(start).is_long else []


def _query(
    parts: Sequence[LargeFile],
    start: Dataset,
    keys: Sequence[str],
    cash: Sequence[Sequence[str]],
    one_in: int,
) -> str:
    """One pass over the files. Column `v0` is the first of `start`, and so on."""
    v = {name: f"v{at}" for at, name in enumerate(start.names)}
    account, month, status = (v[name] for name in keys)
    balances, recoveries = ([v[name] for name in names] for names in cash)
    in_order = _month_in_sql(start, keys[1])

    def rows_of(part: LargeFile) -> str:
        own = [part.columns[name] for name in names_as_in(parts[0].start, part.start)]
        if len(own) < len(v):
            own.append(f"DATE '{month_in(part.start.source.name)}-01'")
        own[start.names.index(keys[1])] = in_order.format(own[start.names.index(keys[1])])
        named = (f"{one} AS {name}" for one, name in zip(own, v.values(), strict=True))
        return f"SELECT {', '.join(named)} FROM {part.table}"

    def sign(one: str) -> str:
        """Of a number that may have marks of thousands or a currency."""
        marked = f"regexp_matches({one}::VARCHAR, '^[^-(]*[1-9]')::INT"
        return f"coalesce(sign(try_cast({one} AS DOUBLE)), {marked}, 0)"

    whole = f"hash({account}) % {one_in} = 0"
    each_month = " OR ".join([whole, *(f"{sign(one)} <> 0" for one in recoveries)])
    groups = [account, status, f"CASE WHEN {each_month} THEN {month} END"]
    groups += [f"{sign(one)} > 0" for one in balances]
    same = {account: account, status: status}
    first = {n: f"arg_min_null({n}, {month})" for n in v.values()} | same | {month: f"min({month})"}
    last = {n: f"arg_max_null({n}, {month})" for n in balances} | {month: f"max({month})"}
    found = [f"{one} AS first_{n}" for n, one in first.items()]
    found += [f"{one} AS last_{n}" for n, one in last.items()]
    ends = dict.fromkeys(v.values(), "NULL") | {n: f"first_{n}" for n in same}
    ends |= {n: f"last_{n}" for n in last}
    either = (f"CASE WHEN is_last THEN {one} ELSE first_{n} END AS {n}" for n, one in ends.items())
    return (
        f"SELECT *, {whole} FROM (SELECT {', '.join(either)} FROM (SELECT {', '.join(found)} "
        f"FROM ({' UNION ALL '.join(map(rows_of, parts))}) GROUP BY {', '.join(groups)}), "
        f"(VALUES (false), (true)) AS ends(is_last) "
        f"WHERE NOT is_last OR last_{month} > first_{month}) ORDER BY {account}, {month}"
    )


def _month_in_sql(start: Dataset, name: str) -> str:
    """With {} for the column: what puts its cells in order, as the first rows were read."""
    if name == MONTH:
        return "{}"
    months, calendar = history_months(start, name)
    rows = pd.Series(months)[months >= 0].drop_duplicates()
    cells = Cells.of_series(start.typed[name])
    texts, meant = [cells.text(row) for row in rows.index], [calendar[at] for at in rows]
    for format in _FORMATS if start.kind(name) != "number" else ():
        if list(pd.to_datetime(texts, format=format, errors="coerce").strftime("%Y-%m")) == meant:
            parsed = f"strptime({{}}::VARCHAR, {text_in_sql(format)})::DATE"
            return "{}::DATE" if format == "%Y-%m-%d" else parsed
    if all(re.fullmatch(r"-?\d+", text) for text in texts):
        return "{}::BIGINT"
    cause = f"In a file of this size, months such as '{texts[0]}' cannot be put in order."
    raise InputError(cause, place=name, remedy="Write them as 2024-03-31, 2024-03 or a count.")
