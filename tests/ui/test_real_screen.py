"""The offscreen tests cannot tell whether Qt's X11 libraries are there."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="xvfb-run is not installed")
def test_the_window_works_on_an_x_screen():
    tests = ["tests/ui/test_main_job.py", "-k", "dragged", "-p", "no:cacheprovider"]
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24 -noreset"]
    command = [*screen, sys.executable, "-m", "pytest", *tests]
    environment = {**os.environ, "QT_QPA_PLATFORM": "xcb"}
    ended = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
