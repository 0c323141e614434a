"""Volume, bad rate and discrimination by sample, by the values of a column, or by period."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.features.binned_sample import tally
from workbench.features.bins import number_text
from workbench.features.fine_bins import fine_bins
from workbench.features.information import pooling
from workbench.features.level_order import natural_order
from workbench.models.judging.metrics import Z95, Ranked
from workbench.stages.models.fitting import fit, unoverlaid_pds
from workbench.stages.models.trials.stability import periods_of
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

SAMPLES = ("Development", "Test", "Out of time")
MOST_VALUES = 60
# With fewer goods or bads than this, a Gini is noise and its margin cannot be trusted.
FEWEST_FOR_GINI = 5


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each row's position in `labels`, or -1 for a row in no group."""

    title: str
    labels: list[str]
    codes: Ints


@dataclass(frozen=True, eq=False)
class Pivot:
    """One value for each group. All but `rows` and `share` are of the rows with an outcome."""

    rows: Floats
    share: Floats
    known: Floats
    bads: Floats
    bad_rate: Floats
    mean_pd: Floats
    gini: Floats
    margin: Floats
    ks: Floats


def by_sample(study: Study) -> Grouping:
    """The rows with an outcome, in those of `SAMPLES` that the study has."""
    applicants = portfolio(study)
    sample = np.zeros(len(applicants), dtype=np.intp)
    for code, rows in enumerate((applicants.set_aside, applicants.out_of_time), start=1):
        if rows is not None:
            sample[rows] = code
    known = np.isfinite(applicants.outcome) & (applicants.weight > 0)
    return _used("Sample", list(SAMPLES), np.where(known, sample, -1))


def by_column(study: Study, name: str, period: str, setting: str) -> Grouping:
    """A date by `period`, a number with many values by tenths, and anything else by value."""
    applicants = portfolio(study)
    cells = applicants.data.column(name, setting)
    if applicants.data.kind(name) == "date":
        codes, labels = periods_of(cells, period, applicants.weight, setting)
        return _used(name, [*labels, "(blank)"], np.where(codes < 0, len(labels), codes))
    (bins,) = fine_bins(applicants.frame, [name], None, applicants.special_codes)
    codes, labels = bins.codes(cells), bins.labels()
    if bins.ordinary > (24 if bins.numeric else MOST_VALUES):
        counts = tally(codes, len(bins), np.zeros(len(codes), np.int8), None)
        bins, mapping = bins.merged(pooling(bins, counts, 10, MOST_VALUES))
        codes, labels = mapping[codes], bins.labels()
        for code, group in enumerate(bins.groups or ()):
            labels[code] = group[0] if len(group) == 1 else f"({len(group):,} others)"
    elif bins.numeric:
        for code, values in cells.groupby(codes).unique().items():
            if code < bins.ordinary and len(values) == 1:
                labels[code] = number_text(values[0])
    elif order := natural_order(name, labels[: bins.ordinary]):
        listed = [*order, *(label for label in labels if label not in order)]
        codes, labels = np.array([listed.index(label) for label in labels])[codes], listed
    return _used(name, labels, codes.astype(np.intp))


def honest_pds(study: Study, name: str) -> Floats:
    """Each row's PD by a fit without it. For a held-out row, that fit had none of those."""
    found = fit(study, name)
    if found.validation_pd is None:
        return found.pd
    pds = unoverlaid_pds(study, name).copy()
    pds[found.validation_rows] = found.validation_pd
    return pds


def pivot(study: Study, pds: Floats, codes: Ints, size: int) -> Pivot:
    applicants = portfolio(study)
    outcome, weight = applicants.outcome, applicants.weight
    codes = np.where(weight > 0, codes, -1)
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes[order], np.arange(size + 1))
    found = Pivot(**{field.name: np.full(size, np.nan) for field in fields(Pivot)})
    for code in track(range(size), "Counting"):
        rows = order[starts[code] : starts[code + 1]]
        known = rows[np.isfinite(outcome[rows])]
        bads = outcome[known].sum()
        found.rows[code] = len(rows)
        found.share[code] = weight[rows].sum()
        found.known[code] = len(known)
        found.bads[code] = bads
        if len(known):
            curve = Ranked(pds[known], outcome[known], weight[known])
            found.bad_rate[code] = curve.bad_rate
            found.mean_pd[code] = curve.mean_pd
            if min(bads, len(known) - bads) >= FEWEST_FOR_GINI:
                found.gini[code] = 2 * curve.auc - 1
                found.margin[code] = 2 * Z95 * curve.auc_error
                found.ks[code] = curve.ks
    return replace(found, share=found.share / (found.share.sum() or 1))


def _used(title: str, labels: list[str], codes: Ints) -> Grouping:
    used = np.unique(codes[codes >= 0])
    places = np.where(codes < 0, -1, np.searchsorted(used, codes))
    return Grouping(title, [labels[code] for code in used], places)
