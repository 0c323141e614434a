"""What the analyst changed by hand in the choice and classing of columns, each with its reason."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import listed
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.features.bins import number_text
from workbench.features.optimal import TRENDS
from workbench.stages.models.card_settings import HandBins, Rationale, ScorecardSettings
from workbench.stages.models.selection import FeatureSettings, ranking
from workbench.study.study import Study


@dataclass(frozen=True)
class HandChange:
    column: str
    segment: str
    change: str
    reason: str


def hand_changes(study: Study) -> list[HandChange]:
    """One line for each column and card. A reason with no change is kept, as a remark."""
    changes: dict[tuple[str, str], list[str]] = {}

    def add(column: str, segment: str, *texts: str) -> None:
        changes.setdefault((column, segment), []).extend(texts)

    rationale = study.get(Rationale)
    barred = dict.fromkeys(study.one(Roles, "ignored"), "Ignored")
    barred |= dict.fromkeys(study.get(Prohibited).prohibited, "Prohibited")
    # Most of these were proposed with the file. A reason shows that one is the analyst's own.
    for name in filter(rationale.of, barred):
        add(name, "", barred[name])
    if study.get(FeatureSettings).chosen is not None:
        for feature in ranking(study).features:
            if feature.selected != (feature.step is not None):
                add(feature.name, "", "Ticked" if feature.selected else "Unticked")
    for row in study.get(ScorecardSettings).bins:
        add(row.column, row.segment, *_described(row))
    for reason in rationale.reasons:
        add(reason.column, reason.segment)
    return [
        HandChange(*key, ". ".join(texts) or "None: a remark", rationale.of(*key))
        for key, texts in changes.items()
    ]


def _described(row: HandBins) -> list[str]:
    if row.use == "drop":
        return ["Dropped from the card"]
    texts = ["Kept on the card"] if row.use == "keep" else []
    if row.edges is not None:
        texts.append(f"Edges: {'; '.join(f'{edge:,.10g}' for edge in sorted(row.edges)) or 'none'}")
    if row.groups is not None:
        texts.append(f"Groups: {'; '.join(listed(group, 12) for group in row.groups)}")
    if row.trend:
        texts.append(f"Trend: {TRENDS[row.trend].lower()}")
    if row.order:
        texts.append(f"Order: {listed(row.order, 20)}")
    for one in row.placed:
        home = {"-inf": "the lowest bin", "inf": "the highest bin"}.get(one.joins or "")
        where = "is neutral" if one.joins is None else f"joins {home or f'the bin of {one.joins}'}"
        texts.append(f"{one.bin} {where}")
    return texts + [f"{number_text(one.points)} points for {one.bin}" for one in row.points]
