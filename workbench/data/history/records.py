"""Raw statuses by account and month, from one column a month or from one row a month."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.progress import checkpoint, track
from workbench.core.result import Notice, warning
from workbench.data.history.coding import sorted_order, text_codes
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.months import history_months, months_of
from workbench.data.history.payments import are_payments, missed_payments
from workbench.data.history.spacing import carried_forward, detect_spacing
from workbench.data.history.statuses import IN_DEFAULT, Meanings, read_statuses
from workbench.reading.dataset import Dataset
from workbench.reading.values.cells import matches
from workbench.reading.values.dates import parse_date
from workbench.reading.values.headings import words
from workbench.reading.values.levels import fold, levels
from workbench.reading.values.numbers import UNKNOWN

RATING = r"\b(rating|grade)\b"
WHOLE = "Has every month"  # the column that marks the sample of a thinned panel


@dataclass(frozen=True, eq=False)
class Records:
    """Sorted by account and then month. `code` indexes `labels`, and `month` the `calendar`.

    `places` says where each label first occurs. The long form has `ids`, each account's
    first and last row in its sheet, and the `rows` of all records. Statuses are `spacing` months
    apart. They are `rated` if their column's name says that they are rating grades. Of a thinned
    panel, only the accounts that are `whole` have all their months.
    """

    account: Ints
    month: Ints
    code: Ints
    labels: tuple[str, ...]
    places: tuple[str, ...]
    calendar: tuple[str, ...]
    layout: str
    notices: tuple[Notice, ...] = ()
    ids: pd.Index | None = None
    first_rows: Ints | None = None
    last_rows: Ints | None = None
    rows: Ints | None = None
    spacing: int = 1
    rated: bool = False
    whole: Bools | None = None

    @cached_property
    def follows(self) -> Bools:
        """Whether the next record is the same account's next status, with none missing between."""
        return (np.diff(self.account) == 0) & (np.diff(self.month) == self.spacing)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.code, minlength=len(self.labels))

    def meanings(self, settings: HistorySettings) -> Meanings:
        final = np.zeros(len(self.labels), dtype=bool)
        for index in (i for i, label in enumerate(self.labels) if fold(label) == "c"):
            after = self.code[1:][self.follows & (self.code[:-1] == index)]
            final[index] = (after != index).sum() <= 0.001 * len(after)
        unit = _unit(settings, self.rated)
        unit = "months" if unit == "detect" and self._rises_by_one else unit
        return read_statuses(self.labels, settings.statuses, unit, final)

    @cached_property
    def _rises_by_one(self) -> bool:
        """Whether arrears that grow do so by one a month, as days past due never do."""
        number = pd.to_numeric(pd.Series(self.labels), errors="coerce").to_numpy()
        if not np.nanmax(number, initial=0) >= 30:
            return False
        late = np.flatnonzero(self.follows & (number >= 2)[self.code[:-1]])
        rise = number[self.code[late + 1]] - number[self.code[late]]
        return bool((rise == self.spacing).sum() > max(0.8 * (rise > 0).sum(), 10))


def _unit(settings: HistorySettings, rated: bool) -> str:
    return "grades" if rated and settings.unit == "detect" else settings.unit


def wide_records(data: Dataset, columns: Sequence[str], spacing: str = "detect") -> Records:
    frame = data.frame
    _check_columns(frame, columns)
    found: dict[str, int] = {}
    labels, places = list[str](), list[str]()
    table = np.empty((len(frame), len(columns)), dtype=np.int32)
    for month, name in enumerate(track(columns, "Reading the history")):
        codes, texts = _status_codes(data, name)
        for text in texts:
            if found.setdefault(fold(text), len(labels)) == len(labels):
                labels.append(text)
                places.append(f"History column '{name}'")
        table[:, month] = np.array([*(found[fold(text)] for text in texts), -1], np.int32)[codes]
    seen = table >= 0
    checkpoint()
    account = np.repeat(np.arange(len(frame), dtype=np.int32), seen.sum(axis=1))
    checkpoint()
    step = int(spacing) if spacing.isdigit() else _spacing_of_names(columns)
    months = np.broadcast_to(np.arange(len(columns), dtype=np.int32) * step, table.shape)[seen]
    checkpoint()
    calendar = [f"{name} + {n}" if n else name for name in columns for n in range(step)]
    period = "a month" if step == 1 else plural(step, "month")
    return Records(
        account=account,
        month=months,
        code=table[seen],
        labels=tuple(labels),
        places=tuple(places),
        calendar=tuple(calendar[: len(calendar) - step + 1]),
        layout=f"The history runs from {columns[0]} (oldest) to {columns[-1]} (newest), "
        f"{period} a column.",
        spacing=step,
        rated=all(map(_named_like_rating, columns)),
    )


