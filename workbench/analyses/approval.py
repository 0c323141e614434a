"""The warnings that an approved version keeps for its exports."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.analyses.catalogue import find
from workbench.core.records import Record
from workbench.core.result import Notice, warning, warnings_among
from workbench.stages.deployment.stand_ins import unquoted
from workbench.stages.models.cautions import cautions
from workbench.stages.models.fitting import champion
from workbench.study.fitted import Kept
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class Warnings(Record):
    texts: list[str]

    @property
    def notices(self) -> list[Notice]:
        return list(map(warning, self.texts))


def _of_policy(study: Study) -> Warnings:
    doubts = warnings_among(find("policy").answer(study).notices)
    return Warnings([one.text for one in unquoted(study, doubts)])


def _of_model(study: Study) -> Warnings:
    return Warnings([one.text for one in unquoted(study, cautions(study, champion(study)))])


policy_warnings = Kept("policy warnings", _of_policy, Warnings.from_state)
model_warnings = Kept("model warnings", _of_model, Warnings.from_state)
