"""The study's delinquency chain, and the timing of default that follows from it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import percent, plural
from workbench.core.result import Notice, warning, warnings_among
from workbench.data.history.histories import CLOSED, DEFAULT
from workbench.data.history.history_settings import HistorySettings
from workbench.data.window import TimingSettings
from workbench.markov.chain import Chain
from workbench.markov.estimation import Estimate, calibrated, estimate_chain
from workbench.markov.timing import PdTiming, hazard_chain
from workbench.markov.typed_matrix import MatrixSettings, chain_presets
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.payment_history import has_history, histories
from workbench.stages.portfolio.prepared import has_own_pds, own_terms, portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class StudyChain:
    """A chain with where it came from. `estimate` is None unless that is a payment history.

    `source` is "history", "typed", "preset" or "hazard".
    """

    chain: Chain
    origin: str
    estimate: Estimate | None = None
    assumptions: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    source: str = "typed"


@dataclass(frozen=True, eq=False)
class StudyTiming:
    timing: PdTiming
    method: str
    notices: tuple[Notice, ...] = ()


@stage
def estimate(study: Study) -> Estimate:
    return estimate_chain(histories(study))


@stage
def study_chain(study: Study) -> StudyChain:
    source, settings = _uncalibrated(study), study.get(TimingSettings)
    if settings.population_pd is None:
        return source
    months, start = settings.population_months or settings.pd_months, source.chain.start
    chain = calibrated(source.chain, settings.population_pd, months)
    assumption = (
        f"To give the population's PD of {percent(settings.population_pd, 2)} over "
        f"{plural(months, 'month')}, the chance of staying '{chain.states[start]}' is moved from "
        f"{percent(source.chain.matrix[start, start], 2)} to "
        f"{percent(chain.matrix[start, start], 2)}."
    )
    origin, assumptions = f"{source.origin}, calibrated", (*source.assumptions, assumption)
    return replace(source, chain=chain, origin=origin, assumptions=assumptions)


def chain_source(study: Study) -> str:
    """Where the chain comes from: "history", "matrix", or for want of both "hazard"."""
    chosen = study.one(TimingSettings, "source")
    if chosen != "matrix" and has_history(study):
        return "history"
    return (
        "matrix"
        if chosen == "matrix" or study.get(MatrixSettings) != MatrixSettings()
        else "hazard"
    )


@stage
def without_traps(study: Study) -> HistorySettings:
    """The history's settings, with each state that nobody is seen to leave merged into the next."""
    settings = study.get(HistorySettings)
    while pair := _trap(estimate(study.set(settings)).chain):
        if settings.splits:
            settings = settings.replace(splits=())
        else:
            settings = settings.replace(merged=(*settings.merged, pair))
    return settings


def _trap(chain: Chain) -> tuple[str, str] | None:
    """A false absorbing state, and the neighbour to merge it with."""
    live = [at for at, name in enumerate(chain.states) if name not in (DEFAULT, CLOSED)]
    late = chain.months_late()
    for at in live:
        if at != chain.start and chain.matrix[at, at] == 1:
            others = (other for other in live if other != at)
            near = min(others, key=lambda other: (abs(late[other] - late[at]), -late[other]))
            return chain.states[min(at, near)], chain.states[max(at, near)]
    return None


def _uncalibrated(study: Study) -> StudyChain:
    if (source := chain_source(study)) != "history":
        return _typed(study) if source == "matrix" else _constant_hazard(study)
    mended = study.set(without_traps(study))
    fitted = estimate(mended)
    notices = list(fitted.notices)
    if trap := _trap(estimate(study).chain):
        text = (
            f"The states '{trap[0]}' and '{trap[1]}' were merged, because no account is seen to "
            "leave one of them. That would trap accounts and understate the PD. Merge them to "
            "confirm it, or leave out a month whose coding differs."
        )
        notices.insert(0, warning(text))
    origin = "the chain estimated from the payment history"
    return StudyChain(
        chain=fitted.chain,
        origin=origin,
        estimate=fitted,
        assumptions=histories(mended).assumptions,
        notices=tuple(notices),
        source="history",
    )


