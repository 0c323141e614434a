"""What scoring found, for one applicant or a file of them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, percent, plural, tidy
from workbench.core.result import Column, Figure, Result, Table
from workbench.features.fine_bins import encode
from workbench.reading.later_files.conforming import from_typed
from workbench.stages.deployment.compiler.program import REASON_COLUMNS
from workbench.stages.deployment.requirements import needed_columns, own_name, with_derived
from workbench.stages.deployment.scoring import Scored, score_typed
from workbench.stages.deployment.summary import champion_model, summary
from workbench.stages.models.fitting import score_scale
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
        values[name] = f"{cell:.12g}" if isinstance(cell, float) else tidy(str(cell))
    return values


def applicant_result(study: Study, values: Mapping[str, str]) -> Result:
    scored = score_typed(study, values)
    row = scored.rows.iloc[0]
    policy = summary(study)
    reasons = [row[name] for name in REASON_COLUMNS if row[name]]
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
        [
            *([Table("reasons", "Reasons", [Column("Reason", reasons)])] if reasons else []),
            *_points(study, values, row["score"]),
        ],
        notices=scored.notices,
    )


def _points(study: Study, values: Mapping[str, str], score: float) -> list[Table]:
    """What each characteristic adds to the score, if the model is a sum of such points."""
    model = champion_model(study).model
    frame = with_derived(study, from_typed(values, study.data), {}).frame
    if segments := model.segmentation:
        model = segments.models[segments.which(encode(frame, model.bins))[0]]
    codes, card = encode(frame, model.bins), model.cards.get("")
    effects = model.effects()
    if card:
        tables = list(card.points)
    elif effects:
        tables = [-one * score_scale(study).factor for one in effects]
    else:
        return []
    lines = [
        (bins.name, bins.labels()[code], points[code], points.max())
        for bins, points, (code,) in zip(model.bins, tables, codes, strict=True)
    ]
    if card:
        lines += [
            (pair.name, "", pair.points[card.cells(pair, codes)][0], pair.points.max())
            for pair in card.pairs
        ]
    base = round(score - sum(line[2] for line in lines), 6)
    names, labels, earned, most = zip(*lines, ("Base points", "", base, base), strict=True)
    columns = [
        Column("Characteristic", names),
        Column("Bin", labels),
        Column("Points", earned, Format.NUMBER, "They add up to the score."),
        Column("Most possible", most, Format.NUMBER),
    ]
    return [Table("points", "Points", columns)]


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
    label = "Accepted outright" if referred else "Accepted"
    return Result(
        f"The policy accepts {accepted.sum():,} of the {plural(len(rows), 'applicant')} "
        f"from {scored.source.source.name}{f', and refers {referred:,}' if referred else ''}.",
        [
            Figure("accept_rate", label, accepted.mean(), Format.PERCENT, "Of these rows."),
            Figure(
                "bad_rate",
                "Mean PD, accepted",
                mean,
                Format.PERCENT,
                "In the file's average times. Policy's expected bad rate allows for next year's.",
            ),
            Figure(
                "flagged",
                "Flagged",
                flagged,
                Format.COUNT,
                "Rows with a doubtful value.",
            ),
        ],
        notices=scored.notices,
    )
