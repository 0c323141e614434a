"""Next month's extract in place of this month's."""

from workbench.core.result import Notice
from workbench.data.comparison import compare
from workbench.data.conforming import conform
from workbench.data.dataset import Dataset
from workbench.study.portfolio import portfolio
from workbench.study.study import Study


def replace_data(study: Study, data: Dataset) -> tuple[Study, list[Notice]]:
    """The same settings on new data, and what changed. Roles that no longer fit are an error."""
    conformed = conform(data, study.data)
    replaced = study.with_data(conformed)
    portfolio(replaced)
    return replaced, compare(study.data, conformed)
