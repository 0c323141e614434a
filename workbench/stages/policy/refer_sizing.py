"""How wide a refer band pays: Chong's checking effort, on the portfolio's own applicants.

Some bad applicants add points to their score by lying. A check with a given effort takes back that
share of the points, at that share of a full check's cost. So it unmasks every liar who lies within
those points of the cutoff, and those applicants are the band.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format
from workbench.core.settings import Settings, percent_setting, setting
from workbench.policy.ranking import Ranking
from workbench.stages.models.fitting import score_scale
from workbench.stages.policy.decision import CutoffSettings, Limits, cutoff_pd, decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.strategy import portfolio_screened
from workbench.stages.policy.strategy_settings import Strategy
from workbench.study.study import Study, stage

_EFFORTS = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Checking(Settings, key="refer-band", title="Checks"):
    full_cost: float | None = setting(
        None,
        "Cost of a full check",
        "One that would expose the whole lie.",
        format=Format.MONEY,
        low=0,
        blank="1% of a loan",
    )
    liars: float = percent_setting(
        0.2, "Bad applicants who lie", "The share of the bad loans.", high=0.99
    )
    points: float = setting(
        40.0, "Points gained by a lie", "On the score's own scale.", low=0.01, high=1e4
    )


@dataclass(frozen=True, eq=False)
class ReferSizing:
    """A value for each effort. `refer_pd` is where its band starts.

    `room` is the share of the applicants that the limit on referrals leaves to the band.
    """

    effort: Floats
    refer_pd: Floats
    referred: Floats
    saved: Floats
    cost: Floats
    full_cost: float
    cutoff_pd: float
    room: float

    @property
    def gain(self) -> Floats:
        return self.saved - self.cost

    @property
    def best(self) -> int:
        return int(np.where(self.referred <= self.room, self.gain, 0.0).argmax())


@stage
def refer_sizing(study: Study) -> ReferSizing:
    """For a policy of one cutoff."""
    options, scale, cutoff = study.get(Checking), score_scale(study), cutoff_pd(study)
    bare = study.change(Strategy, refer_score=None, refer_pd=None).set(CutoffSettings(cutoff))
    chosen = decision(bare)
    loans = chosen.curve.book
    weight = loans.weight * chosen.accepted * ~portfolio_screened(bare).effect.sent
    if not weight.any():
        raise InputError("The policy accepts nobody.", remedy="Move its cutoff under Policy.")
    full_cost = options.full_cost
    if full_cost is None:
        full_cost = float(f"{0.01 * np.average(loans.amount, weights=weight):.2g}")
    starts = np.minimum(scale.pd(scale.score(cutoff) + _EFFORTS * options.points), cutoff)
    starts[0] = cutoff
    checked = _above(chosen.curve.ranking, weight * loans.applicants, starts)
    lost = weight * loans.risk * (loans.loss + loans.capital_charge)
    most = study.one(Limits, "max_referred")
    return ReferSizing(
        effort=_EFFORTS,
        refer_pd=starts,
        referred=checked / loans.all_applicants,
        saved=options.liars * _above(chosen.curve.ranking, lost, starts),
        cost=_EFFORTS * full_cost * checked,
        full_cost=full_cost,
        cutoff_pd=cutoff,
        room=1.0 if most is None else most - evaluation(bare).refer_rate,
    )


def _above(ranking: Ranking, values: Floats, pds: Floats) -> Floats:
    running = ranking.totals(values)
    return running[-1] - running[[ranking.position(one) for one in pds]]


def best_band(study: Study) -> tuple[Strategy, CutoffSettings]:
    """The settings that put the best band in force. The cutoff is typed, so that it stays."""
    found = refer_sizing(study)
    strategy = study.get(Strategy).replace(
        refer_score=None,
        refer_pd=found.refer_pd[found.best],
        refer_cost=round(found.effort[found.best] * found.full_cost, 6),
        refer_catch=study.get(Checking).liars,
        refer_accept_rate=1.0,
    )
    return strategy, CutoffSettings(found.cutoff_pd)
