"""What if the economy turns? The policy set before the scenario is known, and its regret."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import (
    profit_line,
    rate_figure,
    sum_figure,
    total_column,
)
from workbench.analyses.common.policy_tables import profit_axis, totals
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, money
from workbench.core.progress import track
from workbench.core.result import Column, Notice, Result, Table, warning
from workbench.policy.cutoff import CutoffCurve, Outcome
from workbench.policy.decision import Decision
from workbench.policy.limits import Limit, allowed, best_of
from workbench.policy.mixing import Steps, band_ends
from workbench.stages.economics.books import book_notices, curve, scenario_books
from workbench.stages.economics.outlook import Outlook, economies, require_scenarios
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import (
    Limits,
    cutoff_pd,
    decision,
    decision_on,
    has_one_cutoff,
    policy_text,
)
from workbench.stages.samples import SAMPLE_OUTLOOK
from workbench.study.study import Study, stage

_BANDS = 20


@stage
def run(study: Study) -> Result:
    require_scenarios(study)
    chosen, outlook = decision(study), economies(study)
    names, chances = [e.name for e in outlook], np.array([e.probability for e in outlook])
    curves = [CutoffCurve(loans, chosen.curve.ranking) for loans in scenario_books(study)]
    under = [one.at(chosen.position) for one in track(curves, "Trying each scenario")]
    known = [_hindsight(study, chosen, one) for one in track(curves, "Trying each scenario")]
    regret = np.array([best.profit - at.profit for best, at in zip(known, under, strict=True)])
    limit = np.inf if chosen.capital_limit is None else chosen.capital_limit
    short = {
        name: at.capital - limit
        for name, at in zip(names, under, strict=True)
        if at.capital > Limit("capital", limit).edge
    }
    possible = np.flatnonzero(chances > 0)
    worst = min(possible, key=lambda index: under[index].profit)
    label, _, help = totals(has_one_cutoff(study))["cutoff_pd"]
    holds = f"runs short in {listed(short)}" if short else "holds in every scenario"
    finding = (
        f"Before the economy is known, accept {policy_text(study)}, for an expected profit of "
        f"{money(chosen.outcome.profit)}. The worst case, {names[worst]}, gives "
        f"{money(under[worst].profit)}" + f"; capital {holds}" * (limit < np.inf)
    )
    if not chosen.position:
        finding = "Before the economy is known, accept nobody"
    figures = [
        rate_figure("cutoff_pd", label, cutoff_pd(study), help),
        rate_figure("accept_rate", "Accepted", chosen.outcome.accept_rate, "In every scenario."),
        sum_figure("profit", "Expected profit", chosen.outcome.profit, "Over all the scenarios."),
        sum_figure("worst_profit", "Worst case", under[worst].profit, "The lowest profit."),
        sum_figure(
            "expected_regret",
            "Expected regret",
            chances @ regret,
            "What knowing the scenario in advance would be worth.",
        ),
        sum_figure(
            "most_capital",
            "Most capital needed",
            max(at.capital for at in under),
            "By the accepted loans, in the scenario that asks most.",
        ),
    ]
    columns = [
        Column("Scenario", names),
        Column("Probability", chances, Format.PERCENT),
        *(total_column(key, [getattr(at, key) for at in under]) for key in ("bad_rate", "profit")),
        Column(
            "Its own best cutoff",
            [best.cutoff_pd for best in known],
            Format.PERCENT,
            "In today's PDs.",
        ),
        Column("Regret", regret, Format.MONEY, "What more that cutoff would have earned."),
        total_column("capital", [at.capital for at in under]),
    ]
    if limit < np.inf:
        columns.append(
            Column("Capital holds", ["No" if name in short else "Yes" for name in names])
        )
    notices = [
        warning(
            f"In '{name}' the accepted loans need {money(gap)} more capital than the limit. Tick "
            "'Capital for the worst' to keep within it."
        )
        for name, gap in short.items()
    ]
    result = Result(
        f"{finding}.",
        figures,
        [_chart(chosen, dict(zip(names, curves, strict=True)))],
        [Table("scenarios", "The policy in each scenario", columns)],
        [
            *policy_assumptions(study),
            "Regret is against the best policy for that scenario among those that the limits "
            "allow today.",
        ],
        [*notices, *book_notices(study)],
    )
    return _with_rescoring(study, result)


def _hindsight(study: Study, chosen: Decision, scenario: CutoffCurve) -> Outcome:
    """The best that could have been chosen for one scenario, in today's PDs."""
    position = best_of(scenario.profit, allowed(chosen.curve, chosen.limits))
    best = replace(chosen.curve.at(position), profit=scenario.profit[position])
    if has_one_cutoff(study):
        return best
    # The scenario's profits under today's limits, since another order may then be better.
    worth, weighted = scenario.book, chosen.curve.book
    parts = ("risk", "gain", "loss", "capital_charge")
    loans = replace(weighted, **{part: getattr(worth, part) for part in parts})
    with suppress(InputError):
        return max(best, decision_on(study, loans).outcome, key=lambda one: one.profit)
    return best


