"""Applicants' numbers that are strange to the portfolio, or only new to its model."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.core.formats import plural, show
from workbench.core.result import Notice, warning
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.ranges import far_values
from workbench.reading.later_files.scales import common_rows, far_rows
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study


def check_far(
    study: Study, data: Dataset, names: list[str], *, modelled: Collection[str]
) -> tuple[dict[str, Bools], dict[str, Bools], list[Notice]]:
    """By column, the rows far from the portfolio and those only new to the model; and notices.

    What the portfolio holds is no wrong unit, though a `modelled` column may be new to the fit.
    """
    met, own = _rows_met(study, names), data.source == study.data.source
    flagged, novel, notices = {}, {}, []
    for name, new in far_rows(data.frame, met, names).items():
        if own:
            # The file's own rows cannot vouch for themselves.
            held, far = met, new & ~common_rows(data.frame[name], met[name])
        else:
            held = portfolio(study).frame
            far = new & far_rows(data.frame, held, [name]).get(name, False)
        if far.any():
            flagged[name] = far
            whose = "Those that it learned from" if own else "The study's"
            notices.append(_far_notice(data, name, far, held[name], whose))
        if name in modelled and (unlearned := new & ~far).any():
            novel[name] = unlearned
            text = f"The model learned from no {name} like that in {_where(data, name, unlearned)}."
            text += " The study has such values only in rows with no outcome."
            notices.append(warning(f"{text} These PDs are less sure."))
    return flagged, novel, notices


def _rows_met(study: Study, names: list[str]) -> pd.DataFrame:
    """The rows that the model was fitted on, or all of them if none has an outcome."""
    known = portfolio(study)
    judged = ~np.isnan(known.outcome)
    frame = known.data.frame[names]
    return frame[judged] if judged.any() and not judged.all() else frame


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
