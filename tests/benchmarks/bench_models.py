"""From a table in memory to out-of-fold PDs: a million rows, then every model on Taiwan."""

import resource
import sys
from time import perf_counter

from tests.benchmarks.bench_scorecard import resampled_taiwan
from tests.credit import study_of
from tests.support import TAIWAN_TARGET, real_file
from workbench.data.roles import Roles
from workbench.reading.reader import read_dataset
from workbench.stages.models.fitting import fit
from workbench.stages.models.model_settings import MODELS
from workbench.study.study import Study


def timed(study, name):
    start = perf_counter()
    auc = fit(study, name).auc
    print(f"{len(study.data):>10,} rows  {name:10}{perf_counter() - start:6.1f} s   AUC {auc:.4f}")


def main():
    frame, bad = resampled_taiwan(1_000_000, columns=25)
    frame = frame.assign(bad=bad.astype(float))
    timed(study_of(frame), "logistic")
    unit = 1e9 if sys.platform == "darwin" else 1e6
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit:.2f} GB")
    study = Study(read_dataset(real_file("taiwan-cards.csv")), Roles(TAIWAN_TARGET, ("1",)))
    for name in sys.argv[1:] or [name for name in MODELS if name != "existing"]:
        timed(study, name)


if __name__ == "__main__":
    main()
