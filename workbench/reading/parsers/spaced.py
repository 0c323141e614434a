"""Text whose cells are parted by spaces: one between each two, or as many as line them up."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from workbench.core.errors import InputError
from workbench.core.progress import checkpoint
from workbench.reading.layout.cell_looks import is_value

_CELL = re.compile(r'"(?:[^"]|"")*"(?= |$)|[^ ]+')
_RULE = re.compile(r"[-= ]+")
_SAMPLE = 200


def is_spaced(head: str) -> bool:
    """Whether a file's first lines are a table parted by spaces, with numbers in it."""
    lines = _content(head.splitlines()[:_SAMPLE])[: -1 if len(head) > 10_000 else None]
    rows = [_CELL.findall(line) for line in lines]
    if len(rows) < 2:
        return False
    width, count = Counter(map(len, rows)).most_common(1)[0]
    if width < 2 or (count < 0.8 * len(rows) and not any("  " in line for line in lines)):
        return False
    columns = list(zip(*(row for row in rows[1:] if len(row) == width), strict=True))
    numeric = sum(sum(map(is_value, column)) > 0.7 * len(column) for column in columns)
    # One column of '36 months' is no table.
    return numeric > 1 or (numeric == 1 and len(rows[0]) == width and len(set(columns[-1])) > 1)


def _content(lines: Sequence[str]) -> list[str]:
    return [line for line in lines if line.strip() and not _RULE.fullmatch(line)]


def with_single_spaces(text: str) -> str:
    """The same cells with one space between each two, and quotation marks where they need them."""
    lines = text.splitlines()
    sample = _content(lines[:_SAMPLE])
    widths = [len(next(csv.reader([line[:100_000]], delimiter=" "))) for line in sample]
    if not sample or (len(set(widths)) == 1 and not any("  " in line for line in sample[:1])):
        return text
    rows = []
    for number, line in enumerate(lines):
        if number % 20_000 == 0:
            checkpoint("Reading the file", number / len(lines))
        rows.append([] if _RULE.fullmatch(line) else _CELL.findall(line))
    counts = Counter(len(row) for row in rows if row)
    usual = max(counts, key=counts.__getitem__)
    first = next(index for index, row in enumerate(rows) if len(row) >= usual - 1 and row)
    last = max(index for index, row in enumerate(rows) if len(row) == usual)
    if len(rows[first]) == usual - 1 and len(rows[first + 1]) == usual:
        if _counts_rows(rows[first + 1 : first + 4]):  # R and pandas leave the row names unnamed
            rows[first].insert(0, '""')
        else:
            last = max(last, first + 1)
    uneven = [index for index in range(first, len(rows)) if len(rows[index]) not in (0, usual)]
    # Even rows prove nothing where a blank and a cell of two words can make up for each other.
    if '"' not in text and (aligned := _by_position(lines, first)):
        return aligned
    if not uneven or uneven[0] > last:  # notes may follow the table
        return "\n".join(map(" ".join, rows)) + "\n"
    raise InputError(
        f"Row {uneven[0] + 1} has {len(rows[uneven[0]])} cells where most have {usual}, and with "
        "spaces between them it cannot be told which is which.",
        remedy="Write NA for a blank and put quotation marks round words, or export it as CSV.",
    )


def _counts_rows(rows: Sequence[Sequence[str]]) -> bool:
    return all(row and row[0].strip('"').isdigit() for row in rows)


def _fields(edges: list[list[int]], header: str, sample: Sequence[str]) -> list[list[int]]:
    """Where each column starts and ends. A name or a cell of two words may part it in pieces."""
    fields: list[list[int]] = []
    numeric = joins_next = False
    for left, right in edges:
        cells = [cell for line in sample if (cell := line[left:right].strip())]
        is_piece = not (cells and header[left:right].strip())
        values = 2 * sum(map(is_value, cells)) > len(cells)
        if joins_next or (
            fields and is_piece and left - fields[-1][1] == 1 and not (numeric and cells)
        ):
            fields[-1][1], joins_next = right, False
        else:
            fields.append([left, right])
            numeric, joins_next = values, is_piece and not values
    return fields


def _by_position(lines: Sequence[str], first: int) -> str | None:
    """Cut at the places that are blank in every line from `first`, if the cells are lined up."""
    body = _content(lines[first:])
    longest = max(map(len, body))
    ragged = longest * len(body) > 4 * sum(map(len, body))
    if ragged or not any("  " in line for line in body[:_SAMPLE]):
        return None
    used = np.zeros(longest, bool)
    for start in range(0, len(body), 10_000):
        checkpoint("Reading the file", start / len(body))
        block = "".join(line.ljust(longest) for line in body[start : start + 10_000])
        characters = np.frombuffer(block.encode("utf-32-le"), np.uint32).reshape(-1, longest)
        used |= (characters != ord(" ")).any(axis=0)
    edges = np.flatnonzero(np.diff(used, prepend=False, append=False)).reshape(-1, 2).tolist()
    fields = _fields(edges, header=body[0], sample=body[1:_SAMPLE])
    cut = [[line[left:right].strip() for left, right in fields] for line in body[:_SAMPLE]]
    two_in_one = any(re.search(r"  |^[\d.,]+ -?[\d.,]+$", cell) for row in cut for cell in row)
    if len(fields) < 2 or two_in_one:
        return None
    text = io.StringIO()
    writer = csv.writer(text, delimiter=" ", lineterminator="\n")
    for index, line in enumerate(lines):
        cells = (
            [line[left:right].strip() for left, right in fields]
            if index >= first
            else [line.strip()]
        )
        writer.writerow([] if not line or _RULE.fullmatch(line) else cells)
    return text.getvalue()
