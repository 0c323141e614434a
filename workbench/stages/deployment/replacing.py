"""Next month's extract in place of this month's, which redevelops the draft."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import listed, percent
from workbench.core.result import Notice, warning
from workbench.data.changes import compare
from workbench.data.lives import export_day
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.conforming import conform
from workbench.reading.values.dates import parse_date
from workbench.stages.deployment.summary import champion_model, summary
from workbench.stages.deployment.versions import approved, with_alternatives_frozen
from workbench.stages.models.fitting import score_scale
from workbench.stages.policy.yearly import keeping_yearly_limits
from workbench.stages.portfolio.prepared import portfolio, prepared
from workbench.study.study import Study


def replace_data(
    study: Study, data: Dataset, *, yearly_limits: bool = False
) -> tuple[Study, list[Notice]]:
    """The same settings on new data, and what changed. Roles that no longer fit are an error.

    With `yearly_limits`, a limit in money keeps its figure for a year, and not its total.
    """
    if study.data.made_up:
        cause = "This copy of the study has no rows to replace."
        raise InputError(cause, remedy="Open the whole study, or monitor the new file.")
    conformed = conform(data, study.data)
    replaced, moved = _with_days_moved(with_alternatives_frozen(study).with_data(conformed))
    portfolio(replaced)
    if yearly_limits:
        replaced = keeping_yearly_limits(study, replaced)
    return replaced, [*_redeveloped(study, replaced), *moved, *compare(study.data, conformed)]


def _with_days_moved(study: Study) -> tuple[Study, list[Notice]]:
    """The study without any typed date that the new file has outrun, and notices that say so."""
    roles, tape, data, notices = study.get(Roles), study.get(Tape), prepared(study), []
    if roles.holdout_from and (name := roles.holdout_date_column):
        start = parse_date(roles.holdout_from, data.options.date_order)
        if (data.dates(name, "holdout_date_column") < start).mean() < 0.1:
            study = study.change(Roles, holdout_from=None)
            text = f"Few rows or none are from before {roles.holdout_from}, so the latest loans"
            notices.append(Notice(f"{text} are held out in place of those from that day."))
    if (
        tape.as_of
        and tape.opened
        and export_day(data, tape.replace(as_of=None)) > export_day(data, tape)
    ):
        study = study.change(Tape, as_of=None)
        notices.append(
            Notice(
                f"The file has dates after {tape.as_of}, so its latest date is taken as the day "
                "of the export."
            )
        )
    return study, notices


def _redeveloped(old: Study, new: Study) -> list[Notice]:
    if not (new.one(Roles, "target") or new.one(Roles, "pd")):
        return []
    text = "This redevelops the draft: the model is refitted, and the cutoff found again."
    with suppress(InputError):
        text += f" {model_changes(old, new)}"
    if versions := approved(old):
        return [Notice(f"{text} Scoring still uses the approved version '{versions[-1].name}'.")]
    return [warning(f"{text} To keep a model as it is, approve it and monitor the new file.")]


def model_changes(old: Study, new: Study) -> str:
    """The columns that came and went, and how the cutoff and the volume moved."""
    before, after = (champion_model(one).model.features for one in (old, new))
    moves = {"gains": set(after) - set(before), "loses": set(before) - set(after)}
    changes = [f"{verb} {listed(sorted(names), 8)}" for verb, names in moves.items() if names]
    text = f"The model {', and '.join(changes)}" if changes else "The model has the same columns"
    first, second = (
        f"{float(score_scale(one).score(np.float64(summary(one).cutoff_pd))):,.0f} "
        f"({percent(summary(one).accept_rate)} accepted)"
        for one in (old, new)
    )
    return f"{text}. The lowest score accepted was {first}, and is now {second}."
