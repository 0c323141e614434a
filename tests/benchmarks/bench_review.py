"""The validation of a million rows beside the Models step, and the search beside one fit.

The rows are Taiwan's, and then a synthetic loan tape, whose validation includes the replay.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter, process_time

import numpy as np
import pandas as pd

from installer.make_tape import synthetic_tape
from tests.benchmarks.bench_scorecard import resampled_taiwan
from tests.credit import interviewed, study_of
from workbench import analyse
from workbench.data.prohibited import Prohibited
from workbench.stages.models.binning import development
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.decision import CutoffSettings
from workbench.stages.review.less_discriminatory import search
from workbench.study.study import Study

ROWS = 1_000_000


def timed(called, work, *arguments):
    start, used = perf_counter(), process_time()
    value = work(*arguments)
    print(
        f"{called:24}{perf_counter() - start:6.1f} s, {process_time() - used:6.1f} s of CPU",
        flush=True,
    )
    return value


def cards():
    frame, bad = resampled_taiwan(ROWS, columns=25)
    days = pd.Timestamp("2022-01-01") + pd.to_timedelta(np.arange(ROWS) % 730, "D")
    frame = frame.assign(bad=bad.astype(float), applied=days)
    return study_of(frame, Prohibited(("SEX", "MARRIAGE", "AGE")), CutoffSettings(accept_rate=0.6))


def tape():
    with tempfile.TemporaryDirectory() as folder:
        synthetic_tape(ROWS).frame.to_csv(path := Path(folder) / "tape.csv", index=False)
        study = interviewed(path)
    return Study(study.data, *study.settings.values())  # with nothing worked out yet


def measure(study):
    timed("Preparing the rows", development, study)
    timed(f"One fit: {champion(study)}", fit, study, champion(study))
    timed("The rest of Models", analyse, "models", study)
    timed("Policy", analyse, "policy", study)
    timed("Validation", analyse, "validation", study)
    print(len(timed("Search", search, study).models) - 1, "alternatives")
    unit = 1e9 if sys.platform == "darwin" else 1e6
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit:.2f} GB")


def main():
    # Each in a process of its own, for its own peak of memory.
    for rows in ("cards", "tape"):
        script = f"from {__spec__.name} import measure, {rows}; measure({rows}())"
        subprocess.run([sys.executable, "-c", script], check=True)


if __name__ == "__main__":
    main()
