"""A proposal in the making. It fills in settings, and never changes one that the analyst gave."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from workbench.core.errors import InputError
from workbench.core.settings import Settings
from workbench.data.guessing.specimen import Guess
from workbench.stages.portfolio.sources import is_given
from workbench.study.study import Study


@dataclass(frozen=True)
class Finding:
    """A setting that was proposed, in the analyst's words, with the evidence for it."""

    topic: str
    value: str
    evidence: str


@dataclass
class Draft:
    """`questions` are what the file cannot settle. Each names the setting that answers it."""

    study: Study
    findings: list[Finding] = field(default_factory=list)
    questions: list[InputError] = field(default_factory=list)

    def is_given(self, group: type[Settings], *names: str) -> bool:
        return any(is_given(self.study, group, name) for name in names)

    def offer(self, group: type[Settings], name: str, value: Any, evidence: str) -> bool:
        """Propose a value, unless the analyst has given one. Returns whether it was taken."""
        if self.is_given(group, name):
            return False
        self.study = self.study.change(group, **{name: value})
        declared = group.field(name)
        if evidence:
            shown = declared.show(self.study.one(group, name))
            self.findings.append(Finding(declared.spec.label, shown, evidence))
        return True

    def offer_column(self, group: type[Settings], name: str, guess: Guess | None) -> bool:
        return guess is not None and self.offer(group, name, guess.column, guess.evidence)
