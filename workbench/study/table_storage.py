"""A Dataset as Parquet and JSON, for a study file. Nothing in it is code."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.core.result import Notice
from workbench.reading.dataset import Dataset, Exclusion, Remark, Source
from workbench.reading.options import ReadOptions
from workbench.reading.parsers.parquet import opened, whole_table
from workbench.reading.values.cells import Cells

T = TypeVar("T")

VERSION = 1
_GROUP_ROWS = 200_000
_ABOUT = "dataset.json"
_ROW_FIELDS = ("file_rows", "kept")


def pack(dataset: Dataset) -> dict[str, bytes]:
    """Files by name: the typed columns, the cells as they stood, the rows' places and the rest."""
    dataset = dataset.unquoted()
    rows = {name: getattr(dataset, name) for name in _ROW_FIELDS}
    places = pd.DataFrame({name: values for name, values in rows.items() if values is not None})
    files, tables = {}, {}
    for part, table in (("frame", dataset.frame), ("typed", dataset.typed), ("rows", places)):
        files[f"{part}.parquet"], tables[part] = _pack_table(table)
    about = {
        "version": VERSION,
        "tables": tables,
        "source": asdict(dataset.source),
        "options": dataset.options.to_json(),
        "sheet_names": dataset.sheet_names,
        "file_columns": dict(dataset.file_columns),
        "percent_columns": dataset.percent_columns,
        "made_up": dataset.made_up,
        "thinned_by": dataset.thinned_by,
        "notices": [asdict(notice) for notice in dataset.notices],
        "remarks": [asdict(remark) for remark in dataset.remarks],
        "exclusions": [asdict(exclusion) for exclusion in dataset.exclusions],
    }
    return {_ABOUT: json.dumps(about).encode(), **files}


def _pack_table(table: pd.DataFrame) -> tuple[bytes, list[dict[str, Any]]]:
    arrays, forms = {}, []
    for name in track(list(table.columns), "Saving the data"):
        column = table[name]
        form: dict[str, Any] = {"name": name, "form": "plain"}
        if isinstance(column.dtype, pd.CategoricalDtype):
            form |= {"form": "levels", "levels": column.cat.categories.tolist()}
            arrays[name] = pa.array(column.cat.codes)
        elif column.dtype == object:
            # A workbook's mixed column: each text starts with a digit for how it was stored.
            cells, form["form"] = Cells.of_series(column), "mixed"
            tagged = pc.binary_join_element_wise(
                pa.array(cells.stored).cast(pa.string()), cells.texts, ""
            )
            arrays[name] = tagged.take(cells.codes)
        else:
            arrays[name] = pa.array(column, from_pandas=True)
            if column.dtype.kind == "M":
                form["unit"] = column.dt.unit
        forms.append(form)
    sink = pa.BufferOutputStream()
    whole = pa.table(arrays)
    with parquet.ParquetWriter(
        sink, whole.schema, compression="zstd", write_page_checksum=True
    ) as writer:
        for start in track(range(0, len(whole), _GROUP_ROWS), "Saving the data"):
            writer.write_table(whole.slice(start, _GROUP_ROWS))
    return sink.getvalue().to_pybytes(), forms


def unpack(files: Mapping[str, bytes]) -> Dataset:
    try:
        about = json.loads(files[_ABOUT])
        if about["version"] > VERSION:
            cause = "The data was saved by a newer version of Credit Workbench."
            raise InputError(cause, remedy="Update the program to open it.")
        return _unpack(files, about)
    except InputError:
        raise
    except (
        LookupError,
        ValueError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        remedy = "Open an earlier copy, or start again from the spreadsheet."
        raise InputError("The saved data is damaged.", remedy=remedy) from error


def _unpack(files: Mapping[str, bytes], about: dict[str, Any]) -> Dataset:
    frame, typed, rows = (
        _unpack_table(files[f"{part}.parquet"], about["tables"][part])
        for part in ("frame", "typed", "rows")
    )
    places = {name: rows[name].to_numpy() for name in _ROW_FIELDS if name in rows}
    if list(frame) != list(typed) or any(
        len(part) != len(frame) for part in (typed, *places.values())
    ):
        raise ValueError("The tables differ in shape.")
    if any(values.dtype.kind != "i" for values in places.values()):
        raise ValueError("The rows' places are not whole numbers.")
    return Dataset(
        frame=frame,
        typed=typed,
        source=_record(Source, about["source"]),
        notices=tuple(_record(Notice, notice) for notice in about["notices"]),
        options=ReadOptions.from_json(about["options"]),
        sheet_names=_texts(about["sheet_names"]),
        file_rows=places.get("file_rows"),
        file_columns={name: int(index) for name, index in about["file_columns"].items()},
        percent_columns=_texts(about["percent_columns"]),
        remarks=tuple(_record(Remark, remark) for remark in about["remarks"]),
        kept=places.get("kept"),
        exclusions=tuple(_record(Exclusion, exclusion) for exclusion in about["exclusions"]),
        made_up=bool(about.get("made_up")),
        thinned_by=_texts(about.get("thinned_by", [])),
    )


def _texts(values: Any) -> tuple[str, ...]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise TypeError("A list of texts was expected.")
    return tuple(values)


def _record(kind: type[T], values: dict[str, Any]) -> T:
    """One of the small records, whose fields are texts, counts or lists of texts."""
    checked: dict[str, Any] = {}
    for name, value in values.items():
        if name == "places":
            value = _texts(value)
        elif name == "parts":
            value = tuple(_record(Source, part) for part in value)
        elif not isinstance(value, int if name in ("count", "rows") else str):
            raise TypeError(f"{name} has the wrong type.")
        checked[name] = value
    return kind(**checked)


def _unpack_table(content: bytes, forms: list[dict[str, Any]]) -> pd.DataFrame:
    with opened(content) as file:
        table = whole_table(file)
        if table.column_names != [form["name"] for form in forms]:
            raise ValueError("The columns are not the ones listed.")
        columns = {
            form["name"]: _unpack_column(table[form["name"]], form)
            for form in track(forms, "Opening the data")
        }
    return pd.DataFrame(columns, copy=False)


def _unpack_column(column: pa.ChunkedArray, form: dict[str, Any]) -> pd.Series:
    if pa.types.is_nested(column.type):
        raise ValueError("A column holds lists or records.")
    if form["form"] == "levels":
        levels = pd.Index(form["levels"], dtype=None if form["levels"] else "str")
        return pd.Series(pd.Categorical.from_codes(column.to_numpy(), levels))
    if form["form"] == "mixed":
        tagged = Cells.of_arrow(column)
        stored = pc.utf8_slice_codeunits(tagged.texts, 0, 1).cast(pa.int8()).to_numpy()
        return Cells(tagged.codes, pc.utf8_slice_codeunits(tagged.texts, 1), stored).objects()
    if pa.types.is_dictionary(column.type):
        return pd.Series(column.cast(pa.large_string()), dtype="str")
    values = pd.Series(np.array(column.to_numpy()))
    return values.dt.as_unit(form["unit"]) if "unit" in form else values
