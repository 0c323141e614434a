"""From a CSV file to a first policy, beside optbinning's scorecard alone."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.bench_scorecard import resampled_taiwan

# A process of its own, with the imports inside the time. Linux resets VmHWM for a new program.
FIRST_POLICY = """
import sys, time
began = time.perf_counter()
import workbench
study = workbench.new_study(sys.argv[1], roles={"target": "bad", "bad": ["1"]})
workbench.analyse("policy", study)
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.perf_counter() - began, time.process_time(), int(peak.split()[1]) / 1e6)
"""


def write_csv(folder, rows, columns):
    frame, bad = resampled_taiwan(rows, columns - 1)
    path = Path(folder, f"{rows}x{columns}.csv")
    frame.round(3).copy().assign(bad=bad).to_csv(path, index=False, float_format="%.10g")
    return path


def main():
    from optbinning import BinningProcess, Scorecard
    from sklearn.linear_model import LogisticRegression

    with tempfile.TemporaryDirectory() as folder:
        for rows, columns in ((100_000, 25), (1_000_000, 25), (100_000, 250)):
            command = [sys.executable, "-c", FIRST_POLICY, write_csv(folder, rows, columns)]
            clock, cpu, peak = map(float, subprocess.check_output(command).split())
            print(f"{rows:>9,} x {columns:<4}{clock:7.1f} s, {cpu:.1f} s of CPU, {peak:.2f} GB")
    frame, bad = resampled_taiwan(1_000_000, 24)
    began = time.perf_counter()
    Scorecard(BinningProcess(list(frame.columns)), LogisticRegression()).fit(frame, bad)
    print(f"optbinning, 1,000,000 x 25 {time.perf_counter() - began:7.1f} s, from memory")


if __name__ == "__main__":
    main()
