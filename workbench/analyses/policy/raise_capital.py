"""How much capital should we raise, if we can choose whom to accept later?"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import more_or_less
from workbench.analyses.common.policy_totals import ACCEPT_RATE, PROFIT
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.evaluation import difference
from workbench.policy.tradeoffs.two_stage import TwoStage
from workbench.stages.economics.books import book_assumptions, book_notices
from workbench.stages.economics.outlook import (
    Outlook,
    as_today,
    economies,
    lending_for_scenarios,
    scenarios_text,
)
from workbench.stages.policy.assumptions import pd_source
from workbench.stages.policy.decision import Limits, decision
from workbench.stages.policy.strategy import strategy_assumptions
from workbench.stages.samples import SAMPLE_OUTLOOK, sample_study
from workbench.stages.trials.capital_plan import capital_plan, capital_years
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    study = lending_for_scenarios(study)
    years = capital_years(study)
    plan = capital_plan(study, years)
    raised = plan.best()
    profit = float(plan.profit(raised))
    _, now_raised, now_profit = plan.decided_now()
    names = [economy.name for economy in economies(study)]
    at_once = "With one cutoff set now, and capital raised for the worst scenario."
    return Result(
        finding=f"Raise {money(raised)} of capital now, and set the cutoff once you know how the "
        f"economy turns out. That is expected to earn {money(profit)}, which is "
        f"{more_or_less(difference(profit, now_profit))} fixing the cutoff now too.",
        figures=[
            Figure(
                "capital", "Capital to raise", raised, Format.MONEY, "Before the scenario is known."
            ),
            Figure(
                "profit",
                "Profit of this plan",
                profit,
                Format.MONEY,
                "After paying for all that is raised.",
            ),
            Figure("profit_deciding_now", "Setting both now", now_profit, Format.MONEY, at_once),
            Figure("capital_deciding_now", "Capital for that", now_raised, Format.MONEY, at_once),
            Figure(
                "profit_with_foresight",
                "With foresight",
                plan.with_foresight(),
                Format.MONEY,
                "If the scenario were known before the capital is raised.",
            ),
        ],
        charts=[_chart(plan, names, raised)],
        tables=[_table(plan, names, raised, decision(study).curve)],
        assumptions=_assumptions(study, years),
        notices=book_notices(study),
    )


def example(options: None) -> Result:
    text = "This worked example uses the synthetic sample, with a recession, a boom and no limit."
    return run(sample_study().set(SAMPLE_OUTLOOK, Limits())).extended(notices=[Notice(text)])


def _table(plan: TwoStage, names: Sequence[str], raised: float, today: CutoffCurve) -> Table:
    positions = [int(one.position(raised)) for one in plan.responses]
    used = np.array([one.capital_used(raised) for one in plan.responses])
    columns = [
        Column("Scenario", names),
        Column("Probability", plan.chances, Format.PERCENT),
        Column("Cutoff PD", today.cutoff_pd[positions], Format.PERCENT, "In today's PDs."),
        ACCEPT_RATE.column(today.accept_rate[positions]),
        Column("Capital used", used, Format.MONEY),
        Column("Capital idle", raised - used, Format.MONEY, "Raised and paid for, but not needed."),
        PROFIT.column([float(one.profit(raised)) for one in plan.responses]),
    ]
    return Table("scenarios", "The choice in each scenario", columns)


def _chart(plan: TwoStage, names: Sequence[str], raised: float) -> LineChart:
    most = max(*(one.useful[-1] for one in plan.responses), raised)
    sums = np.union1d(np.linspace(plan.least, 1.15 * most, 200), [raised])
    each = [
        Series(name, sums, one.profit(sums), "dashed")
        for name, one in zip(names, plan.responses, strict=True)
    ]
    markers = [Marker("Best", raised, float(plan.profit(raised)))]
    if plan.most < sums[-1]:
        markers.append(Marker("Capital limit", plan.most))
    return LineChart(
        "Profit against the capital raised",
        Axis("Capital raised", Format.MONEY),
        Axis("Expected profit", Format.MONEY),
        [Series("Weighted", sums, plan.profit(sums)), *each],
        markers,
    )


def _assumptions(study: Study, years: float) -> list[str]:
    limit = study.get(Limits).capital_limit
    held = "" if years == 1 else f", for the {years:.2g} years that capital is held on average"
    ceiling = "any sum" if limit is None else f"up to the capital limit of {money(limit)}"
    return [
        f"The bank may raise {ceiling}. Each scenario gets its own threshold in the policy's "
        "order, within the capital raised and what the other limits allow today. Capital that "
        f"turns out not to be needed must still be paid for{held}.",
        *strategy_assumptions(study),
        f"Each scenario's own PDs and LGDs set its capital. {scenarios_text(study)}",
        pd_source(study),
        *book_assumptions(as_today(study)),
    ]


DEFINITION = Definition(run=run, example=example, groups=(Outlook, Limits))
