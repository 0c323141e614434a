"""Profit scoring on public files, then all three questions on a million synthetic applicants."""

import resource
import sys
from time import perf_counter

import numpy as np

from tests.credit import applicants, study_of
from tests.support import TAIWAN_TARGET, real_file
from workbench import new_study
from workbench.analyses.catalogue import find
from workbench.analyses.compare import profit_scoring
from workbench.analyses.features import data_value
from workbench.analyses.policy import lying
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.core.progress import listening
from workbench.stages.policy.acceptance import Acceptance

FILES = {
    "lending-club-2016.csv": ("Class", "bad", "funded_amnt", "int_rate"),
    "home-equity.csv": ("BAD", "1", "LOAN", None),
    "german-credit.xlsx": ("Class", "Bad", "Amount", None),
    "taiwan-cards.csv": (TAIWAN_TARGET, "1", "LIMIT_BAL", None),
}


def timed(label, name, study):
    """Also the longest wait for a chance to cancel."""
    marks = [perf_counter()]
    with listening(lambda doing, done: marks.append(perf_counter())):
        result = find(name).run(study)
    marks.append(perf_counter())
    print(f"{label:46}{marks[-1] - marks[0]:6.1f} s   longest wait {np.diff(marks).max():.2f} s")
    print(f"    {result.finding}")
    return result


def main():
    for file, (outcome, bad, amount, rate) in FILES.items():
        study = new_study(real_file(file), roles={"target": outcome, "bad": [bad]})
        study = study.set(Exposure(amount_column=amount), Pricing(rate_column=rate))
        result = timed(f"{file}, 20 splits", "profit-scoring", study)
        fitted = result.table("rules").column("Fitted")
        print(f"    maximum utility gains {fitted[2] - fitted[1]:.2f} on the fitted rows")
        print("   ", ", ".join(f"{figure.name} {figure.text}" for figure in result.figures))
        if file == "lending-club-2016.csv":
            timed(f"{file}, 250 splits", "profit-scoring", study.set(profit_scoring.Options(250)))
    frame, random = applicants(1_000_000)[0], np.random.default_rng(0)
    frame["rate"] = random.uniform(0.08, 0.3, len(frame))
    options = data_value.Options(("late", "noise")), lying.Options(("income", "region"))
    study = study_of(frame, Pricing(rate_column="rate"), *options)
    for name in ("policy", "data-value", "profit-scoring", "lying"):
        timed(f"1,000,000 rows, {name}", name, study)
    timed("1,000,000 rows, maximum utility in force", "policy", study.set(Acceptance("utility")))
    unit = 1e9 if sys.platform == "darwin" else 1e6
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit:.2f} GB")


if __name__ == "__main__":
    main()
