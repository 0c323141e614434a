"""What to know of a scorecard: from its fit, and from the changes made by hand."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from workbench.core.formats import listed
from workbench.core.result import Notice, warning
from workbench.features.classing import SHRUNK, bin_of
from workbench.models.cards.scorecard import Scorecard
from workbench.stages.models.card_settings import ScorecardSettings
from workbench.stages.models.fitting import fit
from workbench.stages.models.segmenting import card_key
from workbench.study.study import Study

_HIGH_VIF = 5.0


def scorecard_notices(study: Study) -> list[Notice]:
    cards = fit(study, "scorecard").model.cards
    notices = []
    for label, own in cards.items():
        card = own.regression
        assert card is not None
        key = card_key(study, label)
        for notice in (*_fit_notices(study, card, key), *_hand_change_notices(study, card, key)):
            notices.append(Notice(f"{key}. {notice.text}", notice.level) if key else notice)
    keys = {"", *(card_key(study, label) for label in cards)}
    edited = dict.fromkeys(row.segment for row in study.get(ScorecardSettings).bins)
    if idle := [segment for segment in edited if segment not in keys]:
        text = f"What you set by hand for {listed(idle)} is kept, but is not in use"
        notices.append(Notice(f"{text}: there is no such card now."))
    return notices


def _fit_notices(study: Study, card: Scorecard, segment: str) -> Iterator[Notice]:
    names = np.array(card.features)
    if not card.log:  # A selection log gives the reasons itself.
        for why in dict.fromkeys(card.dropped.values()):
            dropped = listed((name for name, reason in card.dropped.items() if reason == why), 12)
            yield Notice(f"Left out of the scorecard: {dropped}. {why}.")
    if not card.bins:
        yield warning(
            "No column passes the selection, so every applicant gets the same score. Use fewer "
            "segments."
        )
    if len(against := names[card.coefficients[1:] < 0]):
        text = (
            f"In {listed(against)}, a bin with a higher bad rate gets more points than a safer one."
        )
        yield warning(f"{text} Change its bins, or untick a column that overlaps it.")
    if len(inflated := names[card.vif > _HIGH_VIF]):
        text = f"Other columns overlap {listed(inflated)} heavily, which makes the points unsteady."
        yield warning(f"{text} Untick one of each overlapping pair.")
    if thin := [name for name, notes in zip(names, card.notes, strict=True) if SHRUNK in notes]:
        yield Notice(
            f"The blanks or special codes of {listed(thin)} have under "
            f"{study.get(ScorecardSettings).thin_rows} rows, so their points are shrunk towards 0."
        )
    least = study.get(ScorecardSettings).min_share * (1 - 1e-6)
    by_hand = study.get(ScorecardSettings).of_card(segment)
    for bins, counts in zip(card.bins, card.counts, strict=True):
        fixed = bins.name in by_hand and by_hand[bins.name].fixed
        rows = counts[: bins.ordinary].sum(axis=1)
        if not fixed and len(rows) > 1 and rows.min() < least * counts.sum():
            yield Notice(
                f"{bins.name} keeps a bin that is smaller than the minimum, because that bin "
                "separates good from bad so well."
            )


def _hand_change_notices(study: Study, card: Scorecard, segment: str) -> Iterator[Notice]:
    rows = [
        row for row in study.get(ScorecardSettings).of_card(segment).values() if row.use != "drop"
    ]
    bins = dict(zip(card.features, card.bins, strict=True))
    if used := [row.column for row in rows if row.fixed and row.column in bins]:
        text = f"The bins of {listed(used)} were set by hand."
        yield Notice(
            f"{text} They were chosen on all the rows, so the held-out AUC is a little flattering."
        )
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
