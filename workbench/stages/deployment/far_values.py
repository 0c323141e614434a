"""Applicants' numbers that are strange to the portfolio, or only new to its model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.formats import plural, show
from workbench.core.records import Record
from workbench.core.result import Notice, warning
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.ranges import far_values
from workbench.reading.later_files.scales import common_rows, far_rows
from workbench.stages.deployment.requirements import checked_columns, with_sources
from workbench.stages.models.fitting import fitted_columns
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.fitted import Kept
from workbench.study.study import Study

_QUANTILES = 1000
_SIZES = 1.4 ** np.arange(-700, 700)  # No value is far from another within one such step.


@dataclass(frozen=True, eq=False)
class Quantiles(Record):
    """A column's numbers as a few `values`, each with the `count` from it up to the next.

    It keeps the quantiles and both sides of every gap, so the same values are far from it.
    """

    values: Floats
    counts: Floats

    @classmethod
    def of(cls, numbers: Floats) -> Quantiles:
        numbers = np.sort(numbers[~np.isnan(numbers)])
        steps = np.searchsorted(numbers, np.r_[-_SIZES, 0, _SIZES])
        marks = (len(numbers) * (np.arange(_QUANTILES) / _QUANTILES)).astype(np.intp)
        kept = np.unique(np.r_[marks, steps - 1, steps])
        kept = kept[(kept >= 0) & (kept < len(numbers))]
        kept = kept[np.diff(numbers[kept], prepend=np.nan) != 0]
        return cls(numbers[kept], np.diff(kept, append=len(numbers)).astype(float))

    def frame(self, name: str) -> pd.DataFrame:
        return pd.DataFrame({name: self.values.repeat(self.counts.astype(np.intp))}, copy=False)


@dataclass(frozen=True, eq=False)
class Ranges(Record):
    """The `checked` columns are those that a decision rests on, and the `modelled` the model's.

    Their numbers are those that the model `met`, and those that the whole portfolio `held`.
    """

    checked: list[str]
    modelled: list[str]
    met: dict[str, Quantiles]
    held: dict[str, Quantiles]

    @classmethod
    def of(cls, study: Study) -> Ranges:
        known, checked = portfolio(study), checked_columns(study)
        numbers = {n: known.data.numbers(n) for n in checked if known.data.kind(n) == "number"}
        met = held = {name: Quantiles.of(values) for name, values in numbers.items()}
        if 0 < (judged := ~np.isnan(known.outcome)).sum() < len(judged):
            met = {name: Quantiles.of(values[judged]) for name, values in numbers.items()}
        return cls(checked, sorted(with_sources(study, fitted_columns(study))), met, held)


ranges = Kept("ranges", Ranges.of, Ranges.from_state)


def check_far(
    study: Study, data: Dataset
) -> tuple[dict[str, Bools], dict[str, Bools], list[Notice]]:
    """By column, the rows far from the portfolio and those only new to the model; and notices.

    What the portfolio holds is no wrong unit, though a modelled column may be new to the fit.
    """
    known, own = ranges(study), data.source == study.data.source
    flagged, novel, notices = {}, {}, []
    for name, spread in known.met.items():
        met = spread.frame(name)
        if (new := far_rows(data.frame, met, [name]).get(name)) is None:
            continue
        if own:
            # The file's own rows cannot vouch for themselves.
            held, far = met, new & ~common_rows(data.frame[name], met[name])
        else:
            held = known.held[name].frame(name)
            far = new & far_rows(data.frame, held, [name]).get(name, False)
        if far.any():
            flagged[name] = far
            whose = "Those that it learned from" if own else "The study's"
            notices.append(_far_notice(data, name, far, held[name], whose))
        if name in known.modelled and (unlearned := new & ~far).any():
            novel[name] = unlearned
            text = (
                f"The model was not fitted on any {name} like that in "
                f"{_where(data, name, unlearned)}."
            )
            text += " The study has such values only in rows with no outcome."
            notices.append(warning(f"{text} These PDs are less sure."))
    return flagged, novel, notices


def _far_notice(data: Dataset, name: str, rows: Bools, held: pd.Series, whose: str) -> Notice:
    # A column on another scale is flagged whole, though a value of it may be an ordinary one.
    alone = far_values(data.numbers(name)[rows][:1], held.to_numpy(float)).all()
    return warning(
        f"{name} is far from the study's values in {_where(data, name, rows)}. {whose} run from "
        f"{show(held.min())} to {show(held.max())}{', with none near it' if alone else ''}. "
        "Check the unit before you act on the flagged decisions."
    )


def _where(data: Dataset, name: str, rows: Bools) -> str:
    first = int(rows.argmax())
    cell = f"'{data.typed[name].iloc[first]}' at {data.address(name, first)}"
    return f"{plural(rows.sum(), 'row')}, first {cell}"
