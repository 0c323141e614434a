"""The population stability of the champion's score and of each of its columns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.bands import band_means
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.progress import track
from workbench.core.result import Notice
from workbench.core.sampling import effective_size
from workbench.core.settings import Settings, setting
from workbench.data.preparation import Preparation, derive
from workbench.data.roles import Roles
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins, levels_of
from workbench.features.fine_bins import fine_bins
from workbench.features.information import pooling
from workbench.models.judging.rating_tests import stability_index
from workbench.reading.dataset import kind_of
from workbench.reading.later_files.conforming import conform
from workbench.stages.models.fitting import champion, fit, score_scale
from workbench.stages.portfolio.prepared import portfolio, second_sheets
from workbench.study.study import Study, stage

SCORE = "Score"
# A shift is a PSI this large that Pearson's test also finds, at this level over all periods.
_SHIFT, _LEVEL = 0.1, 0.05
_MOST_PERIODS = 240
PERIODS = {"month": "Month", "quarter": "Quarter", "year": "Year"}


@dataclass(frozen=True)
class StabilitySettings(Settings, key="stability", title="Stability"):
    month: str | None = setting(
        None,
        "Split by",
        "A date, or any column that names each row's period.",
        column="any",
        blank="The new file, or else the first date",
    )
    period: str = setting("month", "Period", "For a column of dates.", choices=PERIODS)


@dataclass(frozen=True, eq=False)
class _Side:
    """Rows to count. `period` is -1 for a row that is in none."""

    frame: pd.DataFrame
    pds: Floats
    weight: Floats
    period: Ints
    labels: list[str]
    notices: tuple[Notice, ...] = ()

    def counts(self, codes: Ints, size: int) -> Floats:
        """The counts by period (down) and bin (across), scaled to the effective rows."""
        cells = np.bincount(
            (self.period + 1) * size + codes, self.weight, (len(self.labels) + 1) * size
        )
        return cells.reshape(-1, size)[1:] * effective_size(self.weight) / self.weight.sum()


@dataclass(frozen=True, eq=False)
class Stability:
    """`psi` and `p_value` are by `names` (down), the score first, and by `periods` (across).

    The score's counts in its `score_bins` are those of the development sample, and by period.
    """

    names: list[str]
    periods: list[str]
    psi: Floats
    p_value: Floats
    rows: Ints
    mean_pd: Floats
    score_bins: Bins
    development_counts: Floats
    period_counts: Floats
    development_rows: int
    development_pd: float
    notices: tuple[Notice, ...]

    @property
    def shifted(self) -> Bools:
        # With many periods some p-value is bound to be small, so the level is shared among them.
        return (self.psi >= _SHIFT) & (self.p_value < _LEVEL / len(self.periods))

    @property
    def shifted_names(self) -> list[str]:
        return [name for name, line in zip(self.names, self.shifted, strict=True) if line.any()]

    @property
    def worst_periods(self) -> Ints:
        """For each name, the period of its largest PSI: among those that shifted, if any did."""
        return np.lexsort((self.psi, self.shifted))[:, -1]


def population_stability(study: Study) -> Stability:
    later = _later(study)
    before = _development(study, later)
    scale = score_scale(study)
    scores = [pd.Series(scale.score(side.pds).round(6), name=SCORE) for side in (before, later)]
    all_bins = [comparison_bins(scores[0], before.weight), *_column_bins(study, before)]
    columns = [scores, *([before.frame[b.name], later.frame[b.name]] for b in all_bins[1:])]
    counts, tests = [], []
    for bins, (old, new) in zip(track(all_bins, "Comparing"), columns, strict=True):
        (base,) = before.counts(bins.codes(old), len(bins))
        by_period = later.counts(bins.codes(new), len(bins))
        counts.append((base, by_period))
        tests.append([stability_index(base, period) for period in by_period])
    psi, p_value = np.moveaxis(np.array(tests), 2, 0)
    development_counts, period_counts = counts[0]
    known = later.period >= 0
    return Stability(
        names=[bins.name for bins in all_bins],
        periods=later.labels,
        psi=psi,
        p_value=p_value,
        rows=np.bincount(later.period[known]),
        mean_pd=band_means(later.period[known], later.pds[known], later.weight[known]),
        score_bins=all_bins[0],
        development_counts=development_counts,
        period_counts=period_counts,
        development_rows=len(before.pds),
        development_pd=float(np.average(before.pds, weights=before.weight)),
        notices=(*later.notices, *before.notices),
    )


@stage
def _final_pds(study: Study) -> Floats:
    return fit(study, champion(study)).predict(portfolio(study).frame)


def _development(study: Study, later: _Side) -> _Side:
    """The baseline. Where the other side has every applicant, so has this one."""
    applicants, notices = portfolio(study), []
    rows = np.isfinite(applicants.outcome) | np.isnan(applicants.outcome).all()
    if applicants.held_out is not None:
        rows &= ~applicants.held_out
    if later.frame is applicants.frame:
        same_time = np.isin(later.period, later.period[rows])
    else:
        target = study.one(Roles, "target")
        booked = target in later.frame and later.frame[target].notna().all()
        same_time = np.full(len(rows), not booked)
    if applicants.held_out is not None and applicants.out_of_time is not None:
        same_time &= ~applicants.out_of_time
    refused = same_time & ~applicants.granted & ~rows
    if refused.any():
        rows = rows | same_time
        text = f"The baseline includes {plural(refused.sum(), 'applicant')} with no loan"
        notices.append(Notice(f"{text}, so that all applicants are set against all applicants."))
    return _Side(
        frame=applicants.frame[list(fit(study, champion(study)).features)][rows],
        pds=_final_pds(study)[rows],
        weight=applicants.weight[rows],
        period=np.zeros(rows.sum(), int),
        labels=[""],
        notices=tuple(notices),
    )


def _later(study: Study) -> _Side:
    """The new file if there is one, and else the portfolio by period."""
    options = study.get(StabilitySettings)
    applicants = portfolio(study)
    try:
        sheet = study.sheet("comparison")
    except InputError:
        dates = (name for name in applicants.data.names if applicants.data.kind(name) == "date")
        if (name := options.month or next(dates, None)) is None:
            raise InputError(
                "There is nothing to compare the development sample with.",
                remedy="Choose a column of dates or periods to split by, or load a new file.",
                setting="month",
            ) from None
        periods = periods_of(
            applicants.data.column(name, "month"), options.period, applicants.weight
        )
        side = _Side(applicants.frame, _final_pds(study), applicants.weight, *periods)
        if len(side.labels) < 2:
            raise InputError(
                "All the applicants are of one period, so there is no other to compare.",
                place=name,
                remedy="Choose a shorter period or another column, or load a new file.",
                setting="month",
            ) from None
        return side
    found = fit(study, champion(study))
    data = conform(sheet, study.data)
    weight = np.ones(len(sheet))
    if set(found.features) - set(study.data.names):
        data = derive(data, study.get(Preparation), second_sheets(study))
    if applicants.data.exclusions:
        data = data.noting(Notice("Rows were left out of the study, but none out of the new file."))
    periods = np.zeros(len(data), int), [sheet.source.name]
    if options.month is not None:
        periods = periods_of(data.column(options.month, "month"), options.period, weight)
    return _Side(data.frame, found.predict(data.frame), weight, *periods, data.notices)


def periods_of(
    column: pd.Series, period: str, weight: Floats, setting: str = "month"
) -> tuple[Ints, list[str]]:
    """Each row's period, or -1 for none; and the periods' names."""
    column = column.where(weight > 0)
    if kind_of(column) == "date":
        column = column.dt.to_period(period[0].upper())
    positions, labels = levels_of(column.astype("category").cat.remove_unused_categories())
    if not 0 < len(labels) <= _MOST_PERIODS:
        raise InputError(
            f"It gives {plural(len(labels), 'period')}.",
            place=str(column.name),
            remedy=f"Choose a column or a longer period that gives 1 to {_MOST_PERIODS}.",
            setting=setting,
        )
    return positions.astype(np.intp), labels


def _column_bins(study: Study, before: _Side) -> list[Bins]:
    model = fit(study, champion(study)).model
    specials = portfolio(study).special_codes
    if model.coarse_bins:
        return list(model.coarse_bins)
    return [
        comparison_bins(before.frame[n], before.weight, specials.get(n, ())) for n in model.features
    ]


def comparison_bins(column: pd.Series, weight: Floats, specials: tuple[float, ...] = ()) -> Bins:
    """Bins to compare in: tenths of a number, or the common categories."""
    frame = column.to_frame()
    (fine,) = fine_bins(frame, [column.name], None, {column.name: specials}, rare_levels=True)
    counts = tally(
        fine.codes(column), len(fine), np.zeros(len(column), np.int8), weight / weight.mean()
    )
    bins = fine.merged(pooling(fine, counts, 10, 20))[0]
    if bins.groups is None:
        return bins
    # Rare levels lose their names. Their group keeps its place, since saved periods hold its code.
    named = {level for group in fine_bins(frame, [column.name])[0].groups or () for level in group}
    groups = (tuple(v for v in group if v in named) or ("(rare)",) for group in bins.groups)
    return replace(bins, groups=tuple(groups))
