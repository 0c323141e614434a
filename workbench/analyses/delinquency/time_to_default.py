"""How long until default? What the z-transform says beyond the PD."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.chain_tables import CUMULATIVE_PD, MONTHS
from workbench.core.charts import Axis, BarChart, Bars, Chart, LineChart, Series, thin
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.markov.chain import Chain
from workbench.markov.passage import Passage, passage, visits
from workbench.markov.typed_matrix import MatrixSettings
from workbench.stages.timing.study_chain import StudyChain, study_chain
from workbench.study.study import Study, stage

_SHORT = "Short formula"
_SHORT_HELP = "The PD's formula with only its dominant root: the term that dies out most slowly."


@dataclass(frozen=True)
class Options(Settings, key="time-to-default", title="Time to default"):
    months: int = setting(60, "Months", "How far to look ahead.", low=1, high=1200)


EXAMPLE = Options(months=10)


@stage
def run(study: Study) -> Result:
    return _describe(study_chain(study), study.get(Options).months)


def example(options: Options) -> Result:
    assumption = "The chain is Boyle's (1974) example with three states."
    source = StudyChain(MatrixSettings().chain()[0], "", assumptions=(assumption,))
    return _describe(source, options.months)


def _describe(source: StudyChain, months: int) -> Result:
    chain = source.chain
    found = passage(chain, months)
    finding = (
        f"Over {plural(months, 'month')} an account spends {found.months_on_time:.1f} on time and "
        f"{found.months_late:.1f} late, and defaults with a chance of "
        f"{percent(found.cumulative_pd[-1])}."
    )
    if np.isfinite(found.mean_months):
        finding += f" Run on with no end, {percent(found.form.limit)} default,"
        finding += f" after {found.mean_months:,.0f} months on average."
    notices = [*source.notices, *found.form.notices]
    if not found.short_form:
        notices.append(Notice("This chain has no short formula: no one root outlasts the others."))
    return Result(
        finding=finding,
        figures=[*_figures(found), *_short_formula_figures(found)],
        charts=_charts(chain, found),
        tables=_tables(chain, found),
        assumptions=[
            f"The account starts '{chain.states[chain.start]}', and that month counts as the first "
            "spent in a state. The rates never change, and the loan has no term.",
            *source.assumptions,
        ],
        notices=notices,
        formula=found.short_form.text.replace("=", "≈", 1) if found.short_form else "",
    )


def _figures(found: Passage) -> list[Figure]:
    return [
        Figure(
            "pd",
            "PD",
            found.cumulative_pd[-1],
            Format.PERCENT,
            "The chance of default within the months shown.",
        ),
        Figure(
            "ever_defaults",
            "Ever defaults",
            found.form.limit,
            Format.PERCENT,
            "If the account ran on with no end.",
        ),
        Figure(
            "mean_months",
            "Mean months to default",
            found.mean_months,
            Format.NUMBER,
            "Among the accounts that ever default, if they ran on with no end.",
        ),
        Figure(
            "months_on_time",
            "Months on time",
            found.months_on_time,
            Format.NUMBER,
            "Expected, among the months shown.",
        ),
        Figure(
            "months_late",
            "Months late",
            found.months_late,
            Format.NUMBER,
            "Expected, among the months shown.",
        ),
    ]


def _short_formula_figures(found: Passage) -> list[Figure]:
    root = (
        "In the long run, the share of the defaults still to come that are so a month later. It is "
        "the chain's dominant root."
    )
    error = "The largest gap between the PD and its formula with the dominant root alone."
    largest = np.abs(found.short_errors).max()
    return [
        Figure("dominant_root", "Risk left a month on", found.dominant_root, Format.DECIMAL, root),
        Figure("approximation_error", "Short formula's error", largest, Format.PERCENT, error),
    ]


def _charts(chain: Chain, found: Passage) -> list[Chart]:
    shown = thin(len(found.cumulative_pd))
    month = shown + 1
    curves = [Series("Exact", month, found.cumulative_pd[shown])]
    if found.short_form:
        curves.append(Series(_SHORT, month, found.short_pd[shown], "dashed"))
    return [
        LineChart(
            "When default falls",
            MONTHS,
            Axis("Chance in the month", Format.PERCENT),
            [Series("Default in the month", month, found.marginal_pd[shown])],
        ),
        LineChart("PD by month", MONTHS, CUMULATIVE_PD, curves),
        BarChart(
            "Months in each state",
            "State",
            chain.states,
            Axis("Expected months"),
            [Bars("Months", found.months_by_state)],
            horizontal=True,
        ),
    ]


def _tables(chain: Chain, found: Passage) -> list[Table]:
    months = len(found.cumulative_pd)
    by_state = [
        Column("State", chain.states),
        Column(f"Of the first {months}", found.months_by_state, Format.NUMBER, key="months"),
        Column("In all", visits(chain), Format.NUMBER, "With no end."),
    ]
    by_month = [
        Column("Month", np.arange(1, months + 1), Format.COUNT),
        Column("Default in the month", found.marginal_pd, Format.PERCENT),
        Column("Cumulative PD", found.cumulative_pd, Format.PERCENT),
        Column(_SHORT, found.short_pd, Format.PERCENT, _SHORT_HELP, key="dominant_root_alone"),
        Column("Error", found.short_errors, Format.PERCENT),
    ]
    return [
        Table("states", "Months in each state", by_state),
        Table("first_passage", "Default by month", by_month),
    ]


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
