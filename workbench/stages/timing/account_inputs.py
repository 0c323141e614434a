"""An applicant's columns as inputs for a matrix of their own. None of it looks at an outcome."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.data.history.history_settings import HistorySettings
from workbench.data.prohibited import Prohibited
from workbench.features.bins import Bins
from workbench.features.fine_bins import fine_bins
from workbench.models.inputs import normal_scores
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_MOST_LEVELS = 8
_RAREST = 0.01
_MOST_INPUTS = 120


def usable_columns(study: Study) -> list[str]:
    """The columns that a model may use, but for those that look like a series of months."""
    applicants = portfolio(study)
    history = study.get(HistorySettings)
    barred = {*history.columns, *study.get(Prohibited).prohibited, *applicants.leaks}
    barred |= {name for name in (history.account, history.month, history.status) if name}
    stems = Counter(re.sub(r"\d+$", "#", name) for name in applicants.data.names)
    series = {name for name in applicants.candidates if stems[re.sub(r"\d+$", "#", name)] > 2}
    # Columns that are all numbered, such as x1 to x20, are no series.
    barred |= series if len(series) < len(applicants.candidates) else set()
    return [name for name in applicants.candidates if name not in barred]


def account_inputs(study: Study, names: Sequence[str], rows: Ints) -> tuple[Floats, list[str]]:
    """One line for each of `rows`, and the inputs' names."""
    tables = input_tables(study, names, rows)
    return tables.of(portfolio(study).frame, rows), tables.names


@dataclass(frozen=True, eq=False)
class ChainInputs:
    """For each input, its column's bins and its value in each of them."""

    names: list[str]
    bins: list[Bins]
    values: list[Floats]

    def of(self, frame: pd.DataFrame, rows: Ints | None = None) -> Floats:
        """One line for each row of any applicants. A row of -1 is blank throughout."""
        rows = np.arange(len(frame)) if rows is None else rows
        table = np.empty((len(rows), len(self.names)), dtype=np.float32)
        codes: dict[str, Ints] = {}
        for at, bins in enumerate(track(self.bins, "")):
            if bins.name not in codes:
                codes = {bins.name: _codes(bins, frame, rows)}
            table[:, at] = self.values[at][codes[bins.name]]
        return table


def _codes(bins: Bins, frame: pd.DataFrame, rows: Ints) -> Ints:
    return np.where(rows >= 0, bins.codes(frame[bins.name])[rows], bins.blank)


def input_tables(study: Study, names: Sequence[str], rows: Ints) -> ChainInputs:
    """The inputs that some columns give, learnt from the portfolio's `rows`.

    A number enters by its rank, as a normal score, so that skew and outliers do no harm. A
    category enters by its commonest values, and a blank by a flag of its own.
    """
    applicants = portfolio(study)
    prohibited = study.get(Prohibited).prohibited
    for name in names:
        applicants.data.column(name, "columns")
        if name in prohibited:
            raise InputError(f"'{name}' is a prohibited column.", remedy="Untick it.")
    if not names:
        remedy = "Add columns that describe the applicants, or join the history to a portfolio."
        raise InputError(
            "No column describes the accounts, so all have the same chain.", remedy=remedy
        )
    inputs: dict[str, tuple[Bins, Floats]] = {}
    grids = fine_bins(applicants.frame, names, rows[rows >= 0], applicants.special_codes)
    for bins in track(grids, "Preparing the columns"):
        codes = _codes(bins, applicants.frame, rows)
        counts = np.bincount(codes, applicants.weight[rows], len(bins)).astype(float)
        flags = {bins.blank: "blank"} | {
            bins.ordinary + index: f"{code:g}" for index, code in enumerate(bins.specials)
        }
        if bins.groups is None:
            inputs[bins.name] = bins, normal_scores(bins, counts[:, np.newaxis])
        else:
            common = np.argsort(-counts[: bins.ordinary], kind="stable")[1:_MOST_LEVELS]
            flags |= {int(code): bins.groups[code][0] for code in common}
        for code, label in flags.items():
            if _RAREST <= counts[code] / counts.sum() <= 1 - _RAREST:
                inputs[f"{bins.name}: {label}"] = bins, (np.arange(len(bins)) == code) * 1.0
    if not 0 < len(inputs) <= _MOST_INPUTS:
        raise InputError(
            f"The columns give {len(inputs)} inputs to tell applicants apart.",
            place="Columns",
            remedy=f"Tick columns that were known when the account opened, for 1 to "
            f"{_MOST_INPUTS} inputs.",
            setting="columns",
        )
    return ChainInputs(
        names=list(inputs),
        bins=[bins for bins, _ in inputs.values()],
        values=[values for _, values in inputs.values()],
    )