def _chart(chosen: Decision, curves: dict[str, CutoffCurve]) -> LineChart:
    lines = [profit_line(name, one) for name, one in curves.items()]
    highest = np.max([np.asarray(line.y) for line in lines], axis=0)
    lowest = min(one.profit[chosen.position] for one in curves.values())
    return LineChart(
        "Profit against volume",
        Axis("Applicants accepted", Format.PERCENT),
        profit_axis(highest, lowest)[0],
        [profit_line("Weighted", chosen.curve), *(replace(line, style="dashed") for line in lines)],
        [Marker("The policy", chosen.outcome.accept_rate, chosen.outcome.profit)],
    )


def _with_rescoring(study: Study, result: Result) -> Result:
    """Where a riskier band earns more than a safer one, the PD is the wrong thing to cut on."""
    plain, floor = curve(study), study.get(Limits).min_accept_rate or 0.0
    ends = band_ends(plain, _BANDS)
    steps = Steps.through(plain.accept_rate[ends], plain.profit[ends])
    better = steps.rescored()
    gain = max(better.best_from(floor)[1] - steps.best_from(floor)[1], 0.0)
    help = "From taking bands of PD by their profit, with no limit but the minimum acceptance."
    figures = [sum_figure("rescoring_gain", "Re-scoring gains", gain, help)]
    if steps.is_concave:
        text = "The weighted curve is concave, so re-scoring bands of PD would change nothing."
        return result.extended(figures=figures, notices=[Notice(text)])
    each = steps.slopes / plain.accepted[-1]
    columns = [
        Column("PDs up to", plain.cutoff_pd[ends[1:]], Format.PERCENT),
        Column("Applicants", steps.volume, Format.PERCENT),
        Column("Profit per applicant", each, Format.MONEY, "The new score: the curve's slope."),
        Column("Turn", steps.order().argsort() + 1, Format.COUNT, "1 is accepted first."),
    ]
    chart = LineChart(
        "Re-scored by marginal profit",
        Axis("Applicants accepted", Format.PERCENT),
        profit_axis(better.points[1])[0],
        [Series("By PD", *steps.points), Series("Re-scored", *better.points)],
    )
    volume = decision(study).outcome.accept_rate
    here = max(better.at(volume) - steps.at(volume), 0.0)
    help = "The same, at the policy's volume. The capital needed may differ."
    figures.append(sum_figure("rescoring_gain_here", "At this volume", here, help))
    text = (
        "The weighted curve is not concave: some bands of PD earn more than safer ones. Taking "
        f"them by profit adds {money(gain)} to its peak, and {money(here)} at the policy's volume. "
        "Accepting by 'Profit per loan' does the same loan by loan."
    )
    table = Table("rescoring", "Bands re-scored", columns)
    return result.extended(figures=figures, charts=[chart], tables=[table], notices=[Notice(text)])


DEFINITION = Definition(run=run, options=Outlook, example_options=SAMPLE_OUTLOOK, groups=(Limits,))
