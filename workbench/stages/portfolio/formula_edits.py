"""Trying a formula on the portfolio, and making it a column, the filter or the outcome."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.core.formats import Format, percent, plural, show
from workbench.core.result import Column, Table
from workbench.data.formulas.checks import strange_values
from workbench.data.formulas.evaluation import evaluate
from workbench.data.formulas.parsing import kinds_in, parse
from workbench.data.formulas.tree import Kind, columns_of
from workbench.data.preparation import Formula, Preparation
from workbench.data.roles import Roles
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import value_counts
from workbench.study.study import Study

_SHOWN = 50


@dataclass(frozen=True)
class Preview:
    """A sentence on all rows, and the first rows with the columns that the formula reads."""

    text: str
    rows: Table


def preview(data: Dataset, formula: str, *, test: bool) -> Preview:
    tree = parse(formula, kinds_in(data), test=test)
    values, sources = evaluate(tree, data.frame), columns_of(tree)
    shown = np.arange(min(len(data), _SHOWN))
    if tree.kind == "logical":
        # A rare rule would otherwise show nothing but FALSE.
        shown = np.union1d(shown[:6], np.flatnonzero(values == 1)[: _SHOWN - 6])
    results = values.iloc[shown]
    if tree.kind == "logical":
        results = results.map({1.0: "TRUE", 0.0: "FALSE"})
    columns = [
        Column("Row", np.asarray(data.row_numbers)[shown].tolist(), Format.COUNT),
        _column("Result", results),
        *(_column(name, data.frame[name].iloc[shown], exact=test) for name in sources),
    ]
    doubts = [notice.text for notice in strange_values(tree, data.frame, "Check")]
    text = " ".join([_described(values, tree.kind), *doubts])
    return Preview(text, Table("preview", "Preview", columns))


def _column(heading: str, values: pd.Series, *, exact: bool = False) -> Column:
    """A test turns on the last digit, so its numbers are shown `exact`."""
    if pd.api.types.is_float_dtype(values):
        if not exact:
            return Column(heading, values.tolist(), Format.NUMBER)
        return Column(heading, [None if pd.isna(v) else f"{v:,.12g}" for v in values])
    return Column(heading, [None if pd.isna(v) else str(v).split(" 00:00:00")[0] for v in values])


def _described(values: pd.Series, kind: Kind) -> str:
    filled, blanks = values.dropna(), int(values.isna().sum())
    if filled.empty:
        return "It is blank in every row."
    if kind == "logical":
        true = int(filled.sum())
        text = f"True in {plural(true, 'row')} ({percent(true / len(values))})."
    elif kind == "text":
        text = f"{plural(len(value_counts(values)), 'different value')}."
    elif kind == "date":
        text = f"From {filled.min():%Y-%m-%d} to {filled.max():%Y-%m-%d}."
    else:
        text = f"From {show(filled.min())} to {show(filled.max())}; median {show(filled.median())}."
    return f"{text} Blank in {plural(blanks, 'row')}." if blanks else text


def with_column(study: Study, new: Formula | None, *, replacing: str = "") -> Study:
    """The study with a derived column added, rewritten or, with no `new` one, removed."""
    if new is not None and not new.name:
        raise InputError("The column has no name.", remedy="Type one.")
    formulas = study.get(Preparation).all_formulas()
    if new and replacing and replacing == study.get(Roles).target:
        study = study.change(Roles, target=new.name)
    if replacing:
        kept = [new if one.name == replacing else one for one in formulas]
    else:
        kept = [*formulas, new]
    return study.change(Preparation, derived=(), formulas=[one for one in kept if one])


def with_definition_of_bad(study: Study, new: Formula, *, replacing: str = "") -> Study:
    """A loan is bad where the test is true, and has no outcome where it is blank."""
    study = with_column(study, new, replacing=replacing)
    return study.change(Roles, target=new.name, bad=("1",), good=(), left_out=(), open=())
