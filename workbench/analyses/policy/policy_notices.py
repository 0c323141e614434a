"""The warnings and notes of the Policy step."""

from __future__ import annotations

from workbench.analyses.common.policy_tables import easing, shadow_price
from workbench.core.errors import InputError
from workbench.core.formats import listed, money
from workbench.core.result import Notice, warning, warnings_among
from workbench.policy.decision import Decision
from workbench.stages.economics.books import book_notices, scenario_books
from workbench.stages.economics.inputs import illustrative_text
from workbench.stages.economics.outlook import economies
from workbench.stages.models.cautions import cautions
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.acceptance import (
    BY_SEGMENT,
    METHODS,
    Acceptance,
    method,
    policy_segments,
)
from workbench.stages.policy.decision import CutoffSettings, decision, has_one_cutoff
from workbench.stages.policy.evaluation import evaluation, floored_capital
from workbench.stages.policy.offer_grid import grid
from workbench.stages.policy.rules import rule_notices
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.policy.strategy_totals import waterfall
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.alternatives import ValueGain, value_gain
from workbench.study.study import Study


def policy_notices(study: Study) -> list[Notice]:
    """The warnings of the earlier steps, and then the policy's own; none twice."""
    chosen = decision(study)
    model = fit(study, champion(study))
    notices = warnings_among(
        [*cautions(study, model.name), *model.notices, *portfolio(study).notices]
    )
    if caveat := method(study).caveat:
        notices.append(warning(caveat))
    if broken := chosen.broken(chosen.position):
        names = listed(limit.called for limit in broken)
        notices.append(warning(f"The chosen cutoff breaks {names}. Move it, or press Best."))
    notices += _unused_cutoffs(study)
    if chosen.curve.profit.max() <= 0:
        notices.append(_no_profit(study))
    notices += _shadow_prices(chosen)
    notices += _scenario_shortfalls(study, chosen)
    notices += _output_floor(study, chosen)
    if study.get(Acceptance).rule == BY_SEGMENT:
        notices += policy_segments(study).notices
    if study.get(Strategy).in_force:
        notices += _strategy_notices(study)
    if text := illustrative_text(study):
        notices.append(warning(text))
    return list(dict.fromkeys([*notices, *book_notices(study)]))


def way_out(study: Study) -> ValueGain | None:
    """What ranking by value earns, if it pays where the best single cutoff accepts nobody."""
    if not has_one_cutoff(study) or decision(study).best:
        return None
    try:
        gain = value_gain(study)
    except InputError:
        return None
    return gain if gain.expected > 0 else None


def _no_profit(study: Study) -> Notice:
    if gain := way_out(study):
        return warning(
            "No cutoff makes a profit, but some loans pay on their own terms. To take those, set "
            f"'Accept by' to '{METHODS[gain.rule].label}'."
        )
    return warning(
        "No cutoff makes a profit. Check the loan rate, the loss given default and the months that "
        "the outcome covers."
    )


def _unused_cutoffs(study: Study) -> list[Notice]:
    """A cutoff can be typed in three ways, and only one of them counts."""
    typed = study.get(CutoffSettings)
    has_score = typed.cutoff_score is not None
    has_pd = typed.cutoff_pd is not None
    has_share = typed.accept_rate is not None
    if (has_score or has_pd) and not has_one_cutoff(study):
        typed_as = "score" if has_score else "PD"
        text = f"The typed cutoff {typed_as} is not used, since the policy is not one cutoff."
        return [warning(f"{text} Clear it, or give a share to accept.")]
    if has_score and (has_pd or has_share):
        return [warning("The cutoff score is used, and not the PD or the share. Clear one.")]
    if has_pd and has_share:
        return [warning("The cutoff PD is used, and not the share to accept. Clear one.")]
    return []


def _shadow_prices(chosen: Decision) -> list[Notice]:
    return [
        Notice(f"{easing(limit)} would earn about {money(price)} more (its shadow price).")
        for limit in chosen.binding_limits
        if (price := shadow_price(chosen, limit)) > 0
    ]


def _scenario_shortfalls(study: Study, chosen: Decision) -> list[Notice]:
    if chosen.capital_limit is None or not economies(study):
        return []
    policy, each = evaluation(study), zip(economies(study), scenario_books(study), strict=True)
    _today, *scenarios = ((one.name, policy.valued_on(book).total("capital")) for one, book in each)
    return [
        warning(
            f"In '{name}' these loans would need {money(need)} of capital, over the limit. Tick "
            "'Capital for the worst' under Economic outlook."
        )
        for name, need in scenarios
        if need > chosen.capital_limit * (1 + 1e-9)
    ]


def _output_floor(study: Study, chosen: Decision) -> list[Notice]:
    floored = floored_capital(study)
    text = (
        f"If the output floor binds your bank, these loans need {money(floored)} of capital. To "
        "apply the floor, open More settings on the Capital tab."
    )
    return [Notice(text)] if floored > chosen.outcome.capital else []


def _strategy_notices(study: Study) -> list[Notice]:
    strategy = study.get(Strategy)
    notices = list(rule_notices(study))
    in_band = waterfall(study).applicants[-2]  # With a band, it is the step before the accepted.
    if strategy.has_band and not in_band:
        text = "Nobody is in the refer band, since the cutoff declines all who would be."
        wider = "above a lower PD" if strategy.refer_score is None else "under a higher score"
        notices.append(warning(f"{text} Refer {wider}, or move the cutoff."))
    if strategy.offers and (by := grid(study).segments):
        notices += by.notices
    return notices
