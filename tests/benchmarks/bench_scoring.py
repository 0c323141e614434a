"""Scoring 1,000,000 applicants by the decision program, beside DuckDB running the exported SQL.

Both start from the same table in memory, and end with one. CPU seconds.
"""

import sys
import tempfile
from pathlib import Path
from time import process_time

from tests.credit import dataset_of
from tests.report import strategies
from tests.report.engines import differences, in_duckdb
from workbench import configure, export_policy
from workbench.stages.deployment.scoring import score

CASES = [("scorecard", "cutoff"), ("logistic", "return"), ("boosting", "cutoff")]


def timed(work, *arguments):
    start = process_time()
    return work(*arguments), process_time() - start


def main(folder, rows):
    base = strategies.base_study(folder, "logistic")
    frame = strategies.applicants(rows, 1).drop(columns="status")
    typed = frame.astype({"City": "category", strategies.LATE: float})
    typed["Code"] = frame["Code"].astype(str).astype("category")
    typed["Phone"] = frame["Phone"].map({True: "True", False: "False"}).astype("category")
    for model, way in CASES:
        study = strategies.with_random_strategy(configure(base, models={"driver": model}), 0, way)
        export_policy(study, folder / "policy.sql", format="sql", dialect="duckdb")
        scored, ours = timed(score, study, dataset_of(typed))
        answers, theirs = timed(in_duckdb, (folder / "policy.sql").read_text("utf-8"), typed)
        assert not differences(answers[:2000], scored.rows[strategies.ANSWERS][:2000])
        print(f"{model:10} by {way:7}{ours:6.1f} s, DuckDB {theirs:6.1f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
