"""The portfolio if some of its bad applicants had lied, and the lender's answers to that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.core.sampling import subsample
from workbench.models.lies import Ladder
from workbench.policy.own_cutoffs import best_single_cutoff, excess
from workbench.stages.models.binning import Binned, validation_rows
from workbench.stages.models.fitting import develop, model_data
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.models.selection import FeatureSettings
from workbench.stages.policy.acceptance import BY_SEGMENT, ONE_CUTOFF, Acceptance
from workbench.stages.policy.trials import (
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
class Cases:
    """The rows with an outcome: `rows` in the portfolio, and binned in `data`.

    Each of `fits` has the positions to fit on, those to judge by, and the columns to use.
    """

    rows: Ints
    data: Binned
    fits: list[tuple[Ints, Ints, Group]]

    @cached_property
    def judged(self) -> Ints:
        return np.concatenate([judged for _, judged, _ in self.fits])

    @cached_property
    def bad(self) -> np.ndarray:
        """Which of the judged rows are bad."""
        return self.data.outcome[self.judged] == 1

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


@stage
def cases(study: Study) -> Cases:
    applicants, whole = portfolio(study), model_data(study, refitted_model(study))
    fitted, judged = np.zeros(len(applicants), dtype=bool), validation_rows(applicants)
    fitted[whole.training] = True
    rows = np.flatnonzero(fitted | judged)
    rows = rows[subsample(len(rows), MOST_ROWS)]
    training = np.flatnonzero(fitted[rows])
    data = Binned(
        whole.bins, whole.codes[:, rows], training, whole.outcome[rows], whole.weight[rows]
    )
    held_out = np.flatnonzero(judged[rows])
    for part in (training, held_out):
        require_outcomes(data.outcome[part], "Lying")
    pairs = data.folds if applicants.held_out is None else [(training, held_out)]
    names = usable_columns(study)
    return Cases(rows, data, [(a, b, _features(study, data, a, names)) for a, b in pairs])


def _features(study: Study, data: Binned, rows: Ints, names: Group) -> Group:
    automatic = study.get(FeatureSettings).chosen is None
    return selected(study, data, rows, names) if automatic else names


def _pds(study: Study, found: Cases, versions: Sequence[Ints]) -> Floats:
    """A line of PDs for the judged rows by each version of their codes, from fits on the truth."""
    name, data, parts = refitted_model(study), found.data, []
    # The cases hold no rejects to infer anything about.
    study = study.set(InferenceSettings())
    for rows, judged, features in found.fits:
        codes = np.hstack([data.codes, *(version[:, judged] for version in versions)])
        scored = np.arange(len(found.rows), codes.shape[1])
        pds = develop(study, name, rows, features, scored, replace(data, codes=codes))[1]
        parts.append(pds.reshape(len(versions), -1))
    return np.hstack(parts)


@stage
def face_value_pds(study: Study, groups: tuple[Group, ...], lies: tuple[float, ...]) -> Floats:
    """By a model that knows of no lies: the truth, then each group with its size of lie.

    Nobody tells a lie that does harm, or a lender could earn more from liars than from the truth.
    """
    found = cases(study)
    pairs = track(list(zip(groups, lies, strict=True)), "Telling lies")
    versions = [found.data.codes, *(found.told(group, lie) for group, lie in pairs)]
    pds = _pds(study, found, versions)
    return np.minimum(pds, pds[0])


@stage
def dropped_pds(study: Study, columns: Group) -> Floats | None:
    """By a model chosen and fitted without these columns, if any is left."""
    found, names = cases(study), tuple(n for n in usable_columns(study) if n not in columns)
    if not names:
        return None
    fits = [(rows, own, _features(study, found.data, rows, names)) for rows, own, _ in found.fits]
    without = confined(study, refitted_model(study), names)
    return _pds(without, replace(found, fits=fits), [found.data.codes])[0]


def has_own_cutoffs(study: Study) -> bool:
    return study.get(Acceptance).rule not in (ONE_CUTOFF, BY_SEGMENT)


def chance_accepted(
    study: Study, truth: Floats, told: Floats, share: float, *, foreseen: bool
) -> tuple[Floats, Floats]:
    """For each judged row, the chance of a loan, and the decision if it lies.

    A bad applicant counts as a liar by `share` and as honest by the rest, so that no figure rests
    on who is picked to lie. A lender who has `foreseen` the lies sets the cutoff with them in view.
    """
    found = cases(study)
    rows, bad, size = found.rows[found.judged], found.bad, len(truth)
    weight, expected = found.data.weight[found.judged], share * foreseen
    loans = book_at(
        study,
        np.r_[rows, rows[bad]],
        np.r_[truth, told[bad]],
        np.r_[weight * (1 - expected * bad), weight[bad] * expected],
    )
    if has_own_cutoffs(study):
        accepted = excess(loans) < 0
    else:
        accepted = loans.pd <= best_single_cutoff(loans)
    chance = accepted[:size].astype(float)
    lying = chance.copy()
    lying[bad] = accepted[size:]
    return chance + share * (lying - chance), lying
