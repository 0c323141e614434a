"""What does the points scorecard look like?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.bin_tables import WOE_HELP
from workbench.analyses.common.grades import GradeSettings, grade_table
from workbench.analyses.common.model_tables import AUC_HELP
from workbench.analyses.common.policy_totals import cutoff_figure
from workbench.analyses.common.risk_bands import OBSERVED
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.features.information import (
    bad_rates,
    bin_shares,
    information_value,
    weight_of_evidence,
)
from workbench.features.optimal import TRENDS
from workbench.models.scorecard import Scorecard
from workbench.stages.models.binning import binned, judging
from workbench.stages.models.fitting import UNSEEN_RULE, champion, fit, ranked, scorecard
from workbench.stages.models.model_settings import ScorecardSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

Options = ScorecardSettings

_HIGH_VIF = 5.0


@stage
def run(study: Study) -> Result:
    card = scorecard(study)
    found = fit(study, "scorecard")
    settings = study.get(Options)
    data = binned(study)
    scale = card.scale
    lowest, highest = card.score_range
    figures = _figures(card, found.auc)
    if champion(study) == "scorecard":
        figures.append(cutoff_figure(study))
    return Result(
        finding=f"The scorecard gives {lowest:,.0f} to {highest:,.0f} points from "
        f"{plural(len(card.bins), 'column')}, with a held-out AUC of {found.auc:.3f}.",
        figures=figures,
        charts=[_chart(card)],
        tables=[
            points_table(card, data.sample(data.training, []).scale),
            coefficient_table(card),
            grade_table(study, ranked(study, "scorecard")),
        ],
        assumptions=[
            f"{scale.base_score:g} points stand for odds of {scale.base_odds:g} to 1, and "
            f"{scale.points_to_double:g} more double them. The score is the sum of the points as "
            "shown, and the PD is read from the score.",
            f"Bins hold at least {settings.min_share * 100:g}% of the rows; trend: "
            f"{TRENDS[settings.trend].lower()}. A value on an edge falls in the bin above it.",
            UNSEEN_RULE,
            "Standard errors take the bins as given, so they are on the small side.",
            judging(portfolio(study)),
        ],
        notices=[*found.notices, *scorecard_notices(study)],
    )


def _figures(card: Scorecard, auc: float) -> list[Figure]:
    return [
        Figure("auc", "AUC", auc, Format.DECIMAL, AUC_HELP),
        Figure(
            "characteristics", "Columns", len(card.bins), Format.COUNT, "Those that earn points."
        ),
        Figure(
            "base_points",
            "Base points",
            card.base_points,
            Format.NUMBER,
            "Every applicant starts with these.",
        ),
        Figure(
            "factor",
            "Factor",
            card.scale.factor,
            Format.DECIMAL,
            "Score = offset + factor × ln(odds of good).",
        ),
        Figure("offset", "Offset", card.scale.offset, Format.DECIMAL, "The score at even odds."),
    ]


def _chart(card: Scorecard) -> BarChart:
    ranges = np.array([np.ptp(points) for points in card.points])
    order = np.argsort(-ranges, kind="stable")
    return BarChart(
        "What each column can move",
        "Column",
        [card.features[i] for i in order],
        Axis("Points between its best and worst bin"),
        [Bars("Points", ranges[order])],
        horizontal=True,
    )


def points_table(card: Scorecard, scale: tuple[float, float]) -> Table:
    """Every bin that any applicant could fall in."""
    lines = [("Base points", "", np.nan, np.nan, np.nan, card.base_points)]
    for bins, counts, points in zip(card.bins, card.counts, card.points, strict=True):
        share = bin_shares(counts, scale)
        cells = bins.labels(), share, bad_rates(counts, scale), weight_of_evidence(counts), points
        own = [(bins.name, *line) for line in zip(*cells, strict=True)]
        lines += own[:-1] if bins.numeric else own
    name, label, shares, rates, evidence, earned = zip(*lines, strict=True)
    return Table(
        "points",
        "Points",
        [
            Column("Column", name),
            Column("Bin", label),
            Column("Points", earned, Format.DECIMAL if card.scale.decimals > 2 else Format.NUMBER),
            Column("Share", shares, Format.PERCENT),
            OBSERVED.column(rates),
            Column("Weight of evidence", evidence, Format.DECIMAL, WOE_HELP),
        ],
    )


def coefficient_table(card: Scorecard) -> Table:
    return Table(
        "coefficients",
        "Coefficients",
        [
            Column("Column", ["Intercept", *card.features]),
            Column(
                "Coefficient",
                card.coefficients,
                Format.DECIMAL,
                "For the log odds of good, so a column's should be positive.",
            ),
            Column("Standard error", card.standard_errors, Format.DECIMAL),
            Column("p-value", card.p_values, Format.P_VALUE),
            Column(
                "Variance inflation",
                [np.nan, *card.vif],
                Format.NUMBER,
                "1 means that no other column overlaps it; over 5 is high.",
            ),
            Column(
                "Information value", [np.nan, *map(information_value, card.counts)], Format.DECIMAL
            ),
        ],
    )


def scorecard_notices(study: Study) -> list[Notice]:
    card = scorecard(study)
    names = np.array(card.features)
    notices = []
    for why in dict.fromkeys(card.dropped.values()):
        dropped = listed((name for name, reason in card.dropped.items() if reason == why), 12)
        notices.append(Notice(f"Left out of the scorecard: {dropped}. {why}."))
    if len(against := names[card.coefficients[1:] < 0]):
        text = f"The points of {listed(against)} run against the bad rates of its bins."
        notices.append(warning(f"{text} Change its bins, or untick a column that overlaps it."))
    if len(inflated := names[card.vif > _HIGH_VIF]):
        text = f"Other columns overlap {listed(inflated)} heavily, which makes the points unsteady."
        notices.append(warning(f"{text} Untick one of each overlapping pair."))
    by_hand = [row.column for row in study.get(Options).bins if row.fixed]
    if used := [name for name in by_hand if name in names]:
        text = f"The bins of {listed(used)} were set by hand."
        notices.append(Notice(f"{text} Cross-validation cannot allow for that choice."))
    if unused := [name for name in by_hand if name not in names and name not in card.dropped]:
        text = f"The bins set by hand for {listed(unused)} are not used."
        notices.append(
            warning(f"{text} Tick the column under Features, and see that it is allowed.")
        )
    return notices


DEFINITION = Definition(run=run, options=Options, groups=(GradeSettings,))
