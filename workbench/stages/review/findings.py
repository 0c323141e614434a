"""A validation's tests, the findings among them, and the analyst's answers to those."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from workbench.study.records import Event
from workbench.study.study import Study

HIGH, MEDIUM, LOW, PASSED, NOT_TESTED = "High", "Medium", "Low", "Passed", "Not tested"
SEVERITIES = (HIGH, MEDIUM, LOW)
ANSWERED, ACCEPTED = "answered", "accepted"
# About ten families of tests share the 5% of sound books that may get a high finding.
HIGH_LEVEL, MEDIUM_LEVEL = 0.003, 0.05


@dataclass(frozen=True)
class Check:
    """One test's `result` against its `threshold`. It is a finding if its outcome is a severity.

    `key` names it for an answer. `place` is the analysis where the `remedy` is carried out. Among
    findings of one severity, the one with the most `strength`, in standard errors, comes first.
    """

    key: str
    test: str
    outcome: str
    result: str
    threshold: str = ""
    finding: str = ""
    remedy: str = ""
    place: str = ""
    strength: float = 0.0

    @property
    def is_finding(self) -> bool:
        return self.outcome in SEVERITIES


def severity(p_value: float, gap: float, *, large: float, notable: float) -> str:
    """A test's outcome. It is high only if the gap is both `large` and far beyond chance."""
    if gap >= large and p_value < HIGH_LEVEL:
        return HIGH
    return MEDIUM if gap >= notable and p_value < MEDIUM_LEVEL else PASSED


def by_severity(checks: Iterable[Check]) -> list[Check]:
    """The findings among some checks, the gravest first."""
    findings = (check for check in checks if check.is_finding)
    return sorted(findings, key=lambda one: (SEVERITIES.index(one.outcome), -one.strength))


def answer_to(study: Study, finding: Check) -> Event | None:
    """The latest answer to a finding; None if it has since grown graver, or the data changed."""
    for event in reversed(study.history()):
        if event.about.get("finding") == finding.key:
            as_grave = SEVERITIES.index(event.about["severity"]) <= SEVERITIES.index(
                finding.outcome
            )
            return event if as_grave and event.about["data"] == study.data.source.sha256 else None
    return None