def _constant_hazard(study: Study) -> StudyChain:
    settings = study.get(TimingSettings)
    if not has_own_pds(study):
        raise InputError(
            "Nothing in the study says when defaults fall.",
            remedy="Choose an outcome, add a payment history, or type a matrix.",
        )
    weight, months = portfolio(study).weight, float(settings.horizon)
    pd = float(np.average(applicant_pds(study), weights=weight))
    if not settings.is_default:
        pd, months = default_rate(study)[0], 12.0
    elif settings.own_term:
        months = float(np.average(own_terms(study).values, weights=weight))
    monthly = 1 - (1 - pd) ** (1 / months)
    chain = replace(hazard_chain(), matrix=np.array([[1 - monthly, monthly], [0, 1]]))
    assumption = (
        "The file does not say when defaults fall, so the chance of default is taken to be the "
        "same in every month."
    )
    origin = "a constant hazard at the book's mean PD"
    return StudyChain(chain, origin, assumptions=(assumption,), source="hazard")


def default_rate(study: Study) -> tuple[float, str]:
    """The twelve-month rate for an outcome that is no default, and where it is from."""
    if (typed := study.one(TimingSettings, "default_rate")) is not None:
        return typed, "as typed"
    if chain_source(study) == "history":
        rate = float(study_chain(study).chain.cumulative_pd(12)[-1])
        if rate > 0:
            return rate, "by the chain of the payment history"
    raise TimingSettings.field("default_rate").error(
        "The outcome is not a default, and no payment history shows how often accounts default.",
        "Type the share that defaults within twelve months, or add the history.",
    )


@stage
def _typed(study: Study) -> StudyChain:
    typed = study.get(MatrixSettings)
    chain, notices = typed.chain()
    preset = next((name for name, values in chain_presets().items() if values == typed), None)
    origin = f"the preset matrix '{preset}'" if preset else "the typed matrix"
    assumption = f"The timing comes from {origin}, not from this portfolio's accounts."
    return StudyChain(
        chain=chain,
        origin=origin,
        assumptions=(assumption,),
        notices=tuple(notices),
        source="preset" if preset else "typed",
    )


def reach_notices(study: Study) -> list[Notice]:
    """A note if the history follows accounts for under a year, so cannot vouch for the rest."""
    used = study.get(TimingSettings).source != "hazard" and chain_source(study) == "history"
    fitted = study_chain(study).estimate if used else None
    if fitted is None or not 0 < (months := len(fitted.observed_pd)) < 12:
        return []
    text = f"The history checks the chain for only {plural(months, 'month')} ahead."
    return [Notice(f"{text} Beyond that the PD is an extrapolation.")]


@stage
def pd_timing(study: Study) -> StudyTiming:
    """How a PD over the outcome's horizon becomes a PD over any other period."""
    months = study.get(TimingSettings).pd_months
    constant = PdTiming(None, months)
    if "hazard" in (study.one(TimingSettings, "source"), chain_source(study)):
        return StudyTiming(constant, "a constant hazard")
    source = study_chain(study)
    quickest = source.chain.quickest_default
    if quickest <= months:
        doubts = tuple(warnings_among(source.notices))
        return StudyTiming(PdTiming(source.chain, months), source.origin, doubts)
    reason = (
        f"The outcome covers {plural(months, 'month')}, but the quickest path to default "
        f"in the chain takes {plural(quickest, 'month')}"
        if np.isfinite(quickest)
        else "No path leads to default in the chain"
    )
    text = (
        f"{reason}, so a constant hazard spreads the PD over time instead. Check the months that "
        "the outcome covers, or choose 'Constant hazard' to confirm."
    )
    return StudyTiming(constant, "a constant hazard", (warning(text),))
