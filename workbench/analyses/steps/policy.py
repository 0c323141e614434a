"""Whom do we accept? The best policy within the limits, for the outlook."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.policy_tables import (
    cutoffs_table,
    inputs_table,
    limits_table,
    policy_charts,
    segments_table,
    shadow_price,
)
from workbench.analyses.common.policy_totals import (
    CUTOFF_PD,
    CUTOFF_SCORE,
    HIGHEST_PD,
    TOTALS,
    cutoff_score,
)
from workbench.analyses.common.strategy_tables import grid_table, waterfall_chart, waterfall_table
from workbench.capital.regimes import CapitalSettings
from workbench.core.charts import Chart, Marker
from workbench.core.formats import Format, listed, money, percent
from workbench.core.result import Figure, Measure, Notice, Result, warning, warnings_among
from workbench.data.window import TimingSettings
from workbench.economics.loan_settings import Exposure, Pricing
from workbench.economics.valuation_settings import ValuationSettings
from workbench.models.card import ScoreScale
from workbench.policy.decision import Decision
from workbench.policy.limits import Limit
from workbench.stages.economics.books import book_notices, scenario_capital
from workbench.stages.economics.inputs import illustrative_text
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.economics.outlook import Outlook
from workbench.stages.models.cautions import cautions
from workbench.stages.models.fitting import champion, fit, score_scale
from workbench.stages.policy.acceptance import BY_SEGMENT, Acceptance, method, policy_segments
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import (
    CutoffSettings,
    Limits,
    cutoff_pd,
    decision,
    has_one_cutoff,
)
from workbench.stages.policy.offer_grid import grid
from workbench.stages.policy.rules import rule_notices
from workbench.stages.policy.strategy import refer_pd, strategy_parts
from workbench.stages.policy.strategy_settings import REFER, Strategy
from workbench.stages.policy.strategy_totals import waterfall
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.alternatives import value_gain
from workbench.study.study import Study, stage

_WORTH_A_WORD = 0.01  # of the profit
_REFERRED = Measure("refer_rate", "Referred", Format.PERCENT, "The share sent for a check.")
_VALUE_GAIN = Measure(
    "value_gain", "Gain by value", Format.MONEY, "What accepting by expected profit would add."
)


@dataclass(frozen=True, eq=False)
class Reading:
    """The finding and figures at any position. They take no pass over the book, so they follow a
    drag. `accepts` names a rule other than one cutoff, and `strategy` what else decides."""

    chosen: Decision
    scale: ScoreScale
    accepts: str
    strategy: str = ""

    def finding(self, position: int, cutoff: float) -> str:
        chosen = self.chosen
        outcome, best = chosen.curve.at(position), chosen.curve.at(chosen.best)
        if position == chosen.best == 0:
            cutoffs = "no cutoff within the limits" if chosen.cost else "at these rates no cutoff"
            return f"Accept nobody: {cutoffs} makes a profit."
        policy = (
            f"{self.accepts or f'PDs up to {percent(cutoff, 2)}'}"
            f"{self.strategy and f', with {self.strategy}'}: {percent(outcome.accept_rate)} "
            f"of applicants, for a {'profit' if outcome.profit >= 0 else 'loss'} of "
            f"{money(abs(outcome.profit))}"
        )
        if broken := chosen.broken(position):
            excess = _excess(broken[0], broken[0].measure(chosen.curve)[position])
            by = f" by {excess}" if len(broken) == 1 else ""
            names = listed(limit.called for limit in broken)
            return f"This cutoff accepts {policy}, but breaks {names}{by}."
        if position != chosen.best:
            shortfall = money(best.profit - outcome.profit)
            return f"This cutoff accepts {policy}, which is {shortfall} below the best allowed."
        if binding := chosen.binding_limits:
            verbs = "bind, and cost" if len(binding) > 1 else "binds, and costs"
            names = listed(limit.called for limit in binding)
            return f"Accept {policy}; {names} {verbs} {money(chosen.cost)}."
        others = "the others" if self.accepts else "riskier loans"
        if best.accept_rate < chosen.curve.accept_rate[-1]:
            return f"Accept {policy}; {others} would lose money."
        reason = f"every applicant {'who is left ' if self.strategy else ''}pays"
        return f"Accept {policy}; {reason}."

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
        decision(study), score_scale(study), method(study).accepts, strategy_parts(study)
    )


@stage
def run(study: Study) -> Result:
    told, single = reading(study), has_one_cutoff(study)
    chosen = told.chosen
    tables = [cutoffs_table(chosen, told.scale if single else None)]
    notices = _notices(study, chosen)
    if chosen.limits:
        tables.append(limits_table(chosen))
    if study.get(Acceptance).rule == BY_SEGMENT:
        tables.insert(0, segments_table(study, policy_segments(study), chosen))
        notices += policy_segments(study).notices
    tables += [grid_table(study), inputs_table(study)]
    figures = told.figures(chosen.position, cutoff_pd(study))
    if (strategy := study.get(Strategy)).in_force:
        tables.insert(0, waterfall_table(study))
        notices += _strategy_notices(study)
    if strategy.refers:
        figures.append(_REFERRED.figure(waterfall(study).share(REFER)))
    model = fit(study, champion(study))
    doubts = [*cautions(study, model.name), *model.notices, *portfolio(study).notices]
    doubts = warnings_among(doubts)
    if text := illustrative_text(study):
        notices.append(warning(text))
    return Result(
        told.finding(chosen.position, cutoff_pd(study)),
        figures,
        _charts(study),
        tables,
        policy_assumptions(study),
        list(dict.fromkeys([*doubts, *notices, *book_notices(study)])),
    )


def _charts(study: Study) -> list[Chart]:
    strategy, single = study.get(Strategy), has_one_cutoff(study)
    title = f"Cutoff PD over {study.get(TimingSettings).window}" if single else None
    charts = policy_charts(decision(study), title)
    if single and strategy.has_band:
        band = Marker("Refer", refer_pd(study), setting="refer_pd")
        charts[1] = replace(charts[1], markers=[*charts[1].markers, band])
    return [charts[single], waterfall_chart(study)] if strategy.rules else [*charts]


def _strategy_notices(study: Study) -> list[Notice]:
    strategy, notices = study.get(Strategy), [*rule_notices(study)]
    if strategy.has_band and not waterfall(study).applicants[-2]:
        text = "Nobody is in the refer band, since the cutoff declines all who would be."
        notices.append(warning(f"{text} Refer under a higher score, or move the cutoff."))
    if strategy.offers and (by := grid(study).segments):
        notices += by.notices
    return notices


def _excess(limit: Limit, measure: float) -> str:
    gap = abs(measure - limit.value)
    return money(gap) if limit.kind.format is Format.MONEY else f"{100 * gap:.3g} points"


def _notices(study: Study, chosen: Decision) -> list[Notice]:
    typed, caveat = study.get(CutoffSettings), method(study).caveat
    notices = [warning(caveat)] if caveat else []
    if broken := chosen.broken(chosen.position):
        names = listed(limit.called for limit in broken)
        notices.append(warning(f"The chosen cutoff breaks {names}. Move it, or take the best."))
    given = [
        value is not None for value in (typed.cutoff_score, typed.cutoff_pd, typed.accept_rate)
    ]
    if any(given[:2]) and not has_one_cutoff(study):
        typed_as = "score" if given[0] else "PD"
        text = f"The typed cutoff {typed_as} is not used, since the policy is not one cutoff."
        notices.append(warning(f"{text} Clear it, or give a share to accept."))
    elif given[0] and sum(given) > 1:
        notices.append(warning("The cutoff score is used, and not the PD or the share. Clear one."))
    elif None not in (typed.cutoff_pd, typed.accept_rate):
        notices.append(warning("The cutoff PD is used, and not the share to accept. Clear one."))
    if chosen.curve.profit.max() <= 0:
        notices.append(
            warning(
                "No cutoff makes a profit. Check the loan rate, the loss given default and the "
                "months that the outcome covers."
            )
        )
    for limit in chosen.binding_limits:
        unit = "one point" if limit.kind.format is Format.PERCENT else "1"
        if np.isfinite(price := shadow_price(chosen, limit)):
            text = f"Easing {limit.called} by {unit} would earn about {money(price)} more"
            notices.append(Notice(f"{text}: that is its shadow price."))
    return notices + _stress_notices(study, chosen) + _floor_notices(study, chosen)


def _stress_notices(study: Study, chosen: Decision) -> list[Notice]:
    if chosen.capital_limit is None or not study.get(Outlook).scenarios:
        return []
    return [
        warning(
            f"In '{name}' these loans would need {money(need)} of capital, over the limit. "
            "'Capital for the worst', in the outlook, allows for it."
        )
        for name, need in list(scenario_capital(study, chosen.accepted).items())[1:]
        if need > chosen.capital_limit * (1 + 1e-9)
    ]


def _floor_notices(study: Study, chosen: Decision) -> list[Notice]:
    capital, given = study.get(CapitalSettings), loan_terms(study)
    floor = capital.replace(apply_output_floor=True).rule()
    if capital.apply_output_floor or not floor.output_floor or floor.approach == "flat":
        return []
    weighted = (
        floor.risk_weight * chosen.outcome.lent
        if given.ltv is None
        else (floor.standardised(given.ltv) * given.amount * portfolio(study).weight)
        @ chosen.accepted
    )
    floored = float(floor.output_floor * floor.capital_ratio * weighted)
    text = (
        f"If the output floor binds your bank, these loans need {money(floored)} of capital. It "
        "can be applied among the capital rule's further settings."
    )
    return [Notice(text)] if floored > chosen.outcome.capital else []


def advise(study: Study) -> Advice | None:
    """What ranking by value would gain over one cutoff, where that is worth a word."""
    if not has_one_cutoff(study):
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
        text += f"; on held-out outcomes, {money(seen)} ± {money(gain.realised.margin)}"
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
        *(Acceptance, CutoffSettings, Limits, Outlook),
        *(Pricing, Exposure, ValuationSettings, CapitalSettings),
    ),
)
