"""From a model's PD, which covers the outcome's window, to the chance of default in any period."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from workbench.cashflow.terms import LoanTerms
from workbench.core.arrays import Floats, Ints
from workbench.core.formats import percent
from workbench.data.window import TimingSettings
from workbench.markov.banded import BandedChains
from workbench.markov.chain import Chain
from workbench.markov.lattice import groups
from workbench.markov.timing import PdTiming
from workbench.models.level import odds_to_reach
from workbench.models.rejects import times_the_odds
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.own_chains import (
    AGES,
    is_anchored,
    own_chains,
    own_source,
    source_text,
)
from workbench.stages.timing.study_chain import default_rate, pd_timing
from workbench.study.study import Study, stage


def chains_of(study: Study, pds: Floats, terms: LoanTerms) -> Iterator[tuple[slice, BandedChains]]:
    """Some applicants' own chains, in blocks, from their PDs over the outcome's window."""
    settings, months = study.get(TimingSettings), terms.whole_months
    window = months if settings.own_term and settings.is_default else settings.pd_months
    if not settings.is_default:
        pds = times_the_odds(pds, _calibration(study))
    longest = max(int(months.max()), 12)
    return own_chains(study, pds, window=window, traits=terms.traits, months=longest)


def timed_pds(study: Study, pds: Floats, terms: LoanTerms) -> Floats:
    """The chance of default over the period of `pd_timing`, however short the loans."""
    settings = study.get(TimingSettings)
    if not settings.is_default:
        return times_the_odds(pds, _calibration(study))
    if not settings.own_term:
        return pds
    if terms.traits is not None:
        return _by_own_chains(study, pds, terms, np.full(len(pds), 12))
    # A constant hazard serves where there is no chain, or the term is too short for it.
    timed = -np.expm1(np.log1p(-pds.clip(max=1 - 1e-16)) * 12 / terms.months)
    if (chain := pd_timing(study).timing.chain) is not None:
        for term, rows in groups(terms.whole_months):
            if term >= chain.quickest_default:
                timed[rows] = _timing(chain, term).at(pds[rows], 12)
    return timed


def twelve_month_pds_of(study: Study, pds: Floats, terms: LoanTerms) -> Floats:
    """The chance of default within twelve months. A shorter loan has only its own term."""
    settings = study.get(TimingSettings)
    if settings.own_term and settings.is_default:
        return np.where(np.asarray(terms.months) < 12, pds, timed_pds(study, pds, terms))
    if terms.traits is not None and (settings.pd_months != 12 or not is_anchored(study)):
        return _by_own_chains(study, pds, terms, np.full(len(pds), 12))
    timed = timed_pds(study, pds, terms)
    return timed if settings.pd_months == 12 else pd_timing(study).timing.at(timed, 12)


def lifetime_pds_of(study: Study, pds: Floats, terms: LoanTerms) -> Floats:
    """The chance of default within each loan's term."""
    settings = study.get(TimingSettings)
    if settings.own_term and settings.is_default:
        return pds
    if terms.traits is not None:
        return _by_own_chains(study, pds, terms, terms.whole_months, to_the_end=True)
    timed, lifetime = timed_pds(study, pds, terms), np.empty(len(pds))
    for term, rows in groups(terms.whole_months):
        lifetime[rows] = pd_timing(study).timing.at(timed[rows], term)
    return lifetime


def _by_own_chains(
    study: Study, pds: Floats, terms: LoanTerms, months: Ints, *, to_the_end: bool = False
) -> Floats:
    """Each loan's chance of default within its `months`, on its own chain.

    With `to_the_end`, a payment that is first missed in the last month leads to default too.
    """
    return np.concatenate(
        [
            chains.default_by(months[rows] + to_the_end * chains.delay)
            for rows, chains in chains_of(study, pds, terms)
        ]
    )


def conversion_text(study: Study, yearly: str) -> str:
    """How the outcome's PDs become those that `yearly` figures use, as an assumption."""
    settings = study.get(TimingSettings)
    if not settings.is_default:
        rate, source = default_rate(study)
        return (
            f"The outcome covers {settings.window} and is not a default. It ranks the applicants, "
            f"and their PDs are calibrated to {percent(rate, 2)} over twelve months, {source}."
        )
    if own_source(study) == AGES and not is_anchored(study):
        return (
            f"The outcome covers {settings.window} from when each loan was first seen. Each "
            "applicant's own chain turns that PD into one for the first twelve months of a new "
            "loan."
        )
    if not settings.own_term and settings.horizon == 12:
        return f"The outcome covers {settings.window}, so PDs enter {yearly} as they are."
    method = source_text(study)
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
