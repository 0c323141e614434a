"""Fitting with a penalty on some groups' gaps in mean score."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.arrays import Bools, Ints
from workbench.core.formats import listed
from workbench.core.sampling import subsample
from workbench.core.settings import Settings, percent_setting, setting
from workbench.models.fair_fit import with_gaps_narrowed
from workbench.models.model import Model
from workbench.stages.models.binning import Binned
from workbench.stages.models.card_learning import codes_in
from workbench.stages.portfolio.groups import portfolio_groups
from workbench.study.study import Study, stage

_MOST_ROWS = 100_000


@dataclass(frozen=True)
class Group(Settings):
    column: str = setting("", "Column", "One that fair lending compares by.")
    value: str = setting("", "Value", "As the table of groups shows it.")


@dataclass(frozen=True)
class FairFit(Settings, key="fair-fit", title="Penalty on gaps"):
    share: float = percent_setting(
        0.0,
        "Share of the gap to close",
        "Of each group's gap to all others in mean score. It applies to cards and to logistic "
        "regression. The groups are used in fitting, and never in scoring.",
    )
    groups: tuple[Group, ...] = setting(
        (), "Groups whose gaps are closed", "The search for alternatives fills these in."
    )

    @property
    def in_force(self) -> bool:
        return bool(self.share and self.groups)


@stage
def penalised_groups(study: Study) -> list[tuple[Bools, Bools]]:
    """For each group whose gap is closed: its members, and the others whose group is known."""
    if not (settings := study.get(FairFit)).in_force:
        return []
    groupings, sides = portfolio_groups(study).by_column, []
    for group in (one for one in settings.groups if one.column and one.value):
        if (grouping := groupings.get(group.column)) is None:
            raise FairFit.field("groups").error(
                f"Fair lending does not compare by '{group.column}'.",
                f"It compares by {listed(groupings) or 'no column'}. Choose one, or close no gap.",
            )
        members = grouping.codes == grouping.code_of(group.value, "groups")
        sides.append((members, ~members & (grouping.codes >= 0)))
    return sides


def with_penalty(study: Study, model: Model, data: Binned, rows: Ints) -> Model:
    """A model that was fitted on these rows, with the study's penalty."""
    if not (sides := penalised_groups(study)):
        return model
    rows = rows[subsample(len(rows), _MOST_ROWS)]
    weight = data.weight[rows]
    weights = ((weight * members[rows], weight * others[rows]) for members, others in sides)
    return with_gaps_narrowed(
        model,
        codes_in(data, rows, model.bins),
        data.outcome[rows],
        weight,
        contrasts=[
            own / own.sum() - rest / rest.sum() for own, rest in weights if own.any() and rest.any()
        ],
        share=study.get(FairFit).share,
    )
