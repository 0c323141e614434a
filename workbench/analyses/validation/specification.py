"""How to score and decide an applicant, in words and tables that need nothing else."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.formats import Format, listed, percent
from workbench.core.result import Column, Table
from workbench.data.preparation import Preparation
from workbench.data.window import TimingSettings
from workbench.features.bins import Bins, number_text
from workbench.models.cards.card import Card
from workbench.stages.deployment.requirements import with_sources
from workbench.stages.economics.default_risk import twelve_month_pds_of
from workbench.stages.economics.loan_terms import timing_terms
from workbench.stages.economics.unfamiliar import risky_ends
from workbench.stages.models.fitting import champion, fit, score_scale
from workbench.stages.models.overlays import overlay_odds
from workbench.stages.policy.acceptance import BY_SEGMENT, Acceptance, method, policy_segments
from workbench.stages.policy.decision import cutoff_pd, has_one_cutoff, segment_cutoffs
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.offer_grid import grid
from workbench.stages.policy.rules import rules_of
from workbench.stages.policy.strategy import refer_pd
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.review.passing_scores import PassingScores, passing_scores
from workbench.study.study import Study

_EXPORT = "The policy's export to JSON or SQL gives it in full."
_OTHER, _PASSING = "Any other", "Scores that pass"
_LOANS_TRIED, _MOST_ACROSS = 200, 5


def scoring_steps(study: Study) -> list[tuple[str, str]]:
    """Each step's topic and its statement, from the applicant's cells to the decision."""
    return [*_derived(study), *_score(study), *_decision(study)]


def _derived(study: Study) -> Iterator[tuple[str, str]]:
    preparation, needed = study.get(Preparation), with_sources(study)
    for table in preparation.related:
        if names := [name for one in table.summaries if (name := table.heading(one)) in needed]:
            yield (
                "Related table",
                f"{listed(names, 30)}: from the rows of '{table.sheet}' with the same {table.on}.",
            )
    for one in preparation.all_formulas():
        if one.name in needed:
            yield "Derived column", f"[{one.name}] = {one.formula}"


def _score(study: Study) -> Iterator[tuple[str, str]]:
    model, scale = fit(study, champion(study)).model, score_scale(study)
    if not model.cards:
        yield "Score", f"The model gives no points, so its score follows from its PD. {_EXPORT}"
    else:
        pairs = any(card.pairs for card in model.cards.values())
        yield (
            "Score",
            "Add the base points and the points of the applicant's bin in each characteristic"
            f"{', and of their cell in each pair' if pairs else ''}. A number on an edge is in the "
            "bin above it. Categories match whatever their case, and one that is not listed takes "
            "the points of (unseen).",
        )
    if (segmented := model.segmentation) is not None:
        text = f"Use the card for the applicant's {segmented.by.name}."
        yield "Segments", f"{text} Where there is none, use the pooled one."
    yield (
        "Scaling",
        f"{scale.base_score:g} points stand for odds of {scale.base_odds:g} good to 1 bad, and "
        f"{scale.points_to_double:g} more double the odds. PD = 1 / (1 + exp((score - "
        f"{scale.offset:.6f}) / {scale.factor:.6f})), over {study.get(TimingSettings).window}.",
    )
    if (odds := model.attainable(overlay_odds(study))) != 1:
        points = -scale.factor * np.log(odds)
        yield "Overlay", f"The points already include {points:+.4g} for overlays on the PD."


def _decision(study: Study) -> Iterator[tuple[str, str]]:
    if rules_of(study):
        yield (
            "Rules",
            "Try the rules in their order. The first that is true decides, whatever the score.",
        )
    if study.one(Strategy, "offers") and not grid(study).lend.all():
        yield "Grades", "Decline an applicant whose cell in the table of offers says so."
    if has_one_cutoff(study):
        yield "Cutoff", _cutoff_text(study, cutoff_pd(study))
    elif study.get(Acceptance).rule == BY_SEGMENT:
        column = policy_segments(study).column
        yield "Cutoff", f"Decline a score under the cutoff of the applicant's {column}."
    else:
        yield from _by_value(study)
    if (band := refer_pd(study)) < 1:
        score = number_text(_lowest_score(study, band))
        yield (
            "Referral",
            f"Of those who are left, refer a score under {score}, and accept the rest.",
        )
    else:
        yield "Acceptance", "Accept every applicant who is left."


def _by_value(study: Study) -> Iterator[tuple[str, str]]:
    text = f"The policy accepts {method(study).accepts}, so a loan's own terms set its cutoff."
    if (table := passing_scores(study)) is None:
        yield "Cutoff", f"{text} {_EXPORT}"
        return
    yield (
        "Cutoff",
        f"{text} Decline a score that is not in the table '{_PASSING}' for the applicant's "
        f"{listed(table.levels) or 'loan'}. For terms between two lines, go between their scores. "
        "That is approximate, and the policy's export to JSON or SQL settles a close case.",
    )
    if ends := risky_ends(study):
        tests = " or ".join(f"[{name}] {sign} {number_text(edge)}" for name, sign, edge in ends)
        margin = percent(study.one(ValuationSettings, "margin"), 0)
        yield (
            "Unfamiliar applicants",
            f"Where {tests}, the loan is valued as if defaults were {margin} more likely, so it "
            "needs a higher score than the table's.",
        )


def _passing_table(passing: PassingScores) -> Table:
    """A column with few values goes across, and each line has values of the others."""
    texts = {
        name: [one if isinstance(one, str) else number_text(one) for one in values]
        for name, values in passing.levels.items()
    }
    names = sorted(texts, key=lambda name: len(texts[name]))
    top = [name for name in names[:1] if len(texts[name]) <= _MOST_ACROSS]
    side = names[len(top) :]
    cells = passing.texts.transpose([list(texts).index(name) for name in (*side, *top)])
    across = [f"{name} {one}" for name in top for one in texts[name]] or ["Scores"]
    down = zip(*product(*(texts[name] for name in side)), strict=True)
    columns = [*zip(side, down, strict=True)]
    columns += zip(across, cells.reshape(-1, len(across)).T.tolist(), strict=True)
    return Table(
        "passing_scores",
        _PASSING,
        [Column(*one, key=f"column_{at}") for at, one in enumerate(columns, start=1)],
    )


def _cutoff_text(study: Study, cutoff: float) -> str:
    if not 0 < cutoff < 1:
        return "No score is too low." if cutoff else "Every score is declined."
    score = number_text(_lowest_score(study, cutoff))
    return f"Decline a score under {score}. That passes PDs up to {percent(cutoff, 2)}."


def _lowest_score(study: Study, pd: float) -> float:
    """The lowest score whose PD is no higher. A card's scores have only so many places."""
    scale = score_scale(study)
    places = scale.decimals if fit(study, champion(study)).model.cards else 6
    return float(np.ceil(np.round(scale.score(pd), 7) * 10**places - 1e-6) / 10**places)


