"""Reading a file into a Dataset."""

from pathlib import Path

import pandas as pd

from workbench.data.dataset import Dataset, Source
from workbench.data.options import ReadOptions


def read_dataset(path: str | Path, options: ReadOptions | None = None) -> Dataset:
    path = Path(path)
    typed = pd.read_csv(path) if path.suffix == ".csv" else pd.read_excel(path, engine="calamine")
    kinds = {n: float if pd.api.types.is_numeric_dtype(c) else "category" for n, c in typed.items()}
    return Dataset(typed.astype(kinds), typed, Source(path.name))
