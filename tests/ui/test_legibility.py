"""What must stay readable on a small screen."""

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QMessageBox

from tests.ui.analyst import wait
from workbench.core.charts import HeatMap
from workbench.core.formats import Format
from workbench.core.result import Result
from workbench_ui import prompts
from workbench_ui.widgets.drawing import _Cells
from workbench_ui.widgets.result_view import ResultView


def test_working_is_one_line_high(qtbot):
    qtbot.addWidget(view := ResultView())
    view.resize(900, 700)
    view.show()
    view.mark_stale(soon=True)
    wait(250)
    assert (view.stale.text(), view.stale.isVisible()) == ("Working…", True)
    assert view.stale.height() < 3 * view.fontMetrics().height()


def test_a_heat_map_never_labels_its_small_cells_alone(qapp):
    values = np.array([[0.001, 0.02], [0.45, 0.0]])
    cells = _Cells(HeatMap("", "", ["a", "b"], "", ["c", "d"], values, Format.PERCENT))
    widest = QFontMetrics(qapp.font()).horizontalAdvance("45.0%") + 5
    seen = [cells.labels(qapp.font(), QRectF(0, 0, width, 40))[1] for width in range(widest)]
    assert all((1, 0) in texts for texts in seen if texts)
    assert (seen[0], len(seen[-1])) == ({}, 4)
    assert {(0, 1): "2%", (1, 0): "45%"} in seen


def test_the_question_on_leaving_says_that_the_source_is_not_written(qapp, monkeypatch):
    asked = []
    monkeypatch.setattr(QMessageBox, "exec", lambda box: asked.append(box.text()) or 0)
    prompts.ask_to_save(None, "loans.csv")
    prompts.ask_to_save(None, "loans.cwstudy")
    assert "as a study" in asked[0] and "loans.csv stays as it is" in asked[0]
    assert asked[1] == "Save the changes to the study loans.cwstudy first?"


@pytest.mark.parametrize("square", [False, True])
def test_a_crowded_heat_map_names_every_row_and_column(qtbot, square):
    rows = [f"a_long_name_of_column_{n}" for n in range(24)]
    columns = rows if square else [f"2025-{n:02d}" for n in range(24)]
    chart = HeatMap("Map", "Down", rows, "Across", columns, np.ones((24, 24)))
    qtbot.addWidget(view := ResultView())
    view.show_result(Result("Crowded.", charts=[chart]))
    view.resize(620, 450)
    view.show()
    wait(100)
    plot = view.charts.views[0].plot
    for axis, pixels in ((plot.x_axis, plot.box.width()), (plot.y_axis, plot.box.height())):
        assert len(axis.tickValues(*axis.range, pixels)[0][1]) == 24
    if square:
        assert (plot.x_axis.categories[23], plot.y_axis.categories[23][:5]) == ("24", "24. a")
    else:
        assert plot.x_axis.upright
