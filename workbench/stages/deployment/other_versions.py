"""What a frozen version decides for the draft's applicants."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.policy.evaluation import Evaluation
from workbench.stages.deployment.scoring import ready_to_score
from workbench.stages.models.fitting import applicant_pds, champion, fit
from workbench.stages.policy.evaluation import evaluate_decisions
from workbench.stages.policy.offer_grid import grid
from workbench.stages.policy.verdicts import Verdicts, verdicts
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, apart


def verdicts_by(version: Study, study: Study) -> tuple[Verdicts, Floats]:
    """The decisions and the PDs. Rows that the version was fitted on keep their held-out PDs."""
    rows = portfolio(study).data.positions
    with apart():
        if version.data is study.data and np.array_equal(portfolio(version).data.positions, rows):
            frame, pds = portfolio(version).frame, applicant_pds(version)
        else:
            frame = ready_to_score(version, study.data.take(rows)).frame
            pds = fit(version, champion(version)).predict(frame)
        return verdicts(version, frame, pds), pds


def version_policy(version: Study, study: Study) -> Evaluation:
    """A version's decisions and offers for the draft's applicants, on the draft's assumptions."""
    found, _ = verdicts_by(version, study)
    rate = most = np.full(len(found.within), np.nan)
    if (cell := found.screened.cell) is not None:
        with apart():
            rate, most = grid(version).rate[cell], grid(version).max_amount[cell]
    return evaluate_decisions(
        study, passed=found.passed, referred=found.referred, rate=rate, most=most
    )
