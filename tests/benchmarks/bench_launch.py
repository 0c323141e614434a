"""CPU seconds to a usable window, beside an empty PySide6 window with one pyqtgraph plot."""

import os
import statistics
import subprocess
import sys
import tempfile

FRAME = """
import os
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
app = QApplication([])
{}
QTest.qWaitForWindowExposed(window)
window.repaint()
os._exit(0)
"""
PROGRAMS = {
    "One empty plot": "import pyqtgraph; window = pyqtgraph.PlotWidget(); window.show()",
    "Workbench": "from workbench_ui.app import start; window = start()",
}


def cpu_of_children():
    return os.times().children_user + os.times().children_system


def main():
    environment = {**os.environ, "CREDIT_WORKBENCH_HOME": tempfile.mkdtemp()}
    for name, program in PROGRAMS.items():
        times = []
        for _ in range(7):
            began = cpu_of_children()
            subprocess.run(
                [sys.executable, "-c", FRAME.format(program)], env=environment, check=True
            )
            times.append(cpu_of_children() - began)
        print(f"{name:28}{statistics.median(times):6.2f} s")


if __name__ == "__main__":
    main()
