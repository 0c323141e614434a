"""Reading a synthetic portfolio, typing included, against pandas."""

import tempfile
import time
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


def fastest(read, path, runs):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    with tempfile.TemporaryDirectory() as folder:
        book, text = Path(folder, "portfolio.xlsx"), Path(folder, "portfolio.csv")
        synthetic(30_000).to_excel(book, index=False, engine="xlsxwriter")
        synthetic(1_000_000).to_csv(text, index=False)
        print(f"{'File':<24}{'Workbench':>10}{'pandas':>10}{'Ratio':>8}")
        for label, path, peer in (
            ("xlsx, 30,000 x 25", book, lambda path: pd.read_excel(path, engine="openpyxl")),
            ("CSV, 1,000,000 x 25", text, pd.read_csv),
        ):
            ours, theirs = fastest(read_dataset, path, 3), fastest(peer, path, 3)
            print(f"{label:<24}{ours:>9.2f}s{theirs:>9.2f}s{theirs / ours:>8.1f}")


if __name__ == "__main__":
    main()
