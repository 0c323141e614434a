"""The portfolio if some of its bad applicants had lied, and the lender's answers to that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.models.lies import Ladder
from workbench.stages.models.binning import Binned, validation_rows
from workbench.stages.models.fitting import develop, model_data
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.models.selection import FeatureSettings
from workbench.stages.policy.evaluation import best_by
from workbench.stages.policy.refitting import (
    book_at,
    confined,
    refitted_model,
    require_outcomes,
    selected,
    usable_columns,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

MOST_ROWS = 50_000
Group = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Fold:
    """Positions among the cases to fit on and to validate on, and the columns to use."""

    training: Ints
    validation: Ints
    features: Group


@dataclass(frozen=True, eq=False)
class Cases:
    """The rows with an outcome: `rows` in the portfolio, and binned in `data`."""

    rows: Ints
    data: Binned
    folds: list[Fold]

    @cached_property
    def validation(self) -> Ints:
        """The positions that judge a model, fold by fold."""
        return np.concatenate([fold.validation for fold in self.folds])

    @cached_property
    def bad(self) -> np.ndarray:
        """Which of the validation rows are bad."""
        return self.data.outcome[self.validation] == 1

    @cached_property
    def ladders(self) -> dict[str, Ladder]:
        sample = self.data.sample(self.data.training)
        return {b.name: Ladder.of(b, n) for b, n in zip(sample.bins, sample.counts, strict=True)}

    def told(self, columns: Group, lie: float) -> Ints:
        """Every row's codes if it lied in these columns."""
        codes = self.data.codes.copy()
        for name in columns:
            at = self.data.names.index(name)
            within = np.random.default_rng([1, at]).random(len(self.rows))
            codes[at] = self.ladders[name].climb(codes[at], lie, within)
        return codes

    def unused(self, columns: Group) -> Group:
        """Those of the columns that no fold's model uses."""
        used = {name for fold in self.folds for name in fold.features}
        return tuple(name for name in columns if name not in used)


@stage
def cases(study: Study) -> Cases:
    applicants = portfolio(study)
    whole = model_data(study, refitted_model(study))
    is_training = np.zeros(len(applicants), dtype=bool)
    is_training[whole.training] = True
    is_validation = validation_rows(applicants)
    rows = applicants.shuffled(is_training | is_validation)[:MOST_ROWS]
    training = np.flatnonzero(is_training[rows])
    validation = np.flatnonzero(is_validation[rows])
    data = Binned(
        bins=whole.bins,
        codes=whole.codes[:, rows],
        training=training,
        outcome=whole.outcome[rows],
        weight=whole.weight[rows],
        kin=whole.kin_of(rows),
    )
    for part in (training, validation):
        require_outcomes(data.outcome[part], "Lying")
    pairs = data.folds if applicants.held_out is None else [(training, validation)]
    names = usable_columns(study)
    folds = [
        Fold(fitted, scored, _features(study, data, fitted, names)) for fitted, scored in pairs
    ]
    return Cases(rows, data, folds)


def _features(study: Study, data: Binned, rows: Ints, names: Group) -> Group:
    automatic = study.get(FeatureSettings).chosen is None
    return selected(study, data, rows, names) if automatic else names


def _pds(study: Study, sample: Cases, versions: Sequence[Ints]) -> Floats:
    """The validation rows' PDs, with a line for each version of the codes. Fits see the truth."""
    name = refitted_model(study)
    # The cases hold no rejects to infer anything about.
    study = study.set(InferenceSettings())
    parts = []
    for fold in sample.folds:
        codes = np.hstack([sample.data.codes, *(one[:, fold.validation] for one in versions)])
        scored = np.arange(len(sample.rows), codes.shape[1])
        data = replace(sample.data, codes=codes)
        _, pds = develop(study, name, fold.training, fold.features, scored, data)
        parts.append(pds.reshape(len(versions), -1))
    return np.hstack(parts)


@stage
def face_value_pds(study: Study, groups: tuple[Group, ...], lies: tuple[float, ...]) -> Floats:
    """PDs by a model that knows of no lies: a line for the truth, then for each group and lie.

    Nobody tells a lie that does harm, or a lender could earn more from liars than from the truth.
    """
    sample = cases(study)
    pairs = track(list(zip(groups, lies, strict=True)), "Telling lies")
    versions = [sample.data.codes, *(sample.told(group, lie) for group, lie in pairs)]
    pds = _pds(study, sample, versions)
    return np.minimum(pds, pds[0])


@stage
def dropped_pds(study: Study, columns: Group) -> Floats | None:
    """The PDs by a model chosen and fitted without these columns; None if no other is left."""
    sample = cases(study)
    names = tuple(name for name in usable_columns(study) if name not in columns)
    if not names:
        return None
    folds = [
        replace(fold, features=_features(study, sample.data, fold.training, names))
        for fold in sample.folds
    ]
    without = confined(study, refitted_model(study), names)
    return _pds(without, replace(sample, folds=folds), [sample.data.codes])[0]


@dataclass(frozen=True, eq=False)
class Takings:
    """Each validation row's chance of a loan, what it earns, and its chance if it lies."""

    chance: Floats
    earned: Floats
    lying: Floats


def takings(
    study: Study, *, truth: Floats, honest: Floats, told: Floats, share: float, foreseen: bool
) -> Takings:
    """The best policy for a lender who sees the PDs `honest`, and `told` from a liar.

    A bad applicant counts as a liar by `share` and as honest by the rest, so that no figure rests
    on who is picked to lie. A lender who has `foreseen` the lies sets the cutoff with them in view.
    Every loan is priced at its PD by the `truth`.
    """
    sample = cases(study)
    bad, size = sample.bad, len(truth)
    rows = np.r_[sample.rows[sample.validation], sample.rows[sample.validation][bad]]
    weight = sample.data.weight[sample.validation]
    expected = share if foreseen else 0.0
    weight = np.r_[weight * (1 - expected * bad), weight[bad] * expected]
    policy = best_by(study, np.r_[honest, told[bad]], rows, weight)
    policy = policy.valued_on(book_at(study, rows, np.r_[truth, truth[bad]]))

    def with_liars(values: Floats, share: float) -> Floats:
        mixed = values[:size].copy()
        mixed[bad] += share * (values[size:] - mixed[bad])
        return mixed

    return Takings(
        chance=with_liars(policy.accepted, share),
        earned=with_liars(policy.realised_profit, share),
        lying=with_liars(policy.accepted, 1.0),
    )
