"""The audit trail of a report: the study's history, then its files, settings and versions."""

from __future__ import annotations

from collections.abc import Iterable

from workbench.analyses.validation.history import events_table
from workbench.analyses.validation.model_document import versions
from workbench.core.result import Column, Table
from workbench.core.settings import Settings
from workbench.study.study import Study


def audit_table(study: Study, read: Iterable[type[Settings]]) -> Table:
    """`read` are the settings that the reported results read."""
    events = zip(*map(events_table(study).column, ("day", "time", "who", "what")), strict=True)
    rows = [("History", f"{day} {time}, {who}", what) for day, time, who, what in events]
    for role, data in {"Source": study.data, **study.sheets}.items():
        topic = role if data is study.data else f"Second sheet ({role})"
        rows += [(topic, "File", data.source.name), (topic, "SHA-256", data.source.sha256)]
        rows += [(topic, *item) for item in data.options.settled()]
    groups = [study.get(group) for group in read]
    rows += [(group.title, *item) for group in groups for item in group.describe()]
    rows.append(("Randomness", "Seed", "0 for every fold, sample and model, unless given above"))
    rows += [("Versions", *item) for item in versions().items()]
    topics, items, values = zip(*rows, strict=True)
    shown = [value if len(value) < 30_000 else value[:30_000] + "…" for value in values]
    columns = [Column("Topic", topics), Column("Item", items), Column("Value", shown)]
    return Table("audit", "Audit trail", columns)
