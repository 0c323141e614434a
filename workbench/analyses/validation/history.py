"""Who changed, approved and monitored what, and when?"""

from __future__ import annotations

from workbench.analyses.analysis import Definition
from workbench.core.formats import Format, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.stages.deployment.versions import approved
from workbench.stages.review.history import with_changes_logged
from workbench.study.study import Study

_BEFORE = "Not recorded"


def run(study: Study) -> Result:
    """The history and the versions. It is not cached, since a model enters once it is fitted."""
    versions, events = approved(study), events_table(study)
    entries = plural(len(events), "entry", "entries")
    answers = len({one.about["finding"] for one in study.history() if "finding" in one.about})
    return Result(
        finding=f"{approval_text(study)} The history has {entries}.",
        figures=[
            Figure("events", "Entries", len(events), Format.COUNT, "None is ever taken out."),
            Figure(
                "versions", "Versions approved", len(versions), Format.COUNT, "And not withdrawn."
            ),
            Figure("answers", "Findings answered", answers, Format.COUNT, "Or accepted."),
        ],
        tables=[events, *_versions_table(study)],
        assumptions=[
            "Changes to the draft go on record when the study is saved, and before an answer, an "
            "adoption or an approval.",
            "A person is the system's user, or the name that was typed. This is a record, and "
            "does not control who may approve.",
        ],
    )


def approval_text(study: Study) -> str:
    if not (versions := approved(study)):
        return "No version is approved, so scoring and exports use the draft."
    latest = versions[-1]
    by = (f" by {one.who}" for one in study.history() if one.about.get("version") == latest.name)
    return f"'{latest.name}' is in force. It was approved on {latest.day}{next(by, '')}."


def events_table(study: Study) -> Table:
    """The history from its start, and after it the changes that are not on record yet."""
    history = study.history()
    recorded = {one.about.get("version") for one in history}
    lines = []
    for one in study.versions():  # of a release that kept no history
        if one.approved and one.name not in recorded:
            lines.append((one.day, "", _BEFORE, "Approved", f"Approved '{one.name}'."))
            withdrawals = (e for e in history if e.what.startswith(f"Withdrew '{one.name}'"))
            if one.withdrawn and not any(withdrawals):
                lines.append((one.withdrawn, "", _BEFORE, "Withdrew", f"Withdrew '{one.name}'."))
    for event in with_changes_logged(study).history():
        user = event.about.get("user", event.who)
        what = event.what if user == event.who else f"{event.what} Entered by {user}."
        time = f"{event.local_time:%H:%M}" if event in history else "Not saved"
        lines.append((event.day, time, event.who, event.action.capitalize(), what))
    headings = ("Day", "Time", "Who", "Action", "What")
    columns = [Column(name, [line[at] for line in lines]) for at, name in enumerate(headings)]
    return Table("events", "History", columns)


def _versions_table(study: Study) -> list[Table]:
    if not (versions := [one for one in study.versions() if one.approved]):
        return []
    approvals = {one.about.get("version"): one for one in study.history()}
    events = [approvals.get(one.name) for one in versions]
    columns = [
        Column("Version", [one.name for one in versions]),
        Column("Approved on", [one.day for one in versions]),
        Column("By", [one.who if one else _BEFORE for one in events]),
        Column("Reason", [one.about["reason"] if one else "" for one in events]),
        Column(
            "Open findings", [one and len(one.about["findings"]) for one in events], Format.COUNT
        ),
        Column(
            "Placeholders", [one and len(one.about["placeholders"]) for one in events], Format.COUNT
        ),
        Column("Withdrawn on", [one.withdrawn for one in versions]),
    ]
    return [Table("versions", "Versions", columns)]


DEFINITION = Definition(run=run, overlaid=False)
