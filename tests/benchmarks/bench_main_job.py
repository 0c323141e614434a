"""Taiwan from an xlsx file to a first policy in the window, beside pandas only reading it."""

import tempfile
import time
from pathlib import Path

import pandas as pd

from tests.benchmarks.window import drag_rate, new_analyst
from tests.support import real_file


def main():
    path = Path(tempfile.mkdtemp()) / "taiwan.xlsx"
    pd.read_csv(real_file("taiwan-cards.csv")).to_excel(path, index=False, engine="xlsxwriter")
    began = time.perf_counter()
    pd.read_excel(path, engine="openpyxl")
    peer = time.perf_counter() - began

    analyst = new_analyst()
    began = time.perf_counter()
    analyst.open(path)
    ours = time.perf_counter() - began
    assert analyst.headline("profit") != "–"
    print(f"pandas with openpyxl, reading only  {peer:5.2f} s")
    print(f"Workbench, file to first policy     {ours:5.2f} s  ({ours / peer:.2f} times)")
    print(f"Dragging the cutoff                 {drag_rate(analyst):5.0f} frames a second")
    analyst.leave()


if __name__ == "__main__":
    main()
