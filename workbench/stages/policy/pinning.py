"""Named alternatives: the settings that made each policy, kept to set beside later ones."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, replace

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.settings import Settings, setting
from workbench.data.preparation import Preparation
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.stages.policy.decision import Limits, decision
from workbench.stages.policy.policy_settings import CHOICES, POLICY_GROUPS
from workbench.stages.portfolio.sources import Sources
from workbench.study.records import Version
from workbench.study.study import Study, recording

DRAFT = "Draft"
# The policies that need no keeping, by the word that names each in a setting.
STANDING = {
    "present": "The present cutoff",
    "lender": "The decisions made",
    "everyone": "Accepting all",
}
# These say who the applicants are. Two policies are compared on the same ones.
_NOT_PINNED = (Preparation, Roles, Tape)
_GROUPS = POLICY_GROUPS | {Sources.key: Sources}


@dataclass(frozen=True)
class Alternative(Settings):
    """One that was asked for by a `goal` was measured from the policy `base`.

    The question was then whether the share `sought` could be accepted for a year's `loss`.
    """

    name: str = setting("", "Name")
    settings: str = setting("{}", "Its settings")
    goal: str = setting("", "Goal")
    base: str = setting("", "Measured from")
    sought: float = setting(0.0, "Share sought")
    loss: float = setting(0.0, "Loss to keep to")

    @property
    def groups(self) -> list[Settings]:
        try:
            return [_GROUPS[key].from_json(one) for key, one in json.loads(self.settings).items()]
        except (ValueError, KeyError, AttributeError) as error:
            cause = f"The alternative '{self.name}' cannot be read."
            raise InputError(cause, remedy="Remove it, and keep it again.") from error


@dataclass(frozen=True)
class Pinned(Settings, key="pinned", title="Alternatives"):
    alternatives: tuple[Alternative, ...] = setting((), "Alternatives", place="hidden")


def alternatives(study: Study) -> tuple[Alternative, ...]:
    return study.get(Pinned).alternatives


def alternative_named(study: Study, name: str) -> Alternative:
    for one in alternatives(study):
        if one.name == name:
            return one
    known = listed(f"'{one.name}'" for one in alternatives(study))
    remedy = f"The alternatives are {known}." if known else "Keep one under Compare."
    raise InputError(f"There is no alternative '{name}'.", remedy=remedy, setting="name")


def pin(study: Study, name: str = "") -> Study:
    """The study with its draft's policy kept as an alternative. A blank name gets a number."""
    return keeping(study, as_alternative(study, name or free_name(study, "Alternative")))


def as_alternative(study: Study, name: str) -> Alternative:
    """The study's policy, as every group of settings that its decision reads."""
    with recording() as reads:
        decision(study)
    read = {*reads.groups, Sources} - {*_NOT_PINNED}
    kept = {key: study.get(group).to_json() for key, group in _GROUPS.items() if group in read}
    return Alternative(name, json.dumps(kept, sort_keys=True))


def keeping(study: Study, new: Alternative) -> Study:
    name = _checked(study, new.name)
    return study.set(Pinned((*alternatives(study), new.replace(name=name))))


def renamed(study: Study, old: str, new: str) -> Study:
    one = alternative_named(study, old)
    name = _checked(unpin(study, old), new)
    each = [other.replace(name=name) if other is one else other for other in alternatives(study)]
    return _rebased(study.set(Pinned(tuple(each))), old, name)


def unpin(study: Study, name: str) -> Study:
    """The study without an alternative, or any earlier data that only it still needed."""
    gone = alternative_named(study, name)
    left = tuple(one for one in alternatives(study) if one is not gone)
    records = list(study.records().values())
    if frozen := frozen_record(study, gone):
        records.remove(frozen)
    return study.set(Pinned(left)).shelving(study.origin, records)


def pinned_study(study: Study, one: Alternative) -> Study:
    """The study with every setting as it was when the alternative was kept."""
    return study.set(*one.groups)


