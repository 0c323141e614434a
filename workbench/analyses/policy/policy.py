"""Whom do we accept? The best policy within the limits, for the outlook."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.policy_tables import (
    binding_text,
    cutoffs_table,
    inputs_table,
    limits_table,
    policy_charts,
    segments_table,
)
from workbench.analyses.common.policy_totals import (
    CUTOFF_PD,
    CUTOFF_SCORE,
    HIGHEST_PD,
    TOTALS,
    cutoff_score,
    year_figures,
)
from workbench.analyses.common.strategy_tables import (
    grid_table,
    take_up_caveat,
    waterfall_chart,
    waterfall_table,
)
from workbench.analyses.policy.policy_notices import policy_notices, way_out
from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.charts import Chart, Marker
from workbench.core.formats import Format, listed, money, percent
from workbench.core.result import Figure, Measure, Result, Table
from workbench.data.plan import Plan
from workbench.data.window import TimingSettings
from workbench.models.score_scale import ScoreScale
from workbench.policy.decision import Decision
from workbench.policy.limits import Limit
from workbench.stages.economics.outlook import Outlook
from workbench.stages.models.fitting import score_scale
from workbench.stages.policy.acceptance import BY_SEGMENT, Acceptance, method, policy_segments
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import (
    CutoffSettings,
    Limits,
    cutoff_pd,
    decision,
    has_one_cutoff,
)
from workbench.stages.policy.strategy import refer_pd, strategy_parts
from workbench.stages.policy.strategy_settings import REFER, Strategy
from workbench.stages.policy.strategy_totals import waterfall
from workbench.stages.policy.yearly import year_assumptions, yearly, yearly_volume
from workbench.stages.trials.alternatives import ValueGain, value_gain
from workbench.study.study import Study, stage

_WORTH_A_WORD = 0.01  # of the profit
_REFERRED = Measure("refer_rate", "Referred", Format.PERCENT, "The share sent for a check.")
_VALUE_GAIN = Measure(
    "value_gain", "Gain by value", Format.MONEY, "What accepting by expected profit would add."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """The finding and figures at any position. They take no pass over the book, so they follow a
    drag."""

    chosen: Decision
    scale: ScoreScale
    accepts: str  # whom a rule other than one cutoff accepts
    strategy: str  # what else decides, such as '2 rules'
    take_up: str  # what the totals owe to the take-up of offers
    way_out: ValueGain | None
    scope: str  # whom the totals are for, where that is not a year's applicants

    def finding(self, position: int, cutoff: float) -> str:
        if position == self.chosen.best == 0:
            return self._accepting_nobody()
        return f"{self._verdict(position, cutoff)} {self.take_up}".rstrip()

    def _accepting_nobody(self) -> str:
        cutoffs = "no cutoff within the limits" if self.chosen.cost else "at these rates no cutoff"
        if self.way_out is None:
            return f"Accept nobody: {cutoffs} makes a profit."
        return (
            f"Accept by expected profit, which earns {money(self.way_out.expected)}: {cutoffs} "
            "makes a profit, so the policy as it is set accepts nobody."
        )

    def _verdict(self, position: int, cutoff: float) -> str:
        chosen = self.chosen
        outcome, best = chosen.curve.at(position), chosen.curve.at(chosen.best)
        whom = self.accepts or f"PDs up to {percent(cutoff, 2)}"
        if self.strategy:
            whom += f", with {self.strategy}"
        policy = (
            f"{whom}: {percent(outcome.accept_rate)} of applicants, for a "
            f"{'profit' if outcome.profit >= 0 else 'loss'} of {money(abs(outcome.profit))}"
            f"{self.scope}"
        )
        if broken := chosen.broken(position):
            excess = _excess(broken[0], broken[0].measure(chosen.curve)[position])
            by = f" by {excess}" if len(broken) == 1 else ""
            names = listed(limit.called for limit in broken)
            return f"This cutoff accepts {policy}, but breaks {names}{by}."
        if position != chosen.best and chosen.curve.for_volume:
            return f"This cutoff accepts {policy}; the limits allow {percent(best.accept_rate)}."
        if position != chosen.best:
            shortfall = money(best.profit - outcome.profit)
            return f"This cutoff accepts {policy}, which is {shortfall} below the best allowed."
        if chosen.binding_limits:
            return f"Accept {policy}; {binding_text(chosen)}."
        if chosen.curve.for_volume:
            return f"Accept {policy}; the goal is volume, and no limit holds it back."
        others = "the others" if self.accepts else "riskier loans"
        if best.accept_rate < chosen.curve.accept_rate[-1]:
            return f"Accept {policy}; {others} would lose money."
        left = " that the strategy lets through" if self.strategy else ""
        return f"Accept {policy}; every loan{left} is expected to pay."

    def figures(self, position: int, cutoff: float) -> list[Figure]:
        values = vars(self.chosen.curve.at(position))
        limit = Limits.field("capital_limit").spec
        return [
            (HIGHEST_PD if self.accepts else CUTOFF_PD).figure(cutoff),
            CUTOFF_SCORE.figure(None if self.accepts else cutoff_score(self.scale, cutoff)),
            *(one.figure(values[name]) for name, one in TOTALS.items()),
            Figure(
                "capital_limit", limit.label, self.chosen.capital_limit, limit.format, limit.help
            ),
        ]


def reading(study: Study) -> Reading:
    return Reading(
        chosen=decision(study),
        scale=score_scale(study),
        accepts=method(study).accepts,
        strategy=strategy_parts(study),
        take_up=take_up_caveat(study),
        way_out=way_out(study),
        scope=" over the whole file" if yearly_volume(study).dated else "",
    )


@stage
def run(study: Study) -> Result:
    told = reading(study)
    position = told.chosen.position
    figures = told.figures(position, cutoff_pd(study))
    if study.get(Strategy).refers:
        figures.append(_REFERRED.figure(waterfall(study).share(REFER)))
    figures += year_figures(yearly(study))
    return Result(
        finding=told.finding(position, cutoff_pd(study)),
        figures=figures,
        charts=_charts(study),
        tables=_tables(study),
        assumptions=[*year_assumptions(study), *policy_assumptions(study)],
        notices=policy_notices(study),
    )


def _tables(study: Study) -> list[Table]:
    chosen = decision(study)
    tables = []
    if study.get(Strategy).in_force:
        tables.append(waterfall_table(study))
    if study.get(Acceptance).rule == BY_SEGMENT:
        tables.append(segments_table(study, policy_segments(study), chosen))
    tables.append(cutoffs_table(chosen, score_scale(study) if has_one_cutoff(study) else None))
    if chosen.limits:
        tables.append(limits_table(chosen))
    return [*tables, grid_table(study), inputs_table(study)]


def _charts(study: Study) -> list[Chart]:
    """With rules, the waterfall takes the place of one of the profit curves."""
    strategy = study.get(Strategy)
    if not has_one_cutoff(study):
        by_volume, *by_capital = policy_charts(decision(study), None)
        return [by_volume, waterfall_chart(study)] if strategy.rules else [by_volume, *by_capital]
    title = f"Cutoff PD over {study.get(TimingSettings).window}"
    by_volume, by_cutoff = policy_charts(decision(study), title)
    if strategy.has_band:
        band = Marker("Refer", refer_pd(study), setting="refer_pd")
        by_cutoff = replace(by_cutoff, markers=[*by_cutoff.markers, band])
    return [by_cutoff, waterfall_chart(study)] if strategy.rules else [by_volume, by_cutoff]


def _excess(limit: Limit, measure: float) -> str:
    gap = abs(measure - limit.value)
    return money(gap) if limit.kind.format is Format.MONEY else f"{100 * gap:.3g} points"


def advise(study: Study) -> Advice | None:
    """What ranking by value would gain over one cutoff, where that is worth a word."""
    if not has_one_cutoff(study) or decision(study).curve.for_volume:
        return None
    gain = value_gain(study)
    if gain.expected <= _WORTH_A_WORD * abs(gain.by_cutoff):
        return None
    share = f" ({percent(gain.expected / gain.by_cutoff, 0)})" if gain.by_cutoff > 0 else ""
    text = (
        f"Accepting by expected profit would earn {money(gain.expected)} more{share} than one "
        "cutoff"
    )
    if study.get(Limits).in_force():
        text += " under the same limits"
    if np.isfinite(seen := gain.realised.mean):
        text += (
            f". On the held-out loans it really earned {money(seen)} more, give or take "
            f"{money(gain.realised.margin)}"
        )
    return Advice(
        f"{text}.",
        "Accept by profit",
        (study.get(Acceptance).replace(rule=gain.rule), CutoffSettings()),
        figures=(_VALUE_GAIN.figure(gain.expected),),
    )


DEFINITION = Definition(
    run=run,
    advise=advise,
    groups=(
        *(Acceptance, CutoffSettings, Limits, Plan, Outlook),
        *(Pricing, Exposure, ValuationSettings, CapitalSettings),
    ),
)
