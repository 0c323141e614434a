"""A trial of extra data: what it earns, whose decisions it changes, and whether that is chance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.core.sampling import subsample
from workbench.models.judging.intervals import UNKNOWN, Interval, mean_interval
from workbench.models.judging.metrics import Ranked
from workbench.models.judging.significance import AucGap, bootstrap_aucs
from workbench.models.nested import nested_test
from workbench.policy.book import Book
from workbench.policy.conflicts import Conflict
from workbench.policy.evaluation import Evaluation
from workbench.stages.economics.books import book_for
from workbench.stages.models.binning import binned, validation_rows
from workbench.stages.policy.evaluation import best_by
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.segments import segments
from workbench.stages.trials.extra_data import Group, group_pds, nested_fits
from workbench.study.study import Study

# The three models of a trial, as places in its lists.
BASE, EXTRA, BOTH = range(3)
RESAMPLED_ROWS = 100_000
FEWEST_IN_SEGMENT = 10


@dataclass(frozen=True, eq=False)
class DataTrial:
    """`names`, `pds` and `policies` are for the base, the extra data alone, and both.

    The policy by the extra data alone is all NaN if none keeps the limits. `loans` prices every
    decision, and `rows` are the validation rows.
    """

    names: tuple[str, str, str]
    base: Group
    extra: Group
    pds: Sequence[Floats]
    policies: Sequence[Evaluation]
    loans: Book
    rows: Bools

    def gain(self, model: int, rows: Bools | None = None) -> Interval:
        """A model's realised gain over the base, for each applicant."""
        rows = self.rows if rows is None else rows
        gain = self.policies[model].realised_profit - self.policies[BASE].realised_profit
        return mean_interval(gain[rows], self.loans.weight[rows])

    @cached_property
    def worth(self) -> Interval:
        return self.gain(BOTH)

    @cached_property
    def newly_accepted(self) -> Bools:
        return self.policies[BOTH].passed & ~self.policies[BASE].passed

    @cached_property
    def newly_refused(self) -> Bools:
        return self.policies[BASE].passed & ~self.policies[BOTH].passed

    def mean(self, values: Floats | Bools, rows: Bools | None = None) -> float:
        """The mean over the validation rows, or over those among `rows`; NaN if there is none."""
        rows = self.rows if rows is None else self.rows & rows
        weight = self.loans.weight[rows]
        return float(weight @ values[rows] / weight.sum()) if rows.any() else np.nan

    def ranked(self, model: int, rows: Bools) -> Ranked:
        return Ranked(self.pds[model][rows], self.loans.outcome[rows], self.loans.weight[rows])

    @cached_property
    def curves(self) -> list[Ranked]:
        return [self.ranked(model, self.rows) for model in track((BASE, EXTRA, BOTH), "Ranking")]

    def resampled_aucs(self, rows: Bools, resamples: int, models: Sequence[int]) -> Floats:
        """These models' AUCs (across) on each bootstrap resample (down) of some rows."""
        most = len(rows) if rows.sum() <= RESAMPLED_ROWS else RESAMPLED_ROWS // 2
        some = np.zeros(len(rows), dtype=bool)
        for outcome in (0, 1):
            own = np.flatnonzero(rows & (self.loans.outcome == outcome))
            some[own[subsample(len(own), most)]] = True
        return bootstrap_aucs([self.ranked(model, some) for model in models], resamples)


def try_data(
    study: Study, model: str, *, base: Group, extra: Group, names: tuple[str, str, str]
) -> DataTrial:
    """Fit a model three ways, and take the best allowed policy by each."""
    pds = [group_pds(study, model, groups) for groups in ((base,), (extra,), (base, extra))]
    loans, policies = book_for(study, pds[BOTH]), []
    for index, own in enumerate(pds):
        try:
            policies.append(best_by(study, own).valued_on(loans))
        except Conflict as error:
            if index != EXTRA:
                cause = f"With '{names[index]}' no policy keeps the limits. {error.cause}"
                raise InputError(cause, remedy="Ease them under Policy.") from error
            policies.append(Evaluation(loans, np.full(len(own), np.nan)))
    return DataTrial(
        names=names,
        base=base,
        extra=extra,
        pds=pds,
        policies=policies,
        loans=loans,
        rows=validation_rows(portfolio(study)),
    )


@dataclass(frozen=True)
class SegmentTrial:
    """The trial in one segment. All but `rows` is NaN where there are too few to judge by, and
    the last two also where the likelihood test cannot be made."""

    name: str
    rows: int
    worth: Interval = UNKNOWN
    newly_accepted: float = np.nan
    auc: AucGap = AucGap()  # noqa: RUF009 - it is frozen
    auc_without: float = np.nan
    auc_with: float = np.nan
    likelihood_p: float = np.nan
    bic_change: float = np.nan


def segment_trials(
    study: Study, trial: DataTrial, column: str, resamples: int
) -> list[SegmentTrial]:
    by = segments(study, column)
    codes = by.codes(portfolio(study).frame)
    return [
        _in_segment(study, trial, name, codes == code, resamples)
        for code, name in enumerate(track(by.names, "Testing each segment"))
    ]


def _in_segment(
    study: Study, trial: DataTrial, name: str, members: Bools, resamples: int
) -> SegmentTrial:
    rows = trial.rows & members
    if np.bincount(trial.loans.outcome[rows].astype(int), minlength=2).min() < FEWEST_IN_SEGMENT:
        return SegmentTrial(name, int(rows.sum()))
    without, both = trial.ranked(BASE, rows), trial.ranked(BOTH, rows)
    aucs = trial.resampled_aucs(rows, resamples, (BASE, BOTH))
    result = SegmentTrial(
        name=name,
        rows=int(rows.sum()),
        worth=trial.gain(BOTH, rows),
        newly_accepted=trial.mean(trial.newly_accepted, rows),
        auc=AucGap.of(both, without, aucs[:, 1] - aucs[:, 0]),
        auc_without=without.auc,
        auc_with=both.auc,
    )
    training = binned(study).training
    try:
        fits = nested_fits(study, trial.base, trial.extra, training[members[training]])
    except InputError:
        return result
    *_, p_value = nested_test(fits.base, fits.both)
    return replace(result, likelihood_p=p_value, bic_change=fits.both.bic - fits.base.bic)
