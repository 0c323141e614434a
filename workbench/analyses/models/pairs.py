"""Which two columns matter together?"""

from __future__ import annotations

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.card_tables import pair_maps, pairs_table, points_table, range_chart
from workbench.analyses.common.card_texts import card_figures, judged_text, scale_text
from workbench.analyses.common.sample_tables import samples_table, segments_table
from workbench.core.formats import Format, listed, plural
from workbench.core.result import Figure, Notice, Result
from workbench.stages.models.fitting import champion, compared, fit, score_scale
from workbench.stages.models.learner_settings import PairsSettings
from workbench.stages.models.model_settings import ModelSettings
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    fitted = fit(study, "pairs")
    cards = fitted.model.cards
    count = sum(len(card.pairs) for card in cards.values())
    maps = pair_maps(cards)
    notices = list(fitted.notices)
    if count > len(maps):
        notices.append(Notice(f"The first {len(maps)} pairs are drawn. The table has them all."))
    subject = "The card has" if len(cards) == 1 else f"The {len(cards)} cards have"
    return Result(
        finding=f"{subject} {plural(len(fitted.features), 'column')} and "
        f"{plural(count, 'pair') if count else 'no pair'}, with a held-out AUC of {fitted.auc:.3f}."
        + ("" if count else " No two columns tell more together than they do apart."),
        figures=[
            *card_figures(cards, fitted.auc),
            Figure("pairs", "Pairs", count, Format.COUNT, "Two-way tables of points."),
        ],
        charts=[*maps, range_chart(cards)],
        tables=[
            points_table(study, cards),
            *pairs_table(cards),
            *samples_table(study, "pairs"),
            *segments_table(study, "pairs"),
        ],
        assumptions=[
            "An applicant earns the base points, the points of each column's bin, and those of one "
            "cell of each pair. A value that the card never met earns 0.",
            scale_text(score_scale(study)),
            "Points are smoothed across neighbouring bins, so a thin bin's follow its neighbours' "
            "more than its own bad rate.",
            *_trends(study),
            "Unless you tick columns, this card may also use those that are weak on their own.",
            judged_text(study),
        ],
        notices=notices,
    )


def _trends(study: Study) -> list[str]:
    settings = study.get(PairsSettings)
    held = [
        f"Risk never {way} as {listed(names, 12)} rises, whatever the other columns are."
        for way, names in (("falls", settings.rising), ("rises", settings.falling))
        if names
    ]
    if settings.monotone:
        held.append(
            "The points of each numeric column only rise or only fall, in the direction of its "
            "bad rate unless you set another."
        )
    return held or ["No trend is held: points may rise and fall."]


def advise(study: Study) -> Advice | None:
    if champion(study) == "pairs":
        return None
    chosen = study.get(ModelSettings).replace(driver="pairs", compared=compared(study))
    return Advice("Another model sets the policy.", "Use this card for the policy", (chosen,))


DEFINITION = Definition(run=run, advise=advise, options=PairsSettings)
