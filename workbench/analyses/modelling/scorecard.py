"""What does the points scorecard look like?"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.card_tables import (
    Cards,
    changes_table,
    coefficient_table,
    points_table,
    range_chart,
    selection_log,
)
from workbench.analyses.common.grades import GradeSettings, grade_table
from workbench.analyses.common.model_tables import AUC_HELP
from workbench.analyses.common.policy_totals import cutoff_figure
from workbench.analyses.common.sample_tables import samples_table, segments_table
from workbench.core.formats import Format, listed, plural
from workbench.core.result import Figure, Notice, Result, warning
from workbench.features.classing import SHRUNK, bin_of
from workbench.features.optimal import TRENDS
from workbench.models.card import ScoreScale
from workbench.models.combined import cards_of
from workbench.models.scorecard import Scorecard
from workbench.models.stepwise import FEW_OF_A_CLASS
from workbench.stages.models.binning import judging
from workbench.stages.models.card_settings import ScorecardSettings, StepwiseSettings
from workbench.stages.models.cautions import validation_text
from workbench.stages.models.fitting import UNSEEN_RULE, champion, fit, ranked
from workbench.stages.models.segmenting import SegmentSettings, card_key
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

Options = ScorecardSettings

_HIGH_VIF = 5.0


@stage
def run(study: Study) -> Result:
    found, settings = fit(study, "scorecard"), study.get(Options)
    cards = cards_of(found.model)
    figures = card_figures(cards, found.auc)
    if champion(study) == "scorecard":
        figures.append(cutoff_figure(study))
    return Result(
        finding=f"{card_summary(study, cards, 'scorecard')}, with a held-out AUC of "
        f"{found.auc:.3f}.",
        figures=figures,
        charts=[range_chart(cards)],
        tables=[
            points_table(study, cards),
            coefficient_table(cards),
            *selection_log(cards),
            *samples_table(study, "scorecard"),
            *segments_table(study, "scorecard"),
            grade_table(study, ranked(study, "scorecard")),
            *changes_table(study),
        ],
        assumptions=[
            scale_text(settings.scale),
            f"Bins hold at least {settings.min_share * 100:g}% of the rows; trend: "
            f"{TRENDS[settings.trend].lower()}. A value on an edge falls in the bin above it.",
            *stepwise_text(study),
            UNSEEN_RULE,
            "Standard errors take the bins as given, so they are on the small side.",
            judged_text(study),
        ],
        notices=[*found.notices, *scorecard_notices(study)],
    )


def judged_text(study: Study) -> str:
    applicants = portfolio(study)
    if applicants.validation is None:
        return judging(applicants)
    return f"{validation_text(study)} So development counts include them."


def card_summary(study: Study, cards: Cards, kind: str) -> str:
    lowest = min(card.score_range[0] for card in cards.values())
    highest = max(card.score_range[1] for card in cards.values())
    subject = f"The {kind} gives"
    if len(cards) > 1:
        by = study.one(SegmentSettings, "column")
        subject = f"The {plural(len(cards) - 1, 'card')} by {by} and the pooled one give"
    columns = plural(len({name for card in cards.values() for name in card.features}), "column")
    return f"{subject} {lowest:,.0f} to {highest:,.0f} points from {columns}"


def scale_text(scale: ScoreScale) -> str:
    return (
        f"{scale.base_score:g} points stand for odds of {scale.base_odds:g} to 1, and "
        f"{scale.points_to_double:g} more double them. The score is the sum of the points as "
        "shown, and the PD is read from the score."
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
    first, *others = cards.values()
    columns = len({name for card in cards.values() for name in card.features})
    start = "Every applicant starts with these."
    base = Figure("base_points", "Base points", first.base_points, Format.NUMBER, start)
    rule = "Score = offset + factor × ln(odds of good)."
    return [
        Figure("auc", "AUC", auc, Format.DECIMAL, AUC_HELP),
        Figure("gini", "Gini", 2 * auc - 1, Format.DECIMAL, "Twice the AUC, less 1."),
        Figure("characteristics", "Columns", columns, Format.COUNT, "Those that earn points."),
        *([] if others else [base]),
        Figure("factor", "Factor", first.scale.factor, Format.DECIMAL, rule),
        Figure("offset", "Offset", first.scale.offset, Format.DECIMAL, "The score at even odds."),
    ]


def scorecard_notices(study: Study) -> list[Notice]:
    cards, notices = cards_of(fit(study, "scorecard").model), []
    for label, card in cards.items():
        assert isinstance(card, Scorecard)
        key = card_key(study, label)
        for notice in (*_of_fit(study, card, key), *_of_hand(study, card, key)):
            notices.append(Notice(f"{key}. {notice.text}", notice.level) if key else notice)
    keys = {"", *(card_key(study, label) for label in cards)}
    if idle := {row.segment: None for row in study.get(Options).bins if row.segment not in keys}:
        text = f"What was set by hand for {listed(idle)} is kept but not used"
        notices.append(Notice(f"{text}: there is no such card now."))
    return notices


def _of_fit(study: Study, card: Scorecard, segment: str) -> Iterator[Notice]:
    names = np.array(card.features)
    # With a log, the reasons are there.
    for why in () if card.log else dict.fromkeys(card.dropped.values()):
        dropped = listed((name for name, reason in card.dropped.items() if reason == why), 12)
        yield Notice(f"Left out of the scorecard: {dropped}. {why}.")
    if not card.bins:
        yield warning("No column passes the selection, so all get one score. Use fewer segments.")
    if len(against := names[card.coefficients[1:] < 0]):
        text = f"The points of {listed(against)} run against the bad rates of its bins."
        yield warning(f"{text} Change its bins, or untick a column that overlaps it.")
    if len(inflated := names[card.vif > _HIGH_VIF]):
        text = f"Other columns overlap {listed(inflated)} heavily, which makes the points unsteady."
        yield warning(f"{text} Untick one of each overlapping pair.")
    if thin := [name for name, notes in zip(names, card.notes, strict=True) if SHRUNK in notes]:
        yield Notice(
            f"The blanks or special codes of {listed(thin)} have under "
            f"{study.get(Options).thin_rows} rows, so their points are shrunk towards 0."
        )
    least = study.get(Options).min_share * (1 - 1e-6)
    by_hand = study.get(Options).of_card(segment)
    for bins, counts in zip(card.bins, card.counts, strict=True):
        fixed = bins.name in by_hand and by_hand[bins.name].fixed
        rows = counts[: bins.ordinary].sum(axis=1)
        if not fixed and len(rows) > 1 and rows.min() < least * counts.sum():
            yield Notice(f"{bins.name} keeps a bin under the smallest share, since it says much.")


def _of_hand(study: Study, card: Scorecard, segment: str) -> Iterator[Notice]:
    rows = [row for row in study.get(Options).of_card(segment).values() if row.use != "drop"]
    bins = dict(zip(card.features, card.bins, strict=True))
    if used := [row.column for row in rows if row.fixed and row.column in bins]:
        text = f"The bins of {listed(used)} were set by hand."
        yield Notice(f"{text} Cross-validation cannot allow for that choice.")
    for row in rows:
        if row.column not in bins:
            if (row.fixed or row.use == "keep") and row.column not in card.dropped:
                text = f"The bins set by hand for {row.column} are not used."
                yield warning(f"{text} Tick the column under Features, and see that it is allowed.")
            continue
        labels = bins[row.column].labels()
        named = [*(one.bin for one in row.points), *(one.bin for one in row.placed)]
        lost = [label for label in named if label not in labels]
        homes = (one.joins for one in row.placed if one.joins)
        lost += [v for v in homes if bin_of(bins[row.column], v) >= bins[row.column].ordinary]
        if lost:
            text = f"{row.column} has no bin {listed(lost)}, so what was set for it is not used."
            yield warning(f"{text} Set it again, or go back to automatic bins.")
        elif row.points:
            text = f"Points of {row.column} were set by hand."
            yield Notice(f"{text} The base points have moved to keep the mean PD.")


DEFINITION = Definition(run=run, options=Options, groups=(StepwiseSettings, GradeSettings))
