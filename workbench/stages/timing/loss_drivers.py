"""The drivers of a dated tape's defaults, given each applicant's own PD."""

from __future__ import annotations

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.data.lives import DEFAULTED
from workbench.data.window import TimingSettings
from workbench.markov.hazards import risk_input
from workbench.markov.loss_drivers import LossDrivers, fit_loss_drivers
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.study.study import Study, stage

_FEWEST_MONTHS, _FEWEST_DEFAULTS = 24, 100


@stage
def loss_drivers(study: Study) -> LossDrivers:
    lives = portfolio(study).lives
    if lives is None or lives.opened is None:
        raise InputError(
            "No column says in which month each loan was opened, or when it ended.",
            remedy="If the file has them, choose them under Portfolio, in 'Dates and cash'.",
            setting="opened",
        )
    months = int(np.ptp((lives.opened + lives.exit)[lives.seen])) + 1
    defaults = int((lives.event == DEFAULTED).sum())
    if months < _FEWEST_MONTHS or defaults < _FEWEST_DEFAULTS:
        raise InputError(
            f"The file has {plural(defaults, 'default')} over {plural(months, 'month')}, which is "
            "too little to tell the economy from the loans' ages.",
            remedy=f"Open one with at least {_FEWEST_DEFAULTS} over {_FEWEST_MONTHS} months.",
        )
    risk = np.exp(risk_input(applicant_pds(study)))
    if study.one(TimingSettings, "own_term"):
        risk = risk / own_terms(study).values
    return fit_loss_drivers(lives, risk, portfolio(study).weight)
