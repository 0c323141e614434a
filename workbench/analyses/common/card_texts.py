"""What is said of a card wherever it is shown: its figures, its scale and how it was judged."""

from __future__ import annotations

from workbench.analyses.common.card_tables import (
    Cards,
)
from workbench.analyses.common.model_tables import ranking_figures
from workbench.core.formats import Format, plural
from workbench.core.result import Figure
from workbench.models.cards.stepwise import FEW_OF_A_CLASS
from workbench.models.score_scale import ScoreScale
from workbench.stages.models.binning import judging
from workbench.stages.models.card_settings import StepwiseSettings
from workbench.stages.models.cautions import validation_text
from workbench.stages.models.segmenting import SegmentSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study


def judged_text(study: Study) -> str:
    applicants = portfolio(study)
    if applicants.validation is None:
        return judging(applicants)
    return f"{validation_text(study)} So development counts include them."


def card_summary(study: Study, cards: Cards) -> str:
    lowest = min(card.score_range[0] for card in cards.values())
    highest = max(card.score_range[1] for card in cards.values())
    subject = "The scorecard gives"
    if len(cards) > 1:
        by = study.one(SegmentSettings, "column")
        subject = f"The {plural(len(cards) - 1, 'card')} by {by} and the pooled one give"
    columns = plural(_column_count(cards), "column")
    return f"{subject} {lowest:,.0f} to {highest:,.0f} points from {columns}"


def scale_text(scale: ScoreScale) -> str:
    return (
        f"A score of {scale.base_score:g} stands for odds of {scale.base_odds:g} good loans to 1 "
        f"bad, and every {scale.points_to_double:g} more points double the odds. The score is the "
        "sum of the points as shown, and the PD is read from the score."
    )


def stepwise_text(study: Study) -> list[str]:
    if not (limits := study.get(StepwiseSettings)).used:
        return []
    level = f"5% (15% on a card with under {FEW_OF_A_CLASS} bads or goods)"
    if limits.significance is not None:
        level = f"{limits.significance * 100:g}%"
    stable = f"a PSI out of time up to {limits.most_psi:g}"
    if portfolio(study).out_of_time is None:
        stable = "no test of stability, since no rows are held out by date"
    return [
        f"Up to {limits.most} columns enter stepwise, significant at {level}, with an information "
        f"value from {limits.least_information:g}, correlations up to "
        f"{limits.most_correlation:g}, and {stable}."
    ]


def card_figures(cards: Cards, auc: float) -> list[Figure]:
    columns = _column_count(cards)
    return [
        *ranking_figures(auc),
        Figure(
            "characteristics", "Columns", columns, Format.COUNT, "The columns that earn points."
        ),
    ]


def scale_figures(cards: Cards) -> list[Figure]:
    """Segments' cards share a scale but not their base points, which are then left out."""
    first, *others = cards.values()
    start = "Every applicant starts with these."
    base = Figure("base_points", "Base points", first.base_points, Format.NUMBER, start)
    rule = "Score = offset + factor × ln(odds of good)."
    return [
        *([] if others else [base]),
        Figure("factor", "Factor", first.scale.factor, Format.DECIMAL, rule),
        Figure("offset", "Offset", first.scale.offset, Format.DECIMAL, "The score at even odds."),
    ]


def _column_count(cards: Cards) -> int:
    return len({name for card in cards.values() for name in card.features})
