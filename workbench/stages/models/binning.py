"""The portfolio, binned once for selection and for every model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.sampling import kin_groups
from workbench.data.portfolio import Portfolio
from workbench.data.preparation import Preparation
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.features.binned_rows import FOLDS as FOLDS
from workbench.features.binned_rows import Binned as Binned
from workbench.features.fine_bins import encode, fine_bins
from workbench.markov.incidence import survival_credit
from workbench.markov.loss_drivers import LossDrivers
from workbench.models.classifiers.methods import fit_classifier
from workbench.models.level import odds_to_reach
from workbench.stages.models.hard_times import (
    fit_drivers,
    looks_ahead,
    matters,
    relative_hardship,
    require_cycle,
    strongest_columns,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_LEVEL_ROWS = 10_000
AMPLE_ROWS = 200_000  # More rows add next to nothing to a linear model or a scorecard.


def validation_rows(applicants: Portfolio) -> Bools:
    """The rows that judge a model: the hold-out, or without one every row with an outcome."""
    known = np.isfinite(applicants.outcome) & (applicants.weight > 0)
    return known if applicants.held_out is None else known & applicants.held_out


def judging(applicants: Portfolio) -> str:
    """How the rows' own PDs are kept honest, as an assumption."""
    count = validation_rows(applicants).sum()
    rows = plural(count, "row")
    if applicants.held_out is None:
        folds = f"{FOLDS}-fold " if count < 2 * AMPLE_ROWS else ""
        return (
            f"Models are judged on {rows} by {folds}cross-validation: selection, grouping and "
            "fitting are redone without each fold."
        )
    return f"Models are judged on {rows} held out from selection, grouping and fitting."


def prohibited_columns(study: Study) -> tuple[str, ...]:
    """Those marked as prohibited, and every column that is derived from one."""
    marked, sources = study.get(Prohibited).prohibited, study.get(Preparation).sources()
    for name in marked:
        portfolio(study).data.column(name, "prohibited")
    return (*marked, *(name for name in sources if set(sources[name]) & set(marked)))


def learns_from_young_loans(study: Study) -> bool:
    applicants = portfolio(study)
    if applicants.lives is None or not applicants.running.any():
        return False
    if study.one(TimingSettings, "own_term") or study.one(Roles, "population_bad_rate"):
        return False
    return study.one(Tape, "young_loans")


@stage
def binned(study: Study) -> Binned:
    """The rows with their outcomes over the window, by which anything is judged."""
    data, applicants = _coded(study), portfolio(study)
    if not learns_from_young_loans(study):
        return data
    training, weight, copies = _training(applicants, applicants.outcome, applicants.weight)
    return replace(
        data, training=training, outcome=applicants.outcome, weight=weight, copies=copies
    )


@stage
def development(study: Study) -> Binned:
    """The rows as the study's models learn from them.

    A loan that came through hard times counts as more of a good one, so no column learns the cycle.
    """
    data = _coded(study)
    if not has_cycle(study):
        return data
    lived = relative_hardship(study, drivers(study), young=learns_from_young_loans(study))
    return replace(data, weight=np.where(data.outcome == 0, data.weight * lived, data.weight))


@stage
def drivers(study: Study) -> LossDrivers:
    """The split of a dated tape's defaults, given what each application says of its risk."""
    require_cycle(study)
    return fit_drivers(study, _coded(study))


@stage
def has_cycle(study: Study) -> bool:
    """Whether the study looks ahead, and the file shows that its times or its vintages differed."""
    return looks_ahead(study) and matters(drivers(study).cycle)


@stage
def _coded(study: Study) -> Binned:
    """The rows to learn from, of which young loans count in part."""
    applicants, prohibited = portfolio(study), prohibited_columns(study)
    outcome, weight, credit = applicants.outcome, applicants.weight, None
    if applicants.lives is not None and learns_from_young_loans(study):
        outcome, credit = survival_credit(
            applicants.lives, weight, study.one(TimingSettings, "horizon")
        )
        weight = weight * np.where(outcome == 1, 1.0, credit)
    training, weight, copies = _training(applicants, outcome, weight)
    names = [name for name in applicants.candidates if name not in prohibited]
    if not names:
        raise InputError(
            "No column is left for a model to use.",
            remedy="Ignore or prohibit fewer columns, or use your own PD column.",
            setting="ignored",
        )
    bins = fine_bins(applicants.frame, names, training, applicants.special_codes)
    codes = encode(applicants.frame, bins)
    data = Binned(bins, codes, training, outcome, weight, applicants.kin, copies)
    if credit is None:
        return data
    judging = applicants.validation
    rows = training if judging is None else training[~judging[training]]
    return _levelled(data, rows[:_LEVEL_ROWS], applicants.weight * credit)


def _levelled(data: Binned, rows: Ints, watched: Floats) -> Binned:
    """The goods reweighted, so that the mean PD of these `rows` is the window's bad rate.

    Loans that survive for several windows are safer than the book, so a model of them alone would
    put that mean some 5 to 10% too high. Each loan counts in it by how long it was `watched`.
    """
    bad, weight = data.outcome[rows], data.weight[rows]
    if not 0 < bad.sum() < len(rows):
        return data
    if not (sample := strongest_columns(data.sample(rows))).bins:
        return data
    pds = expit(fit_classifier("logistic", sample, plain=True).log_odds(sample.codes))
    odds = odds_to_reach(pds, watched[rows], float(np.average(bad, weights=weight)))
    return replace(data, weight=np.where(data.outcome == 0, data.weight / odds, data.weight))


def _training(applicants: Portfolio, outcome: Floats, weight: Floats) -> tuple[Ints, Floats, Ints]:
    """The `training`, `weight` and `copies` of `Binned`."""
    usable = np.isfinite(outcome) & (applicants.weight > 0)
    if not usable.any():
        raise InputError(
            "No outcome has been chosen, so there is nothing to learn from.",
            remedy="Choose the outcome column and its bad value under Portfolio.",
            setting="target",
        )
    training = applicants.shuffled(
        usable if applicants.held_out is None else usable & ~applicants.held_out
    )
    copies = np.empty((2, 0), dtype=np.intp)
    if applicants.copies is not None:
        kind = 4 * applicants.copies + (outcome == 1)
        kind += 0 if applicants.set_aside is None else 2 * applicants.set_aside
        first, group = kin_groups(kind[training])
        repeats = first[group] != np.arange(len(group))
        copies, summed = (
            np.array([training[repeats], group[repeats]]),
            np.bincount(group, weight[training]),
        )
        training, weight = training[first], weight.copy()
        weight[copies[0]], weight[training] = 0.0, summed
    goods, bads = np.bincount(outcome[training].astype(np.intp), minlength=2)
    if min(goods, bads) < FOLDS:
        raise InputError(
            f"There are only {plural(goods, 'good loan')} and {plural(bads, 'bad loan')} "
            "to learn from.",
            remedy=f"A model needs at least {FOLDS} of each, and hundreds to be any good. "
            "Add rows, loosen the filters or hold fewer out.",
        )
    return training, weight, copies
