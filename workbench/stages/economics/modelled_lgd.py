"""Each loan's LGD from its own columns, learnt from loans whose loss is known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.cashflow.lgd.fractional_logit import (
    FractionalLogit,
    fit_fractional_logit,
    held_out,
    r_squared,
)
from workbench.cashflow.loan_settings import Exposure
from workbench.core.arrays import Floats, ratio
from workbench.core.errors import InputError
from workbench.core.formats import listed, percent, plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting
from workbench.data.loan_values import LoanValues
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.reading.dataset import Dataset, kind_of
from workbench.reading.later_files.ranges import is_off_scale
from workbench.stages.economics.workout import FEWEST, worked_out, workout_cash
from workbench.stages.portfolio.prepared import portfolio, prepared
from workbench.study.study import Study, stage

SHEET = "workouts"
_FEWEST_A_LEVEL = 10
_MOST_LEVELS = 12
_LOANS_AN_INPUT = 10


@dataclass(frozen=True)
class LgdModel(Settings, key="lgd-model", title="LGD model"):
    drivers: tuple[str, ...] = setting(
        (),
        "Explain it by",
        "Columns that were known when the loan was made, such as the loan-to-value.",
        column="any",
    )
    realised: str | None = setting(
        None,
        "Realised LGD",
        "The column with the share that each defaulted loan lost.",
        column="number",
        blank="From the recoveries",
    )
    sheet_column: str | None = setting(
        None,
        "Or in the second sheet",
        "The same, in a sheet of past defaults that has the ticked columns too.",
        column="number",
        sheet=SHEET,
        blank="No second sheet",
    )


@dataclass(frozen=True)
class LgdInput:
    """A number column, whose blank counts as its `mean`, or one `level` of a category."""

    column: str
    level: str | None = None
    mean: float = 0.0

    @property
    def name(self) -> str:
        return self.column if self.level is None else f"{self.column}: {self.level}"

    def of(self, frame: pd.DataFrame) -> Floats:
        if self.level is not None:
            return (frame[self.column].astype("str") == self.level).to_numpy(dtype=float)
        return frame[self.column].fillna(self.mean).to_numpy(dtype=float)


@dataclass(frozen=True, eq=False, kw_only=True)
class LgdFit:
    """`design`, `realised`, `weight` and `held_out` have a row for each loan learnt from."""

    inputs: tuple[LgdInput, ...]
    model: FractionalLogit
    design: Floats
    realised: Floats
    weight: Floats
    held_out: Floats
    source: str
    notices: tuple[Notice, ...]

    @property
    def r_squared(self) -> float:
        return r_squared(self.realised, self.held_out, self.weight)


def lgd_drivers(study: Study) -> tuple[str, ...]:
    """The columns that each loan's LGD rests on: none unless the model has been adopted."""
    return study.one(LgdModel, "drivers") if study.one(Exposure, "modelled") else ()


@stage
def lgd_fit(study: Study) -> LgdFit:
    if not (drivers := study.one(LgdModel, "drivers")):
        raise LgdModel.field("drivers").error(
            "No column is ticked.", "Tick those that explain the loss, such as the loan-to-value."
        )
    data, realised, weight, source = _past_losses(study)
    known = np.isfinite(realised) & (weight > 0)
    frame = pd.DataFrame({name: data.column(name, "drivers")[known] for name in drivers})
    inputs = tuple(one for name in drivers for one in _inputs(name, frame[name]))
    if known.sum() < max(FEWEST, _LOANS_AN_INPUT * len(inputs)):
        raise LgdModel.field("drivers").error(
            f"Only {plural(known.sum(), 'loan')} have a known loss, for "
            f"{plural(len(inputs), 'input')}.",
            "Tick fewer columns, or type one loss given default.",
        )
    realised, weight, notices = realised[known], weight[known], []
    if outside := int(((realised < 0) | (realised > 1)).sum()):
        notices.append(
            Notice(
                f"{plural(outside, 'loss', 'losses')} below 0 or above 100% were set to the "
                "nearer of the two."
            )
        )
    design = np.column_stack([one.of(frame) for one in inputs])
    realised = realised.clip(0, 1)
    unseen = held_out(design, realised, weight)
    if not r_squared(realised, unseen, weight) > 0:
        text = "On loans that it did not see, the LGD model does no better than one figure for all."
        notices.append(warning(f"{text} Untick its columns."))
    return LgdFit(
        inputs=inputs,
        model=fit_fractional_logit(design, realised, weight),
        design=design,
        realised=realised,
        weight=weight,
        held_out=unseen,
        source=f"{plural(known.sum(), 'loss', 'losses')} {source}",
        notices=tuple(notices),
    )


