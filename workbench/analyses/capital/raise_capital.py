"""How much capital should we raise, if we can choose whom to accept later?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import (
    difference,
    more_or_less,
    sum_figure,
    total_column,
)
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, money
from workbench.core.progress import track
from workbench.core.result import Column, Notice, Result, Table
from workbench.economics.loan_settings import Pricing
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.two_stage import Response, TwoStage
from workbench.stages.economics.books import (
    book_assumptions,
    book_notices,
    curve,
    pd_ranking,
    scenario_books,
)
from workbench.stages.economics.outlook import (
    Outlook,
    as_today,
    economies,
    require_scenarios,
    scenarios_text,
)
from workbench.stages.policy.assumptions import pd_source
from workbench.stages.policy.decision import Limits
from workbench.stages.samples import SAMPLE_OUTLOOK, sample_study
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    require_scenarios(study)
    outlook, books = economies(study), scenario_books(study)
    if not (whole := books[0].weight @ books[0].capital):
        raise InputError(
            "No capital is held, so there is none to raise.", remedy="Choose a capital regime."
        )
    years = float(books[0].weight @ books[0].capital_time / whole)
    charge, limit = study.get(Pricing).equity_cost * years, study.get(Limits).capital_limit
    responses = [
        Response(CutoffCurve(loans, pd_ranking(study)), charge)
        for loans in track(books, "Trying each scenario")
    ]
    chances = [economy.probability for economy in outlook]
    plan = TwoStage(responses, chances, np.inf if limit is None else limit)
    raised = plan.best()
    profit, (_, now_raised, now_profit) = float(plan.profit(raised)), plan.decided_now()
    positions = [int(one.position(raised)) for one in responses]
    used = np.array([one.curve.capital[at] for one, at in zip(responses, positions, strict=True)])
    columns = [
        Column("Scenario", [economy.name for economy in outlook]),
        Column("Probability", chances, Format.PERCENT),
        Column("Cutoff PD", curve(study).cutoff_pd[positions], Format.PERCENT, "In today's PDs."),
        total_column("accept_rate", curve(study).accept_rate[positions]),
        Column("Capital used", used, Format.MONEY),
        Column("Capital idle", raised - used, Format.MONEY, "Raised and paid for, but not needed."),
        total_column("profit", [float(one.profit(raised)) for one in responses]),
    ]
    most = max(*(one.useful[-1] for one in responses), raised)
    sums = np.union1d(np.linspace(0, 1.15 * most, 200), [raised])
    chart = LineChart(
        "Profit against the capital raised",
        Axis("Capital raised", Format.MONEY),
        Axis("Expected profit", Format.MONEY),
        [
            Series("Weighted", sums, plan.profit(sums)),
            *(
                Series(economy.name, sums, one.profit(sums), "dashed")
                for economy, one in zip(outlook, responses, strict=True)
            ),
        ],
        [
            Marker("Best", raised, profit),
            *([Marker("Capital limit", limit)] if limit is not None and limit < sums[-1] else []),
        ],
    )
    at_once = "With one cutoff set now, and capital raised for the worst scenario."
    held = "" if years == 1 else f", for the {years:.2g} years that capital is held on average"
    ceiling = "any sum" if limit is None else f"up to the capital limit of {money(limit)}"
    return Result(
        f"Raise {money(raised)} now and set the cutoff once the economy is known: that is expected "
        f"to earn {money(profit)}, which is {more_or_less(difference(profit, now_profit))} "
        "setting both now.",
        [
            sum_figure("capital", "Capital to raise", raised, "Before the scenario is known."),
            sum_figure("profit", "Expected profit", profit, "After paying for all that is raised."),
            sum_figure("profit_deciding_now", "Setting both now", now_profit, at_once),
            sum_figure("capital_deciding_now", "Capital for that", now_raised, at_once),
            sum_figure(
                "profit_with_foresight",
                "With foresight",
                plan.with_foresight(),
                "If the scenario were known before the capital is raised.",
            ),
        ],
        [chart],
        [Table("scenarios", "The choice in each scenario", columns)],
        [
            f"The bank may raise {ceiling}, and other limits are left aside. Each scenario gets "
            f"one cutoff, within the capital raised. Idle capital costs as much as any{held}.",
            f"Each scenario's own PDs and LGDs set its capital. {scenarios_text(study)}",
            pd_source(study),
            *book_assumptions(as_today(study)),
        ],
        book_notices(study),
    )


def example(options: None) -> Result:
    text = "This worked example uses the synthetic sample, with a recession, a boom and no limit."
    return run(sample_study().set(SAMPLE_OUTLOOK, Limits())).extended(notices=[Notice(text)])


DEFINITION = Definition(run=run, example=example, groups=(Outlook, Limits))
