"""The weight of evidence that a scorecard gives each bin, once blanks and codes are placed."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.features.bins import Bins
from workbench.features.information import regroup, weight_of_evidence
from workbench.features.optimal import BinRules

NEUTRAL, SHRUNK, MERGED = "Neutral", "Thin, so shrunk", "Merged with "


def classed_evidence(bins: Bins, counts: Floats, rules: BinRules) -> tuple[Floats, list[str]]:
    """Each bin's weight of evidence, and a note wherever it is not the bin's own.

    A blank or code that is merged with a bin shares their joint evidence, and a neutral one has 0.
    One with under `rules.thin_rows` rows is first filled up to that many with average loans.
    """
    labels, placed = bins.labels(), dict(rules.placed)
    home, notes = np.arange(len(bins)), [""] * len(bins)
    rows, shrunk = counts.sum(axis=1), {}
    for code in range(bins.ordinary, bins.unseen):
        value = placed.get(labels[code], "")
        if value is None:
            notes[code] = NEUTRAL
        elif value and (target := bin_of(bins, value)) < bins.ordinary:
            home[code], notes[code] = target, MERGED + labels[target]
        elif 0 < rows[code] < rules.thin_rows:
            shares = counts[code] / counts.sum(axis=0) + (rules.thin_rows - rows[code]) / rows.sum()
            shrunk[code], notes[code] = np.log(shares[0] / shares[1]), SHRUNK
    evidence = weight_of_evidence(regroup(counts, home, len(bins)))[home]
    evidence[list(shrunk)] = list(shrunk.values())
    evidence[[note == NEUTRAL for note in notes]] = 0.0
    evidence[bins.unseen] = 0.0
    return evidence, notes


def bin_of(bins: Bins, value: str) -> int:
    """The code of a value that is given as text."""
    return int(bins.codes(pd.Series([value], dtype=object))[0])


def value_in(bins: Bins, code: int) -> str:
    """A value of an ordinary bin, by which it is found again after its edges have moved."""
    if bins.groups is not None:
        return bins.groups[code][0]
    if code in (0, len(bins.edges)):
        return "inf" if code else "-inf"
    return repr((bins.edges[code - 1] + bins.edges[code]) / 2)
