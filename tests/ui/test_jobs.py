import os
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from tests.support import ROOT
from tests.ui.analyst import Key, wait
from workbench.core.progress import Cancelled, checkpoint
from workbench.data.plan import Plan
from workbench_ui.jobs import JobRunner, Priority


@pytest.fixture
def jobs(qtbot):
    runner = JobRunner()
    yield runner
    runner.close()


def until(flag, started=None):
    def work():
        if started:
            started.set()
        while not flag.wait(0.002):
            checkpoint("Waiting", 0.5)
        return "slow"

    return work


def finish(jobs):
    for _ in range(2000):
        if not jobs.busy:
            return
        wait(5)
    raise AssertionError("the jobs never finished")


def test_a_superseded_job_reports_nothing(jobs):
    heard = []
    jobs.submit("key", until(threading.Event()), heard.append, heard.append)
    jobs.submit("key", threading.current_thread, heard.append, heard.append)
    finish(jobs)
    assert [thread.name for thread in heard] == ["jobs"]


def test_an_urgent_job_goes_first_and_the_other_resumes(jobs):
    heard, flag, started = [], threading.Event(), threading.Event()
    jobs.submit("slow", until(flag, started), heard.append, heard.append, priority=Priority.HIDDEN)
    assert started.wait(10)
    jobs.submit("quick", flag.set, heard.append, heard.append, priority=Priority.HEADLINE)
    finish(jobs)
    assert heard == [None, "slow"]


def test_long_work_shows_progress_and_stops_on_escape(analyst):
    heard, window = [], analyst.window
    window.jobs.submit("slow", until(threading.Event()), heard.append, heard.append)
    for _ in range(2000):
        if window.stop.isVisible() and window.progress.value() == 50:
            break
        wait(5)
    assert window.doing.text() == "Waiting…"
    analyst.press(Key.Key_Escape, Qt.KeyboardModifier.NoModifier)
    assert isinstance(heard[0], Cancelled)
    assert not window.stop.isVisible()


IMPORTS = """
import sys, threading
from PySide6.QtWidgets import QApplication
class Spy:
    def find_spec(self, name, *_):
        if threading.current_thread() is not threading.main_thread():
            print(name)
sys.meta_path.insert(0, Spy())
from tests.ui.analyst import Analyst
from workbench_ui.app import start
app = QApplication([])
analyst = Analyst(start())
analyst.try_sample()
for name in ("portfolio", "one-applicant", "gaussian-cutoff"):
    analyst.panel(name)
analyst.leave()
"""


def test_no_job_imports_a_module_that_uses_qt(tmp_path):
    environment = {**os.environ, "CREDIT_WORKBENCH_HOME": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", IMPORTS], cwd=ROOT, env=environment)
    imported = set(output.decode().split())
    assert "pandas" in imported
    with_qt = {
        name for name in imported if name.startswith(("PySide", "pyqtgraph", "workbench_ui"))
    }
    assert with_qt == {"workbench_ui.engine"}


def test_a_folded_form_is_made_when_opened_and_shows_the_study(analyst):
    analyst.try_sample()
    panel = analyst.panel("policy")
    assert not [
        one for one in panel.findChildren(QWidget) if one.accessibleName() == "Applicants a year"
    ]
    analyst.window.document.edit(analyst.study.change(Plan, applicants=25))
    analyst.click("Next year")
    assert analyst.control("Applicants a year").text() == "25"
    analyst.type("Applicants a year", "30")
    assert analyst.study.get(Plan).applicants == 30
