"""Which models a study fits, and which of them drives its policy."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.settings import Settings, setting
from workbench.stages.models.families import FAMILIES, OWN_PD

MODELS = {name: family.label for name, family in FAMILIES.items()}
FITTED = {name: family.label for name, family in FAMILIES.items() if family.learn}


def called(name: str) -> str:
    """A model's label inside a sentence."""
    return "your own PD" if name == OWN_PD else MODELS[name].lower()


@dataclass(frozen=True)
class ModelSettings(Settings, key="models", title="Models"):
    driver: str = setting(
        "logistic", "Model for the policy", "Its PDs set the cutoff.", choices=MODELS
    )
    compared: tuple[str, ...] = setting(
        ("logistic", "lda", "qda", "boosting"),
        "Models to compare",
        "Each is judged on rows that it was not fitted on.",
        choices=MODELS,
    )
