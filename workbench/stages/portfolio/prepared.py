"""From a study's data to its portfolio."""

from workbench.data.assembly import apply_roles
from workbench.data.portfolio import Portfolio
from workbench.data.preparation import Preparation, apply_filters, derive
from workbench.data.roles import Roles
from workbench.reading.dataset import Dataset
from workbench.study.study import Study, stage


def join_sheet(study: Study) -> Dataset | None:
    """The second sheet, if the study joins one."""
    return None if study.get(Preparation).join_on is None else study.sheet("join")


@stage
def prepared(study: Study) -> Dataset:
    """The data after the join, the derived columns and the filters."""
    preparation = study.get(Preparation)
    return apply_filters(derive(study.data, preparation, join_sheet(study)), preparation)


@stage
def portfolio(study: Study) -> Portfolio:
    """The prepared data with its roles applied."""
    return apply_roles(prepared(study), study.get(Roles), study.data)
