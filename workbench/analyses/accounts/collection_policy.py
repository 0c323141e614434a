"""Would harder collection pay? Other cure rates and costs, and what they do to PD and value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from workbench.analyses.analysis import Definition
from workbench.analyses.common.chain_tables import pd_chart
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.collection_policy import (
    Change,
    CollectionTrial,
    StageEffect,
    arrears_stages,
    try_collection,
)
from workbench.stages.economics.loan_terms import exposures, rates
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.economics.valuation_notes import model_assumptions, model_notices
from workbench.stages.timing.own_chains import source_text
from workbench.study.study import Study, stage

_PD = "The mean chance of default over each loan's term."


@dataclass(frozen=True)
class Options(Settings, key="collection-policy", title="Collection policy"):
    changes: tuple[Change, ...] = setting(
        (Change(),), "Changes", "What you would do differently at each stage of arrears."
    )


EXAMPLE = Options((Change(1, 0.03, 15), Change(2, 0.05, 60)))


@stage
def run(study: Study) -> Result:
    _check(study)
    trial = try_collection(study, study.get(Options).changes)
    loans = borrowers(study)
    amount, lgd = exposures(study)
    rate = rates(study)
    notices = model_notices(study)
    if stuck := [
        one for one in trial.stages if one.change.cure and one.cure_before == one.cure_after
    ]:
        late = plural(stuck[0].change.months_late, "month")
        text = f"At {late} late accounts never cure, or always do, so nothing changes there."
        notices.append(warning(f"{text} Merge that state with another."))
    curves = {"Before": trial.curve_before, "After": trial.curve_after}
    return Result(
        finding=_finding(trial),
        figures=_figures(trial),
        charts=[pd_chart("An account of the mean PD", curves), _stages_chart(trial.stages)],
        tables=[_stages_table(trial.stages)],
        assumptions=[
            f"Every loan is valued as new, month by month: {amount.source}, rate {rate.source}, "
            f"loss given default {lgd.source}. {loans.source}",
            "An account that is cured by the extra effort then behaves like any other cured one.",
            *model_assumptions(study, "monthly"),
        ],
        notices=[*notices, *amount.notices, *lgd.notices, *rate.notices, *loans.notices],
    )


def _check(study: Study) -> None:
    changes = study.get(Options).changes
    stages = sorted(set(arrears_stages(timing_chain(study)).tolist()) - {0})
    if not stages:
        raise InputError(
            f"Timing is by {source_text(study)}, which has no stage of arrears to collect from.",
            place="Default timing",
            remedy="Add a payment history, or type a matrix with late states in which default can "
            "be reached within the months that the outcome covers.",
        )
    if not changes:
        raise Options.field("changes").error("There is no change to try.", "Add one.")
    for change in changes:
        if change.months_late not in stages:
            raise Options.field("changes").error(
                f"The chain has no state that is {plural(change.months_late, 'month')} late.",
                f"Its stages are {', '.join(map(str, stages))}.",
            )


def _finding(trial: CollectionTrial) -> str:
    before, after = trial.before, trial.after
    spent = "with collection taken to cost nothing"
    if before.cost or after.cost:
        spent = f"and collection from {money(before.cost)} to {money(after.cost)}"
    return (
        f"The change {'earns' if trial.gain >= 0 else 'loses'} {money(abs(trial.gain))} over the "
        f"loans' lives: the PD goes from {percent(before.pd, 2)} to {percent(after.pd, 2)}, "
        f"{spent}."
    )


def _figures(trial: CollectionTrial) -> list[Figure]:
    before, after = trial.before, trial.after
    return [
        Figure(
            "gain",
            "Gain",
            trial.gain,
            Format.MONEY,
            "The change in the loans' value, after the extra cost.",
        ),
        Figure("pd_before", "PD before", before.pd, Format.PERCENT, _PD),
        Figure("pd_after", "PD after", after.pd, Format.PERCENT, _PD),
        Figure(
            "value_before",
            "Value before",
            before.value,
            Format.MONEY,
            "Of all the loans, month by month.",
        ),
        Figure(
            "value_after",
            "Value after",
            after.value,
            Format.MONEY,
            "Of all the loans, month by month.",
        ),
        Figure(
            "extra_cost",
            "Extra cost",
            after.cost - before.cost,
            Format.MONEY,
            "The change in the cost of collection.",
        ),
    ]


def _stages_chart(stages: Sequence[StageEffect]) -> BarChart:
    return BarChart(
        "Each change alone",
        "Stage",
        [f"{plural(one.change.months_late, 'month')} late" for one in stages],
        Axis("Gain", Format.MONEY),
        [Bars("Gain", [one.gain for one in stages])],
    )


def _stages_table(stages: Sequence[StageEffect]) -> Table:
    typical = "For an account of the mean PD."
    columns = [
        Column("Months late", [one.change.months_late for one in stages], Format.COUNT),
        Column("Cure rate before", [one.cure_before for one in stages], Format.PERCENT, typical),
        Column("Cure rate after", [one.cure_after for one in stages], Format.PERCENT, typical),
        Column("Extra cost a case", [one.change.cost for one in stages], Format.MONEY),
        Column(
            "Gain alone",
            [one.gain for one in stages],
            Format.MONEY,
            "If this were the only change.",
        ),
        Column(
            "Most worth paying",
            [one.most_worth_paying for one in stages],
            Format.MONEY,
            "The extra cost a case that would use it all up.",
        ),
    ]
    return Table("stages", "By stage", columns)


DEFINITION = Definition(run=run, options=Options, example_options=EXAMPLE)
