"""The whole loop on a synthetic raw tape, at 100,000 rows and at ten times as many.

Each size has a process of its own. The time is in CPU seconds, and the memory is the process's peak
during that work, which Linux alone can reset.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path
from time import process_time

import workbench
from installer.make_tape import synthetic_tape
from workbench.analyses.schema import study_schema

SIZES = (100_000, 1_000_000)
STRATEGY = {
    "rules": [{"when": "[Debt to income]>0.45"}, {"when": "[Enquiries]>=4", "then": "refer"}],
    "refer_pd": 0.06,
    "segment_column": "Purpose",
}
ANALYSES = (
    *("policy", "timing", "scorecard", "pairs", "segmentation", "pivot", "replay", "rule-audit"),
    *("offer-grid", "refer-band", "expected-credit-loss", "stress-test"),
    *("loss-drivers", "compare-policies", "fairness", "validation", "overview"),
)


def write(folder, rows):
    for name, size in (("tape", rows), ("month", rows // 10)):
        frame = synthetic_tape(size, seed=size).frame
        frame.to_csv(Path(folder, f"{name}.csv"), index=False, float_format="%.10g")


def measure(folder, rows):
    warnings.simplefilter("ignore")
    study_schema()  # so that no work pays for the imports
    path = partial(Path, folder)

    def timed(name, work, *arguments, **options):
        Path("/proc/self/clear_refs").write_text("5")
        start = process_time()
        found = work(*arguments, **options)
        peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
        print(json.dumps([name, process_time() - start, int(peak) / 1e6]), flush=True)
        return found

    study = timed("read and propose", workbench.new_study, path("tape.csv"), auto=True)
    study = workbench.configure(study, strategy=STRATEGY, models={"compared": []})
    for name in ANALYSES:
        timed(name, workbench.analyse, name, study)
    study = timed("approve", workbench.approve, study, "First")
    timed("export", workbench.export_policy, study, path("policy.sql"), format="sql")
    timed("score", workbench.score, study, path("month.csv"))
    study = timed("add a month", workbench.monitor, study, path("month.csv"), period="1")
    timed("monitoring", workbench.analyse, "monitoring", study)
    timed("model document", workbench.write_document, study, path("model.docx"))
    timed("report", workbench.write_report, study, path("report.xlsx"))
    timed("save", workbench.save_study, study, path("tape.cwstudy"))
    del study
    timed("open", workbench.open_study, path("tape.cwstudy"))


def at_size(rows):
    with tempfile.TemporaryDirectory() as folder:
        for work in ("write", "measure"):
            script = f"from {__spec__.name} import {work}; {work}({folder!r}, {rows})"
            lines = subprocess.check_output([sys.executable, "-c", script], text=True)
    return [json.loads(line) for line in lines.splitlines()]


def main():
    for (name, time, peak), (_, long, high) in zip(*map(at_size, SIZES), strict=True):
        print(
            f"{name:22}{time:6.2f} to {long:6.2f} s, {long / time:4.1f} times; "
            f"{peak:5.2f} to {high:5.2f} GB, {high / peak:4.1f} times"
        )


if __name__ == "__main__":
    main()
