"""What every panel owes the analyst, whatever it shows."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QWidget

from tests.ui.analyst import Key
from workbench.analyses.catalogue import PAGES


def tab_stops(analyst, panel):
    """The panel's controls in the order in which Tab reaches them from the menu bar."""
    analyst.focus(analyst.window.workspace.strip.findChildren(QAbstractButton)[0])
    stops = []
    while (widget := QApplication.focusWidget()) not in stops:
        stops.append(widget)
        QTest.keyClick(widget, Key.Key_Tab)
    return [widget for widget in stops if panel.sidebar.isAncestorOf(widget)]


def faults(analyst, panel):
    side = panel.sidebar.widget()
    if "has a fault" in panel.problem.text or not (panel.view.finding.text() or panel.problem.text):
        yield f"shows no result: {panel.problem.text}"
    if analyst.window.width() > 1366 or analyst.window.height() > 768:
        yield "does not fit a small screen"
    if side.width() > panel.sidebar.viewport().width():
        yield "has settings that are cut off at the right"
    stops = tab_stops(analyst, panel)
    for control in side.findChildren(QWidget):
        wanted = isinstance(control, QAbstractButton | QComboBox | QLineEdit)
        wanted = wanted and control.isVisible() and control.isEnabled()
        if wanted and (control.focusProxy() or control) not in stops:
            yield f"hides from Tab: {control.accessibleName() or control.text()}"
    bottoms = [stop.mapTo(side, QPoint(0, stop.height())).y() for stop in stops]
    for stop, above, bottom in zip(stops[1:], bottoms, bottoms[1:], strict=False):
        if bottom < above - stop.height():
            yield f"makes Tab jump up to {stop.accessibleName() or stop.text()}"


def test_each_panel_opens_fits_and_works_by_keyboard(analyst):
    analyst.try_sample()
    found = []
    for name in PAGES:
        dock = analyst.window.workspace.show_panel(name)
        analyst.settle()
        found += [f"{name} {fault}" for fault in faults(analyst, dock.panel)]
    assert not found, "\n".join(found)


def test_the_steps_fit_a_full_hd_screen_at_twice_the_size(analyst):
    analyst.try_sample()
    analyst.window.resize(960, 500)
    for key in (Key.Key_1, Key.Key_2, Key.Key_4, Key.Key_5):
        analyst.press(key)
        assert analyst.window.size().toTuple() == (960, 500)


def test_tab_goes_from_a_steps_shortcut_to_its_first_control(analyst):
    analyst.try_sample()
    analyst.press(Key.Key_3)
    QTest.keyClick(QApplication.focusWidget(), Key.Key_Tab)
    assert QApplication.focusWidget().accessibleName() == "Tabs of Models"
    QTest.keyClick(QApplication.focusWidget(), Key.Key_Tab)
    assert QApplication.focusWidget().accessibleName() == "Model for the policy"


def test_f1_opens_the_manual_at_the_panel_in_view(analyst):
    analyst.try_sample()
    analyst.panel("fairness")
    analyst.press(Key.Key_F1, Qt.KeyboardModifier.NoModifier)
    page = analyst.window.manual.page
    assert (
        page.cursorForPosition(QPoint(30, 20)).block().text()
        == "Check that groups are treated alike"
    )
    analyst.window.manual.close()


def test_an_analysis_that_the_portfolio_cannot_answer_offers_its_example(analyst):
    analyst.try_sample()
    study, panel = analyst.study, analyst.panel("reject-inference")
    assert "no rejects" in panel.problem.text
    analyst.click("See a worked example")
    assert "rejects have a mean PD" in panel.view.finding.text()
    assert analyst.study is study
