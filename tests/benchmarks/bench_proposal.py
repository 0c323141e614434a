"""The proposal for a raw tape of 1,000,000 x 60, beside reading it."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from installer.make_tape import synthetic_tape
from workbench.reading.reader import read_dataset
from workbench.stages.proposal.propose import propose
from workbench.study.study import Study

ROWS, COLUMNS = 1_000_000, 60


def write(path):
    frame, random = synthetic_tape(ROWS).frame, np.random.default_rng(0)
    for number in range(COLUMNS - frame.shape[1]):
        values = random.lognormal(1 + number % 8, 0.7, ROWS).round(number % 3)
        frame[f"Bureau {chr(65 + number // 26)}{chr(65 + number % 26)}"] = values
    frame.to_csv(path, index=False)


def measure(path):
    start = time.process_time()
    data = read_dataset(path)
    read = time.process_time()
    found = propose(Study(data))
    done = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"Reading {read - start:.1f} s; the proposal {done - read:.1f} s; {peak:.2f} GB")
    print(f"It leaves out {len(found.excluded)} columns and asks {len(found.questions)} questions")


def main():
    with tempfile.TemporaryDirectory() as folder:
        # Each in a process of its own, so that making the file does not count in the memory.
        for work in ("write", "measure"):
            script = (
                f"from {__spec__.name} import {work}; {work}({str(Path(folder) / 'tape.csv')!r})"
            )
            subprocess.run([sys.executable, "-c", script], check=True)


if __name__ == "__main__":
    main()
