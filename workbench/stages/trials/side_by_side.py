"""What each policy comes to, over the file and in a year, and the frontier that they lie under."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.core.result import Notice, warning
from workbench.policy.cutoff import CutoffCurve, Outcome
from workbench.policy.evaluation import Evaluation, Part
from workbench.policy.tradeoffs.profit_range import profit_range
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.strategy import portfolio_screened
from workbench.stages.policy.yearly import Year, correlation, level_error, year_of, yearly_volume
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.realised import realised
from workbench.stages.trials.rival_policies import Source, name_of, rival, sources
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Standing:
    """One policy's line in a comparison. `loss_range` is the 90% range of a year's loss."""

    name: str
    description: str
    totals: Outcome
    year: Year
    loss_range: tuple[float, float]
    realised: float
    broken: tuple[str, ...]
    notices: tuple[Notice, ...]


@stage
def standing(study: Study, source: Source) -> Standing:
    other = rival(study, source)
    policy = other.policy
    return Standing(
        name=other.name,
        description=other.description,
        totals=policy.totals(),
        year=year_of(study, policy),
        loss_range=_loss_range(study, policy),
        realised=realised(study, Part(policy))[0],
        broken=tuple(limit.called for limit in policy.broken(study.get(Limits).in_force())),
        notices=other.notices,
    )


def standings(study: Study) -> tuple[list[Standing], list[Notice]]:
    """Every policy that still fits the portfolio, and a warning for each that does not."""
    lines, notices = [], []
    for source in track(sources(study), "Valuing each policy"):
        try:
            lines.append(standing(study, source))
        except InputError as error:
            notices.append(warning(f"'{name_of(source)}' is left out. {error}"))
    return lines, notices


def _loss_range(study: Study, policy: Evaluation) -> tuple[float, float]:
    """The range of the profit, for a book whose only cash is its losses in twelve months."""
    part, loans = yearly_volume(study).part, policy.loans
    booked = policy.weight * part * policy.booked
    rows = np.flatnonzero(booked * loans.expected_loss)
    if not len(rows):
        return 0.0, 0.0
    risk = loans.pd_12m[rows].clip(1e-9)
    spread = profit_range(
        -policy.total("expected_loss", part),
        loans=booked[rows],
        stake=loans.expected_loss[rows] / risk,
        risk=risk,
        pd_12m=risk,
        correlation=correlation(study)[0],
        level_error=level_error(study),
    )
    return max(-spread.high, 0.0), -spread.low


def yearly_curve(study: Study, curve: CutoffCurve, name: str) -> Floats:
    """A year's total of one of the book's arrays, at every position of a curve."""
    book, part = curve.book, yearly_volume(study).part
    if not yearly_volume(study).dated:
        return curve.running(name)
    totals = curve.ranking.totals(getattr(book, name) * book.weight * part)
    if name == "profit" and book.overhead:
        totals -= book.overhead * np.average(part, weights=_sent(study))
    return totals


def _sent(study: Study) -> Floats:
    """The weight of each applicant whom a rule sends for a check."""
    return portfolio(study).weight * portfolio_screened(study).effect.sent
