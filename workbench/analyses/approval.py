"""The policy's warnings, which an approved version keeps for its exports."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.analyses.catalogue import find
from workbench.core.records import Record
from workbench.core.result import warnings_among
from workbench.study.fitted import Kept
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class PolicyWarnings(Record):
    texts: list[str]

    @classmethod
    def of(cls, study: Study) -> PolicyWarnings:
        return cls([one.text for one in warnings_among(find("policy").answer(study).notices)])


policy_warnings = Kept("warnings", PolicyWarnings.of, PolicyWarnings.from_state)
