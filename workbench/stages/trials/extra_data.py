"""Models and policies with and without a group of columns, none judged on rows that it saw."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint, track
from workbench.core.sampling import subsample
from workbench.data.roles import Roles
from workbench.features.bins import numbers_of
from workbench.models.nested import Regression, regress, terms_of
from workbench.stages.models.binning import binned
from workbench.stages.models.fitting import develop, model_data
from workbench.stages.policy.refitting import confined, selected
from workbench.stages.portfolio.prepared import later_columns, portfolio
from workbench.study.study import Study, stage

# A group this small is used whole: the analyst is asking about these very columns.
SMALL_GROUP = 10
FITTED_ROWS, TESTED_ROWS = 200_000, 50_000

Group = tuple[str, ...]


def admitting(study: Study, columns: Group) -> Study:
    """The study with these columns in use. Data on trial is often ignored, or suspected."""
    roles = study.get(Roles)
    ignored = tuple(name for name in roles.ignored if name not in columns)
    kept = (*roles.kept, *(name for name in columns if name in later_columns(study)))
    admitted = roles.replace(ignored=ignored, kept=tuple(dict.fromkeys(kept)))
    return study if admitted == roles else study.set(admitted)


@stage
def _fits(study: Study) -> list[tuple[Ints, Ints]]:
    """The rows to fit on and the rows to score, until every row has been scored."""
    data = binned(study)
    pairs = [*data.folds, (data.training, data.others)]
    return [
        (rows[subsample(len(rows), FITTED_ROWS)], scored) for rows, scored in pairs if len(scored)
    ]


@stage
def _selections(study: Study, group: Group) -> list[Group]:
    return [
        group if len(group) <= SMALL_GROUP else selected(study, binned(study), rows, group)
        for rows, _ in track(_fits(study), "Selecting columns")
    ]


@stage
def group_pds(study: Study, model: str, groups: tuple[Group, ...]) -> Floats:
    """Each row's PD from these groups of columns together."""
    data = model_data(study, model)
    chosen = [_selections(study, group) for group in groups]
    fits = _fits(study)
    study = confined(study, model, {name for group in groups for name in group})
    pds = np.empty(len(data.outcome))
    for index, (rows, scored) in enumerate(track(fits, "Fitting with and without")):
        features = [name for each in chosen for name in each[index]]
        pds[scored] = develop(study, model, rows, features, scored, data)[1]
    return pds


@dataclass(frozen=True, eq=False)
class Nested:
    base: Regression
    extra: Regression
    both: Regression


def nested_fits(study: Study, base: Group, extra: Group, rows: Ints) -> Nested:
    """Plain logistic fits on some rows: of the base columns, of the extra ones, and of both."""
    data = binned(study)
    frame = portfolio(study).frame
    rows = rows[subsample(len(rows), TESTED_ROWS)]
    sample = data.sample(rows, [*base, *extra])
    numbers = {b.name: numbers_of(frame[b.name].iloc[rows]) for b in sample.bins if b.numeric}
    terms = terms_of(sample, numbers)
    fits = []
    for done, group in enumerate(((*base, *extra), base, extra)):
        checkpoint("Likelihood tests", done / 3)
        fits.append(regress([term for term in terms if term.column in group], sample))
    return Nested(both=fits[0], base=fits[1], extra=fits[2])


@stage
def nested(study: Study, base: Group, extra: Group) -> Nested:
    return nested_fits(study, base, extra, binned(study).training)
