"""A scored file to xlsx, beside jetxl. In CPU seconds."""

import tempfile
import time
from pathlib import Path

import jetxl
import numpy as np
import pyarrow as pa

from tests.benchmarks.bench_scorecard import resampled_taiwan
from workbench.reading.reader import read_dataset
from workbench.report.rows import write_rows


def cpu_seconds(work, times=3):
    def once():
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(times))


def peer_seconds(rows, folder):
    table = pa.Table.from_pandas(rows, preserve_index=False).combine_chunks()
    return cpu_seconds(lambda: jetxl.write_sheet_arrow(table, str(folder / "peer.xlsx")))


def scored_file(folder, size=300_000):
    frame, _ = resampled_taiwan(size, 23)
    random = np.random.default_rng(0)
    frame = frame.round(3).assign(
        id=[f"L{number:07d}" for number in range(size)],
        opened=np.datetime64("2020-01-01") + random.integers(0, 1500, size),
        purpose=random.choice(["Car", "Home", "Business"], size),
    )
    frame.to_csv(folder / "new.csv", index=False, float_format="%.10g")
    source = read_dataset(folder / "new.csv")
    rows = source.frame.assign(
        **{name: random.random(size) for name in ("pd", "pd_12m", "expected_profit")},
        score=random.integers(400, 800, size),
        decision=random.choice(["accept", "reject"], size),
        **{f"reason_{n}": random.choice([f"Reason {k}" for k in range(9)], size) for n in (1, 2)},
    )
    ours = cpu_seconds(lambda: write_rows(rows, folder / "scored.xlsx", source))
    peer = peer_seconds(rows, folder)
    sizes = [(folder / name).stat().st_size / 1e6 for name in ("scored.xlsx", "peer.xlsx")]
    print(f"{size:,} x {rows.shape[1]}: {ours:.2f} s, jetxl {peer:.2f} s, {ours / peer:.1f} times")
    print("  files of {:.0f} MB and {:.0f} MB".format(*sizes))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        scored_file(Path(scratch))
