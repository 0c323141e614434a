"""A chain for each applicant of the study, and whether those forecast better than one for all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.sampling import subsample
from workbench.markov.applicants import ApplicantChains, fit_applicant_chains
from workbench.markov.backtest import Backtest, backtest, training_origins
from workbench.markov.estimation import pd_curves
from workbench.stages.portfolio.payment_history import histories, linked_rows
from workbench.stages.timing.account_inputs import account_inputs
from workbench.stages.timing.backtesting import held_out
from workbench.study.study import Study

_SAMPLED = 20_000


@dataclass(frozen=True, eq=False)
class FittedApplicants:
    """`inputs` has a row for each account. The back-tests are for one matrix and for their own."""

    model: ApplicantChains
    inputs: Floats
    input_names: list[str]
    pooled_backtest: Backtest
    backtest: Backtest

    def matrices(self, accounts: Sequence[int] | Ints) -> Floats:
        return self.model.matrices(self.inputs[accounts])

    def accounts_at(self, shares: Sequence[float], weight: Floats) -> list[int]:
        """The accounts that these shares of a sample are safer than, by twelve-month PD."""
        some = subsample(len(self.inputs), _SAMPLED)
        order = some[np.argsort(pd_curves(self.model.pooled, self.matrices(some), 12)[:, -1])]
        running = np.cumsum(weight[order])
        return order[np.searchsorted(running, np.multiply(shares, running[-1]))].tolist()


def applicant_chains(
    study: Study, columns: Sequence[str], *, method: str, transitions_per_parameter: float
) -> FittedApplicants:
    history = histories(study)
    held = held_out(study).rows
    inputs, names = account_inputs(study, columns, linked_rows(study))

    def fitted_on(origins: Ints) -> ApplicantChains:
        return fit_applicant_chains(history, origins, inputs, method, transitions_per_parameter)

    pooled_backtest = backtest(history, held)
    trained = fitted_on(training_origins(history, held))
    return FittedApplicants(
        model=fitted_on(history.origins),
        inputs=inputs,
        input_names=names,
        pooled_backtest=pooled_backtest,
        backtest=backtest(history, held, lambda accounts: trained.matrices(inputs[accounts])),
    )
