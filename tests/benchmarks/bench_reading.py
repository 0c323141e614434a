"""Reading a synthetic portfolio, typing included, against pandas."""

import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.reading.reader import read_dataset


def synthetic(rows):
    """25 columns like a card portfolio's: an id, codes, amounts and categories."""
    random = np.random.default_rng(0)
    columns = {"id": np.arange(rows) + 1}
    columns |= {f"status_{i}": random.integers(-2, 9, rows) for i in range(9)}
    columns |= {f"amount_{i}": random.lognormal(9, 1.3, rows).astype(int) for i in range(11)}
    columns["ratio"] = random.random(rows).round(4)
    columns |= {name: random.choice(["Own", "Rent", "Other"], rows) for name in ("home", "was")}
    return pd.DataFrame(columns | {"bad": random.integers(0, 2, rows)})


def fastest(readers, path, runs):
    """The best time of each reader. They take turns, so that a busy machine slows both."""
    times = np.empty((runs, len(readers)))
    for run, index in np.ndindex(times.shape):
        start = time.perf_counter()
        readers[index](path)
        times[run, index] = time.perf_counter() - start
    return times.min(axis=0)


def peak_gigabytes(reader, path):
    """Of a new process that imports the reader and reads the file. Linux only."""
    script = f"import sys; from {reader.__module__} import {reader.__name__} as read; "
    script += "read(sys.argv[1]); print(open('/proc/self/status').read())"
    status = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    found = re.search(r"VmHWM:\s*(\d+)", status.stdout)
    return int(found[1]) / 1e6 if found else np.nan


def main():
    with tempfile.TemporaryDirectory() as folder:
        book, text = Path(folder, "portfolio.xlsx"), Path(folder, "portfolio.csv")
        synthetic(30_000).to_excel(book, index=False, engine="xlsxwriter")
        synthetic(1_000_000).to_csv(text, index=False)
        print(f"{'File':<24}{'Workbench':>10}{'pandas':>10}{'Times':>8}")
        for label, path, peer, runs in (
            ("xlsx, 30,000 x 25", book, partial(pd.read_excel, engine="openpyxl"), 3),
            ("CSV, 1,000,000 x 25", text, pd.read_csv, 7),
        ):
            ours, theirs = fastest([read_dataset, peer], path, runs)
            print(f"{label:<24}{ours:>9.2f}s{theirs:>9.2f}s{ours / theirs:>8.1f}")
        ours, theirs = (peak_gigabytes(reader, text) for reader in (read_dataset, pd.read_csv))
        print(f"{'Peak memory of the CSV':<24}{ours:>8.2f}GB{theirs:>8.2f}GB{ours / theirs:>8.1f}")


if __name__ == "__main__":
    main()
