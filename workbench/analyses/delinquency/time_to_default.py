"""How long until default? What the z-transform says beyond the PD."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Series, thin
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.markov import passage
from workbench.markov.typed_matrix import MatrixSettings
from workbench.markov.ztransform import closed_form
from workbench.stages.timing.study_chain import StudyChain, study_chain
from workbench.study.study import Study, stage

_FIGURES: chain_tables.Meanings = {
    "pd": ("PD", Format.PERCENT, "The chance of default within the months shown."),
    "ever_defaults": ("Ever defaults", Format.PERCENT, "If the account ran on with no end."),
    "mean_months": (
        "Mean months to default",
        Format.NUMBER,
        "Among the accounts that ever default, if they ran on with no end.",
    ),
    "months_on_time": ("Months on time", Format.NUMBER, "Expected, among the months shown."),
    "months_late": ("Months late", Format.NUMBER, "Expected, among the months shown."),
    "dominant_root": (
        "Dominant root",
        Format.DECIMAL,
        "In the long run, the share of the defaults still to come that are so a month later.",
    ),
    "approximation_error": (
        "One-root error",
        Format.PERCENT,
        "The largest gap between the PD and its formula with the dominant root alone.",
    ),
}


@dataclass(frozen=True)
class Options(Settings, key="time-to-default", title="Time to default"):
    months: int = setting(60, "Months", "How far to look ahead.", low=1, high=1200)


EXAMPLE = Options(months=10)


@stage
def run(study: Study) -> Result:
    return describe(study_chain(study), study.get(Options).months)


def example(options: Options) -> Result:
    assumption = "The chain is Boyle's (1974) example with three states."
    source = StudyChain(MatrixSettings().chain()[0], "", assumptions=(assumption,))
    return describe(source, options.months)


def describe(source: StudyChain, months: int) -> Result:
    chain, month = source.chain, np.arange(1, months + 1)
    form, pd, law = (
        closed_form(chain),
        chain.cumulative_pd(months),
        passage.first_passage(chain, months),
    )
    spent, mean = passage.months_in_states(chain, months), passage.mean_time_to_default(chain)
    simple = passage.dominant_form(form)
    rough = simple.at(month) if simple else np.full(months, np.nan)
    live = ~chain.closed() & (np.arange(len(spent)) != chain.default)
    late = spent[live & (chain.months_late() > 0)].sum()
    finding = (
        f"Over {plural(months, 'month')} an account spends {spent[live].sum() - late:.1f} on time "
        f"and {late:.1f} late, and defaults with a chance of {percent(pd[-1])}."
    )
    if np.isfinite(mean):
        finding += f" Run on with no end, {percent(form.limit)} default,"
        finding += f" after {mean:,.0f} months on average."
    shown = thin(months)
    curves = [Series("Exact", month[shown], pd[shown])]
    curves += [Series("Dominant root alone", month[shown], rough[shown], "dashed")] * bool(simple)
    missing = [] if simple else [Notice("This chain has no dominant root to approximate by.")]
    return Result(
        finding,
        chain_tables.figures(
            _FIGURES,
            pd=pd[-1],
            ever_defaults=form.limit,
            mean_months=mean,
            months_on_time=spent[live].sum() - late,
            months_late=late,
            dominant_root=abs(simple.terms[0].root) if simple and simple.terms else None,
            approximation_error=np.abs(rough - pd).max(),
        ),
        [
            LineChart(
                "When default falls",
                chain_tables.MONTHS,
                Axis("Chance in the month", Format.PERCENT),
                [Series("First passage", month[shown], law[shown])],
            ),
            LineChart("PD by month", chain_tables.MONTHS, chain_tables.CUMULATIVE_PD, curves),
            BarChart(
                "Months in each state",
                "State",
                chain.states,
                Axis("Expected months"),
                [Bars("Months", spent)],
                horizontal=True,
            ),
        ],
        [
            Table(
                "states",
                "Months in each state",
                [
                    Column("State", chain.states),
                    Column(f"Of the first {months}", spent, Format.NUMBER),
                    Column("In all", passage.visits(chain), Format.NUMBER, "With no end."),
                ],
            ),
            Table(
                "first_passage",
                "Default by month",
                [
                    Column("Month", month, Format.COUNT),
                    Column("Default in the month", law, Format.PERCENT),
                    Column("Cumulative PD", pd, Format.PERCENT),
                    Column("Dominant root alone", rough, Format.PERCENT),
                    Column("Error", rough - pd, Format.PERCENT),
                ],
            ),
        ],
        [
            f"The account starts '{chain.states[chain.start]}', and that month counts as the first "
            "spent in a state. The rates never change, and the loan has no term.",
            *source.assumptions,
        ],
        [*source.notices, *form.notices, *missing],
        formula=simple.text.replace("=", "≈", 1) if simple else "",
    )


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
