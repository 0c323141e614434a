"""Which of the five steps a study has the columns for, and what goes into its report."""

from dataclasses import dataclass

from workbench.analyses.analysis import Analysis
from workbench.analyses.catalogue import find
from workbench.core.errors import InputError
from workbench.core.settings import Settings, setting
from workbench.data.roles import Roles
from workbench.stages.economics.outlook import economies
from workbench.stages.models.fitting import compared
from workbench.stages.policy.pinning import alternatives
from workbench.stages.portfolio.payment_history import has_history
from workbench.stages.portfolio.prepared import has_own_pds, is_history_only
from workbench.stages.trials.replay import can_replay
from workbench.study.study import Study


@dataclass(frozen=True)
class ReportSettings(Settings, key="report", title="Report"):
    analyses: tuple[str, ...] | None = setting(
        None, "Further analyses", blank="The usual", place="hidden"
    )
    omitted: tuple[str, ...] = setting((), "Steps left out", place="hidden")
    applicants: bool = setting(
        False, "Every applicant's PD and decision", "Adds a sheet with one row for each applicant."
    )


def reported(study: Study) -> tuple[str, ...]:
    """The further analyses of the report: those chosen, or else what a committee will ask for."""
    if (chosen := study.get(ReportSettings).analyses) is not None:
        return chosen
    usual = {
        "compare-policies": alternatives(study) and has_own_pds(study),
        "scorecard": "scorecard" in compared(study),
        "pairs": "pairs" in compared(study),
        "replay": can_replay(study),
        "monitoring": study.periods(),
        "model-document": study.get(Roles).target,
        "scenarios": has_own_pds(study) and economies(study),
    }
    return tuple(name for name, wanted in usual.items() if wanted)


def steps_of(study: Study) -> list[Analysis]:
    roles = study.get(Roles)
    if roles.target:
        names = ["portfolio", "features", "models", "timing", "policy"]
    elif roles.pd:
        names = ["portfolio", "timing", "policy"]
    elif has_history(study):
        names = ["timing"] if is_history_only(study) else ["portfolio", "timing"]
    else:
        raise InputError(
            "No outcome column is chosen.",
            place=study.data.source.name,
            remedy="Choose the column that says how each loan turned out, or a column of PDs.",
            setting="target",
        )
    return [find(name) for name in names]