def _spacing_of_names(columns: Sequence[str]) -> int:
    """The months between columns that are named by their dates, such as 'dpd 2024-03'."""
    ends = (re.sub(r"^(?i:(?!q\d)[a-z]{3,}[ _]+(?=\d{4}|q\d))", "", name) for name in columns)
    months = months_of(np.array([parse_date(text.replace("_", "-"), "dmy") for text in ends]))
    gaps = np.abs(np.diff(months))
    return int(gaps[0]) if gaps[0] in (3, 6, 12) and (gaps == gaps[0]).all() else 1


def _named_like_rating(name: str) -> bool:
    return bool(re.search(RATING, " ".join(words(name))))


def long_records(data: Dataset, settings: HistorySettings) -> Records:
    """The rows may come in any order, with months missing."""
    account_name, month_name, status_name = _long_columns(data, settings)
    whole = _whole_rows(data, settings)
    checkpoint("Reading the history")
    account, ids = text_codes(data.frame[account_name])
    checkpoint()
    spacing = int(settings.spacing) if settings.spacing.isdigit() else None
    month, calendar = history_months(
        data, month_name, backwards=settings.months_ago, spacing=spacing
    )
    checkpoint()
    placed, by_payments = (account >= 0) & (month >= 0), are_payments(data, status_name)
    if by_payments:
        code, labels = missed_payments(data, status_name, account, month)
    else:
        code, labels = _coded(*_status_codes(data, status_name))
    rows = np.flatnonzero(placed & (code >= 0))
    if not len(rows):
        cause = "No row has an account, a month and a status."
        raise InputError(cause, place=data.source.name, remedy="Choose other columns.")
    checkpoint()
    key = account[rows].astype(np.int64) * len(calendar) + month[rows]
    order = sorted_order(key)
    checkpoint()
    rows, repeats = rows[order], np.flatnonzero(np.diff(key[order]) == 0)
    checkpoint()
    rated = _named_like_rating(status_name)
    meanings = read_statuses(
        labels, settings.statuses, _unit(settings, rated), np.zeros(len(labels), bool)
    )
    if settings.spacing == "detect":
        seen = rows if whole is None else rows[whole[rows]]
        spacing = detect_spacing(
            account[seen], month[seen], code[seen], rated=bool(meanings.grades)
        )
    if spacing is None and data.kind(month_name) == "date":
        # Of a month's events the last counts, but a default counts before any other.
        ranks = data.frame[month_name].to_numpy()[rows], (meanings.late == IN_DEFAULT)[code[rows]]
        rows = rows[np.lexsort((*ranks, key[order]))]
    elif len(clashes := repeats[code[rows[repeats]] != code[rows[repeats + 1]]]):
        pairs = [sorted(rows[at : at + 2]) for at in clashes[:3]]
        examples = (
            f"account {ids[account[one]]} in {calendar[month[one]]} has '{labels[code[one]]}' "
            f"({data.address(status_name, one)}) and '{labels[code[two]]}' "
            f"({data.address(status_name, two)})"
            for one, two in pairs
        )
        raise InputError(
            f"An account has two statuses for one month, {plural(len(clashes), 'time')}: "
            f"{listed(examples)}.",
            place=data.source.name,
            remedy="Keep one row for each account and month, such as the worst or the last.",
        )
    rows = np.delete(rows, repeats)
    account, month, code = (values[rows] for values in track((account, month, code), ""))
    notices = _left_out(data, placed, kept=len(rows), repeats=len(repeats), events=spacing is None)
    starts = np.append(True, account[1:] != account[:-1])
    first = np.zeros(len(labels), dtype=np.intp)
    first[code[::-1]] = rows[::-1]
    layout = f"The history is {data.source.name}, a row for each {account_name} and {month_name}, "
    layout += f"from {calendar[0]} (oldest) to {calendar[-1]} (newest)."
    layout += " Each month in a row with no payment is one month late." if by_payments else ""
    number, each = np.cumsum(starts, dtype=np.int32) - 1, rows
    if spacing is None:
        event, month = carried_forward(
            number, month, np.isfinite(meanings.late)[code], len(calendar)
        )
        number, code, each = number[event], code[event], rows[event]
        layout += f" Each status holds until the account's next, and its last until {calendar[-1]}."
    return Records(
        account=number,
        month=month,
        code=code,
        labels=labels,
        places=tuple(
            f"{data.source.name}, {data.address(status_name, row)}" for row in first.tolist()
        ),
        calendar=calendar,
        layout=layout,
        notices=tuple(notices),
        ids=ids[account[starts]],
        first_rows=rows[starts],
        last_rows=rows[np.roll(starts, -1)],
        rows=each.astype(np.int32),
        spacing=spacing or 1,
        rated=rated,
        whole=None if whole is None else whole[rows[starts]],
    )


