"""A pinned policy: the settings that made it, kept so that it can be set beside a later one."""

from __future__ import annotations

import json
from dataclasses import dataclass

from workbench.core.errors import InputError
from workbench.core.settings import Settings, setting
from workbench.data.preparation import Preparation
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.stages.policy.decision import decision
from workbench.stages.policy.policy_settings import POLICY_GROUPS
from workbench.study.study import Study, recording

# These say who the applicants are. Two policies are compared on the same ones.
_NOT_PINNED = (Preparation, Roles, Tape)


@dataclass(frozen=True)
class Pinned(Settings, key="pinned", title="Pinned policy"):
    settings: str | None = setting(None, "Its settings", place="hidden")


def pin(study: Study) -> Study:
    """The study with its present policy pinned."""
    with recording() as reads:
        decision(study)
    groups = [group for group in reads.groups if group not in _NOT_PINNED]
    return study.set(Pinned(json.dumps({g.key: study.get(g).to_json() for g in groups})))


def pinned_study(study: Study) -> Study:
    """The study as it was set when its policy was pinned."""
    if (text := study.get(Pinned).settings) is None:
        raise InputError(
            "No policy is pinned.", remedy="Press Pin under Policy, then change the policy."
        )
    try:
        return study.set(*(POLICY_GROUPS[key].from_json(v) for key, v in json.loads(text).items()))
    except (ValueError, KeyError, AttributeError) as error:
        raise InputError("The pinned policy cannot be read.", remedy="Pin one again.") from error


def changes_since_pinned(study: Study) -> list[str]:
    """Each setting that differs from the pinned policy's, in the analyst's words."""
    then, changes = pinned_study(study), []
    for key in json.loads(study.get(Pinned).settings or "{}"):
        pairs = zip(
            then.get(POLICY_GROUPS[key]).describe(),
            study.get(POLICY_GROUPS[key]).describe(),
            strict=True,
        )
        changes += [
            f"{label} from {old} to {new}" if len(old + new) < 80 else label
            for (label, old), (_, new) in pairs
            if old != new
        ]
    return changes
