"""The widgets that the start page does not need. Import it on the main thread, after the engine."""

import gc

from workbench_ui.dialogs.deleting import DeleteDialog
from workbench_ui.dialogs.export import ExportDialog
from workbench_ui.dialogs.importing import import_sheet
from workbench_ui.dialogs.new_study import NewStudyDialog
from workbench_ui.dialogs.report import ReportDialog
from workbench_ui.document import Document
from workbench_ui.widgets.chart_view import CHART_VIEWS
from workbench_ui.workspace import Workspace

__all__ = [
    "DeleteDialog",
    "Document",
    "ExportDialog",
    "NewStudyDialog",
    "ReportDialog",
    "Workspace",
    "import_sheet",
]

CHART_VIEWS.fill()
# The libraries are loaded now, and for good. Walking them in a full collection stalls the window.
gc.freeze()
