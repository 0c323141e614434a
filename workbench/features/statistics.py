"""Classical statistics of columns, to set beside mutual information."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats, Ints


def t_statistic(values: Floats, bad: Ints, weight: Floats) -> float:
    """Welch's t for the mean of the bads less that of the goods. Blanks are left out."""
    known = np.isfinite(values) & (weight > 0)
    if not known.all():
        values, bad, weight = values[known], bad[known], weight[known]
    of_bads = weight * bad
    means, errors = [], []
    for own in (weight - of_bads, of_bads):
        if (size := own.sum()) <= 1:
            return np.nan
        means.append(own @ values / size)
        errors.append(own @ (values - means[-1]) ** 2 / (size - 1) / size)
    return float((means[1] - means[0]) / np.sqrt(sum(errors))) if sum(errors) else np.nan
