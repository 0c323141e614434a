"""Moving a fitted model's level, and leaving its order of the applicants as it is."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.settings import Settings, setting
from workbench.models.blend import BlendedModel
from workbench.models.cards.card import Card
from workbench.models.model import Classifier, Model
from workbench.models.segmented import Segmented, cards_of


@dataclass(frozen=True)
class Recalibration(Settings, key="recalibration", title="Recalibration"):
    odds: float = setting(
        1.0,
        "Odds of default times",
        "Scales every PD of the fitted models, as monitoring may advise. 1 leaves them as fitted.",
        low=0.01,
        high=100,
    )


def attainable(model: object, odds: float) -> float:
    """The nearest factor that a model can take: a card's points keep their decimal places."""
    for card in cards_of(model).values():
        points = round(card.scale.factor * float(np.log(odds)), card.scale.decimals)
        return float(np.exp(points / card.scale.factor))
    return odds


def with_odds(model: Model, odds: float) -> Model:
    shift = float(np.log(odds))
    if isinstance(model, Card):
        points = round(model.base_points - model.scale.factor * shift, model.scale.decimals)
        return replace(model, base_points=points)
    if isinstance(model, Segmented):
        return replace(model, models=tuple(with_odds(one, odds) for one in model.models))
    if isinstance(model, BlendedModel):
        return replace(model, level=model.level + shift)
    assert isinstance(model, Classifier)
    return replace(
        model, calibration=replace(model.calibration, level=model.calibration.level + shift)
    )
