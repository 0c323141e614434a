"""What every export of the scorecard has to tell the system that will run it."""

from __future__ import annotations

import pandas as pd

from workbench.data.preparation import Derived, Preparation
from workbench.data.window import TimingSettings
from workbench.features.bins import Bins, levels_of
from workbench.stages.models.cautions import cautions
from workbench.stages.models.fitting import UNSEEN_RULE, scorecard
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_OPERATIONS = dict(Derived.field("operation").spec.choices or {})


def derived_columns(study: Study) -> dict[str, Derived]:
    return {row.heading: row for row in study.get(Preparation).derived if row.first and row.second}


def spellings(study: Study, bins: Bins) -> dict[int, list[str]]:
    """For the code of each group of categories, and of blank, the ways that the file wrote it."""
    data = portfolio(study).data
    found = {code: list(group) for code, group in enumerate(bins.groups or ())} | {bins.blank: [""]}
    positions, texts = levels_of(data.typed[bins.name])
    pairs = pd.DataFrame({"text": positions, "code": bins.codes(data.frame[bins.name])})
    for position, code in pairs.drop_duplicates().itertuples(index=False):
        if position >= 0 and code in found:
            found[code].append(texts[position].strip(" "))
    return {
        code: list({text.lower(): text for text in texts[::-1]}.values())[::-1]
        for code, texts in found.items()
    }


def notes(study: Study, computed: frozenset[str] = frozenset()) -> list[str]:
    """How to feed the scorecard. `computed` are the derived columns that the export works out."""
    card, data, derived = scorecard(study), portfolio(study).data, derived_columns(study)
    scale, months = card.scale, study.get(TimingSettings).window
    lines = [
        f"{scale.base_score:g} points stand for odds of {scale.base_odds:g} to 1, and "
        f"{scale.points_to_double:g} more double them. The PD covers {months}.",
        "Give numbers as plain numbers, with no unit, and leave a missing value empty.",
        f"A value on an edge falls in the bin above it. {UNSEEN_RULE}",
    ]
    lines += [f"Warning: {notice.text}" for notice in cautions(study, "scorecard")]
    for name in _sources(card.features, derived):
        if name in data.percent_columns:
            lines.append(f"Give {name} as a fraction: 0.25 for 25%.")
        if name in derived and name not in computed:
            row = derived[name]
            how = f"{row.first} {_OPERATIONS[row.operation]} {row.second}"
            lines.append(f"{name} must be supplied: it is {how}, and empty if that has no value.")
        elif name not in derived and name not in study.data.names:
            lines.append(f"{name} must be supplied: it comes from the joined sheet.")
    return lines


def _sources(names: tuple[str, ...], derived: dict[str, Derived]) -> list[str]:
    found = list(names)
    for row in reversed(derived.values()):
        if row.heading in found:
            found += [row.first, row.second]
    return list(dict.fromkeys(found))
