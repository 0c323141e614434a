"""Each applicant's decision under the whole policy: accept, refer or decline, and the offer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import Exposure
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.result import Notice
from workbench.stages.policy.decision import within_threshold
from workbench.stages.policy.offer_grid import grid
from workbench.stages.policy.strategy import Screened, screened
from workbench.stages.policy.strategy_settings import ACCEPT, DECLINE, REFER
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class Verdicts:
    """`within` marks those inside the threshold, whatever the strategy then does."""

    screened: Screened
    within: Bools
    notices: list[Notice]

    @property
    def declined(self) -> Bools:
        effect = self.screened.effect
        return ~effect.sent & (effect.barred | ~self.within)

    @property
    def passed(self) -> Bools:
        """Accepted, or referred from within the threshold."""
        return self.within & ~self.screened.effect.barred

    @property
    def referred(self) -> Bools:
        return self.screened.effect.referred & ~self.declined

    @property
    def codes(self) -> Ints:
        """0 for accept, 1 for refer and 2 for decline."""
        return self.referred + 2 * self.declined

    @property
    def decisions(self) -> np.ndarray:
        return np.array([ACCEPT, REFER, DECLINE])[self.codes]


def verdicts(study: Study, frame: pd.DataFrame, pds: Floats) -> Verdicts:
    found = screened(study, frame, pds)
    return Verdicts(found, *within_threshold(study, frame, pds, found.effect))


def offer_terms(study: Study, frame: pd.DataFrame, found: Verdicts) -> tuple[Floats, Floats]:
    """Each offer's rate and amount. They are blank for a refusal, and where the grid sets none."""
    if (cell := found.screened.cell) is None:
        return np.full(len(frame), np.nan), np.full(len(frame), np.nan)
    rate, most = grid(study).rate[cell], grid(study).max_amount[cell]
    if (name := study.one(Exposure, "amount_column")) is not None:
        asked = frame[name].to_numpy(dtype=float)
        most = np.where(asked < most, asked, most)
    return np.where(found.declined, np.nan, rate), np.where(found.declined, np.nan, most)
