"""What decisions on the portfolio really earned, by the outcomes of the validation rows."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from workbench.core.arrays import Floats, ratio
from workbench.core.progress import track
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.models.judging.metrics import Z95, Ranked
from workbench.policy.conflicts import Conflict
from workbench.policy.evaluation import Evaluation, Part
from workbench.policy.tradeoffs.earnings import Earnings, earnings_on, perfect_information
from workbench.policy.tradeoffs.mixing import RankedCard, TwoCards
from workbench.policy.tradeoffs.uncertainty import FEWEST_SWAPS, total_with_error
from workbench.stages.economics.books import book
from workbench.stages.models.binning import validation_rows
from workbench.stages.models.fitting import champion, fit, ranked
from workbench.stages.models.model_settings import MODELS, ModelSettings
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import best_decision
from workbench.stages.policy.evaluation import evaluation, under_threshold
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, what_if

PERFECT = "Perfect information"


def without_cutoff(study: Study) -> str:
    """The name of the policy with no cutoff. A strategy's rules and offers still refuse some."""
    return "No cutoff" if study.get(Strategy).in_force else "Accept all"


def realised(study: Study, part: Part) -> tuple[float, float]:
    """What a set of applicants earned under a policy, and its standard error."""
    policy = part.policy
    return _scaled(study, part.share * policy.realised_profit, part.share * policy.accepted)


def realised_gain(study: Study, ours: Evaluation, theirs: Evaluation) -> Interval:
    """What one policy earned over another; NaN without outcomes."""
    if not validation_rows(portfolio(study)).any():
        return UNKNOWN
    mine, other = ours.realised_profit, theirs.realised_profit
    earned = np.where(np.isclose(mine, other, rtol=1e-11, atol=0), 0.0, mine - other)
    gain, error = _scaled(study, earned, ours.accepted - theirs.accepted)
    return Interval.around(gain, Z95 * error)


def _scaled(study: Study, earned: Floats, taken: Floats) -> tuple[float, float]:
    """The validation rows' earnings scaled to all the loans granted, and never to past rejects.

    It is NaN if those `taken`, or those given up, have no outcome at all.
    """
    known = np.isfinite(portfolio(study).outcome)
    rows, sides = validation_rows(portfolio(study)), (taken > 0, taken < 0)
    if not rows.any() or any(side.any() and not (side & known).any() for side in sides):
        return np.nan, np.nan
    return total_with_error(earned, granted_weight(study), rows)


def granted_weight(study: Study) -> Floats:
    """Each applicant's weight, and 0 for a past reject."""
    return portfolio(study).weight * portfolio(study).granted


def expected_gain(study: Study, ours: Evaluation, theirs: Evaluation) -> float:
    """What the PDs expect of `realised_gain`; NaN if too few of the validation rows swap.

    It is taken on the same rows, which need not be like the others, and with no scenario.
    """
    rows = validation_rows(portfolio(study))
    gain = ours.today.profit - theirs.today.profit
    if np.count_nonzero(gain[rows]) < FEWEST_SWAPS:
        return np.nan
    return total_with_error(gain, granted_weight(study), rows)[0]


def validation_cards(study: Study, models: tuple[str, str], volume: float) -> TwoCards:
    """Two models' curves of profit by the outcomes, scaled to the file and to the scenarios.

    They run through the applicants whom the strategy would take, on its terms.
    """
    everyone, nobody = under_threshold(study, True), under_threshold(study, False)
    rows = fit(study, champion(study)).validation_rows
    weight = everyone.weight[rows] * everyone.weight.sum() / everyone.weight[rows].sum()
    chance = everyone.accepted[rows]
    earned = (everyone.profit_given_outcome - nobody.profit)[rows]
    first, second = (
        RankedCard(fit(study, model).pd[rows], ratio(earned, chance, 0.0), weight * chance)
        for model in models
    )
    reach = float(np.average(chance, weights=weight))
    checks = -nobody.total("profit")
    return TwoCards(first, second, min(volume / reach, 1.0), reach=reach, checks=checks)


def ranked_under_strategy(study: Study, model: str) -> tuple[Ranked, float]:
    """A model's ranking of the validation rows that the strategy lets through, and their share."""
    curve = ranked(study, model)
    if not study.get(Strategy).in_force:
        return curve, 1.0
    chance = under_threshold(study, True).accepted[fit(study, model).validation_rows]
    kept = chance > 0
    through = Ranked(curve.pd[kept], curve.bad[kept], (curve.weight * chance)[kept])
    return through, float(np.average(chance, weights=curve.weight))


def best_policy(study: Study) -> Evaluation:
    """The best that the study's way to accept allows, whatever cutoff is typed."""
    return evaluation(study, best_decision(study, study.get(Acceptance).rule))


def policy_by(study: Study, model: str) -> Evaluation:
    """The best policy if another model gave the PDs, valued on the study's own book."""
    with what_if():
        other = study if model == champion(study) else study.change(ModelSettings, driver=model)
        policy = best_policy(other)
    return policy.valued_on(book(study))


def model_earnings(study: Study, names: Sequence[str]) -> dict[str, Earnings]:
    """What each model's best policy earned, by its label; then `without_cutoff` and `PERFECT`.

    Gains are over the first model. One by which no policy keeps the limits accepts nobody.
    """
    everyone, nobody = under_threshold(study, True), under_threshold(study, False)
    policies = {MODELS[name]: nobody for name in names}
    for name in track(names, "Pricing each model's decisions"):
        with suppress(Conflict):
            policies[MODELS[name]] = policy_by(study, name)
    policies[without_cutoff(study)] = everyone
    policies[PERFECT] = perfect_information(everyone)
    rows, base = validation_rows(portfolio(study)), policies[MODELS[names[0]]]
    return {label: earnings_on(rows, one, base=base) for label, one in policies.items()}
