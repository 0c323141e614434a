"""Which settings the analyst gave, as against those that are only defaults."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.core.settings import Settings, setting
from workbench.data.window import TimingSettings
from workbench.stages.portfolio.products import usual_for
from workbench.study.study import Study

PROVED, TOLD, ASSUMED = "proved", "told", "assumed"
# A figure that is typed takes the place of one that came from the file.
_REPLACES: dict[tuple[type[Settings], str], dict[str, Any]] = {
    (Exposure, "lgd"): {"from_recoveries": False, "modelled": False},
    (Pricing, "loan_rate"): {"total_due_column": None},
    (TimingSettings, "horizon"): {"own_term": False},
}


@dataclass(frozen=True)
class Sources(Settings, key="sources", title="Sources of the inputs"):
    typed: tuple[str, ...] = setting((), "Given by the analyst", place="hidden")
    # Each with its value, so that any change of the setting ends the assumption or the proof.
    assumed: tuple[str, ...] = setting((), "Assumed by the workbench", place="hidden")
    proved: tuple[str, ...] = setting((), "Proved by the file", place="hidden")
    window: str = setting("", "The window that the file shows", place="hidden")


def with_typed(study: Study, group: type[Settings], **changes: Any) -> Study:
    """The study with settings that the analyst gave. Even at a default, none is a placeholder."""
    if not changes:
        return study
    if group is Exposure and "ccf" in changes and study.get(AccountSettings).balance_history:
        study = study.change(AccountSettings, balance_history=())
    study = _changed(study, group, changes)
    if group.key == "cutoff" and changes.get("cutoff_pd", changes.get("cutoff_score")) is not None:
        study = _with_one_cutoff(study)
    typed = {*study.get(Sources).typed, *(f"{group.key}.{name}" for name in changes)}
    study = study.change(Sources, typed=sorted(typed))
    return _with_product(study) if "product" in changes else study


def with_assumed(study: Study, group: type[Settings], **changes: Any) -> Study:
    """The study with settings that neither the file nor the analyst gave."""
    study = _changed(study, group, changes)
    study = _marked(study, group, changes)
    return _with_product(study) if "product" in changes else study


def with_proved(study: Study, group: type[Settings], name: str) -> Study:
    """The study with a record that the file's values prove a setting as it now stands."""
    return study.change(
        Sources, proved=sorted({*study.get(Sources).proved, _mark(study, group, name)})
    )


def basis_of(study: Study, group: type[Settings], name: str) -> str:
    sources = study.get(Sources)
    if f"{group.key}.{name}" in sources.typed:
        return TOLD
    return PROVED if _mark(study, group, name) in sources.proved else ASSUMED


def _changed(study: Study, group: type[Settings], changes: dict[str, Any]) -> Study:
    implied = {k: v for name in changes for k, v in _REPLACES.get((group, name), {}).items()}
    return study.change(group, **implied | changes)


def _with_one_cutoff(study: Study) -> Study:
    """A typed cutoff takes the place of a way to accept that was only proposed."""
    ways = [group for group in study.settings if group.key == "acceptance"]
    if not ways or is_given(study, ways[0], "rule"):
        return study
    return study.change(ways[0], rule=ways[0].field("rule").default)


def _with_product(study: Study) -> Study:
    for (group, name), value in usual_for(study.one(Exposure, "product")).items():
        if not is_given(study, group, name) and study.one(group, name) != value:
            study = _marked(study.change(group, **{name: value}), group, [name])
    return study


def _marked(study: Study, group: type[Settings], names: Collection[str]) -> Study:
    keys = {f"{group.key}.{name}" for name in names}
    others = (one for one in study.get(Sources).assumed if one.partition("=")[0] not in keys)
    marks = (_mark(study, group, name) for name in names)
    return study.change(Sources, assumed=sorted([*others, *marks]))


def _mark(study: Study, group: type[Settings], name: str) -> str:
    return f"{group.key}.{name}={study.one(group, name)}"


def with_parsed(study: Study, group: type[Settings], texts: Mapping[str, str]) -> Study:
    """The same for settings as they are typed on the command line."""
    before, after = study.get(group).to_json(), study.get(group).parsed(texts)
    names = (
        name for name, value in after.to_json().items() if name in texts or value != before[name]
    )
    return with_typed(study, group, **{name: getattr(after, name) for name in names})


def is_given(study: Study, group: type[Settings], name: str) -> bool:
    """Whether a setting was typed, or differs from its default and is not merely assumed."""
    sources = study.get(Sources)
    changed = study.one(group, name) != group.field(name).default
    assumed = changed and _mark(study, group, name) in sources.assumed
    return f"{group.key}.{name}" in sources.typed or (changed and not assumed)
