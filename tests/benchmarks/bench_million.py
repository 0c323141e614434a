"""The Models step beside LightGBM, and the report beside jetxl, on 1,000,000 rows. CPU seconds."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from lightgbm import LGBMClassifier

import workbench
from tests.benchmarks.bench_scorecard import resampled_taiwan
from tests.benchmarks.bench_writing import cpu_seconds, peer_seconds
from tests.credit import study_of
from workbench.analyses.main_job import ReportSettings

ROWS = 1_000_000


def like_the_applicants_sheet():
    random = np.random.default_rng(0)
    numbers = {f"figure {number}": random.random(ROWS) for number in range(5)}
    words = {name: random.choice(["accept", "reject"], ROWS) for name in ("outcome", "decision")}
    return pd.DataFrame({"row": np.arange(ROWS), "amount": 1.0, **numbers, **words})


def main(folder):
    frame, bad = resampled_taiwan(ROWS, 24)
    study = study_of(frame.assign(bad=bad.astype(float)))
    workbench.analyse("policy", study)
    began = time.perf_counter()
    ours = cpu_seconds(lambda: workbench.analyse("models", study), times=1)
    print(f"The Models step by the clock {time.perf_counter() - began:.1f} s")
    peer = cpu_seconds(lambda: LGBMClassifier(n_jobs=1, verbose=-1).fit(frame, bad), times=1)
    print(f"The Models step {ours:.1f} s, one LightGBM fit {peer:.1f} s", flush=True)

    for step in ("portfolio", "features", "timing"):
        workbench.analyse(step, study)
    study = study.change(ReportSettings, applicants=True)
    ours = cpu_seconds(lambda: workbench.write_report(study, folder / "report.xlsx"), times=1)
    peer = peer_seconds(like_the_applicants_sheet(), folder)
    print(f"The report with every applicant {ours:.1f} s, jetxl {peer:.1f} s for such rows")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
