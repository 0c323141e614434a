"""Scenario paths, turned by the link into a shift of the log odds of default in each month."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed, show
from workbench.core.result import Notice, warning
from workbench.data.economy import quarter_text, quarters_text, scenario_paths, series_named
from workbench.markov.economy_link import monthly_shifts
from workbench.markov.scenarios import Scenario
from workbench.reading.values.levels import fold
from workbench.stages.macro.economy import economic_history, fitted_link, influence
from workbench.stages.macro.economy_settings import MORE_PATHS, PATHS, Driver, Economy
from workbench.study.study import Study, stage


@stage
def paths(study: Study) -> dict[str, pd.DataFrame]:
    """Each scenario of the study's sheets, with its series by quarter."""
    found: dict[str, pd.DataFrame] = {}
    for name in (PATHS, MORE_PATHS):
        if (sheet := study.sheet_if_any(name)) is not None:
            for path, series in scenario_paths(sheet).items():
                found[f"{path} ({sheet.source.name})" if path in found else path] = series
    return found


def path_name(study: Study, typed: str) -> str:
    """The path of that name, or the only one whose name holds it."""
    names = list(paths(study))
    alike = [name for name in names if fold(name) == fold(typed)]
    alike = alike or [name for name in names if fold(typed) in fold(name)]
    if len(alike) != 1:
        remedy = (
            f"The paths are {listed(names, 12)}." if names else "Load them under 'The economy'."
        )
        cause = f"No one path is called '{typed}'."
        raise InputError(cause, place="Economic path", remedy=remedy, setting="scenarios")
    return alike[0]


def baseline(study: Study) -> str:
    """The path that is called the baseline, or else the first."""
    names = list(paths(study))
    return next((name for name in names if re.search(r"bas[ei]|central", name, re.I)), names[0])


@stage
def path_drivers(study: Study, name: str) -> pd.DataFrame:
    """The link's drivers in each quarter of a path."""
    columns = [_driver_on(study, name, driver) for driver in fitted_link(study).drivers]
    return pd.concat(columns, axis=1, ignore_index=True)


def path_shift(study: Study, typed: str) -> Floats:
    """For each month from the path's first. The last value goes on for ever."""
    name = path_name(study, typed)
    shift = _unfloored(study, name)
    if study.one(Economy, "floor") and _is_adverse(study, name):
        base = _unfloored(study, baseline(study))
        months = np.arange(max(len(shift), len(base)))
        return np.maximum(shift.take(months, mode="clip"), base.take(months, mode="clip"))
    return shift


def forgiven_quarters(study: Study, name: str) -> pd.Index:
    """The quarters in which an adverse path has fewer defaults than the baseline."""
    quarters = path_drivers(study, name).index
    if study.one(Economy, "floor") or not _is_adverse(study, name):
        return quarters[:0]
    months = 3 * np.arange(len(quarters))
    base = _unfloored(study, baseline(study)).take(months, mode="clip")
    return quarters[_unfloored(study, name)[months] < base - 0.01]


def path_notices(study: Study, scenarios: Iterable[Scenario]) -> list[Notice]:
    """Doubts about the link, and about the paths that these scenarios follow."""
    names = list(dict.fromkeys(path_name(study, one.path) for one in scenarios if one.path))
    if not names:
        return []
    notices = [*fitted_link(study).notices, *influence_notices(study)]
    for name in names:
        notices += _range_notices(study, name)
        if len(forgiven := forgiven_quarters(study, name)):
            text = f"'{name}' has fewer defaults than the baseline in {quarters_text(forgiven)}."
            text += " Losses follow the rise in a driver such as unemployment, so they ease once it"
            text += " stops rising, even if it stays high."
            notices.append(warning(f"{text} Tick 'Never below the baseline' under The economy."))
        own, whole = paths(study)[name].index, paths(study)[baseline(study)].index
        if len(lacking := whole.difference(own)):
            text = f"'{name}' lacks {quarters_text(lacking)}, which the baseline has."
            notices.append(warning(f"{text} Add them, or the scenario starts and ends too soon."))
    return notices


def influence_notices(study: Study) -> list[Notice]:
    if (strong := influence(study)) is None:
        return []
    times = f"be {strong.multiple:.1f} times as strong" if np.isfinite(strong.multiple) else "show"
    text = f"Without {quarters_text(strong.quarters)} the economy's effect would {times}."
    return [
        warning(f"{text} If they were unlike what is to come, leave them out under The economy.")
    ]


def _unfloored(study: Study, name: str) -> Floats:
    fitted = fitted_link(study)
    return monthly_shifts(
        fitted.shift(path_drivers(study, name).to_numpy()),
        long_run=float(fitted.shift(fitted.met.mean(axis=0))),
        reversion=study.one(Economy, "reversion"),
    )


def _is_adverse(study: Study, name: str) -> bool:
    """Whether it begins worse than the baseline. An upturn has its worst quarters later."""
    return bool(
        _unfloored(study, name)[:12].mean() > _unfloored(study, baseline(study))[:12].mean()
    )


def _driver_on(study: Study, name: str, driver: Driver) -> pd.Series:
    place, own = f"Scenario '{name}'", series_named(paths(study)[name], driver.series or "")
    if own is None or own.isna().all():
        remedy = "Add it to the sheet, or choose other drivers."
        raise InputError(f"It lacks the series '{driver.series}'.", place=place, remedy=remedy)
    if own.isna().any():
        cause = f"It lacks '{driver.series}' in {quarters_text(own.index[own.isna()])}."
        raise InputError(cause, place=place, remedy="Give it a figure in every quarter.")
    first = int(own.index[0])
    before = economic_history(study)[driver.series].reindex(range(first - 4, first))
    values = driver.of(pd.concat([before, own]))[own.index]
    if values.isna().any():
        lacking = (
            before.index[before.isna()] if before.isna().any() else values.index[values.isna()]
        )
        raise InputError(
            f"The {driver.text} needs the year before {quarter_text(first)}, and the history has "
            f"no usable figure for {quarters_text(lacking)}.",
            place=place,
            remedy="Bring the history up to the scenario's start.",
        )
    return values


def _range_notices(study: Study, name: str) -> list[Notice]:
    fitted = fitted_link(study)
    values = path_drivers(study, name)
    notices = []
    for index, driver in enumerate(fitted.drivers):
        low = fitted.met[:, index].min()
        high = fitted.met[:, index].max()
        own = values[index]
        outside = own[(own < low - 1e-9) | (own > high + 1e-9)]
        if len(outside) and not fitted.link.held[index]:
            furthest = outside.iloc[(outside - (low + high) / 2).abs().argmax()]
            notices.append(
                warning(
                    f"In {quarters_text(outside.index)} of '{name}' the {driver.text} reaches "
                    f"{show(furthest)}, outside the {show(low)} to {show(high)} that the link was "
                    "fitted on. Its effect there is an extrapolation."
                )
            )
    return notices
