"""A proposal in the making. It fills in settings, and never changes one that the analyst gave."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from workbench.core.errors import InputError
from workbench.core.settings import Settings
from workbench.data.guessing.specimen import Guess
from workbench.stages.portfolio.sources import ASSUMED, PROVED, is_given, with_assumed, with_proved
from workbench.stages.proposal.questions import Question
from workbench.study.study import Study


@dataclass(frozen=True)
class Finding:
    """A fact about the file in the analyst's words: proved by its values, told, or assumed."""

    topic: str
    value: str
    evidence: str
    basis: str = ASSUMED


@dataclass
class Draft:
    """`questions` are what the file cannot settle. Each names the setting that answers it."""

    study: Study
    findings: list[Finding] = field(default_factory=list)
    questions: list[InputError] = field(default_factory=list)

    def is_given(self, group: type[Settings], *names: str) -> bool:
        return any(is_given(self.study, group, name) for name in names)

    def is_open(self, group: type[Settings], *names: str) -> bool:
        """Whether none of the settings has been given, proposed or put in a question."""
        asked = {question.setting for question in self.questions}
        return not (self.is_given(group, *names) or asked & {*names})

    def offer(
        self, group: type[Settings], name: str, value: Any, evidence: str, basis: str = ASSUMED
    ) -> bool:
        """Propose a value, unless the analyst has given one. Returns whether it was taken."""
        if not self.is_open(group, name):
            return False
        how = with_assumed if name in ("product", "rule") else Study.change
        self.study = how(self.study, group, **{name: value})
        self.study = with_proved(self.study, group, name) if basis == PROVED else self.study
        declared = group.field(name)
        if evidence:
            shown = declared.show(self.study.one(group, name))
            self.findings.append(Finding(declared.spec.label, shown, evidence, basis))
        return True

    def offer_column(self, group: type[Settings], name: str, guess: Guess | None) -> bool:
        if guess is None:
            return False
        basis = PROVED if guess.proved else ASSUMED
        return self.offer(group, name, guess.column, guess.evidence, basis)

    def ask(self, question: Question) -> None:
        """Go on as if the likely answer were given, so that all questions are found at once."""
        self.questions.append(question)
        if not question.answers[0].adds_columns:
            self.study = question.answers[0].applied(self.study, with_assumed)
