"""What the window's benchmarks share. Run them on a screen, or under `xvfb-run`."""

import os
import tempfile
import time

from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.ui.analyst import LEFT, Analyst, wait
from workbench_ui.app import start


def new_analyst():
    os.environ["CREDIT_WORKBENCH_HOME"] = tempfile.mkdtemp()
    if QApplication.instance() is None:
        QApplication([])
    return Analyst(start())


def frames_per_second(move, frames=150):
    """Each frame is one move and everything that Qt then has to paint."""
    began = time.perf_counter()
    for frame in range(frames):
        move(frame)
        QApplication.processEvents()
        QApplication.processEvents()
    return frames / (time.perf_counter() - began)


def drag_rate(analyst):
    view = analyst.panel("policy").view.charts.views[0]
    line, plot, seen = view.handles()[0], view.plot, set()
    start = analyst.drag(plot, (line.value(), 0), (0.2, 0), let_go=False)
    end = plot.mapFromScene(plot.box.mapViewToScene(QPointF(0.6, 0)))

    def move(frame):
        QTest.mouseMove(plot.viewport(), start + QPoint(1 + frame % (end - start).x(), 0))
        seen.add(analyst.headline("profit"))

    rate = frames_per_second(move)
    QTest.mouseRelease(plot.viewport(), LEFT, pos=start)
    analyst.settle()
    # A frame counts only if the figures moved in it.
    return rate * min(1, len(seen) / min(150, (end - start).x()))


class StallMeter:
    """The longest wait of a timer that wants to run every 5 ms.

    `busiest` is the most CPU time that the main thread spent in one wait. Other programs do not
    lengthen that.
    """

    def __init__(self):
        self.longest, self._last = 0.0, time.perf_counter()
        self.busiest, self._used = 0.0, time.thread_time()
        self._timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def _tick(self):
        now = time.perf_counter()
        self.longest, self._last = max(self.longest, now - self._last), now
        used = time.thread_time()
        self.busiest, self._used = max(self.busiest, used - self._used), used

    def read(self):
        wait(20)
        found = self.longest, self.busiest
        self.longest = self.busiest = 0.0
        return found
