"""Several files of like columns, such as one for each month, as one table."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath

import numpy as np
import pandas as pd
import pyarrow as pa

from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice
from workbench.reading.dataset import Dataset, Remark, Source
from workbench.reading.file_types import SUFFIXES
from workbench.reading.grid import Grid
from workbench.reading.options import ReadOptions
from workbench.reading.values.cells import Cells

MONTH = "Month of the file"
Paths = str | Path | Sequence[str | Path]

_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED = (
    "(?<![a-z])(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)(?![a-z])"
)
_YEAR, _NUMBERED = r"(?P<year>(?:19|20)\d\d)", r"(?P<month>1[0-2]|0?[1-9])"
_MONTHS = (
    rf"(?<!\d){_YEAR}[-_. m]?{_NUMBERED}(?:[-_. ]?\d\d)?(?!\d)",
    rf"(?<!\d){_NUMBERED}[-_. ]?{_YEAR}(?!\d)",
    rf"(?<!\d){_YEAR}[-_. ]?(?P<month>{_NAMED})",
    rf"(?P<month>{_NAMED})[-_. ]?(?P<year>(?:19|20)?\d\d)(?!\d)",
)


def files_of(paths: Paths) -> list[Path]:
    """The files themselves. A folder stands for its like files, or else for all its tables."""
    files = []
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if not path.is_dir():
            files.append(path)
            continue
        inside = (one for one in sorted(path.glob("[!.~]*")) if one.suffix.lower() in SUFFIXES)
        if not (sizes := {one.name: one.stat().st_size for one in inside if one.is_file()}):
            cause = "This is a folder with no table in it."
            raise InputError(cause, place=path.name, remedy="Choose a file, or another folder.")
        files += [path / name for name in like_files(sizes) or sizes]
    if not files:
        raise InputError("No file is given.", remedy="Give one or more.")
    return files


def like_files(sizes: Mapping[str, int]) -> list[str]:
    """The largest file and those named as it is but for a month or a number, if there are any."""
    shapes = {name: re.sub(rf"\d+|{_NAMED}", "#", name.lower()) for name in sizes}
    largest = shapes[max(sizes, key=sizes.__getitem__)]
    alike = sorted(name for name in sizes if shapes[name] == largest)
    return alike if len(alike) > 1 else []


def month_in(name: str) -> str:
    """The month in a file's name, as 2024-03; or else nothing."""
    for pattern in _MONTHS:
        if found := re.search(pattern, PurePath(name).name.lower()):
            year, month = found["year"].rjust(4, "_").replace("__", "20"), found["month"]
            return f"{year}-{int(month) if month.isdigit() else _NAMES.index(month[:3]) + 1:02d}"
    return ""


def source_of(parts: Sequence[Source]) -> Source:
    if len(parts) == 1:
        return parts[0]
    digest = hashlib.sha256("".join(one.sha256 for one in parts).encode()).hexdigest()
    return Source(f"{parts[0].name} and {len(parts) - 1:,} more", digest, parts=tuple(parts))


def stacked_grid(parts: Sequence[Dataset], options: ReadOptions) -> Grid:
    """The cells of all the tables under the first one's names, to be typed as one."""
    first, remarks = parts[0], list[Remark]()
    own = [names_as_in(first, part) for part in parts]
    for part in parts:
        of_layout = (one for one in part.remarks if not one.column)
        remarks += [replace(one, text=f"{part.source.name}: {one.text}") for one in of_layout]
    starts = np.cumsum([1, *map(len, parts)])
    places = listed(f"{p.source.name} from {at:,}" for p, at in zip(parts, starts, strict=False))
    text = f"{plural(len(parts), 'file')} were stacked, and their rows are numbered on: {places}."
    columns = [
        _joined([Cells.of_series(p.typed[n[at]]) for p, n in zip(parts, own, strict=True)])
        for at in range(len(first.names))
    ]
    options = options.replace(separator=first.options.separator, names=first.options.names)
    return Grid(columns, options, (Remark("Converted", "", text), *remarks), names=first.names)


def names_as_in(first: Dataset, part: Dataset) -> list[str]:
    """The part's own spelling of each of the first table's names."""
    wanted, own = ({name.casefold(): name for name in one.names} for one in (first, part))
    lacks = [name for key, name in wanted.items() if key not in own]
    has = [name for key, name in own.items() if key not in wanted]
    if not (lacks or has):
        return [own[key] for key in wanted]
    how = [f"{verb} {listed(names)}" for verb, names in (("lacks", lacks), ("has", has)) if names]
    raise InputError(
        f"Its columns differ from those of {first.source.name}: it {', and '.join(how)}.",
        place=part.source.name,
        remedy="Give the files the same columns, or leave this one out.",
    )


def _joined(parts: Sequence[Cells]) -> Cells:
    texts = pa.concat_arrays([one.texts for one in parts])
    distinct = Cells.of_stored(texts, np.concatenate([one.stored for one in parts]))
    starts = np.cumsum([0, *(len(one.texts) for one in parts)])
    codes = [distinct.codes[at:][one.codes] for one, at in zip(parts, starts, strict=False)]
    return replace(distinct, codes=np.concatenate(codes))


def with_months(data: Dataset, parts: Sequence[Dataset]) -> Dataset:
    """With each file's month from its name, unless a column of dates already parts the files."""
    months = [month_in(part.source.name) for part in parts]
    if not all(months) or len(set(months)) < 2 or MONTH in data.names:
        return data
    each = np.repeat(np.array(months, "datetime64[M]"), list(map(len, parts)))[data.row_numbers - 1]
    for name in (name for name in data.names if data.kind(name) == "date"):
        own = data.frame[name].to_numpy("datetime64[M]")
        pairs = pd.DataFrame({"own": own, "file": each}).drop_duplicates()
        if pairs["own"].is_unique and not np.isnat(own).any():
            return data
    column = pd.DataFrame({MONTH: each.astype("datetime64[s]")})
    text = f"No column gives each row's month, so '{MONTH}' has it from the files' names."
    return data.with_columns(column, column).noting(Notice(text))
