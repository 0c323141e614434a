"""The list of panels, their tabs, and how they dock."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDockWidget, QMainWindow

from tests.portfolios import loans_file
from tests.ui.analyst import LEFT, Key
from workbench.analyses.catalogue import PANELS

TOP = Qt.DockWidgetArea.TopDockWidgetArea


def in_view(analyst):
    docks = analyst.window.workspace.docks.values()
    return {dock.analysis.name: dock.isFloating() for dock in docks if dock.in_view}


def offered(dock):
    return [dock.tabs.tabText(at) for at in range(dock.tabs.count()) if dock.tabs.isTabVisible(at)]


def test_a_panel_takes_the_place_of_the_last_and_keeps_its_tab(analyst):
    analyst.try_sample()
    workspace, study = analyst.window.workspace, analyst.study
    analyst.click(workspace.rail.entries["portfolio"])
    tabs = workspace.current().tabs
    QTest.mouseClick(tabs, LEFT, pos=tabs.tabRect(1).center())
    analyst.click(workspace.rail.entries["models"])
    analyst.press(Key.Key_PageDown)
    assert in_view(analyst) == {"scorecard": False}
    analyst.click("Segmentation")
    assert in_view(analyst) == {"segmentation": False}
    analyst.press(Key.Key_1)
    assert in_view(analyst) == {"data-quality": False}
    assert [name for name, one in workspace.rail.entries.items() if one.isChecked()] == [
        "portfolio"
    ]
    assert analyst.study is study


def test_panels_side_by_side_and_floating_come_back_with_the_study(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    analyst.panel("pivot")
    analyst.window.workspace.show_panel("gains", "beside")
    analyst.window.workspace.show_panel("limits", "floating")
    analyst.settle()
    layout = {"pivot": False, "gains": False, "limits": True}
    assert in_view(analyst) == layout
    analyst.answering(tmp_path / "s.cwstudy")
    analyst.press(Key.Key_S)
    analyst.command("Reset the layout")
    analyst.start_opening(tmp_path / "s.cwstudy")
    assert in_view(analyst) == layout


def test_a_layout_with_a_dock_for_each_analysis_opens_on_what_it_showed(analyst, qtbot):
    qtbot.addWidget(old := QMainWindow())
    docks = {}
    for name in ("portfolio", "policy", "rule-audit", "gains", "fairness", "gone"):
        docks[name] = QDockWidget(name)
        docks[name].setObjectName(name)
        old.addDockWidget(TOP, docks[name])
    for name in ("policy", "rule-audit", "gone"):
        old.tabifyDockWidget(docks["portfolio"], docks[name])
    old.show()
    docks["rule-audit"].raise_()
    docks["fairness"].setFloating(True)
    layout = {"panels": list(docks), "docks": bytes(old.saveState().toBase64()).decode()}
    old.close()
    docks["fairness"].close()

    analyst.try_sample()
    analyst.window.show_study(analyst.study, None, layout, saved=True)
    analyst.settle()
    assert in_view(analyst) == {"rule-audit": False, "gains": False, "fairness": True}


@pytest.mark.parametrize("name", ["chain-tests"])
def test_a_tab_that_does_not_fit_is_not_offered_and_says_why_if_searched_for(
    analyst, tmp_path, name
):
    analyst.open(loans_file(tmp_path))
    (spec,) = (one for one in PANELS.values() if name in [a.name for a in one.analyses])
    analyst.click(analyst.window.workspace.rail.entries[spec.name])
    before = offered(analyst.window.workspace.current())
    panel = analyst.panel(name)
    assert panel.analysis.tab not in before
    assert "has no" in panel.problem.text and not panel.view.finding.text()
