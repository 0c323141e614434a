"""Both hazards of 1,000,000 loans, beside Cox models and a logistic regression on loan-months.

lifelines fits a model for each hazard. It and the workbench take the median of five fits.
The regression fits default alone, on a tenth of the loans, and its time is scaled up.
lifelines needs an older pandas: set LIFELINES_PYTHON to an interpreter that has it.
"""

import os
import resource
import subprocess
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from workbench.core.threads import one_thread
from workbench.data.lives import DEFAULTED, REPAID, RUNNING, Lives
from workbench.markov.hazards import EDGES, fit_age_hazards

LOANS, INPUTS = 1_000_000, 9
COX = """
import sys, timeit, lifelines, numpy, pandas
table = numpy.load(sys.argv[1])
def median(other_event):
    frame = pandas.DataFrame(numpy.delete(table, other_event, axis=1)).rename(columns=str)
    fits = timeit.repeat(lambda: lifelines.CoxPHFitter().fit(frame, "0", "1"), number=1)
    return sorted(fits)[2]
default, prepay = median(other_event=2), median(other_event=1)
print(f"lifelines' Cox models: {default + prepay:.2f} s, of which default {default:.2f} s")
"""


def loans():
    random = np.random.default_rng(0)
    inputs = random.normal(size=(LOANS, INPUTS))
    risk = np.exp(inputs @ np.linspace(0.4, -0.1, INPUTS))
    times = {
        RUNNING: random.integers(1, 61, LOANS),
        DEFAULTED: np.ceil(120 * random.weibull(1.3, LOANS) / risk),
        REPAID: random.geometric(0.015, LOANS),
    }
    table = np.array(list(times.values())).astype(np.int32)
    exit = table.min(axis=0)
    return Lives(0 * exit, exit, np.array(list(times))[table.argmin(axis=0)], exit), inputs


def main():
    lives, inputs = loans()
    given = {"weight": np.ones(LOANS), "terms": np.full(LOANS, 60), "window": 12}

    def median(timer):
        fits = timeit.repeat(lambda: fit_age_hazards(lives, inputs, **given), timer=timer, number=1)
        return sorted(fits)[2]

    with one_thread():  # as every analysis runs
        clock, cpu = median(time.perf_counter), median(time.process_time)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"Workbench: {clock:.2f} s ({cpu:.2f} s of CPU), {peak:.2f} GB")

    exit = lives.exit[: LOANS // 10]
    loan = np.repeat(np.arange(len(exit)), exit)
    age = np.arange(len(loan)) - np.repeat(exit.cumsum() - exit, exit) + 1
    band = np.searchsorted(EDGES, age) - 1
    design = np.c_[np.eye(band.max() + 1)[band], inputs[loan]]
    happened = (age == exit[loan]) & (lives.event[loan] == DEFAULTED)
    start = time.perf_counter()
    LogisticRegression(C=1e6, fit_intercept=False, tol=1e-6).fit(design, happened)
    print(f"Logistic regression, default alone: {10 * (time.perf_counter() - start):.1f} s")

    if python := os.environ.get("LIFELINES_PYTHON"):
        with tempfile.TemporaryDirectory() as folder:
            np.save(
                path := Path(folder) / "loans.npy",
                np.c_[lives.exit, lives.event == DEFAULTED, lives.event == REPAID, inputs],
            )
            subprocess.run([python, "-c", COX, path], check=True)


if __name__ == "__main__":
    main()
