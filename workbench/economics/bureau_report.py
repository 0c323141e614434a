"""What it is worth to know more about an applicant before deciding."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, ndtri

from workbench.core.arrays import Floats


def report_value(pd: Floats, gain: Floats, loss: Floats, auc: float) -> tuple[Floats, Floats]:
    """A report's expected worth for each applicant, and its chance of changing the decision.

    Among applicants of one PD, the report's score is normal for goods and for bads, with equal
    spread and this AUC. `gain` is earned on a good loan and `loss` is lost on a bad one.
    """
    apart, won, lost = np.sqrt(2) * ndtri(auc), (1 - pd) * gain, pd * loss
    open_question = (won > 0) & (lost > 0)
    odds = np.log(np.where(open_question, won, 1) / np.where(open_question, lost, 1))
    goods, bads = (ndtr(odds / apart + side * apart / 2) for side in (1, -1))
    value = won * goods - lost * bads - np.maximum(won - lost, 0)
    accepted = (1 - pd) * goods + pd * bads
    changed = np.where(won > lost, 1 - accepted, accepted)
    return np.maximum(value, 0) * open_question, changed * open_question
