"""The window on 1,000,000 rows: frame rates, the longest stall in each job, and cancel."""

import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import Qt

from tests.benchmarks.bench_scale import write_csv
from tests.benchmarks.window import StallMeter, drag_rate, frames_per_second, new_analyst
from tests.ui.analyst import Key, wait
from workbench_ui import prompts


def cancel_delay(analyst, after_ms):
    """How long a job that was set going holds on to the job thread after Cancel."""
    jobs, freed = analyst.window.jobs, []
    wait(after_ms)
    began = time.perf_counter()
    jobs.cancel()
    jobs.submit("probe", time.perf_counter, freed.append, print)
    analyst.settle()
    return freed[0] - began


def main():
    folder = Path(tempfile.mkdtemp())
    path = Path(sys.argv[1]) if sys.argv[1:] else write_csv(folder, 1_000_000, 25)
    analyst = new_analyst()
    window, stalls = analyst.window, StallMeter()

    def step(name, act):
        stalls.read()
        began = time.perf_counter()
        act()
        analyst.settle()
        took = time.perf_counter() - began
        stall, own = (1000 * seconds for seconds in stalls.read())
        print(f"{name:26}{took:6.1f} s   longest stall {stall:5.0f} ms, CPU {own:3.0f}", flush=True)

    step("Read the file", lambda: window.files.open(path))
    step("First policy and Overview", lambda: analyst.click("Find the policy"))
    step("Open policy", lambda: window.show_panel("policy"))
    step("A new LGD", lambda: analyst.type("Loss given default", "50"))
    step("Open compare", lambda: window.show_panel("compare-policies"))
    step("Three options", lambda: analyst.click("Show three options"))
    for name in ("overview", "portfolio", "features", "models", "timing"):
        step(f"Open {name}", lambda name=name: window.show_panel(name))
    table = analyst.panel("portfolio").table
    step("Sort", lambda: table.horizontalHeader().setSortIndicator(12, Qt.SortOrder.AscendingOrder))
    # A desktop has a file dialog of its own. Qt's stand-in takes a third of a second to build.
    prompts.save_path = lambda parent, title, name, patterns: folder / name
    step("Save the study", lambda: analyst.press(Key.Key_S))
    analyst.press(Key.Key_E)
    analyst.dialog.applicants.setChecked(True)
    step("Report, every applicant", lambda: analyst.click("Export…"))

    bar = table.verticalScrollBar()
    for name, rows in (("Scrolling the table", 3), ("Dragging its bar", 6007)):
        rate = frames_per_second(lambda frame, rows=rows: bar.setValue(rows * frame))
        print(f"{name:20}{rate:5.0f} frames a second")
    print(f"Dragging the cutoff {drag_rate(analyst):5.0f} frames a second")

    # A job may end before it is cancelled, and its study then takes the place of an unsaved one.
    prompts.ask_to_save = lambda parent, name: prompts.Button.Discard
    delays = []
    for go_on in (False, True):
        for after in (300, 900, 1500, 2100):
            if analyst.dialog is None:
                window.files.open(path)
            if go_on:
                analyst.settle()
                analyst.dialog.go.click()
            delays.append(cancel_delay(analyst, after))
            if analyst.dialog and not go_on:
                analyst.dialog.reject()
    print(f"Cancel, the slowest of {len(delays)} tries {max(delays):5.2f} s")
    analyst.leave()


if __name__ == "__main__":
    main()
