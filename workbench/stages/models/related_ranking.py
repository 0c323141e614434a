"""A related table's candidate summaries, ranked by what they say about the outcome."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.sampling import subsample
from workbench.data.preparation import Preparation
from workbench.data.related.candidates import candidates, likely_link
from workbench.data.related.related_settings import Related, Summary
from workbench.data.related.summing_up import matched, summaries_of
from workbench.data.tape import Tape
from workbench.features.binned_sample import Sample
from workbench.features.fine_bins import encode, fine_bins
from workbench.features.ranking import Information
from workbench.reading.dataset import Dataset
from workbench.stages.models.binning import binned
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_ROWS, _PROPOSED = 30_000, 6


@dataclass(frozen=True)
class Candidate:
    """It is `proposed` if it adds to the better ones, by the conditional order of selection."""

    summary: Summary
    heading: str
    mutual_information: float
    information_value: float
    filled: float
    proposed: bool


def ranked_candidates(study: Study, sheet: Dataset, table: Related) -> list[Candidate]:
    """The table's own summaries and every candidate, the most informative first.

    Rows that are held out have no say.
    """
    known, held = binned(study), portfolio(study).validation
    rows = known.training if held is None else known.training[~held[known.training]]
    rows = rows[subsample(len(rows), _ROWS)]
    data = portfolio(study).data.take(rows)
    table = table.replace(
        summaries=(*dict.fromkeys([*table.summaries, *candidates(sheet, table)]),)
    )
    frame = pd.DataFrame(summaries_of(data, sheet, table, matched(data, sheet, table)))
    summaries = {table.heading(summary): summary for summary in table.summaries}
    bins = fine_bins(frame, list(summaries))
    bad = known.outcome[rows].astype(np.int8)
    found = Information(Sample.weighted(bins, encode(frame, bins), bad, known.weight[rows]))
    proposed, values = found.select("conditional", _PROPOSED)[0], found.information_values
    return [
        Candidate(
            summary=summaries[bins[at].name],
            heading=bins[at].name,
            mutual_information=float(found.single[at]),
            information_value=float(values[at]),
            filled=float(frame[bins[at].name].notna().mean()),
            proposed=at in proposed,
        )
        for at in np.argsort(-found.single, kind="stable").tolist()
    ]


def proposed_link(study: Study, sheet: Dataset) -> Related:
    """How a new table is likely to link to the portfolio, under a name that is still free."""
    stem = sheet.source.sheet or Path(sheet.source.name).name.partition(".")[0] or "Table"
    # The sheets that the workbench names itself start with a small letter.
    name = stem[0].upper() + stem[1:]
    while name in study.sheets:
        name += " 2"
    return likely_link(study.data, sheet, name, opened=study.one(Tape, "opened"))


def with_related(study: Study, sheet: Dataset, table: Related) -> Study:
    tables = {one.sheet: one for one in (*study.get(Preparation).related, table)}
    return study.with_sheet(table.sheet, sheet).change(Preparation, related=[*tables.values()])


def without_related(study: Study, name: str) -> Study:
    others = [one for one in study.get(Preparation).related if one.sheet != name]
    return study.without_sheet(name).change(Preparation, related=others)
