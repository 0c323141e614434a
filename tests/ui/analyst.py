"""Works the window as a person does: by mouse and keyboard."""

import time

from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QFileDialog,
    QLineEdit,
    QListView,
    QMessageBox,
    QScrollArea,
    QWidget,
)

LEFT, CTRL, Key = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier, Qt.Key


def wait(milliseconds):
    """Unlike QTest.qWait, this lets the job thread run meanwhile."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def activate(window):
    """With no window manager, nothing hands the keyboard back when a dialog closes."""
    for _ in range(50):
        if QApplication.activeWindow() is window:
            return
        window.activateWindow()
        wait(10)


class Analyst:
    def __init__(self, window):
        self.window = window
        window.resize(1366, 740)
        self.settle()

    @property
    def study(self):
        return self.window.document.study

    @property
    def dialog(self):
        return QApplication.activeModalWidget()

    def headline(self, name):
        return self.window.workspace.strip.tiles[name].value.text()

    def settle(self, seconds=240):
        give_up, quiet = time.monotonic() + seconds, 0
        while quiet < 2:
            assert time.monotonic() < give_up, "the window never finished its work"
            wait(10)
            # On a busy machine that wait is one turn of the loop, and a layout takes several.
            while QEventLoop().processEvents() and time.monotonic() < give_up:
                pass
            quiet = 0 if self.window.jobs.busy or self._building() else quiet + 1

    def _building(self):
        docks = self.window.workspace.docks.values() if self.window.workspace else ()
        shown = [dock for dock in docks if dock.in_view]
        return any(
            not dock.is_ready
            or not (dock.panel.in_view and dock.panel.view.charts.updatesEnabled())
            for dock in shown
        )

    def focus(self, widget):
        activate(widget.window())
        parent = widget
        while parent := parent.parentWidget():
            if isinstance(parent, QScrollArea):
                parent.ensureWidgetVisible(widget)
        widget.setFocus()

    def press(self, key, modifier=CTRL):
        """The keys go wherever the focus was left, as a person's do."""
        activate(self.window)
        QTest.keyClick(self.window.focusWidget() or self.window, key, modifier)
        self.settle()

    def click(self, target, within=None):
        """Click a widget, or the visible button with this text."""
        if isinstance(target, str):
            buttons = (within or self.dialog or self.window).findChildren(QAbstractButton)
            target = next(b for b in buttons if b.text() == target and self._in_view(b))
        assert target.isEnabled()
        self.focus(target)
        QTest.mouseClick(target, LEFT, pos=QPoint(8, target.height() // 2))
        self.settle()

    def control(self, name, within=None):
        """The last visible control that a screen reader would call `name`."""
        widgets = (within or self.dialog or self.window).findChildren(QWidget)
        return [w for w in widgets if w.accessibleName() == name and self._in_view(w)][-1]

    def type(self, target, text):
        line = self.control(target) if isinstance(target, str) else target
        line = line if isinstance(line, QLineEdit) else line.findChild(QLineEdit)
        self.focus(line)
        QTest.keyClick(line, Key.Key_A, CTRL)
        QTest.keyClick(line, Key.Key_Delete)
        QTest.keyClicks(line, text)
        QTest.keyClick(line, Key.Key_Tab if self.dialog else Key.Key_Return)
        self.settle()

    def choose(self, target, text):
        combo = self.control(target) if isinstance(target, str) else target
        index = combo.findText(text)
        assert index >= 0, [combo.itemText(i) for i in range(combo.count())]
        self.focus(combo)
        combo.showPopup()
        combo.view().setCurrentIndex(combo.model().index(index, 0))
        QTest.keyClick(combo.view(), Key.Key_Return)
        self.settle()

    def tick(self, target, *texts):
        ticks = self.control(target) if isinstance(target, str) else target
        for text in texts:
            self.focus(ticks)
            ticks.clearSelection()
            ticks.setCurrentItem(ticks.findItems(text, Qt.MatchFlag.MatchExactly)[0])
            QTest.keyClick(ticks, Key.Key_Space)
            self.settle()

    def drag(self, plot, start, end, *, let_go=True, steps=6):
        """Drag between two points given in the plot's own units."""
        first, last = (
            plot.mapFromScene(plot.box.mapViewToScene(QPointF(*p))) for p in (start, end)
        )
        canvas = plot.viewport()
        for nudge in (QPoint(0, 3), QPoint(0, 0)):
            QTest.mouseMove(canvas, first + nudge)
            wait(20)
        QTest.mousePress(canvas, LEFT, pos=first)
        for step in range(1, steps + 1):
            wait(20)
            QTest.mouseMove(canvas, first + (last - first) * (step / steps))
        if let_go:
            QTest.mouseRelease(canvas, LEFT, pos=last)
            self.settle()
        return last

    def answering(self, *answers):
        """Answer the coming pop-ups in turn: a path for a file dialog, a button for a question."""
        waiting, timer, seen = list(answers), QTimer(self.window), []

        def answer():
            box = self.dialog
            if not isinstance(box, QFileDialog | QMessageBox) or box in seen:
                return
            seen.append(box)
            reply = waiting.pop(0)
            if not waiting:
                timer.stop()
            if isinstance(box, QMessageBox):
                QTest.mouseClick(box.button(reply), LEFT)
            else:
                # A file that is selected in the list would count, and not the name typed.
                box.findChild(QListView, "listView").clearSelection()
                name = box.findChild(QLineEdit, "fileNameEdit")
                name.setText(str(reply))
                QTest.keyClick(name, Key.Key_Return)

        timer.timeout.connect(answer)
        timer.start(10)

    def start_opening(self, path):
        self.answering(path)
        self.press(Key.Key_O)
        return self.dialog

    def open(self, path):
        """Open a file on its likely answers, and go from the Overview to the policy."""
        self.start_opening(path)
        self.click("Find the policy")
        self.press(Key.Key_5)

    def try_sample(self):
        self.click("Try the sample")
        self.press(Key.Key_5)

    def panel(self, name):
        """Open a panel through the search, as one does without a mouse."""
        self.command(self.window.commands[name].iconText())
        assert self.window.workspace.current().analysis.name == name
        return self.window.workspace.current().panel

    def approve(self, name):
        """Approve the draft under Review, and come back to Monitoring."""
        self.panel("history")
        self.click("Approve the draft…")
        self.type("Name of the version", name)
        self.type("Reason", "The committee agreed")
        self.click(self.dialog.go)
        return self.panel("monitoring")

    def command(self, text):
        self.press(Key.Key_K)
        query = self.dialog.query
        query.setText(text)
        QTest.keyClick(query, Key.Key_Return)
        self.settle()

    def leave(self):
        while self.dialog:
            self.dialog.reject()
        if self.window.isVisible():
            if self.window.isWindowModified():
                self.answering(QMessageBox.StandardButton.Discard)
            self.window.close()
        self.window.deleteLater()
        wait(10)

    @staticmethod
    def _in_view(widget):
        """A panel on another tab counts as visible to Qt, which only moves it off the screen."""
        parent = widget
        while parent and not hasattr(parent, "in_view"):
            parent = parent.parentWidget()
        return widget.isVisible() and (parent is None or parent.in_view)
