"""What must stay readable on a small screen."""

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QMessageBox

from tests.ui.analyst import wait
from workbench.core.charts import Axis, BarChart, Bars, HeatMap, LineChart, Series
from workbench.core.formats import Format
from workbench.core.result import Column, Result, Table
from workbench_ui import prompts
from workbench_ui.widgets.drawing import _Cells
from workbench_ui.widgets.result_view import ResultView


def names_on(axis, pixels):
    ((step, places),) = axis.tickValues(*axis.range, pixels)
    return axis.tickStrings(places, 1, step)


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
def test_a_crowded_heat_map_names_every_row_and_only_the_months_that_fit(qtbot, square):
    rows = [f"a_long_name_of_column_{n}" for n in range(24)]
    columns = rows if square else [f"2025-{n:02d}" for n in range(24)]
    chart = HeatMap("Map", "Down", rows, "Across", columns, np.ones((24, 24)))
    qtbot.addWidget(view := ResultView())
    view.show_result(Result("Crowded.", charts=[chart]))
    view.resize(620, 450)
    view.show()
    wait(100)
    plot = view.charts.views[0].plot
    across, down = names_on(plot.x_axis, plot.box.width()), names_on(plot.y_axis, plot.box.height())
    assert len(down) == 24 and down[23].endswith(rows[23])
    if square:
        assert (len(across), plot.x_axis.categories[23], down[23][:5]) == (24, "24", "24. a")
    else:
        needed = sum(view.fontMetrics().horizontalAdvance(f"{name} ") for name in across[1:])
        assert set(across) < set(columns) and 0 < needed < plot.box.width()


def test_a_bars_long_name_is_shown_whole_and_parts_of_a_year_are_months(qtbot):
    names = ["Agents' applicants with many recent enquiries and no bureau score", "The rest"]
    bars = BarChart("Bars", "Rule", names, Axis("Loans"), [Bars("Loans", [1, 2])], horizontal=True)
    years, line = Axis("Year", Format.TEXT), Series("Rate", [2025.2, 2026.9], [1, 2])
    qtbot.addWidget(view := ResultView())
    view.show_result(Result("Long.", charts=[bars, LineChart("Line", years, Axis("Rate"), [line])]))
    view.resize(900, 450)
    view.show()
    wait(100)
    left, right = (one.plot for one in view.charts.views)
    assert [name.replace("\n", " ") for name in names_on(left.y_axis, left.box.height())] == names
    assert {"2026-01", "2026-07"} <= set(names_on(right.x_axis, right.box.width()))


def test_a_table_that_comes_later_takes_its_own_place(qtbot):
    first, second = (Table(name, name, [Column("Loans", [1])]) for name in ("rules", "ideas"))
    qtbot.addWidget(view := ResultView())
    view.show_result(Result("One.", tables=[second]))
    view.show_result(Result("Two.", tables=[first, second]))
    assert [view.tabs.tabText(place) for place in range(2)] == ["rules", "ideas"]
