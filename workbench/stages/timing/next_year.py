"""The level of defaults that new loans and the open book will meet, beside the file's average."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import percent
from workbench.data.plan import LATEST, LONG_RUN, Plan
from workbench.data.roles import Roles
from workbench.markov.cycle import Cycle
from workbench.stages.models.binning import drivers, has_cycle
from workbench.stages.models.hard_times import average_factor, over_the_window, require_cycle
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@stage
def past_cycle(study: Study) -> Cycle | None:
    """The file's cycle, with factors of 1 where the model's PDs hold; None if it shows no cycle."""
    if not (study.one(Roles, "target") and portfolio(study).candidates and has_cycle(study)):
        return None
    return drivers(study).cycle.shifted(-np.log(average_factor(study, drivers(study))))


@stage
def planned_cycle(study: Study) -> Cycle | None:
    """The past cycle, continued by the economy that the analyst chose for the months to come."""
    if (cycle := past_cycle(study)) is None:
        return None
    chosen = study.one(Plan, "economy")
    start = cycle.end if chosen == LONG_RUN else cycle.start
    return replace(cycle, start=start, end=start if chosen == LATEST else cycle.end)


@stage
def next_level(study: Study) -> float:
    """A new loan's hazard over the outcome's window, as a multiple of the model's."""
    if (cycle := planned_cycle(study)) is None:
        return 1.0
    split = drivers(study)
    return over_the_window(study, split, cycle.of_new_loans(len(split.met)))


def level_assumptions(study: Study) -> list[str]:
    """How next year is taken to differ from the file; nothing for a file with no dates."""
    if not (study.one(Roles, "target") and study.one(Plan, "forward")):
        return []
    if (cycle := planned_cycle(study)) is None:
        try:
            require_cycle(study)
        except InputError:
            text = "The file cannot separate changes in the economy from changes in the borrowers"
            return [f"{text}, so next year is taken to be like its average."]
        return ["Next year is taken to be like the file's average, as it shows no clear cycle."]
    level, chosen = next_level(study), Plan.field("economy").show(study.one(Plan, "economy"))
    economy = f"The economy is set to '{chosen}'" if np.ptp(cycle.calendar) else ""
    trend = "The vintages' trend goes on for one more year" if drivers(study).trend else ""
    return [
        f"New loans are expected to default {percent(abs(level - 1), 0)} "
        f"{'more' if level > 1 else 'less'} than the model's PDs say, which are for the file's "
        "average times. " + "".join(f"{one}. " for one in (economy, trend) if one)[:-1]
    ]
