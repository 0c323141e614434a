"""Folding a synthetic panel past the size limits, against a plain DuckDB group-by of it.

`python -m tests.benchmarks.bench_panel [ROWS]`. Each is timed in a process of its own. Linux only.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from workbench.data.guessing.panel import own_history
from workbench.data.preparation import Preparation
from workbench.data.thinning import read_portfolio
from workbench.reading.options import ReadOptions
from workbench.stages.portfolio.prepared import prepared
from workbench.study.study import Study

# Forty months of each loan. A tenth default, and the others are a month late now and then.
PANEL = """
SELECT 1000000 + i // 40 AS loan, (DATE '2020-01-01' + to_months((i % 40)::INT))::DATE AS month,
    500 + hash(i // 40) % 300 AS score, (hash(i // 40, 1) % 90 + 10) * 100 AS amount,
    ['Own', 'Rent'][1 + (hash(i // 40, 2) % 2)::INT] AS home, 4000 - 90 * (i % 40) AS balance,
    CASE WHEN hash(i // 40, 3) % 10 = 0 THEN greatest(0, least(3, i % 40 - 20))
        ELSE (hash(i) % 60 = 0)::INT END AS late
FROM range({rows}) AS numbers(i)
"""
GROUP_BY = """
SELECT loan, min(month), max(month), max(late) AS worst, arg_min(score, month),
    arg_min(amount, month), arg_min(home, month), arg_min(balance, month), arg_max(balance, month)
FROM '{path}' GROUP BY loan
"""


def workbench(path):
    data = read_portfolio(path, ReadOptions())
    loans = prepared(Study(data, own_history(data), Preparation(from_history=True))).frame
    return len(loans), (loans["Status by the history"] == "Default").sum()


def group_by(path):
    loans = duckdb.sql(GROUP_BY.format(path=path)).df()
    return len(loans), (loans["worst"] >= 3).sum()


def measure(fold, path):
    start = time.perf_counter()
    loans, defaults = fold(path)
    seconds = time.perf_counter() - start
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e6
    name = f"{Path(path).suffix[1:]}, {fold.__name__}"
    print(f"{name:<20}{seconds:>6.1f} s{peak:>6.2f} GB{loans:>11,} loans{defaults:>9,} defaults")


def main(rows=100_000_000):
    print(f"{int(rows):,} account-months", flush=True)
    for ending in ("parquet", "csv"):
        with tempfile.TemporaryDirectory() as folder:
            path = f"{folder}/panel.{ending}"
            duckdb.sql(f"COPY ({PANEL.format(rows=rows)}) TO '{path}'")
            for fold in ("workbench", "group_by"):
                subprocess.run([sys.executable, "-m", __spec__.name, fold, path], check=True)


if __name__ == "__main__":
    duckdb.execute("SET enable_progress_bar = false")
    if len(sys.argv) > 2:
        measure(globals()[sys.argv[1]], sys.argv[2])
    else:
        main(*sys.argv[1:])
