"""Which of the five steps a study has the columns for."""

from workbench.analyses.analysis import Analysis
from workbench.analyses.catalogue import find
from workbench.core.errors import InputError
from workbench.data.roles import Roles
from workbench.study.study import Study
from workbench.study.timing import has_history


def steps_of(study: Study) -> list[Analysis]:
    roles = study.get(Roles)
    if roles.target:
        names = ["portfolio", "features", "models", "timing", "policy"]
    elif roles.pd:
        names = ["portfolio", "timing", "policy"]
    elif has_history(study):
        names = ["portfolio", "timing"]
    else:
        raise InputError(
            "No outcome column is chosen.",
            place=study.data.source.name,
            remedy="Choose the column that says how each loan turned out, or a column of PDs.",
            setting="target",
        )
    return [find(name) for name in names]
