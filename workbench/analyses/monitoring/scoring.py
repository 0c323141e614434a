"""What scoring found, for one applicant or a file of them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.stages.deployment.requirements import needed_columns, own_name
from workbench.stages.deployment.scoring import Scored, score_typed
from workbench.stages.deployment.summary import summary
from workbench.stages.policy.decision import has_one_cutoff
from workbench.study.study import Study

_OFFER = (
    ("offer_rate", "Rate offered", Format.PERCENT),
    ("offer_amount", "Amount offered", Format.MONEY),
)


def typical_applicant(study: Study) -> dict[str, str]:
    """A middling value for each column that a decision needs, as the file writes it."""
    values = {}
    for name in needed_columns(study):
        column = study.data.frame[name].iloc[:20_000].dropna()
        if study.data.kind(name) == "category":
            column = column[column == column.mode()[0]]
        cell = study.data.typed[name][column.sort_values().index[len(column) // 2]]
        values[name] = f"{cell:.12g}" if isinstance(cell, float) else str(cell)
    return values


def applicant_result(study: Study, values: Mapping[str, str]) -> Result:
    scored = score_typed(study, values)
    row = scored.rows.iloc[0]
    policy = summary(study)
    reasons = [row[name] for name in row.index if name.startswith("reason_") and row[name]]
    verdict = _what_decides(study, row, rule=row[own_name("rule", scored.source.names)])
    offer = [
        Figure(name, label, row[own_name(name, scored.source.names)], format, "From the grid.")
        for name, label, format in _OFFER
    ]
    chart = LineChart(
        "This applicant among the portfolio",
        Axis("PD", Format.PERCENT),
        Axis("Applicants with this PD or less", Format.PERCENT),
        [Series("Portfolio", policy.pds, policy.shares)],
        [
            Marker("This applicant", row["pd"], np.interp(row["pd"], policy.pds, policy.shares)),
            Marker("Cutoff" if has_one_cutoff(study) else "Highest PD accepted", policy.cutoff_pd),
        ],
    )
    return Result(
        f"{row['decision'].capitalize()}: a PD of {percent(row['pd'], 2)}{verdict}.",
        [
            Figure("pd", "PD", row["pd"], Format.PERCENT, "The chance of default."),
            Figure("score", "Score", row["score"], Format.NUMBER, "Higher is safer."),
            *(one for one in offer if one.value is not None),
        ],
        [chart],
        [Table("reasons", "Reasons for the refusal", [Column("Reason", reasons)])]
        if reasons
        else [],
        notices=scored.notices,
    )


def _what_decides(study: Study, row: pd.Series, *, rule: str) -> str:
    """A clause to follow the applicant's PD."""
    if rule:
        return f"; the rule '{rule}' decides"
    if row["decision"] == "refer":
        return ", in the refer band"
    if not has_one_cutoff(study):
        return f"; the policy accepts {summary(study).accepts}"
    cutoff = summary(study).cutoff_pd
    within = row["pd"] <= cutoff
    if within and row["decision"] == "decline":
        return ", and no offer is made to this grade"
    return f", {'within' if within else 'above'} the cutoff of {percent(cutoff, 2)}"


def scored_result(scored: Scored) -> Result:
    rows = scored.rows
    accepted = (rows["decision"] == "accept").to_numpy()
    flagged = int((rows["flags"] != "").sum())
    mean = float(rows["pd"][accepted].mean()) if accepted.any() else None
    referred = int((rows["decision"] == "refer").sum())
    return Result(
        f"The policy accepts {accepted.sum():,} of the {plural(len(rows), 'applicant')} "
        f"from {scored.source.source.name}{f', and refers {referred:,}' if referred else ''}.",
        [
            Figure("accept_rate", "Accepted", accepted.mean(), Format.PERCENT, "Of these rows."),
            Figure(
                "bad_rate",
                "Expected bad rate",
                mean,
                Format.PERCENT,
                "The mean PD of the accepted.",
            ),
            Figure("flagged", "Flagged", flagged, Format.COUNT, "Rows with an unseen value."),
        ],
        notices=scored.notices,
    )
