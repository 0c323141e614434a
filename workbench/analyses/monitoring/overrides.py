"""What did overrides earn or cost? The officers' decisions against the policy's."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.arrays import ratio
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.policy.tradeoffs.overrides import Overrides, overrides
from workbench.stages.deployment.decisions_made import (
    OverrideSettings,
    decisions_made,
    officers,
    with_synthetic_officers,
)
from workbench.stages.economics.books import book_assumptions, book_notices, realised_assumptions
from workbench.stages.economics.outlook import as_today
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.policy.decision import policy_text
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.samples import sample_study
from workbench.study.study import Study, stage

Options = OverrideSettings
_CHARTED = 15
EXAMPLE = Options("Decision", "Officer")


def example(options: Options) -> Result:
    study = with_synthetic_officers(sample_study().change(ModelSettings, driver=OWN_PD))
    result = run(study.set(options))
    return result.extended(notices=[Notice("This is the synthetic sample, with made-up officers.")])


@stage
def run(study: Study) -> Result:
    made = decisions_made(study)
    policy = evaluation(study).today
    officer, names = officers(study)
    totals = overrides(
        policy,
        granted=made.granted,
        decided=made.decided,
        officer=officer,
        officers=len(names),
    )
    notices = book_notices(study)
    against = made.granted & made.decided & ~policy.passed & ~policy.referred
    if waiting := int((against & np.isnan(policy.asked.outcome)).sum()):
        text = (
            f"Expected profit stands in for {plural(waiting, 'accepted override')} with no outcome."
        )
        notices.append(Notice(text))
    if blanks := int((~made.decided).sum()):
        notices.append(warning(f"Left out {plural(blanks, 'row')} with no decision. Fill them in."))
    return Result(
        finding=_finding(totals, names),
        figures=_figures(totals),
        charts=[_chart(totals, names)],
        tables=[_table(totals, names)],
        assumptions=[
            "An override is any decision that differs from the policy in force, which accepts "
            f"{policy_text(study)}. A referral may go either way. {made.source}",
            "A refused loan has no outcome, so it counts at the profit that the model expected. "
            "An officer who refused it for a risk that the model missed therefore gets no credit. "
            "All sums are for today's economy.",
            *realised_assumptions(study),
            *book_assumptions(as_today(study)),
        ],
        notices=notices,
    )


def _finding(totals: Overrides, names: Sequence[str]) -> str:
    if not totals.rate:
        return "No decision went against the policy."
    net = totals.net_gain
    finding = (
        f"{percent(totals.rate)} of decisions went against the policy, and they "
        f"{'earned' if net.sum() >= 0 else 'cost'} {money(abs(net.sum()))} in all."
    )
    if len(order := totals.best_first()) > 1:
        best, worst = order[[0, -1]]
        finding += f" {names[best]} did best ({money(float(net[best]))})"
        finding += f" and {names[worst]} worst ({money(float(net[worst]))})."
    return finding


def _figures(totals: Overrides) -> list[Figure]:
    cases = totals.with_outcome.sum() or np.nan
    return [
        Figure(
            "net_gain",
            "Net gain",
            totals.net_gain.sum(),
            Format.MONEY,
            "What the loans granted against the policy earned, minus the profit missed on those "
            "refused against it.",
        ),
        Figure(
            "override_rate",
            "Overridden",
            totals.rate,
            Format.PERCENT,
            "The share of all decisions.",
        ),
        Figure(
            "earned",
            "Earned by accepting",
            totals.earned.sum(),
            Format.MONEY,
            "The profit on the loans that were granted although the policy refuses them.",
        ),
        Figure(
            "forgone",
            "Passed up by refusing",
            totals.forgone.sum(),
            Format.MONEY,
            "What refused loans were expected to earn.",
        ),
        Figure(
            "bad_rate",
            "Their observed bad rate",
            totals.bads.sum() / cases,
            Format.PERCENT,
            "Of the loans accepted against the policy.",
        ),
        Figure(
            "expected_bad_rate",
            "Their expected bad rate",
            totals.expected_bads.sum() / cases,
            Format.PERCENT,
            "The mean PD of those same loans.",
        ),
    ]


def _chart(totals: Overrides, names: Sequence[str]) -> BarChart:
    net = totals.net_gain
    order = totals.best_first()
    charted = order[np.sort(np.argsort(-np.abs(net[order]))[:_CHARTED])]
    return BarChart(
        "Net gain from overrides",
        "Officer",
        [names[index] for index in charted],
        Axis("Net gain", Format.MONEY),
        [Bars("Net gain", net[charted])],
        horizontal=True,
    )


def _table(totals: Overrides, names: Sequence[str]) -> Table:
    order = totals.best_first()
    observed = ratio(totals.bads, totals.with_outcome)
    expected = ratio(totals.expected_bads, totals.with_outcome)
    columns = [
        Column("Officer", [names[index] for index in order]),
        Column("Decisions", totals.decisions[order], Format.COUNT),
        Column(
            "Accepted against",
            totals.accepted[order],
            Format.COUNT,
            "The policy would have refused them.",
        ),
        Column("Observed bad rate", observed[order], Format.PERCENT, "Of those.", key="bad_rate"),
        Column(
            "Expected bad rate",
            expected[order],
            Format.PERCENT,
            "Their mean PD.",
            key="expected_bad_rate",
        ),
        Column("Earned", totals.earned[order], Format.MONEY, "By their outcomes."),
        Column(
            "Refused against",
            totals.refused[order],
            Format.COUNT,
            "The policy would have accepted them.",
        ),
        Column("Passed up", totals.forgone[order], Format.MONEY, "Their expected profit."),
        Column("Net gain", totals.net_gain[order], Format.MONEY),
        Column(
            "Standard error",
            totals.standard_error[order],
            Format.MONEY,
            "How much the net gain could vary by chance.",
        ),
    ]
    return Table("officers", "By officer", columns)


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
