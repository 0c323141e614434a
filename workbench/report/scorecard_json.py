"""The scorecard as JSON, for a lender's own code."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from workbench.core.arrays import Floats
from workbench.core.result import plain
from workbench.features.bins import Bins
from workbench.models.cards.card import Card
from workbench.report.deployment import spellings
from workbench.study.study import Study


def scorecard_json(study: Study, card: Card, remarks: Sequence[str]) -> str:
    scale = card.scale
    document = {
        "format": "credit-workbench-scorecard",
        "version": 1,
        "score": "base_points plus the points of each characteristic",
        "pd": "1 / (1 + exp((score - offset) / factor))",
        "notes": list(remarks),
        "base_score": scale.base_score,
        "base_odds": scale.base_odds,
        "points_to_double": scale.points_to_double,
        "offset": scale.offset,
        "factor": scale.factor,
        "base_points": card.base_points,
        "characteristics": [
            _characteristic(study, *pair) for pair in zip(card.bins, card.points, strict=True)
        ],
    }
    return json.dumps(plain(document), indent=2, ensure_ascii=False) + "\n"


def _characteristic(study: Study, bins: Bins, points: Floats) -> dict[str, Any]:
    common = {"column": bins.name, "blank_points": points[bins.blank]}
    if not bins.numeric:
        written = spellings(study, bins)
        return common | {
            "kind": "category",
            "blank_values": written[bins.blank],
            "unseen_points": points[bins.unseen],
            "bins": [{"values": written[c], "points": points[c]} for c in range(bins.ordinary)],
        }
    bounds = [None, *bins.edges, None]
    return common | {
        "kind": "number",
        "special_codes": [
            {"value": special, "points": points[code]}
            for code, special in enumerate(bins.specials, bins.ordinary)
        ],
        "bins": [
            {"from": bounds[code], "under": bounds[code + 1], "points": points[code]}
            for code in range(bins.ordinary)
        ],
    }
