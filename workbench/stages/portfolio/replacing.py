"""Next month's extract in place of this month's."""

from workbench.core.result import Notice
from workbench.data.changes import compare
from workbench.reading.conforming import conform
from workbench.reading.dataset import Dataset
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study


def replace_data(study: Study, data: Dataset) -> tuple[Study, list[Notice]]:
    """The same settings on new data, and what changed. Roles that no longer fit are an error."""
    conformed = conform(data, study.data)
    replaced = study.with_data(conformed)
    portfolio(replaced)
    return replaced, compare(study.data, conformed)