def make_draft(study: Study, name: str, *, whole: bool = False) -> Study:
    """The study whose draft has an alternative's model, cutoff, limits and strategy.

    Rates, costs and other assumptions stay as they are now, unless the `whole` of it is asked for.
    The draft that it replaces is kept as an alternative too, unless it is one already.
    """
    one = alternative_named(study, name)
    groups = [group for group in one.groups if whole or type(group) in CHOICES]
    if not study.set(*groups).differs_from(study):
        return study
    try:
        earlier = as_alternative(study, free_name(study, "Earlier draft"))
    except InputError:
        return study.set(*groups)  # It has no policy to keep.
    same = [other for other in alternatives(study) if other.settings == earlier.settings]
    kept = study if same else keeping(study, earlier)
    return _rebased(kept, DRAFT, same[0].name if same else earlier.name).set(*groups)


def with_limits_scaled(study: Study, factor: float) -> Study:
    """The study with its limits in money `factor` times as large, in each alternative too.

    A goal's limit on loss was found, and not typed, so it stays.
    """

    def scaled(limits: Limits, stays: str = "") -> Limits:
        sums = {name: total for name, total in limits.in_money().items() if name != stays}
        return limits.replace(**{name: float(f"{sums[name] * factor:.7g}") for name in sums})

    def rewritten(one: Alternative) -> Alternative:
        stays = "max_expected_loss" if one.settings in asked else ""
        with suppress(InputError):  # One that cannot be read says so when it is asked for.
            for limits in one.groups:
                if isinstance(limits, Limits) and (new := scaled(limits, stays)) != limits:
                    groups = json.loads(one.settings) | {Limits.key: new.to_json()}
                    return one.replace(settings=json.dumps(groups, sort_keys=True))
        return one

    def pinning(holder: Study) -> Study:
        each = tuple(map(rewritten, alternatives(holder)))
        return holder if each == alternatives(holder) else holder.set(Pinned(each))

    asked = {one.settings for one in alternatives(study) if one.goal}
    if (limits := study.get(Limits)).in_money():
        study = study.set(scaled(limits))
    if (pinned := pinning(study)) is study:
        return study
    # A frozen alternative finds its record by its settings.
    records = [
        replace(one, study=pinning(one.study)) if type(one) is Version and not one.approved else one
        for one in study.records().values()
    ]
    return pinned.shelving(study.origin, records)


def frozen_record(study: Study, one: Alternative) -> Version | None:
    """The alternative with its own data and model, if the study's data was replaced since.

    Those with the same settings take their records in turn, so one that was kept later has none.
    """
    pins = (version for version in study.versions() if not version.approved)
    if not (records := [v for v in pins if alternatives(v.study)[0].settings == one.settings]):
        return None
    names = (other.name for other in alternatives(study) if other.settings == one.settings)
    return dict(zip(names, records, strict=False)).get(one.name)


def free_name(study: Study, stem: str) -> str:
    """A name that nothing has yet: the stem with the lowest number that it needs."""
    taken, plain = _taken(study), [] if stem == "Alternative" else [stem]
    numbered = (f"{stem} {number}" for number in range(len(plain) + 1, len(taken) + 3))
    return next(name for name in (*plain, *numbered) if name.casefold() not in taken)


def _taken(study: Study) -> set[str]:
    names = [DRAFT, "pinned", "approved", *STANDING, *STANDING.values()]
    names += [one.name for one in alternatives(study)] + [one.name for one in study.versions()]
    return {name.casefold() for name in names}


def _checked(study: Study, name: str) -> str:
    name = " ".join(name.split())
    if not name or name.casefold() in _taken(study):
        cause = f"'{name}' is taken." if name else "It is blank."
        place = "The alternative's name"
        raise InputError(cause, place=place, remedy="Give another.", setting="name")
    return name


def _rebased(study: Study, old: str, new: str) -> Study:
    each = [one.replace(base=new) if one.base == old else one for one in alternatives(study)]
    return study.set(Pinned(tuple(each)))
