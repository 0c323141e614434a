"""From a model's PD, which covers the outcome's window, to the chance of default in any period."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.formats import percent
from workbench.data.window import TimingSettings
from workbench.economics.lattice import groups
from workbench.economics.terms import Amounts
from workbench.markov.chain import Chain
from workbench.markov.timing import PdTiming
from workbench.models.level import odds_to_reach
from workbench.models.rejects import times_the_odds
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.study_chain import default_rate, pd_timing
from workbench.study.study import Study, stage


def timed_pds(study: Study, pds: Floats, months: Amounts) -> Floats:
    """The chance of default over the period of `pd_timing`, for loans with terms of `months`."""
    settings = study.get(TimingSettings)
    if not settings.is_default:
        return times_the_odds(pds, _calibration(study))
    if not settings.own_term:
        return pds
    chain, terms = pd_timing(study).timing.chain, np.broadcast_to(months, len(pds))
    timed = -np.expm1(np.log1p(-pds.clip(max=1 - 1e-16)) * 12 / terms)
    for term, rows in groups(np.ceil(terms).astype(np.intp)) if chain else ():
        if chain and term >= chain.steps_to_default()[chain.start]:
            timed[rows] = _timing(chain, term).at(pds[rows], 12)
    return timed


def twelve_month_pds_of(study: Study, pds: Floats, months: Amounts) -> Floats:
    """The chance of default within twelve months. A shorter loan has only its own term."""
    settings, timed = study.get(TimingSettings), timed_pds(study, pds, months)
    if settings.own_term and settings.is_default:
        return np.where(np.asarray(months) < 12, pds, timed)
    return timed if settings.pd_months == 12 else pd_timing(study).timing.at(timed, 12)


def lifetime_pds_of(study: Study, pds: Floats, months: Amounts) -> Floats:
    """The chance of default within each loan's term."""
    settings = study.get(TimingSettings)
    if settings.own_term and settings.is_default:
        return pds
    timed, lifetime = timed_pds(study, pds, months), np.empty(len(pds))
    for term, rows in groups(np.ceil(np.broadcast_to(months, len(pds))).astype(np.intp)):
        lifetime[rows] = pd_timing(study).timing.at(timed[rows], term)
    return lifetime


def conversion_text(study: Study, yearly: str) -> str:
    """How the outcome's PDs become those that `yearly` figures use, as an assumption."""
    settings = study.get(TimingSettings)
    if not settings.is_default:
        rate, source = default_rate(study)
        return (
            f"The outcome covers {settings.window} and is not a default. It ranks the applicants, "
            f"and their PDs are calibrated to {percent(rate, 2)} over twelve months, {source}."
        )
    if not settings.own_term and settings.horizon == 12:
        return f"The outcome covers {settings.window}, so PDs enter {yearly} as they are."
    method = pd_timing(study).method
    return (
        f"The outcome covers {settings.window}, and {method} turns each PD into one over twelve "
        "months."
    )


@stage
def _calibration(study: Study) -> float:
    return odds_to_reach(applicant_pds(study), portfolio(study).weight, default_rate(study)[0])


@lru_cache(maxsize=64)
def _timing(chain: Chain, months: int) -> PdTiming:
    return PdTiming(chain, months)
