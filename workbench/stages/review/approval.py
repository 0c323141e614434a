"""Approving the draft: by a person, for a reason, and with what was open on record."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import listed, plural
from workbench.stages.deployment.versions import approved, reason_text, with_version
from workbench.stages.economics.inputs import placeholders
from workbench.stages.review.findings import Check
from workbench.stages.review.history import with_changes_logged
from workbench.stages.review.validation import draft_validation, open_findings
from workbench.study.study import Study


@dataclass(frozen=True)
class StillOpen:
    """The draft's findings that have no answer, and its placeholders."""

    findings: list[Check]
    placeholders: list[str]

    @property
    def text(self) -> str:
        texts = " ".join(f"({one.outcome}) {one.finding}" for one in self.findings)
        findings = f"{plural(len(self.findings), 'finding was', 'findings were')} open: {texts}"
        return (
            f"{findings if self.findings else 'No finding was open.'} "
            f"Placeholders: {listed(self.placeholders, 12) or 'none'}."
        )


def still_open(study: Study) -> StillOpen:
    findings = open_findings(study, draft_validation(study))
    return StillOpen(findings, [one.named for one in placeholders(study)])


def approve(study: Study, name: str, *, by: str | None = None, reason: str = "") -> Study:
    """The study with its present policy frozen under a name. Scoring and exports then use that.

    The person is the system's user, unless it is approved `by` another.
    """
    study = with_version(study, name)
    name, pending = approved(study)[-1].name, still_open(study)
    return with_changes_logged(study).logging(
        "approved",
        f"Approved '{name}'. {reason_text(reason)} {pending.text}",
        who=by,
        version=name,
        reason=reason,
        findings=[[one.outcome, one.finding] for one in pending.findings],
        placeholders=pending.placeholders,
    )
