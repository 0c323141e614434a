"""Bringing a study's history up to date with its draft."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

import numpy as np

from workbench.core.formats import listed, plural
from workbench.core.settings import Field, Settings
from workbench.stages.models.fitting import champion, fit
from workbench.stages.models.model_settings import called
from workbench.stages.policy.policy_settings import POLICY_GROUPS
from workbench.stages.portfolio.groups import GroupSettings
from workbench.stages.provisions.provision_settings import ProvisionSettings
from workbench.study.study import Study

_GROUPS: tuple[type[Settings], ...] = (*POLICY_GROUPS.values(), ProvisionSettings, GroupSettings)
# These choose what is looked at, and the last is an applicant's id.
_VIEWS = {f"{ProvisionSettings.key}.{name}" for name in ("earlier", "earlier_overlay", "account")}
_VIEWS |= {"overlays.lapsed", "overlays.frozen_on"}  # Nobody changes these.
_LONGEST = 1_000

# By the key of a setting, a file or the model: a digest of its value, and that value in words.
OnRecord = dict[str, list[str]]


def with_changes_logged(study: Study) -> Study:
    """The study with an entry for each file, group of settings and model that is not on record.

    Each entry holds the values that it records, so the history alone says what is on record.
    """
    known: OnRecord = {}
    for event in study.history():
        known |= event.about.get("state", {})
    for action, what, state in _changes(study, known):
        study = study.logging(action, what, state=state)
    return study


def _changes(study: Study, known: OnRecord) -> Iterator[tuple[str, str, OnRecord]]:
    if not study.data.made_up:
        yield from _files(study, known)
    unrecorded: OnRecord = {}
    for group in _GROUPS:
        now, usual = _state(study.get(group)), _state(group())
        before = {key: known.get(key, usual[key]) for key in now}
        changed = {key: one for key, one in now.items() if one[0] != before[key][0]}
        unrecorded |= {key: one for key, one in now.items() if key not in known}
        if changed:
            texts = (_change(group, key, before[key][1], one[1]) for key, one in changed.items())
            # The usual values go on record too, so that a later release's cannot pass for a change.
            yield "changed", f"{group.title}. {' '.join(texts)}", changed | unrecorded
            unrecorded = {}
    if (model := fit.held(study).get(champion(study))) is not None:
        digest = hashlib.sha256(model.name.encode() + model.pd.round(9).tobytes()).hexdigest()[:12]
        if known.get("model", [""])[0] != digest:
            what = f"Fitted {called(model.name)} on {plural(len(model.features), 'column')}"
            what += "." if np.isnan(model.auc) else f", with a held-out AUC of {model.auc:.4f}."
            yield "fitted", what, {"model": [digest, ""], **unrecorded}


def _files(study: Study, known: OnRecord) -> Iterator[tuple[str, str, OnRecord]]:
    for role, data in {"": study.data, **study.sheets}.items():
        key, source = f"file {role}", data.source
        if known.get(key) != (now := [source.sha256, source.name]):
            what = f"Loaded {source.name} ({plural(len(data), 'row')})"
            what += f" as '{role}'." if role else "."
            what += f" SHA-256: {source.sha256}." if source.sha256 else ""
            yield "loaded", what, {key: now}


def _state(group: Settings) -> OnRecord:
    state, values = {}, group.to_json()
    for field in group.fields():
        if (key := f"{group.key}.{field.name}") not in _VIEWS:
            digest = hashlib.sha256(repr(values[field.name]).encode()).hexdigest()[:12]
            state[key] = [digest, _in_words(field, getattr(group, field.name))]
    return state


def _in_words(field: Field, value: object) -> str:
    """A setting's value for the history.

    Rows about columns give only the columns' names, so that no category outlives a deleted column.
    """
    rows = value if isinstance(value, tuple) else ()
    if rows and all(hasattr(row, "column") for row in rows):
        return f"set for {listed(dict.fromkeys(row.column for row in rows), 12)}"
    text = field.show(value) or "blank"
    if rows and isinstance(rows[0], Settings):
        text = "; ".join(map(_row_in_words, rows))
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"


def _row_in_words(row: Settings) -> str:
    """Only what was filled in, so that a grid of offers fits in one entry."""
    filled = (one for one in row.fields() if getattr(row, one.name) != one.default)
    return ", ".join(f"{one.spec.label}: {one.show(getattr(row, one.name))}" for one in filled)


def _change(group: type[Settings], key: str, old: str, new: str) -> str:
    label = group.field(key.partition(".")[2]).spec.label
    return f"{label}: edited." if old == new else f"{label}: {new} (was {old})."
