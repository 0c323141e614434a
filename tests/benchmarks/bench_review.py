"""The validation of a million rows beside the Models step, and the search beside one fit."""

import resource
import sys
from time import perf_counter

import numpy as np
import pandas as pd

from tests.benchmarks.bench_scorecard import resampled_taiwan
from tests.credit import study_of
from workbench import analyse
from workbench.data.prohibited import Prohibited
from workbench.stages.models.fitting import fit
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.policy.decision import CutoffSettings
from workbench.stages.review.less_discriminatory import search


def timed(called, work, *arguments):
    start = perf_counter()
    value = work(*arguments)
    print(f"{called:24}{perf_counter() - start:6.1f} s", flush=True)
    return value


def main():
    model = sys.argv[1] if len(sys.argv) > 1 else "logistic"
    frame, bad = resampled_taiwan(1_000_000, columns=25)
    days = pd.Timestamp("2022-01-01") + pd.to_timedelta(np.arange(len(frame)) % 730, "D")
    study = study_of(
        frame.assign(bad=bad.astype(float), applied=days),
        ModelSettings(model),
        Prohibited(("SEX", "MARRIAGE", "AGE")),
        CutoffSettings(accept_rate=0.6),
    )
    timed(f"One fit: {model}", fit, study, model)
    timed("The rest of Models", analyse, "models", study)
    timed("Policy", analyse, "policy", study)
    timed("Validation", analyse, "validation", study)
    print(len(timed("Search", search, study).models) - 1, "alternatives")
    unit = 1e9 if sys.platform == "darwin" else 1e6
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit:.2f} GB")


if __name__ == "__main__":
    main()
