"""Telling the economy from the borrowers, before any model of the study is fitted."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats, Ints, ratio
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.data.lives import DEFAULTED
from workbench.data.plan import Plan
from workbench.data.roles import Roles
from workbench.data.term_column import whole_months
from workbench.data.window import TimingSettings
from workbench.features.binned_rows import Binned
from workbench.features.binned_sample import Sample
from workbench.features.ranking import Information
from workbench.markov.cycle import Cycle
from workbench.markov.incidence import WINDOWS_COUNTED
from workbench.markov.loss_drivers import LossDrivers, fit_loss_drivers, risk_within_vintages
from workbench.models.inputs import learn_inputs
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.study.study import Study

_FEWEST_MONTHS, _FEWEST_DEFAULTS = 24, 100
_FEWEST_VINTAGES = 6  # months of opening
_ROWS, _COLUMNS = 40_000, 12
_LEAST_SWING = 0.1  # in log hazard


def require_cycle(study: Study) -> None:
    """Raise InputError unless the file can tell the calendar from the loans' ages."""
    lives = portfolio(study).lives
    if lives is None or lives.opened is None or lives.is_partial:
        raise InputError(
            "It needs every loan, the open ones too, with the months in which it began and ended.",
            remedy="If the file has them, choose them under Portfolio, in 'Dates and cash'.",
            setting="opened",
        )
    begun, ended = ((lives.opened + age)[lives.seen] for age in (lives.entry, lives.exit))
    months = int(ended.max() - begun.min())
    defaults = int((lives.seen & (lives.event == DEFAULTED)).sum())
    if months < _FEWEST_MONTHS or defaults < _FEWEST_DEFAULTS:
        raise InputError(
            f"The file has {plural(defaults, 'default')} over {plural(months, 'month')}, which is "
            "too little to tell the economy from the loans' ages.",
            remedy=f"Open one with at least {_FEWEST_DEFAULTS} over {_FEWEST_MONTHS} months.",
        )
    if np.ptp(lives.opened[lives.seen]) + 1 < _FEWEST_VINTAGES:
        raise InputError(
            "The loans all began at about the same time, so the economy cannot be told from "
            "their ages.",
            remedy=f"Open a file whose loans began over at least {_FEWEST_VINTAGES} months.",
        )


def looks_ahead(study: Study) -> bool:
    """A bad rate that was typed sets the level itself, and a milder outcome is no default."""
    if portfolio(study).lives is None or not study.one(Plan, "forward"):
        return False
    try:
        require_cycle(study)
    except InputError:
        return False
    typed = study.one(Roles, "population_bad_rate")
    return bool(study.one(TimingSettings, "is_default") and not typed)


def matters(cycle: Cycle) -> bool:
    return bool(np.ptp(cycle.vintage) + np.ptp(cycle.calendar) > _LEAST_SWING)


def strongest_columns(sample: Sample) -> Sample:
    at = Information(sample, corrected=True).select("conditional", _COLUMNS)[0]
    return sample.columns([sample.names[one] for one in at])


def fit_drivers(study: Study, data: Binned) -> LossDrivers:
    """A plain hazard on the strongest columns gives each loan's risk by its application."""
    applicants = portfolio(study)
    lives, weight = applicants.lives, applicants.weight
    assert lives is not None
    rows = applicants.shuffled(lives.seen & (weight > 0))[:_ROWS]
    bad = (lives.event[rows] == DEFAULTED).astype(np.int8)
    risk = np.ones(len(applicants))
    if 0 < bad.sum() < len(bad):
        sample = Sample.weighted(data.bins, data.codes_of(rows, data.names), bad, weight[rows])
        sample = strongest_columns(sample)
        at = [data.names.index(name) for name in sample.names]
        inputs = learn_inputs(sample, "ranks")
        slopes = risk_within_vintages(inputs(sample.codes).T, lives, weight, rows)
        for source, table, slope in zip(inputs.sources, inputs.tables, slopes, strict=True):
            risk *= np.exp(slope * table).take(data.codes[at[source]])
    return fit_loss_drivers(lives, risk, weight)


def relative_hardship(study: Study, found: LossDrivers, *, young: bool) -> Floats:
    """The cycle's mean factor over the months that each loan's outcome covers. 1 is the average.

    A `young` loan's weight allows already for what loans of its age met on average.
    """
    lives = portfolio(study).lives
    assert lives is not None and lives.opened is not None
    window = months = _windows(study)
    if young:
        months = np.minimum(lives.watched - lives.entry, WINDOWS_COUNTED * window)
    own, line = found.cycle.of_vintages(len(found.met)), found.cycle.lines(lives.opened)
    lived = _mean(found, own, line, lives.entry, months)
    usual_so_far, usual_in_window = (
        _mean(found, found.met[np.newaxis], 0, lives.entry, span) for span in (months, window)
    )
    return lived / usual_so_far * usual_in_window / average_factor(study, found)


def average_factor(study: Study, found: LossDrivers) -> float:
    """The cycle's mean factor over the outcome's window, which the model's PDs stand for."""
    lives = portfolio(study).lives
    assert lives is not None
    each = _mean(found, found.met[np.newaxis], 0, lives.entry, _windows(study))
    return float(np.average(each, weights=portfolio(study).weight * lives.seen))


def over_the_window(study: Study, found: LossDrivers, factors: Floats) -> float:
    """The mean of a new loan's `factors` by age, over the usual window of its outcome."""
    window = np.array([int(np.median(_windows(study)))])
    return float(_mean(found, factors[np.newaxis, : len(found.met)], 0, 0 * window, window)[0])


def _windows(study: Study) -> Ints:
    if study.one(TimingSettings, "own_term"):
        return whole_months(own_terms(study).values).astype(np.intp)
    return np.full(len(portfolio(study)), study.one(TimingSettings, "horizon"))


def _mean(found: LossDrivers, table: Floats, line: Ints | int, since: Ints, months: Ints) -> Floats:
    """The mean of a `line` of factors by age over some months, weighted by the hazard."""
    last = len(found.by_age)
    start, stop = np.minimum(since, last), (since + months).clip(0, last)
    sums = np.pad((table * found.by_age).cumsum(axis=1), ((0, 0), (1, 0)))
    hazard = np.append(0.0, found.by_age.cumsum())
    return ratio(sums[line, stop] - sums[line, start], hazard[stop] - hazard[start], 1.0)
