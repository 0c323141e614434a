"""Bins and a scorecard on the Taiwan data resampled to 1,000,000 rows, beside optbinning."""

from time import perf_counter

import numpy as np
import pandas as pd

from tests.support import TAIWAN_TARGET, real_file
from workbench.models.estimators import ScorecardClassifier
from workbench.models.judging.metrics import Ranked


def resampled_taiwan(rows, columns=23):
    """Columns beyond the file's 23 are noise."""
    random = np.random.default_rng(0)
    frame = pd.read_csv(real_file("taiwan-cards.csv"), dtype=float).drop(columns="ID")
    frame = frame.iloc[random.integers(len(frame), size=rows)].reset_index(drop=True)
    bad = frame.pop(TAIWAN_TARGET).to_numpy(dtype=np.int8)
    noise = {f"noise {n}": random.normal(size=rows) for n in range(columns - frame.shape[1])}
    return pd.concat([frame, pd.DataFrame(noise, index=frame.index)], axis=1), bad


def main():
    from optbinning import BinningProcess, Scorecard
    from sklearn.linear_model import LogisticRegression

    frame, bad = resampled_taiwan(1_000_000)
    peer = Scorecard(BinningProcess(list(frame.columns)), LogisticRegression())
    seconds = {}
    for name, model in (("workbench", ScorecardClassifier()), ("optbinning", peer)):
        start = perf_counter()
        model.fit(frame, bad)
        seconds[name] = perf_counter() - start
        auc = Ranked(model.predict_proba(frame[:50_000])[:, 1], bad[:50_000]).auc
        print(f"{name:12}{seconds[name]:7.2f} s   AUC on its own rows {auc:.4f}")
    print(f"{seconds['optbinning'] / seconds['workbench']:.1f} times faster")


if __name__ == "__main__":
    main()
