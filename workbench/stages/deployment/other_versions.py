"""What a frozen version decides for the draft's applicants."""

from __future__ import annotations

import numpy as np

from workbench.decision.program import REFERRED
from workbench.policy.evaluation import Evaluation
from workbench.stages.deployment.answering import answers
from workbench.stages.deployment.compiler.program import held_out
from workbench.stages.deployment.requirements import ready_to_score
from workbench.stages.policy.evaluation import evaluate_decisions
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, apart

_NAMES = ("passed", "verdict", "grid rate", "grid amount")


def version_policy(version: Study, study: Study) -> Evaluation:
    """A version's decisions and offers for the draft's applicants, on the draft's assumptions.

    Rows that the version was fitted on keep their held-out PDs.
    """
    rows = portfolio(study).data.positions
    with apart():
        if version.data is study.data and np.array_equal(portfolio(version).data.positions, rows):
            frame, given = portfolio(version).frame, held_out(version)
        else:
            frame, given = ready_to_score(version, study.data.take(rows)).frame, {}
        passed, verdict, rate, most = answers(version, frame, _NAMES, given=given).values.values()
    referred = verdict == REFERRED
    return evaluate_decisions(study, passed=passed, referred=referred, rate=rate, most=most)
