"""The study's delinquency chain, and the timing of default that follows from it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.formats import Format, percent, plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting
from workbench.markov.chain import Chain
from workbench.markov.estimation import Estimate, calibrated, estimate_chain
from workbench.markov.timing import PdTiming
from workbench.markov.typed_matrix import MatrixSettings, chain_presets
from workbench.stages.portfolio.payment_history import has_history, histories
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class TimingSettings(Settings, key="timing", title="Default timing"):
    horizon: int = setting(
        12,
        "Months the outcome covers",
        "How long each loan was watched before it was called good or bad.",
        low=1,
        high=600,
    )
    source: str = setting(
        "history",
        "Timing from",
        "What says when defaults fall. Without a payment history the matrix is used.",
        choices={
            "history": "History, if any",
            "matrix": "Typed matrix",
            "hazard": "Constant hazard",
        },
    )
    population_pd: float | None = setting(
        None,
        "Population's PD",
        "Histories come from accepted loans. Give the PD of all applicants, and the chance of "
        "staying on time is moved until the chain agrees.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="As observed",
        place="advanced",
    )
    population_months: int | None = setting(
        None,
        "Months that PD covers",
        "The period of the population's PD, such as the loans' mean term.",
        low=1,
        high=600,
        blank="As the outcome",
        place="advanced",
    )


@dataclass(frozen=True, eq=False)
class StudyChain:
    """A chain with where it came from. `estimate` is None for a typed or preset one."""

    chain: Chain
    origin: str
    estimate: Estimate | None = None
    assumptions: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()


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
    months, start = settings.population_months or settings.horizon, source.chain.start
    chain = calibrated(source.chain, settings.population_pd, months)
    assumption = (
        f"To give the population's PD of {percent(settings.population_pd, 2)} over "
        f"{plural(months, 'month')}, the chance of staying '{chain.states[start]}' is moved from "
        f"{percent(source.chain.matrix[start, start], 2)} to "
        f"{percent(chain.matrix[start, start], 2)}."
    )
    origin, assumptions = f"{source.origin}, calibrated", (*source.assumptions, assumption)
    return replace(source, chain=chain, origin=origin, assumptions=assumptions)


def _uncalibrated(study: Study) -> StudyChain:
    if study.get(TimingSettings).source != "matrix" and has_history(study):
        fitted = estimate(study)
        origin = "the chain estimated from the payment history"
        return StudyChain(
            fitted.chain, origin, fitted, histories(study).assumptions, fitted.notices
        )
    return _typed(study)


@stage
def _typed(study: Study) -> StudyChain:
    typed = study.get(MatrixSettings)
    chain, notices = typed.chain()
    preset = next((name for name, values in chain_presets().items() if values == typed), None)
    origin = f"the preset matrix '{preset}'" if preset else "the typed matrix"
    assumption = f"The timing comes from {origin}, not from this portfolio's accounts."
    return StudyChain(chain, origin, None, (assumption,), tuple(notices))


def reach_notices(study: Study) -> list[Notice]:
    """A history that follows accounts only briefly cannot vouch for the later months."""
    fitted = None if study.get(TimingSettings).source == "hazard" else study_chain(study).estimate
    if fitted is None or not 0 < (months := len(fitted.observed_pd)) < 12:
        return []
    text = f"The history checks the chain for only {plural(months, 'month')} ahead."
    return [Notice(f"{text} Beyond that the PD is an extrapolation.")]


@stage
def pd_timing(study: Study) -> StudyTiming:
    """How a PD over the outcome's horizon becomes a PD over any other period."""
    settings = study.get(TimingSettings)
    constant = PdTiming(None, settings.horizon)
    if settings.source == "hazard":
        return StudyTiming(constant, "a constant hazard")
    source = study_chain(study)
    quickest = source.chain.steps_to_default()[source.chain.start]
    if quickest <= settings.horizon:
        doubts = tuple(notice for notice in source.notices if notice.level == "warning")
        return StudyTiming(PdTiming(source.chain, settings.horizon), source.origin, doubts)
    reason = (
        f"The outcome covers {plural(settings.horizon, 'month')}, but the quickest path to default "
        f"in the chain takes {plural(quickest, 'month')}"
        if np.isfinite(quickest)
        else "No path leads to default in the chain"
    )
    text = (
        f"{reason}, so a constant hazard spreads the PD over time instead. Check the months that "
        "the outcome covers, or choose 'Constant hazard' to confirm."
    )
    return StudyTiming(constant, "a constant hazard", (warning(text),))
