"""Which settings the analyst gave, as against those that are only defaults."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.core.settings import Settings, setting
from workbench.data.window import TimingSettings
from workbench.study.study import Study

# A figure that is typed takes the place of one that came from the file.
_REPLACES: dict[tuple[type[Settings], str], dict[str, Any]] = {
    (Exposure, "lgd"): {"from_recoveries": False, "modelled": False},
    (Pricing, "loan_rate"): {"total_due_column": None},
    (TimingSettings, "horizon"): {"own_term": False},
}


@dataclass(frozen=True)
class Sources(Settings, key="sources", title="Sources of the inputs"):
    typed: tuple[str, ...] = setting((), "Given by the analyst", place="hidden")
    window: str = setting("", "The window that the file shows", place="hidden")


def with_typed(study: Study, group: type[Settings], **changes: Any) -> Study:
    """The study with settings that the analyst gave. Even at a default, none is a placeholder."""
    if not changes:
        return study
    implied = {k: v for name in changes for k, v in _REPLACES.get((group, name), {}).items()}
    if group is Exposure and "ccf" in changes and study.get(AccountSettings).balance_history:
        study = study.change(AccountSettings, balance_history=())
    study = study.change(group, **implied | changes)
    typed = {*study.get(Sources).typed, *(f"{group.key}.{name}" for name in changes)}
    return study.change(Sources, typed=sorted(typed))


def with_parsed(study: Study, group: type[Settings], texts: Mapping[str, str]) -> Study:
    """The same for settings as they are typed on the command line."""
    before, after = study.get(group).to_json(), study.get(group).parsed(texts)
    names = (
        name for name, value in after.to_json().items() if name in texts or value != before[name]
    )
    return with_typed(study, group, **{name: getattr(after, name) for name in names})


def is_given(study: Study, group: type[Settings], name: str) -> bool:
    """Whether a setting was typed, or differs from its default."""
    typed = f"{group.key}.{name}" in study.get(Sources).typed
    return typed or study.one(group, name) != group.field(name).default
