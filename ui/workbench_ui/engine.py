"""The engine, which a job imports while the analyst finds their file. It must bring in no Qt."""

from workbench.analyses.catalogue import STEPS
from workbench.analyses.steps.main_job import headline
from workbench.report.excel import write_report
from workbench.report.exports import export_scorecard
from workbench.study.replacing import replace_data
from workbench.study.sample import sample_study
from workbench.study.saving import is_study, open_with_layout, save_study

__all__ = [
    "export_scorecard",
    "headline",
    "is_study",
    "open_with_layout",
    "replace_data",
    "sample_study",
    "save_study",
    "write_report",
]

for _step in STEPS:
    _step.load()
