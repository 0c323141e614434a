"""All that the start page does not need. A job imports it while the analyst finds their file."""

from workbench.report.excel import write_report
from workbench.report.exports import export_scorecard
from workbench.study.replacing import replace_data
from workbench.study.sample import sample_study
from workbench.study.saving import is_study, open_with_layout, save_study
from workbench_ui.dialogs.importing import ImportDialog, choose_file
from workbench_ui.dialogs.new_study import NewStudyDialog
from workbench_ui.dialogs.report import ReportDialog
from workbench_ui.document import Document, headline
from workbench_ui.workspace import Workspace

__all__ = [
    "Document",
    "ImportDialog",
    "NewStudyDialog",
    "ReportDialog",
    "Workspace",
    "choose_file",
    "export_scorecard",
    "headline",
    "is_study",
    "open_with_layout",
    "replace_data",
    "sample_study",
    "save_study",
    "write_report",
]
