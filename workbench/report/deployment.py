"""What every export has to tell the system that will run it."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from workbench.analyses.approval import model_warnings
from workbench.core.errors import InputError
from workbench.core.result import Notice, warning
from workbench.data.preparation import Preparation
from workbench.data.window import TimingSettings
from workbench.features.bins import Bins, levels_of
from workbench.models.model import Model
from workbench.stages.deployment.stand_ins import columns_of, unquoted
from workbench.stages.deployment.summary import champion_model, summary
from workbench.stages.models.cautions import cautions
from workbench.stages.models.families import FAMILIES
from workbench.stages.models.fitting import UNSEEN_RULE, champion, fit, score_scale
from workbench.stages.models.model_settings import MODELS
from workbench.study.study import Study


def spellings(study: Study, bins: Bins) -> dict[int, list[str]]:
    """For the code of each group of categories, and of blank, the ways that the file wrote it."""
    data = columns_of(study)
    written = {code: list(group) for code, group in enumerate(bins.groups or ())} | {
        bins.blank: [""]
    }
    positions, texts = levels_of(data.typed[bins.name])
    pairs = pd.DataFrame({"text": positions, "code": bins.codes(data.frame[bins.name])})
    for position, code in pairs.drop_duplicates().itertuples(index=False):
        if position >= 0 and code in written:
            written[code].append(texts[position].strip(" "))
    return {
        code: [
            text for at, text in enumerate(texts) if text.lower() not in map(str.lower, texts[:at])
        ]
        for code, texts in written.items()
    }


def exported_card(study: Study) -> str:
    """The card with pairs if that drives the policy, and else the scorecard."""
    return champion(study) if FAMILIES[champion(study)].gives_points else "scorecard"


def exported_model(study: Study) -> Model:
    """The card to export: the one that drives the policy, or else a scorecard fitted for it."""
    name = exported_card(study)
    if name != champion(study) and study.data.made_up:
        cause = "No scorecard drives this version, and this copy has no rows to fit one on."
        raise InputError(cause, remedy="Export the policy.")
    return champion_model(study).model if name == champion(study) else fit(study, name).model


def card_warnings(study: Study) -> list[Notice]:
    name = exported_card(study)
    if name == champion(study):
        return model_warnings(study).notices
    text = (
        f"The policy runs on another model ({MODELS[champion(study)].lower()}), so its PDs and "
        "cutoff are not this scorecard's. Export the policy, or choose the scorecard to drive it."
    )
    return [*unquoted(study, cautions(study, name)), warning(text)]


def notes(study: Study, *, computes: bool = False) -> list[str]:
    """How to feed the card. An export that `computes` works out the derived columns itself."""
    return [
        *_scale_notes(study),
        *(f"Warning: {notice.text}" for notice in card_warnings(study)),
        *_column_notes(study, exported_model(study).features, computes=computes),
    ]


def policy_notes(study: Study, columns: Iterable[str], doubts: Iterable[Notice]) -> list[str]:
    model = MODELS[champion(study)].lower()
    return [
        f"The policy accepts {summary(study).accepts}. The model is {model}.",
        *_scale_notes(study),
        *(f"Warning: {notice.text}" for notice in doubts),
        *_column_notes(study, columns, computes=True),
    ]


def _scale_notes(study: Study) -> list[str]:
    scale, months = score_scale(study), study.get(TimingSettings).window
    return [
        f"{scale.base_score:g} points stand for odds of {scale.base_odds:g} to 1, and "
        f"{scale.points_to_double:g} more double them. The PD covers {months}.",
        "Give numbers as plain numbers, with no unit, and leave a missing value empty.",
        f"A value on an edge falls in the bin above it. {UNSEEN_RULE}",
    ]


def _column_notes(study: Study, columns: Iterable[str], *, computes: bool) -> list[str]:
    preparation, lines = study.get(Preparation), []
    formulas = {one.name: one.formula for one in preparation.all_formulas()}
    names = [each for name in columns for each in (name, *preparation.sources().get(name, ()))]
    for name in dict.fromkeys(names):
        if name in columns_of(study).percent_columns:
            lines.append(f"Give {name} as a fraction: 0.25 for 25%.")
        if name in formulas and not computes:
            how = f"{formulas[name]}, and empty if that has no value"
            lines.append(f"{name} must be supplied: it is {how}.")
        elif name not in formulas and name not in study.data.names:
            lines.append(f"{name} must be supplied: it comes from a joined or related table.")
    return lines
