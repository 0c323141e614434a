"""Mutual information of 100,000 rows by 25 columns, beside scikit-learn's."""

from time import perf_counter

import numpy as np
from sklearn.feature_selection import mutual_info_classif

from tests.benchmarks.bench_scorecard import resampled_taiwan
from workbench.features.binned_sample import Sample
from workbench.features.fine_bins import encode, fine_bins
from workbench.features.ranking import Information


def main():
    frame, bad = resampled_taiwan(100_000, columns=25)
    start = perf_counter()
    bins = fine_bins(frame, list(frame.columns))
    found = Information(Sample(bins, encode(frame, bins), bad, np.ones(len(bad)))).single
    ours = perf_counter() - start
    start = perf_counter()
    theirs = mutual_info_classif(frame, bad, random_state=0)
    peer = perf_counter() - start
    print(f"{'workbench':22}{ours:8.3f} s   best column {frame.columns[found.argmax()]}")
    print(f"{'mutual_info_classif':22}{peer:8.3f} s   best column {frame.columns[theirs.argmax()]}")
    print(f"{peer / ours:.0f} times faster")


if __name__ == "__main__":
    main()
