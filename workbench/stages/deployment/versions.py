"""Freezing and withdrawing a version, and finding the study that decides."""

from __future__ import annotations

import datetime
import uuid
from dataclasses import replace

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.result import Notice
from workbench.stages.deployment.compiler.program import program
from workbench.stages.models.overlays import Overlays, lapse_notices, with_overlays_frozen
from workbench.stages.policy.decision import CutoffSettings, cutoff_pd, decision, has_one_cutoff
from workbench.stages.policy.pinning import (
    DRAFT,
    Pinned,
    alternatives,
    free_name,
    frozen_record,
    pinned_study,
    renamed,
)
from workbench.stages.policy.policy_settings import POLICY_GROUPS
from workbench.study.records import Version
from workbench.study.study import Study, apart


def approved(study: Study) -> list[Version]:
    """The approved versions that are not withdrawn, the oldest first."""
    return [one for one in study.versions() if one.approved and not one.withdrawn]


def latest_approved(study: Study) -> Version:
    if not (versions := approved(study)):
        raise InputError("No version is approved.", remedy="Approve one under Review.")
    return versions[-1]


def version_name(study: Study, name: str) -> str:
    """The name as it would be kept, unless it is blank or some version has had it."""
    name = " ".join(name.split())
    taken = [DRAFT, *(one.name for one in study.versions())]
    if not name or name.casefold() in map(str.casefold, taken):
        cause = f"'{name}' is taken, and no name is used twice." if name else "It is blank."
        raise InputError(cause, place="The version's name", remedy="Give another.", setting="name")
    return name


def with_version(study: Study, name: str) -> Study:
    """The study with its present policy frozen under a name."""
    name = version_name(study, name)
    if name in (one.name for one in alternatives(study)):
        study = renamed(study, name, free_name(study, f"{name}, as kept"))
    version = Version(name, datetime.date.today().isoformat(), _frozen(study))
    with apart():
        program(version.study)
    return study.keeping(version)


def withdraw(study: Study, name: str, *, by: str | None = None, reason: str = "") -> Study:
    """The study in which a version no longer decides. It stays on record, with its periods."""
    version = version_named(study, name)
    if version.withdrawn:
        cause = f"'{name}' was withdrawn on {version.withdrawn}."
        raise InputError(cause, remedy="Name a version that is still approved.")
    study = study.keeping(replace(version, withdrawn=datetime.date.today().isoformat()))
    return study.logging("withdrew", f"Withdrew '{name}'. {reason_text(reason)}", who=by)


def reason_text(reason: str) -> str:
    reason = " ".join(reason.split()).rstrip(".")
    return f"Reason: {reason}." if reason else "No reason was given."


def _frozen(study: Study) -> Study:
    study = with_overlays_frozen(study)
    decision(study)  # which fits every model that it rests on
    typed = study.get(CutoffSettings)
    if has_one_cutoff(study) and typed.cutoff_score is None:
        # Written down, so that no later release's search for the best can move it.
        study = study.set(CutoffSettings(cutoff_pd(study)))
    return study.frozen()


def version_named(study: Study, name: str) -> Version:
    for one in study.versions():
        if one.approved and one.name == name:
            return one
    known = listed(f"'{one.name}'" for one in approved(study))
    remedy = f"The versions are {known}." if known else "Approve one under Review."
    raise InputError(f"There is no version '{name}'.", remedy=remedy)


def deciding(study: Study, *, draft: bool = False) -> tuple[Study, list[Notice]]:
    """The latest approved version, or else the draft; and the notice that says which."""
    if not (versions := approved(study)):
        return study, []
    latest = versions[-1]
    if draft:
        return study, [Notice(f"This is the draft, and not the approved version '{latest.name}'.")]
    which = Notice(f"This is the version '{latest.name}', approved on {latest.day}.")
    with apart():
        return latest.study, [which, *lapse_notices(latest.study, "pd")]


def with_alternatives_frozen(study: Study) -> Study:
    """The study with each alternative frozen, so that it keeps its model on new data."""
    for one in alternatives(study):
        if frozen_record(study, one):
            continue
        try:
            then = _frozen(pinned_study(study, one)).set(Pinned((one,)))
        except InputError:
            continue  # It no longer fits even this data, and will say so when it is asked for.
        name, day = f"({uuid.uuid4().hex[:8]})", datetime.date.today().isoformat()
        study = study.keeping(Version(name, day, then, approved=False))
    return study


def setting_changes(old: Study, new: Study) -> list[tuple[str, str, str]]:
    """Each setting of a policy that differs: its label, and its old and new value."""
    old, new = (one.change(Overlays, frozen_on=None, lapsed=()) for one in (old, new))
    return [
        (f"{group.title}: {label}", before, after)
        for group in POLICY_GROUPS.values()
        for (label, before), (_, after) in zip(
            old.get(group).describe(), new.get(group).describe(), strict=True
        )
        if before != after
    ]
