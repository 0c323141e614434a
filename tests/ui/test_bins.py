"""Editing the scorecard's bins, by mouse and keyboard."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from tests.credit import scorecard
from tests.ui.analyst import CTRL, LEFT, Key, wait
from workbench.stages.models.card_settings import ScorecardSettings
from workbench.stages.models.fitting import champion
from workbench.stages.portfolio.prepared import portfolio


@pytest.fixture
def panel(analyst):
    analyst.try_sample()
    return analyst.panel("scorecard")


def bins_of(analyst, name):
    return next(bins for bins in scorecard(analyst.study).bins if bins.name == name)


def double_click(analyst, plot, x):
    point = plot.mapFromScene(plot.box.mapViewToScene(QPointF(x, 0.01)))
    QTest.mouseMove(plot.viewport(), point)
    wait(20)
    QTest.mouseDClick(plot.viewport(), LEFT, pos=point)
    QTest.mouseRelease(plot.viewport(), LEFT, pos=point)
    analyst.settle()


def test_edges_are_typed_dragged_split_merged_and_undone(analyst, panel):
    analyst.choose("Column to edit", "Bureau score")
    automatic = bins_of(analyst, "Bureau score")
    analyst.type("Edges", "700, 620")
    assert bins_of(analyst, "Bureau score").edges == (620, 700)

    before, typed, plot = panel.summary.text(), analyst.study, panel.plot
    start = plot.lines[1].value()
    last = analyst.drag(plot, (start, 0.05), (start + 0.15, 0.05), let_go=False)
    wait(30)
    assert panel.summary.text() != before and analyst.study is typed
    edge, known = float(panel.edges.text().split()[1]), portfolio(typed)
    rates = panel.view.tables["bins"].rows.table.column("bad_rate")
    assert edge > 700
    assert rates[2] == pytest.approx(np.nanmean(known.outcome[known.frame["Bureau score"] >= edge]))
    QTest.mouseRelease(plot.viewport(), LEFT, pos=last)
    analyst.settle()
    assert bins_of(analyst, "Bureau score").edges == (620, edge)

    double_click(analyst, plot, (plot.lines[0].value() + plot.lines[1].value()) / 2)
    low, middle, high = bins_of(analyst, "Bureau score").edges
    assert (low, high) == (620, edge)
    double_click(analyst, plot, plot.lines[0].value())
    assert bins_of(analyst, "Bureau score").edges == (middle, edge)
    analyst.press(Key.Key_Z)
    assert len(plot.lines) == 3

    analyst.type("Edges", "1,200")
    assert "'1,200' is not a plain number" in panel.refusal.text
    analyst.click("Back to automatic bins")
    assert bins_of(analyst, "Bureau score") == automatic
    assert not analyst.study.get(ScorecardSettings).bins


def test_categories_are_regrouped_and_the_scorecard_drives_the_policy(analyst, panel):
    analyst.choose("Column to edit", panel.chooser.itemText(panel.chooser.findData("Housing")))
    ends = [panel.levels.item(row) for row in (0, panel.levels.count() - 1)]
    wanted = {item.text().split(": ")[1] for item in ends}
    for item in ends:
        QTest.mouseClick(
            panel.levels.viewport(), LEFT, CTRL, panel.levels.visualItemRect(item).center()
        )
    analyst.click("Group these")
    assert wanted in map(set, bins_of(analyst, "Housing").groups)
    analyst.click("Use it for the policy")
    assert champion(analyst.study) == "scorecard"
    assert panel.view.result.figure("cutoff_score").value % 1 == 0


def test_a_category_is_dragged_into_a_group_and_moved_in_the_order(analyst, panel):
    analyst.choose("Column to edit", panel.chooser.itemText(panel.chooser.findData("Housing")))
    levels = panel.levels
    ends = [levels.item(row) for row in (0, levels.count() - 1)]
    moved, home = (item.text().split(": ")[1] for item in ends)
    start, end = (levels.visualItemRect(item).center() for item in ends)
    QTest.mousePress(levels.viewport(), LEFT, pos=start)
    QTest.mouseMove(levels.viewport(), end)
    QTest.mouseRelease(levels.viewport(), LEFT, pos=end)
    analyst.settle()
    assert any({moved, home} <= set(group) for group in bins_of(analyst, "Housing").groups)

    first, second, *rest = (levels.item(n).text().split(": ")[1] for n in range(levels.count()))
    QTest.mouseClick(levels.viewport(), LEFT, pos=start)
    analyst.click("Down")
    assert analyst.study.get(ScorecardSettings).by_hand("Housing").order == (second, first, *rest)


def test_points_are_typed_over_a_blank_is_placed_and_the_reason_is_kept(analyst, panel):
    analyst.choose("Column to edit", "Bureau score")
    analyst.choose("Blanks", "Neutral")
    table = panel.view.tables["bins"]
    cell = table.visualRect(table.rows.index(0, table.rows.headings.index("Points"))).center()
    QTest.mouseClick(table.viewport(), LEFT, pos=cell)
    QTest.keyClick(table, Key.Key_F2)
    analyst.type(table.findChild(QLineEdit), "-77")
    analyst.type("Your reason", "Policy floor")
    card = scorecard(analyst.study)
    at = card.features.index("Bureau score")
    assert card.points[at][[0, card.bins[at].blank]].tolist() == [-77, 0]
    assert panel.view.result.table("changes").column("reason") == ["Policy floor"]
    analyst.choose("Use of this column", "Drop it")
    assert "Dropped by hand" in panel.summary.text()
