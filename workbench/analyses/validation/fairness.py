"""Are groups treated alike?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.analyses.analysis import Definition
from workbench.analyses.common.bin_tables import short_labels
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.data.prohibited import Prohibited, likely_ages, likely_prohibited
from workbench.features.age_rule import SENIOR_AGE, senior_shortfall
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins, levels_of
from workbench.features.fine_bins import fine_bins
from workbench.features.information import pooling
from workbench.models.metrics import Groups
from workbench.models.model import Model
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.decision import accepts
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_FOUR_FIFTHS = 0.8
_FEWEST_ROWS = 30
_FORMATS = {
    "Column": Format.TEXT,
    "Group": Format.TEXT,
    "Rows": Format.COUNT,
    "Accepted": Format.PERCENT,
    "Ratio to the highest": Format.NUMBER,
    "Mean PD": Format.PERCENT,
    "Bad rate": Format.PERCENT,
}


@stage
def run(study: Study) -> Result:
    applicants, marked = portfolio(study), study.get(Prohibited).prohibited
    every = applicants.data.names
    names = list(dict.fromkeys((*marked, *likely_prohibited(every), *likely_ages(every))))
    if not names:
        return Result(
            "No column is marked as prohibited or looks it: mark one to compare its groups."
        )
    lines = pd.concat([_groups(study, name) for name in names], ignore_index=True)
    ratios, used = lines["Ratio to the highest"], fit(study, champion(study)).features
    notices = [
        warning(f"The model uses {name}, which may show {basis}. If so, mark it as prohibited.")
        for name, basis in likely_prohibited(used).items()
    ]
    notices += _age_notices(study)
    if failing := list(dict.fromkeys(lines["Column"][ratios < _FOUR_FIFTHS])):
        text = f"Acceptance by {listed(failing)} fails the four-fifths screen."
        notices.append(warning(f"{text} Look for columns that stand in for it, and take advice."))
    finding = "There are too few accepted applicants to compare groups."
    if ratios.notna().any():
        worst = lines.loc[ratios.idxmin()]
        finding = (
            f"The least accepted group, {worst['Column']} {worst['Group']}, is accepted at "
            f"{percent(ratios.min(), 0)} of the rate of the most accepted, which "
            f"{'fails' if failing else 'passes'} the four-fifths screen."
        )
    return Result(
        finding,
        [
            Figure(
                "lowest_ratio",
                "Lowest ratio",
                float(ratios.min()),
                Format.NUMBER,
                "A group's acceptance rate over the highest in its column. The screen is 0.80.",
            ),
            Figure(
                "groups_below",
                "Groups under 0.80",
                int((ratios < _FOUR_FIFTHS).sum()),
                Format.COUNT,
                "They fail the four-fifths screen.",
            ),
            Figure(
                "prohibited", "Columns marked", len(marked), Format.COUNT, "No model uses them."
            ),
        ],
        [
            BarChart(
                "Acceptance by group",
                "Group",
                list(lines["Column"] + ": " + lines["Group"]),
                Axis("Accepted", Format.PERCENT, (0, 1)),
                [Bars("Accepted", lines["Accepted"].to_numpy())],
                horizontal=True,
            )
        ],
        [
            Table(
                "groups",
                "The policy, by group",
                [Column(h, lines[h].tolist(), f) for h, f in _FORMATS.items()],
            )
        ],
        [
            "The four-fifths ratio comes from US employment law. It is a screen, not a legal test.",
            f"Groups of under {_FEWEST_ROWS} rows get no ratio. Columns whose names suggest a "
            "prohibited basis or an age are compared too.",
        ],
        notices,
    )


def _groups(study: Study, name: str) -> pd.DataFrame:
    applicants, pds = portfolio(study), fit(study, champion(study)).pd
    bins, column = _bins(applicants.data.column(name, "prohibited")), applicants.frame[name]
    codes, weight, outcome = bins.codes(column), applicants.weight, applicants.outcome
    # Groups averages whatever it is given for an outcome: here, being accepted.
    policy = Groups.of(codes, pds, accepts(study, applicants.frame, pds) * 1.0, weight, len(bins))
    known = Groups.of(codes, pds, np.nan_to_num(outcome), weight * np.isfinite(outcome), len(bins))
    rates = np.where(policy.rows >= _FEWEST_ROWS, policy.bad_rate, np.nan)
    highest = np.nan_to_num(rates).max() or np.nan
    cells = (
        name,
        short_labels(bins),
        policy.rows,
        policy.bad_rate,
        rates / highest,
        policy.pd,
        known.bad_rate,
    )
    return pd.DataFrame(dict(zip(_FORMATS, cells, strict=True)))[policy.rows > 0]


def _bins(column: pd.Series) -> Bins:
    (fine,) = fine_bins(column.to_frame(), [column.name])
    if fine.numeric and fine.ordinary <= 8:
        return Bins(fine.name, groups=tuple((level,) for level in sorted(levels_of(column)[1])))
    if fine.numeric and likely_ages([fine.name]):
        return Bins(fine.name, (25.0, 40.0, SENIOR_AGE))
    counts = tally(fine.codes(column), len(fine), np.zeros(len(column), np.int8), None)
    return fine.merged(pooling(fine, counts, 4, 12))[0]


def _age_notices(study: Study) -> list[Notice]:
    model, notices = fit(study, champion(study)).model, []
    if not isinstance(model, Model):
        return []
    effects, rule = model.effects(), "US Regulation B allows age only if applicants of 62 and over"
    for name in likely_ages(model.features):
        at = model.features.index(name)
        if effects is None or not model.bins[at].numeric:
            text = f"{rule} score no worse than any younger, which cannot be shown for {name} here."
            notices.append(warning(f"{text} Mark it as prohibited, or use a scorecard."))
        elif senior_shortfall(model.bins[at], effects[at]) > 1e-9:
            text = f"{rule} get the best points of any band, and in {name} they do not."
            notices.append(warning(f"{text} Mark it as prohibited, or make its bad rate fall."))
        else:
            notices.append(
                Notice(f"{rule} get the best points of any band, and in {name} they do.")
            )
    return notices


DEFINITION = Definition(run=run, options=Prohibited)
