"""Which rate and largest amount should each grade and segment be offered?"""

from __future__ import annotations

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.policy_comparisons import large_changes
from workbench.analyses.common.policy_tables import limits_table
from workbench.analyses.common.strategy_tables import grid_maps, grid_table, take_up_caveat
from workbench.core.formats import Format, listed, money, percent, show
from workbench.core.result import Figure, Notice, Result, warning
from workbench.policy.conflicts import Conflict
from workbench.policy.evaluation import difference
from workbench.policy.limits import KINDS
from workbench.stages.economics.books import book_notices
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits, decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.grid_optimum import grid_optimum, present_profit, with_grid
from workbench.stages.policy.strategy_settings import GridChoices, Strategy, TakeUpSettings
from workbench.study.study import Study, stage

_MANY_REFERRED = 0.1


@stage
def run(study: Study) -> Result:
    best = grid_optimum(study)
    adopted = with_grid(study, best.offers)
    chosen = decision(adopted)
    bound = f"Upper bound, {'before the' if best.trimmed else 'at this'} cutoff"
    profit = chosen.outcome.profit
    rates = listed(map(percent, best.rates), 20)
    amounts = listed([*map(show, best.amounts), "none"], 9)
    return Result(
        finding=_finding(study, adopted),
        figures=[
            Figure("profit", "Profit with this grid", profit, Format.MONEY, "Expected."),
            Figure("gain", "Gain", _gain(study, adopted), Format.MONEY, "Over the policy now."),
            Figure("bound", bound, best.bound, Format.MONEY, "No such grid can earn more."),
            Figure(
                "gap",
                "Gap to the bound",
                best.gap,
                Format.PERCENT,
                "How far this grid falls short of the upper bound, as a share of it.",
            ),
        ],
        charts=grid_maps(adopted),
        tables=[grid_table(adopted), *([limits_table(chosen)] if chosen.limits else [])],
        assumptions=[
            f"Each cell is refused, or gets one of the rates {rates} "
            f"and one of the largest amounts {amounts}. A better grade never gets a worse offer.",
            best.proof,
            *policy_assumptions(adopted),
        ],
        notices=[*_doubts(adopted), *book_notices(study)],
    )


def _gain(study: Study, adopted: Study) -> float:
    """The grid's profit less the present policy's; NaN if that one does not keep the limits."""
    return difference(decision(adopted).outcome.profit, present_profit(study))


def _finding(study: Study, adopted: Study) -> str:
    profit = decision(adopted).outcome.profit
    text = f"The best grid found earns {money(profit)} over the whole file"
    if grid_optimum(study).in_force:
        return f"{text}, and is in force."
    if (gain := _gain(study, adopted)) > 0:
        text += f", which is {money(gain)} more than now"
    elif gain <= 0:
        against = f"{money(-gain)} less" if gain else "no more"
        text = f"Keep the policy as it is. {text}, which is {against} than now"
    return f"{text}. {_changes(study, adopted)}".strip()


def _changes(study: Study, adopted: Study) -> str:
    try:
        return large_changes(evaluation(study), evaluation(adopted))
    except Conflict:
        return "Without offers, no policy keeps the limits."


def _doubts(adopted: Study) -> list[Notice]:
    doubts = [take_up_caveat(adopted)]
    share = evaluation(adopted).refer_rate
    if share > _MANY_REFERRED and adopted.one(Limits, "max_referred") is None:
        text = f"This grid refers {percent(share)} of the applicants."
        doubts.append(f"{text} If you cannot check so many, set '{KINDS['referred'].label}'.")
    return [warning(text) for text in doubts if text]


def advise(study: Study) -> Advice | None:
    if (best := grid_optimum(study)).in_force:
        return None
    adopted = with_grid(study, best.offers)
    if _gain(study, adopted) <= 0:
        return Advice("This grid is not in force, and would earn no more than the policy does.")
    settings = adopted.get(Strategy), adopted.get(Acceptance)
    text = "This grid is not in force."
    if adopted.get(Acceptance) != study.get(Acceptance):
        text += " With it, the policy accepts by one cutoff on the PD, for the most profit."
    return Advice(text, "Adopt it", settings)


DEFINITION = Definition(
    run=run, advise=advise, options=GridChoices, groups=(TakeUpSettings, Limits)
)
