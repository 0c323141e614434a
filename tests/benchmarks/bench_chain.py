"""A chain from 180,000 synthetic account-months in long form, beside transitionMatrix."""

from time import perf_counter

import numpy as np
import pandas as pd

from tests.markov.synthetic import paths
from workbench.data.history.histories import histories_of
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.records import long_records
from workbench.markov.estimation import estimate_chain
from workbench.reading.dataset import Dataset, Source

MONTHS = 6


def account_months(accounts, months=MONTHS):
    states = paths(np.random.default_rng(0), accounts, months)
    account, month = np.indices(states.shape)
    return pd.DataFrame({"ID": account.ravel(), "Time": month.ravel(), "State": states.ravel()})


def ours(frame):
    """Checking, sorting and mapping the rows are in the time, and so is the observed curve."""
    data = Dataset(frame.astype(float), frame, Source("synthetic"))
    settings = HistorySettings(account="ID", month="Time", status="State")
    start = perf_counter()
    records = long_records(data, settings)
    fitted = estimate_chain(histories_of(records, np.ones(len(records.ids)), settings))
    return perf_counter() - start, fitted.chain.matrix


def theirs(frame):
    from transitionMatrix import StateSpace
    from transitionMatrix.estimators.cohort_estimator import CohortEstimator

    states = StateSpace([(str(n), str(n)) for n in range(4)])
    interval = {"method": "goodman", "alpha": 0.05}
    estimator = CohortEstimator(states=states, cohort_bounds=list(range(MONTHS)), ci=interval)
    start = perf_counter()
    with np.errstate(all="ignore"):
        estimator.fit(frame)
    counts = np.sum(estimator.count_set, axis=0)
    return perf_counter() - start, counts / counts.sum(axis=1, keepdims=True)


def main():
    frame = account_months(30_000)
    own, matrix = min((ours(frame) for _ in range(5)), key=lambda run: run[0])
    peer, other = min((theirs(frame) for _ in range(5)), key=lambda run: run[0])
    shuffled = min(ours(frame.sample(frac=1, random_state=0))[0] for _ in range(5))
    print(f"{'workbench':20}{own:8.3f} s   ({shuffled:.3f} s with the rows shuffled)")
    print(f"{'transitionMatrix':20}{peer:8.3f} s   (it needs them sorted)")
    print(f"{peer / own:.0f} times faster; the rates differ by {np.abs(matrix - other).max():.1e}")
    big = account_months(500_000, 24).sample(frac=1, random_state=0)
    print(f"{len(big):,} shuffled account-months: {ours(big)[0]:.1f} s")


if __name__ == "__main__":
    main()