def _whole_rows(data: Dataset, settings: HistorySettings) -> Bools | None:
    """A thinned panel can only be read by the columns that it was thinned by."""
    if not data.thinned_by:
        return None
    keys, cash = (settings.account, settings.month, settings.status), data.thinned_by[3:]
    lost = {settings.balance, *settings.recovered} - {None, *cash}
    if keys != data.thinned_by[:3] or lost or settings.left_out or settings.months_ago:
        raise InputError(
            f"This panel was too large to hold, so it was cut down by {listed(data.thinned_by)}. "
            "No other column can take their place, and its months must stay as they are.",
            place=data.source.name,
            remedy="Open it again with --account, --month and --status, or open fewer accounts.",
        )
    return data.numbers(WHOLE) == 1


def _left_out(
    data: Dataset, placed: Bools, *, kept: int, repeats: int, events: bool
) -> list[Notice]:
    """What became of the other rows. Those that are `placed` have an account and a month."""
    notices = []
    if repeats and events:
        text = f"Left out {plural(repeats, 'event')} that a later one in the same month replaced."
        notices.append(Notice(text))
    elif repeats:
        notices.append(Notice(f"Left out {plural(repeats, 'repeated row')} of the history."))
    if blanks := int(placed.sum()) - kept - repeats:
        notices.append(Notice(f"No status, so not observed: {plural(blanks, 'history row')}."))
    if len(lost := np.flatnonzero(~placed)):
        text = f"Left out {plural(len(lost), 'history row')} with no account or no month"
        notices.append(warning(f"{text}, first row {data.row_numbers[lost[0]]}. Fill them in."))
    return notices


def _status_codes(data: Dataset, name: str) -> tuple[Ints, pd.Index]:
    """A rare word among numbers, such as 'Charged off', is read as a blank: here it is a status."""
    codes, texts = text_codes(data.frame[name])
    if data.kind(name) != "number":
        return codes, texts
    rows = np.flatnonzero((codes < 0) & data.typed[name].notna().to_numpy())
    if not len(rows):
        return codes, texts
    own, found = levels(data.typed[name].iloc[rows])
    worded = ~matches(pa.array(list(map(fold, found)), pa.string()), f"|{UNKNOWN}")
    codes = codes.astype(np.int32)
    codes[rows] = np.where(worded, len(texts) + np.cumsum(worded) - 1, -1)[own]
    return codes, texts.append(pd.Index(found)[worded])


def _coded(codes: Ints, texts: pd.Index) -> tuple[Ints, tuple[str, ...]]:
    spellings = {fold(text): text for text in texts}
    position = {key: index for index, key in enumerate(spellings)}
    renumbered = np.array([*(position[fold(text)] for text in texts), -1], dtype=np.int32)
    return renumbered[codes], tuple(spellings.values())


def _long_columns(data: Dataset, settings: HistorySettings) -> list[str]:
    names = []
    for role in ("account", "month", "status"):
        if (name := getattr(settings, role)) is None:
            raise settings.field(role).error(
                "A history with a row for each month needs this column.",
                f"Choose from {listed(data.names, 30)}.",
            )
        data.column(name, role)
        if name in names:
            raise settings.field(role).error(f"'{name}' is chosen twice.", "Choose another column.")
        names.append(name)
    return names


def _check_columns(frame: pd.DataFrame, columns: Sequence[str]) -> None:
    if missing := [name for name in columns if name not in frame]:
        raise InputError(
            f"The file has no column {listed(missing)}.",
            place="Payment history",
            remedy=f"Its columns are {listed(frame.columns, 30)}.",
        )
    if len(set(columns)) < max(2, len(columns)):
        raise InputError(
            "A history needs two or more different columns, one for each month.",
            place="Payment history",
            remedy="Choose each month once, oldest first.",
        )
