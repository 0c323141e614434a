"""The engine, which a job imports while the analyst finds their file. It must bring in no Qt."""

from functools import partial

from workbench.analyses.headline import headline
from workbench.analyses.schema import study_schema
from workbench.api import delete_columns, open_with_layout, save_stripped, save_study
from workbench.report.account_lists import export_actions
from workbench.report.excel import write_report
from workbench.report.exports import export_policy, export_scorecard
from workbench.stages.deployment.replacing import replace_data
from workbench.stages.deployment.stripping import column_names
from workbench.stages.samples import sample_study
from workbench.study.saving import is_study, write_recovery_copy

__all__ = [
    "column_names",
    "delete_columns",
    "export_actions",
    "export_policy",
    "export_scorecard",
    "headline",
    "is_study",
    "open_with_layout",
    "replace_data",
    "sample_study",
    "save_recovery_copy",
    "save_stripped",
    "save_study",
    "write_report",
]

save_recovery_copy = partial(write_recovery_copy, schema=study_schema())  # It loads every analysis.
