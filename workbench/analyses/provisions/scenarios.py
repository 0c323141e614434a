"""What if the economy turns? The policy set before the scenario is known, and its regret."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.policy_tables import profit_axis
from workbench.analyses.common.policy_totals import (
    BAD_RATE,
    CAPITAL,
    PROFIT,
    VOLUME_AXIS,
    cutoff_pd_figure,
    profit_line,
)
from workbench.core.charts import LineChart, Marker, Series
from workbench.core.formats import Format, listed, money
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.policy.decision import Decision
from workbench.stages.economics.books import book_notices
from workbench.stages.economics.outlook import Outlook, lending_for_scenarios
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import (
    Limits,
    decision,
    policy_text,
)
from workbench.stages.samples import SAMPLE_OUTLOOK
from workbench.stages.trials.scenario_outcomes import (
    InScenario,
    Rescoring,
    expected_regret,
    rescoring,
    scenario_outcomes,
    worst_case,
)
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    study = lending_for_scenarios(study)
    chosen = decision(study)
    each = scenario_outcomes(study)
    shortfalls = [
        warning(
            f"In '{one.scenario.name}' the accepted loans need {money(one.shortfall)} more capital "
            "than the limit. Tick 'Capital for the worst' to keep within it."
        )
        for one in each
        if one.shortfall
    ]
    result = Result(
        finding=_finding(study, each),
        figures=_figures(study, each),
        charts=[_chart(chosen, each)],
        tables=[_table(each, limited=chosen.capital_limit is not None)],
        assumptions=[
            *policy_assumptions(study),
            "Regret is the profit that is missed in a scenario, compared with the best cutoff for "
            "that scenario within today's limits.",
        ],
        notices=[*shortfalls, *book_notices(study)],
    )
    return _with_rescoring(result, rescoring(study))


def _finding(study: Study, each: Sequence[InScenario]) -> str:
    chosen = decision(study)
    if not chosen.position:
        return "Over all the scenarios, it is best to accept nobody."
    worst = worst_case(each)
    finding = (
        f"Over all the scenarios it is best to accept {policy_text(study)}, for an expected "
        f"profit of {money(chosen.outcome.profit)} over the whole file. The worst case, "
        f"{worst.scenario.name}, gives {money(worst.outcome.profit)}"
    )
    if chosen.capital_limit is None:
        return f"{finding}."
    if short := [one.scenario.name for one in each if one.shortfall]:
        return f"{finding}; capital runs short in {listed(short)}."
    return f"{finding}; capital holds in every scenario."


def _figures(study: Study, each: Sequence[InScenario]) -> list[Figure]:
    outcome = decision(study).outcome
    return [
        cutoff_pd_figure(study),
        Figure(
            "accept_rate", "Accepted", outcome.accept_rate, Format.PERCENT, "In every scenario."
        ),
        Figure(
            "profit", "Expected profit", outcome.profit, Format.MONEY, "Over all the scenarios."
        ),
        Figure(
            "worst_profit",
            "Worst case",
            worst_case(each).outcome.profit,
            Format.MONEY,
            "The lowest profit.",
        ),
        Figure(
            "expected_regret",
            "Expected regret",
            expected_regret(each),
            Format.MONEY,
            "What knowing the scenario in advance would be worth.",
        ),
        Figure(
            "most_capital",
            "Most capital needed",
            max(one.outcome.capital for one in each),
            Format.MONEY,
            "By the accepted loans, in the scenario that asks most.",
        ),
    ]


def _table(each: Sequence[InScenario], *, limited: bool) -> Table:
    columns = [
        Column("Scenario", [one.scenario.name for one in each]),
        Column("Probability", [one.scenario.probability for one in each], Format.PERCENT),
        BAD_RATE.column([one.outcome.bad_rate for one in each]),
        PROFIT.column([one.outcome.profit for one in each]),
        Column(
            "Its own best cutoff",
            [one.hindsight.cutoff_pd for one in each],
            Format.PERCENT,
            "In today's PDs.",
        ),
        Column(
            "Regret",
            [one.regret for one in each],
            Format.MONEY,
            "What more that cutoff would have earned.",
        ),
        CAPITAL.column([one.outcome.capital for one in each]),
    ]
    if limited:
        columns.append(Column("Capital holds", ["No" if one.shortfall else "Yes" for one in each]))
    return Table("scenarios", "The policy in each scenario", columns)


def _chart(chosen: Decision, each: Sequence[InScenario]) -> LineChart:
    lines = [profit_line(one.scenario.name, one.curve) for one in each]
    highest = np.max([np.asarray(line.y) for line in lines], axis=0)
    lowest = min(one.outcome.profit for one in each)
    return LineChart(
        "Profit against volume",
        VOLUME_AXIS,
        profit_axis(highest, lowest)[0],
        [profit_line("Weighted", chosen.curve), *(replace(line, style="dashed") for line in lines)],
        [Marker("The policy", chosen.outcome.accept_rate, chosen.outcome.profit)],
    )


def _with_rescoring(result: Result, bands: Rescoring) -> Result:
    help = "From taking bands of PD by their profit, with no limit but the minimum acceptance."
    figures = [Figure("rescoring_gain", "Re-scoring gains", bands.gain, Format.MONEY, help)]
    if bands.steps.is_concave:
        text = (
            "Over the scenarios, a safer band of PD always earns more than a riskier one, so "
            "reordering the bands would change nothing."
        )
        return result.extended(figures=figures, notices=[Notice(text)])
    columns = [
        Column("PDs up to", bands.highest_pd, Format.PERCENT),
        Column("Applicants", bands.steps.volume, Format.PERCENT),
        Column(
            "Profit per applicant",
            bands.profit_per_applicant,
            Format.MONEY,
            "The profit from accepting one more applicant of this band.",
        ),
        Column("Turn", bands.steps.order().argsort() + 1, Format.COUNT, "1 is accepted first."),
    ]
    volume, profit = bands.rescored.points
    chart = LineChart(
        "Re-scored by marginal profit",
        VOLUME_AXIS,
        profit_axis(profit)[0],
        [Series("By PD", *bands.steps.points), Series("Re-scored", volume, profit)],
    )
    help = "The same, at the policy's volume. The capital needed may differ."
    figures.append(
        Figure("rescoring_gain_here", "At this volume", bands.gain_here, Format.MONEY, help)
    )
    text = (
        "Over the scenarios, some bands of PD earn more than safer ones. Accepting the bands in "
        f"order of profit adds {money(bands.gain)} to the best profit, and "
        f"{money(bands.gain_here)} at the policy's volume. Accepting by 'Profit per loan' does "
        "the same loan by loan."
    )
    table = Table("rescoring", "Bands re-scored", columns)
    return result.extended(figures=figures, charts=[chart], tables=[table], notices=[Notice(text)])


def advise(study: Study) -> Advice | None:
    if (outlook := study.get(Outlook)).for_lending:
        return None
    return Advice(
        "Lending does not follow these scenarios yet. The figures show the policy if it did.",
        "Let lending follow them",
        (outlook.replace(for_lending=True),),
    )


DEFINITION = Definition(
    run=run, advise=advise, options=Outlook, example_options=SAMPLE_OUTLOOK, groups=(Limits,)
)
