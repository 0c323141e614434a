"""Summing up 10,000,000 related rows as of each application's day, beside a pandas group-by."""

import resource
from dataclasses import replace
from time import process_time

import numpy as np
import pandas as pd

from workbench.data.related.related_settings import Related, Summary
from workbench.data.related.summing_up import with_summaries
from workbench.stages.samples import sample_study

ROWS, APPLICANTS = 10_000_000, 500_000


def main():
    rng, start = np.random.default_rng(0), np.datetime64("2020-01-01", "s")

    def days(size):
        return start + rng.integers(0, 1000, size) * np.timedelta64(86_400, "s")

    applied = pd.DataFrame({"id": np.arange(APPLICANTS, dtype=float), "day": days(APPLICANTS)})
    ids = rng.integers(0, APPLICANTS, ROWS).astype(float)
    rows = pd.DataFrame({"id": ids, "on": days(ROWS), "sum": rng.normal(size=ROWS)})
    blank = sample_study().data
    data, sheet = (replace(blank, frame=one, typed=one) for one in (applied, rows))
    ways = [Summary(how, "[sum]") for how in ("count", "sum", "mean", "least", "most")]
    began = process_time()
    ours = with_summaries(data, sheet, Related("T", "id", "id", "on", "day", ways)).frame
    own_time = process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    began = process_time()
    rows.groupby("id")["sum"].agg(["count", "sum", "mean", "min", "max"])
    plain_time = process_time() - began
    before = rows[rows["on"] < rows["id"].map(applied.set_index("id")["day"])]
    assert np.isclose(ours["T: sum of sum"].sum(), before["sum"].sum())
    print(
        f"workbench {own_time:.2f} s and {peak:.2f} GB; a group-by with no dates {plain_time:.2f} s"
    )
    print(f"{own_time / plain_time:.1f} times its time")


if __name__ == "__main__":
    main()