def modelled_lgds(study: Study, frame: pd.DataFrame) -> LoanValues:
    """Each loan's LGD by the model, with its inputs held within the range that the model met."""
    fit = lgd_fit(study)
    columns = []
    for one, met in zip(fit.inputs, fit.design.T, strict=True):
        place = f"LGD model, '{one.column}'"
        is_number = one.level is None
        if one.column not in frame or (is_number and kind_of(frame[one.column]) != "number"):
            cause = "These loans lack it, or it does not hold numbers."
            raise InputError(cause, place=place, remedy="Add it, or untick it.", setting="drivers")
        values = one.of(frame)
        if is_number and study.one(LgdModel, "sheet_column") and is_off_scale(values, met):
            cause = "It is on another scale here than among the past defaults, as 80 is from 80%."
            raise InputError(cause, place=place, remedy="Write both one way.", setting="drivers")
        columns.append(values.clip(met.min(), met.max()))
    values = fit.model.predict(np.column_stack(columns))
    source = f"modelled on {listed(lgd_drivers(study))} (mean {percent(values.mean(), 2)})"
    return LoanValues(values, source, fit.notices)


def _past_losses(study: Study) -> tuple[Dataset, Floats, Floats, str]:
    """Some loans, each one's LGD or NaN, its weight, and where they are from."""
    settings = study.get(LgdModel)
    if name := settings.sheet_column:
        data = study.sheet(SHEET)
        return data, _shares(data, name), np.ones(len(data)), f"in '{name}' of {data.source.name}"
    if name := settings.realised:
        if name in settings.drivers:
            raise settings.field("drivers").error(f"'{name}' is the loss itself.", "Untick it.")
        data, weight = prepared(study), study.one(Roles, "weight")
        weights = np.nan_to_num(data.numbers(weight)) if weight else np.ones(len(data))
        return data, _shares(data, name), weights, f"in '{name}'"
    if study.one(Tape, "recoveries") is None:
        raise settings.field("realised").error(
            "Nothing says what past defaults lost.",
            "Choose that column, here or in a second sheet.",
        )
    applicants, rows = portfolio(study), worked_out(study)
    if later := [name for name in settings.drivers if name in applicants.excluded]:
        cause = f"{listed(later)} was not known when the loan was made."
        raise settings.field("drivers").error(cause, "Untick it.")
    cash = workout_cash(study, rows)
    lgd = ratio(cash.lost, cash.owed)
    source = "from the recoveries, weighted by what was owed"
    return applicants.data.take(rows), lgd, cash.owed * applicants.weight[rows], source


def _shares(data: Dataset, name: str) -> Floats:
    """A column of realised LGDs as fractions. It is in percent only if it is mostly above 1.5."""
    values = data.numbers(name, "realised")
    lost = values[values > 0]
    in_percent = name not in data.percent_columns and len(lost) and np.median(lost) > 1.5
    if len(lost) and np.median(lost) > 150:
        remedy = "Give the share of the balance that was lost, not the sum."
        raise InputError(f"It is about {np.median(lost):,.0f}.", place=name, remedy=remedy)
    return values / 100 if in_percent else values


def _inputs(name: str, column: pd.Series) -> list[LgdInput]:
    """The inputs that a column gives. A category's commonest and rare levels are the base."""
    inputs = []
    if kind_of(column) == "number" and column.nunique() > 1:
        inputs = [LgdInput(name, mean=float(column.mean()))]
    elif kind_of(column) == "category":
        counts = column.value_counts().iloc[1:_MOST_LEVELS]
        inputs = [LgdInput(name, str(level)) for level in counts.index[counts >= _FEWEST_A_LEVEL]]
    if not inputs:
        cause = f"'{name}' must be a number or a category that varies among the past defaults."
        raise LgdModel.field("drivers").error(cause, "Untick it.")
    return inputs
