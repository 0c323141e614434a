"""Does the decision engine score and decide as the approved version does?"""

from __future__ import annotations

from collections import Counter

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.data.roles import Roles
from workbench.reading.dataset import Dataset
from workbench.stages.deployment.versions import deciding
from workbench.stages.models.fitting import champion, fit, scores
from workbench.stages.monitoring.reconciling import LOG, OFFSET, LogSettings, Reconciled, reconcile
from workbench.stages.samples import sample_study
from workbench.study.study import Study


def example(options: LogSettings) -> Result:
    """An engine that reads one column of a fifth of the rows as blank."""
    study = sample_study()
    rows = study.data.take(np.arange(500))
    name = fit(study, champion(study)).features[0]
    misread = rows.frame.copy()
    misread.loc[misread[name] == misread[name].mode()[0], name] = np.nan
    given = rows.frame.assign(score=scores(study, misread).round(4))[["score"]]
    result = run(study.with_sheet(LOG, rows.with_columns(given, given)).set(options))
    return result.extended(notices=[Notice("This is the synthetic sample, with a made-up log.")])


def run(study: Study) -> Result:
    if (log := study.sheet_if_any(LOG)) is None:
        cause = "No log is loaded."
        raise InputError(cause, remedy="Choose a file of applicants with the engine's answers.")
    version, version_notices = deciding(study)
    match = reconcile(version, log, study.get(LogSettings))
    differing = int((match.other_score | match.other_decision).sum())
    causes = Counter(match.causes)
    finding = f"The engine agrees on all {plural(len(log), 'row')}."
    if differing:
        cause, count = causes.most_common(1)[0]
        finding = f"The engine differs on {differing:,} of {plural(len(log), 'row')}."
        finding += f" {cause} explains {count:,}."
        if cause == OFFSET:
            finding += f" {match.details[match.causes.index(OFFSET)]} Check its base points."
    which = [notice.text for notice in version_notices]
    cut = Notice(f"Only the first {len(match.rows):,} are listed and explained.")
    return Result(
        finding=finding,
        figures=[
            Figure("rows", "Rows", len(log), Format.COUNT, "In the log."),
            Figure("scores", "Other score", match.other_score.sum(), Format.COUNT, "Rows."),
            Figure(
                "decisions", "Other decision", match.other_decision.sum(), Format.COUNT, "Rows."
            ),
        ],
        charts=[_chart(causes)] if causes else [],
        tables=[_table(match, log, version.one(Roles, "id"))],
        assumptions=[
            *(which or ["No version is approved, so this is the draft."]),
            f"Scores agree within {match.tolerance:.1g}, which is the log's own rounding.",
        ],
        notices=[cut] if differing > len(match.rows) else [],
    )


def _chart(causes: Counter[str]) -> BarChart:
    names, counts = zip(*causes.most_common(12), strict=True)
    axis = Axis("Rows", Format.COUNT)
    bars = [Bars("Rows", counts)]
    return BarChart("What explains them", "Cause", names, axis, bars, horizontal=True)


def _table(match: Reconciled, log: Dataset, id_column: str | None) -> Table:
    rows = match.rows
    ids = (
        [Column("Id", log.typed[id_column].iloc[rows].astype(str).tolist())]
        if id_column in log.names
        else []
    )
    columns = [
        Column("Row", log.row_numbers[rows], Format.COUNT),
        *ids,
        Column("Score", match.scores[rows], Format.NUMBER),
        Column("Engine's score", match.logged_scores[rows], Format.NUMBER),
        Column("Decision", match.decisions[rows].tolist()),
        Column("Engine's decision", match.logged_decisions[rows].tolist()),
        Column("Explained by", match.causes),
        Column("How", match.details),
    ]
    return Table("differences", "Rows that differ", columns, by_applicant=True)


DEFINITION = Definition(
    run=run, options=LogSettings, example=example, sheets={LOG: "The engine's log"}
)
