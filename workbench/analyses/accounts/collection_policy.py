"""Would harder collection pay? Other cure rates and costs, and what they do to PD and value."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, BarChart, Bars, LineChart
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Result, warning
from workbench.core.settings import Settings, setting
from workbench.economics.collecting import cure_rates, under_policy, with_cures
from workbench.markov.estimation import pd_curves
from workbench.markov.timing import tilted_matrices
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.loan_terms import exposures, loan_months, loan_terms, rates
from workbench.stages.economics.valuation import costed_loans, timing_chain
from workbench.stages.economics.valuation_notes import model_assumptions, model_notices
from workbench.stages.economics.valuation_settings import ValuationSettings
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study, stage

_MONTHS = 60
_PD = "The mean chance of default over each loan's term."
_FIGURES: chain_tables.Meanings = {
    "gain": ("Gain", Format.MONEY, "The change in the loans' value, after the extra cost."),
    "pd_before": ("PD before", Format.PERCENT, _PD),
    "pd_after": ("PD after", Format.PERCENT, _PD),
    "value_before": ("Value before", Format.MONEY, "Of all the loans, month by month."),
    "value_after": ("Value after", Format.MONEY, "Of all the loans, month by month."),
    "extra_cost": ("Extra cost", Format.MONEY, "The change in the cost of collection."),
}
_STAGES: chain_tables.Meanings = {
    "stage": ("Months late", Format.COUNT, ""),
    "before": ("Cure rate before", Format.PERCENT, "For an account of the mean PD."),
    "after": ("Cure rate after", Format.PERCENT, "For an account of the mean PD."),
    "cost": ("Extra cost a case", Format.MONEY, ""),
    "gain": ("Gain alone", Format.MONEY, "If this were the only change."),
    "worth": ("Most worth paying", Format.MONEY, "The extra cost a case that would use it all up."),
}


@dataclass(frozen=True)
class Change(Settings):
    months_late: int = setting(1, "Months late", "The stage of arrears.", low=1, high=23)
    cure: float = setting(
        0.05,
        "Cure rate, points more",
        "Added to the share of these accounts that are less late a month later.",
        format=Format.PERCENT,
        low=-1,
        high=1,
    )
    cost: float = setting(
        0.0,
        "Extra cost a case",
        "Paid each time that an account falls this far behind.",
        format=Format.MONEY,
    )


@dataclass(frozen=True)
class Options(Settings, key="collection-policy", title="Collection policy"):
    changes: tuple[Change, ...] = setting(
        (Change(),), "Changes", "What you would do differently at each stage of arrears."
    )


EXAMPLE = Options((Change(1, 0.03, 15), Change(2, 0.05, 60)))


@stage
def run(study: Study) -> Result:
    changes, timing, chain = study.get(Options).changes, pd_timing(study), timing_chain(study)
    late = np.where(np.arange(len(chain.states)) == chain.default, 0, chain.months_late())
    _check(study, sorted(set(late.astype(int).tolist()) - {0}))
    loans = borrowers(study)
    before, after = _totals(study, ()), _totals(study, changes)
    typical = tilted_matrices(
        chain, timing.timing.as_chain.factor([np.average(loans.pd, weights=loans.weight)])
    )
    matrices = np.concatenate([typical, with_cures(chain, typical, _by_stage(changes, "cure"))])
    cures, curves, rows = cure_rates(chain, matrices), pd_curves(chain, matrices, _MONTHS), []
    for change in changes:
        free, priced = (_totals(study, (change.replace(cost=cost),)) for cost in (0.0, 1.0))
        cases, saved = priced[1] - free[1], free[2] - before[2]
        own = cures[:, late.astype(int) == change.months_late].mean(axis=1)
        worth = saved / cases if cases > 0 else np.nan
        rows.append((change.months_late, *own, change.cost, saved - change.cost * cases, worth))
    gain, notices = after[2] - before[2], model_notices(study)
    if stuck := [
        row[0] for row, c in zip(rows, changes, strict=True) if c.cure and row[1] == row[2]
    ]:
        text = f"At {plural(stuck[0], 'month')} late accounts never cure, or always do, so nothing"
        notices.append(warning(f"{text} changes there. Merge that state with another."))
    amount, lgd = exposures(study)
    spent = f", and collection from {money(before[1])} to {money(after[1])}"
    return Result(
        f"The change {'earns' if gain >= 0 else 'loses'} {money(abs(gain))} over the loans' lives: "
        f"the PD goes from {percent(before[0], 2)} to {percent(after[0], 2)}"
        f"{spent if before[1] or after[1] else ', with collection taken to cost nothing'}.",
        chain_tables.figures(
            _FIGURES,
            gain=gain,
            pd_before=before[0],
            pd_after=after[0],
            value_before=before[2],
            value_after=after[2],
            extra_cost=after[1] - before[1],
        ),
        [
            LineChart(
                "An account of the mean PD",
                chain_tables.MONTHS,
                chain_tables.CUMULATIVE_PD,
                [
                    chain_tables.from_zero("Before", curves[0]),
                    chain_tables.from_zero("After", curves[1]),
                ],
            ),
            BarChart(
                "Each change alone",
                "Stage",
                [f"{plural(row[0], 'month')} late" for row in rows],
                Axis("Gain", Format.MONEY),
                [Bars("Gain", [row[4] for row in rows])],
            ),
        ],
        [chain_tables.table_of("stages", "By stage", _STAGES, rows)],
        [
            f"Every loan is valued as new, by Model 3: {amount.source}, rate "
            f"{rates(study).source}, loss given default {lgd.source}. {loans.source}",
            "An account that is cured by the extra effort then behaves like any other cured one.",
            *model_assumptions(study, "monthly"),
        ],
        [*notices, *amount.notices, *lgd.notices, *rates(study).notices, *loans.notices],
    )


def _check(study: Study, stages: list[int]) -> None:
    changes, timing = study.get(Options).changes, pd_timing(study)
    if not stages:
        raise InputError(
            f"Timing is by {timing.method}, which has no stage of arrears to collect from.",
            place="Default timing",
            remedy="Choose a chain with late states, in which default can be reached within the "
            "months that the outcome covers.",
        )
    if not changes:
        raise Options.field("changes").error("There is no change to try.", "Add one.")
    for change in changes:
        if change.months_late not in stages:
            raise Options.field("changes").error(
                f"The chain has no state that is {plural(change.months_late, 'month')} late.",
                f"Its stages are {', '.join(map(str, stages))}.",
            )


def _by_stage(changes: tuple[Change, ...], name: str) -> dict[int, float]:
    stages = {change.months_late for change in changes}
    return {s: sum(getattr(c, name) for c in changes if c.months_late == s) for s in stages}


def _totals(study: Study, changes: tuple[Change, ...]) -> Floats:
    """The mean PD over the term, and the total cost of collection and value."""
    own = borrowers(study)
    loans = costed_loans(study, replace(loan_terms(study), months=loan_months(study).values))
    usual = study.get(ValuationSettings).collection_costs or (0.0,)
    extra = _by_stage(changes, "cost")
    costs = [usual[min(n, len(usual)) - 1] + extra.get(n, 0.0) for n in range(1, 25)]
    timing, cures = pd_timing(study).timing, _by_stage(changes, "cure")
    totals = under_policy(timing, own.pd, loans, costs, cures) @ own.weight
    return totals / [own.weight.sum(), 1, 1]


DEFINITION = Definition(run=run, options=Options, example_options=EXAMPLE)