def decision_tables(study: Study) -> list[Table]:
    tables = []
    if rules := rules_of(study):
        columns = [
            Column("Rule", [one.label for one in rules]),
            Column("When", [one.when for one in rules]),
            Column("Then", [one.then for one in rules]),
        ]
        tables.append(Table("rules", "Rules, in their order", columns))
    if study.get(Acceptance).rule == BY_SEGMENT:
        by = policy_segments(study)
        cutoffs = [
            number_text(_lowest_score(study, pd)) if pd > 0 else "None is accepted"
            for pd in segment_cutoffs(study)
        ]
        columns = [Column(by.column, [*by.names, _OTHER], key="segment"), Column("Cutoff", cutoffs)]
        tables.append(Table("segment_cutoffs", "Cutoff by segment", columns))
    elif not has_one_cutoff(study) and (passing := passing_scores(study)):
        tables.append(_passing_table(passing))
    return [*tables, _offers_table(study)] if study.one(Strategy, "offers") else tables


def _offers_table(study: Study) -> Table:
    cells, width = grid(study), grid(study).width
    shown = [at for at in range(len(cells.lend)) if cells.segments or not at % width]
    scores, segments = _grade_scores(study), [*cells.segment_names, _OTHER]
    columns = [
        Column("Grade", [cells.grades[at // width] for at in shown]),
        Column("Holds", [scores[at // width] for at in shown]),
        Column("Segment", [segments[at % width] for at in shown]),
        Column("Decision", ["Lend" if cells.lend[at] else "Decline" for at in shown]),
        Column("Rate", cells.rate[shown], Format.PERCENT, "Blank is as applied for."),
        Column("Largest amount", cells.max_amount[shown], Format.MONEY),
    ]
    return Table("offers", "Offers", columns)


def _grade_scores(study: Study) -> list[str]:
    """Each grade by its lowest score. That is a range where a loan's own terms also count."""
    edges, loans = master_scale(study).edges, portfolio(study).sample(_LOANS_TRIED)
    terms, wanted = timing_terms(study).take(np.tile(loans, len(edges))), edges.repeat(len(loans))
    low, high = np.zeros(len(wanted)), np.ones(len(wanted))
    for _ in range(45):  # halves the range of the model's PD at each edge
        within = twelve_month_pds_of(study, middle := (low + high) / 2, terms) <= wanted
        low, high = np.where(within, middle, low), np.where(within, high, middle)
    scores = []
    for pds in low.reshape(len(edges), -1).clip(1e-12):
        least, most = (number_text(_lowest_score(study, pd)) for pd in (pds.max(), pds.min()))
        scores.append(least if least == most else f"between {least} and {most}, by the terms")
    return [*(f"Scores from {score}" for score in scores), "Lower scores"]


def card_tables(label: str, card: Card) -> list[Table]:
    """A card with nothing but its bins and points. Each category has a line of its own."""
    lines = [("Base points", "", number_text(card.base_points))]
    for bins, points in zip(card.bins, card.points, strict=True):
        each = zip(_bin_texts(bins), points, strict=False)
        lines += [(bins.name, text, number_text(own)) for text, own in each]
    whose = f"The card for {label}" if label else "The card"
    tables = [_table(whose, ("Characteristic", "Bin", "Points"), lines)]
    for pair in card.pairs:
        down, across = _bin_texts(pair.rows), _bin_texts(pair.columns)
        cells = [
            (down[row], across[column], number_text(pair.points[row, column]))
            for row, column in np.argwhere(pair.points[: len(down), : len(across)])
        ]
        title = f"{whose}: the pair {pair.name}. Any other cell gives 0"
        tables += (
            [_table(title, (pair.rows.name, pair.columns.name, "Points"), cells)] if cells else []
        )
    return tables


def _bin_texts(bins: Bins) -> list[str]:
    """Each bin's label, with a line for each category. A number has no bin for unseen values."""
    if bins.groups is None:
        return bins.labels()[:-1]
    return ["\n".join(group) for group in bins.groups] + bins.labels()[bins.ordinary :]


def _table(title: str, headings: Sequence[str], lines: Sequence[Sequence[str]]) -> Table:
    formats = (Format.TEXT, Format.TEXT, Format.NUMBER)
    cells = zip(headings, zip(*lines, strict=True), formats, strict=True)
    return Table("card", title, [Column(*one) for one in cells])
