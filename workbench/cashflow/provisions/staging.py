"""The stages of IFRS 9, each account's with its reason."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from scipy.special import ndtr

from workbench.core.arrays import Bools, Floats, Ints, ratio


class StageReason(IntEnum):
    """Why an account is in its stage. Where several hold, the latest here counts."""

    PERFORMING = 0
    JUST_LATE = 1
    ECONOMY = 2
    RISK_UP = 3
    LATE = 4
    LONG_OVERDUE = 5
    DEFAULTED = 6


STAGE_OF_REASON = np.array([1, 1, 2, 2, 2, 3, 3])


def reasons_by_arrears(
    days: Floats, defaulted: Bools, *, stage_2_days: int, stage_3_days: int | None
) -> Ints:
    """Stage 2 is more than `stage_2_days` late (5.5.11), and 3 from `stage_3_days` (B5.5.37)."""
    overdue = days >= (np.inf if stage_3_days is None else stage_3_days)
    return np.select(
        [defaulted, overdue, days > stage_2_days, days > 0],
        [StageReason.DEFAULTED, StageReason.LONG_OVERDUE, StageReason.LATE, StageReason.JUST_LATE],
        StageReason.PERFORMING,
    )


def has_risen(multiple: Floats, threshold: float) -> Bools:
    """Whether a PD that is this multiple of the first is a significant increase in credit risk."""
    return (multiple >= threshold * (1 - 1e-12)) & (multiple > 1)


def shares_risen(
    shock: Floats, own: Floats, *, threshold: float, spread: float
) -> tuple[Floats, Floats]:
    """The share of accounts whose PD will have reached the threshold, and their share of the loss.

    Each PD has risen on its `own`, and a scenario multiplies it by `shock` on average. About that,
    an account's log PD wanders by `spread` times the log of the shock, so its chance of touching
    the threshold is twice that of ending beyond it.
    """
    certain = has_risen(shock * own, threshold)
    width = spread * np.log(np.maximum(shock, 1))
    short = ratio(np.log(threshold / np.maximum(shock * own, 1e-300)), width, np.inf)
    accounts, loss = (np.minimum(2 * ndtr(side - short), 1) for side in (0, width))
    return np.where(certain, 1.0, accounts), np.where(certain, 1.0, loss)


def with_risk(reasons: Ints, *, own: Floats, economy: Floats, threshold: float) -> Ints:
    """The reasons, given how far each PD has risen on its `own` and through the `economy`."""
    risen = np.where(has_risen(own, threshold), StageReason.RISK_UP, StageReason.ECONOMY)
    return np.maximum(reasons, risen * has_risen(own * economy, threshold))


def is_for_life(stage: Ints, standard: str) -> Bools:
    """Whether each account is provided for over its life, and not for twelve months."""
    return (stage > 1) | (standard == "cecl")
