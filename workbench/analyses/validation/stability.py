"""Have the applicants changed? The stability of the score and of each column."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.analyses.analysis import Definition
from workbench.analyses.common.bin_tables import short_labels
from workbench.core.arrays import Floats, Ints
from workbench.core.charts import Axis, BarChart, Bars, Chart, HeatMap
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.core.sampling import effective_size
from workbench.core.settings import Settings, setting
from workbench.data.preparation import Preparation, derive
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins, levels_of
from workbench.features.fine_bins import fine_bins
from workbench.features.information import pooling
from workbench.models.rating_tests import stability_index
from workbench.models.scorecard import Scorecard
from workbench.reading.conforming import conform
from workbench.reading.dataset import kind_of
from workbench.stages.models.fitting import champion, fit, score_scale
from workbench.stages.portfolio.prepared import join_sheet, portfolio
from workbench.study.study import Study, stage

_SCORE = "Score"
_MOST_PERIODS = 240
_PERIODS = {"month": "Month", "quarter": "Quarter", "year": "Year"}


@dataclass(frozen=True)
class Options(Settings, key="stability", title="Stability"):
    month: str | None = setting(
        None,
        "Split by",
        "A date, or any column that names each row's period.",
        column="any",
        blank="The new file, or else the first date",
    )
    period: str = setting("month", "Period", "For a column of dates.", choices=_PERIODS)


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
        """By period (down) and bin (across), scaled to the effective number of rows."""
        cells = np.bincount(
            (self.period + 1) * size + codes, self.weight, (len(self.labels) + 1) * size
        )
        return cells.reshape(-1, size)[1:] * effective_size(self.weight) / self.weight.sum()


@stage
def run(study: Study) -> Result:
    later, before = _later(study), _development(study)
    scale = score_scale(study)
    scores = [pd.Series(scale.score(side.pds).round(6), name=_SCORE) for side in (before, later)]
    all_bins = [_frozen(scores[0], before.weight), *_column_bins(study, before)]
    columns = [scores, *([before.frame[b.name], later.frame[b.name]] for b in all_bins[1:])]
    counts, found = [], []
    for bins, (old, new) in zip(track(all_bins, "Comparing"), columns, strict=True):
        (base,) = before.counts(bins.codes(old), len(bins))
        counts.append((base, later.counts(bins.codes(new), len(bins))))
        found.append([stability_index(base, period) for period in counts[-1][1]])
    psi, p_value = np.moveaxis(np.array(found), 2, 0)
    # With many periods some p-value is bound to be small, so the level is shared among them.
    shifted = (psi >= 0.1) & (p_value < 0.05 / len(later.labels))
    names, worst = [bins.name for bins in all_bins], int(np.lexsort((psi[0], shifted[0]))[-1])
    moved = [name for name, row in zip(names[1:], shifted[1:], strict=True) if row.any()]
    verdict = "has shifted" if shifted[0].any() else "is stable"
    notices = list(later.notices)
    if shifted.any():
        text = f"{listed([_SCORE] * bool(shifted[0].any()) + moved)} shifted by more than chance."
        notices.append(
            warning(f"{text} Check how the data is coded, then the model's calibration.")
        )
    known = later.period >= 0
    mean_pds = np.bincount(later.period[known], (later.pds * later.weight)[known]) / np.bincount(
        later.period[known], later.weight[known]
    )
    peak = np.array([np.lexsort(pair)[-1] for pair in zip(psi, shifted, strict=True)])
    each, usual_pd = np.arange(len(names)), float(np.average(before.pds, weights=before.weight))
    return Result(
        f"The score {verdict}, with a PSI of {psi[0, worst]:.3f} in {later.labels[worst]}; "
        f"{len(moved) or 'none'} of {plural(len(names) - 1, 'column')} shifted.",
        [
            Figure(
                "score_psi",
                "Score PSI",
                psi[0, worst],
                Format.DECIMAL,
                "In the worst period. By custom, 0.10 is a shift and 0.25 a large one.",
            ),
            Figure(
                "score_p",
                "Its p-value",
                p_value[0, worst],
                Format.P_VALUE,
                "The chance of such a difference in so many rows with no real shift.",
            ),
            Figure(
                "shifted_columns",
                "Columns shifted",
                len(moved),
                Format.COUNT,
                "With a PSI of 0.10 or more that chance does not explain.",
            ),
            Figure(
                "mean_pd",
                "Mean PD",
                mean_pds[worst],
                Format.PERCENT,
                f"In that period. In development it was {percent(usual_pd)}.",
            ),
        ],
        [
            _shares_chart(all_bins[0], counts[0][0], counts[0][1][worst], later.labels[worst]),
            _psi_chart(names, later.labels, psi),
        ],
        [
            Table(
                "columns",
                "Stability of the score and each column, in its worst period",
                [
                    Column("Column", names),
                    Column("Period", [later.labels[i] for i in peak]),
                    Column("PSI", psi[each, peak], Format.DECIMAL),
                    Column("p-value", p_value[each, peak], Format.P_VALUE),
                    Column("Shifted", ["Yes" if row.any() else "No" for row in shifted]),
                ],
            ),
            Table(
                "periods",
                "The score by period",
                [
                    Column("Period", later.labels),
                    Column("Rows", np.bincount(later.period[known]), Format.COUNT),
                    Column("Mean PD", mean_pds, Format.PERCENT),
                    Column("PSI", psi[0], Format.DECIMAL),
                    Column("p-value", p_value[0], Format.P_VALUE),
                ],
            ),
        ],
        [
            f"Bins are frozen on the {plural(len(before.pds), 'row')} of the development sample. "
            "An empty bin gets half a row. The final model scores both sides.",
            "A shift is a PSI of 0.10 or more that Pearson's test also finds, at 5% over all "
            "periods: the customary band alone ignores the number of rows.",
        ],
        notices,
    )


@stage
def _final_pds(study: Study) -> Floats:
    return fit(study, champion(study)).predict(portfolio(study).frame)


def _development(study: Study) -> _Side:
    applicants = portfolio(study)
    rows = np.isfinite(applicants.outcome) | np.isnan(applicants.outcome).all()
    if applicants.held_out is not None:
        rows &= ~applicants.held_out
    frame = applicants.frame[list(fit(study, champion(study)).features)][rows]
    return _Side(
        frame, _final_pds(study)[rows], applicants.weight[rows], np.zeros(len(frame), int), [""]
    )


def _later(study: Study) -> _Side:
    options, applicants = study.get(Options), portfolio(study)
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
        periods = _periods(applicants.data.column(name, "month"), options.period, applicants.weight)
        return _Side(applicants.frame, _final_pds(study), applicants.weight, *periods)
    found, data, weight = (
        fit(study, champion(study)),
        conform(sheet, study.data),
        np.ones(len(sheet)),
    )
    if set(found.features) - set(study.data.names):
        data = derive(data, study.get(Preparation), join_sheet(study))
    if applicants.data.exclusions:
        data = data.noting(Notice("Rows were left out of the study, but none out of the new file."))
    periods = np.zeros(len(data), int), [sheet.source.name]
    if options.month is not None:
        periods = _periods(data.column(options.month, "month"), options.period, weight)
    return _Side(data.frame, found.predict(data.frame), weight, *periods, data.notices)


def _periods(column: pd.Series, period: str, weight: Floats) -> tuple[Ints, list[str]]:
    column = column.where(weight > 0)
    if kind_of(column) == "date":
        column = column.dt.to_period(period[0].upper())
    positions, labels = levels_of(column.astype("category").cat.remove_unused_categories())
    if not 0 < len(labels) <= _MOST_PERIODS:
        raise InputError(
            f"It gives {plural(len(labels), 'period')}.",
            place=str(column.name),
            remedy=f"Choose a column or a longer period that gives 1 to {_MOST_PERIODS}.",
            setting="month",
        )
    return positions.astype(np.intp), labels


def _column_bins(study: Study, before: _Side) -> list[Bins]:
    model, specials = fit(study, champion(study)).model, portfolio(study).special_codes
    if isinstance(model, Scorecard):
        return list(model.bins)
    return [_frozen(before.frame[n], before.weight, specials.get(n, ())) for n in model.features]


def _frozen(column: pd.Series, weight: Floats, specials: tuple[float, ...] = ()) -> Bins:
    """Tenths of a number, or the common categories."""
    (fine,) = fine_bins(column.to_frame(), [column.name], None, {column.name: specials})
    counts = tally(
        fine.codes(column), len(fine), np.zeros(len(column), np.int8), weight / weight.mean()
    )
    return fine.merged(pooling(fine, counts, 10, 20))[0]


def _shares_chart(bins: Bins, before: Floats, after: Floats, period: str) -> BarChart:
    used = slice(bins.ordinary)
    return BarChart(
        "Applicants by score",
        "Score",
        short_labels(bins)[used],
        Axis("Share of applicants", Format.PERCENT),
        [Bars("Development", before[used] / before.sum()), Bars(period, after[used] / after.sum())],
        horizontal=True,
    )


def _psi_chart(names: list[str], periods: list[str], psi: Floats) -> Chart:
    title = "Population stability index"
    if len(periods) > 1:
        return HeatMap(title, "Column", names, "Period", periods, psi, Format.NUMBER)
    axis = Axis("PSI", Format.DECIMAL)
    return BarChart(title, "Column", names, axis, [Bars("PSI", psi[:, 0])], horizontal=True)


DEFINITION = Definition(run=run, options=Options, sheets={"comparison": "New file to compare"})
