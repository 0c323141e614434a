"""How long until default? What the z-transform says beyond the PD."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.chain_tables import CUMULATIVE_PD, MONTHS
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats, Ints
from workbench.core.charts import Axis, BarChart, Bars, Chart, LineChart, Series, thin
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Measure, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.data.term_column import LONGEST
from workbench.markov.chain import Chain
from workbench.markov.passage import Passage, passage, visits
from workbench.markov.roots import roots
from workbench.markov.typed_matrix import MatrixSettings
from workbench.stages.economics.book_curve import book_curve
from workbench.stages.timing.age_chains import timed_lives
from workbench.stages.timing.age_checks import age_notices
from workbench.stages.timing.own_chains import AGES, own_source, source_text
from workbench.stages.timing.study_chain import StudyChain, study_chain
from workbench.study.study import Study, stage

_SHORT = "Short formula"
_SHORT_HELP = "The PD's formula with only its dominant root: the term that dies out most slowly."
_IN_THE_MONTH = "Default in the month"
_SHOWN = "Expected, among the months shown."
_PD = Measure("pd", "PD", Format.PERCENT, "The chance of default within the months shown.")
_EVER = Measure("ever_defaults", "Ever defaults", Format.PERCENT, "For as long as the loan runs.")
_MEAN_MONTHS = Measure("mean_months", "Mean months to default", help="Of those that ever default.")
_ON_TIME = Measure("months_on_time", "Months on time", help=_SHOWN)


@dataclass(frozen=True)
class Options(Settings, key="time-to-default", title="Time to default"):
    months: int = setting(60, "Months", "How far to look ahead.", low=1, high=1200)


EXAMPLE = Options(months=10)


@stage
def run(study: Study) -> Result:
    months = study.get(Options).months
    return (
        _by_age(study, months)
        if own_source(study) == AGES
        else _describe(study_chain(study), months)
    )


def _by_age(study: Study, months: int) -> Result:
    """On the curves that Default timing shows and the policy uses, which have no late states."""
    curve, delay = book_curve(study, max(months, LONGEST)), timed_lives(study)[1]
    default = np.append(np.zeros(delay), curve.default)
    month, cumulative = np.arange(1, months + 1), default.cumsum()[:months]
    mean_months = np.average(np.arange(1, len(default) + 1), weights=default)
    on_book = curve.on_book[:months].sum()
    columns = [
        Column("Month", month, Format.COUNT),
        Column(_IN_THE_MONTH, default[:months], Format.PERCENT),
        Column("Cumulative PD", cumulative, Format.PERCENT),
    ]
    has_terms = study.one(ValuationSettings, "months_column") is not None
    lives = "Over the loans' whole lives" if has_terms else "If accounts run on with no term"
    return Result(
        finding=f"Within {plural(months, 'month')}, {percent(cumulative[-1])} of the loans "
        f"default, and a loan is on the book for {on_book:.1f} months on average. {lives}, the "
        f"average default comes in month {mean_months:,.0f}.",
        figures=[
            _PD.figure(cumulative[-1]),
            _EVER.figure(default.sum()),
            _MEAN_MONTHS.figure(mean_months),
            _ON_TIME.figure(on_book),
        ],
        charts=[
            _monthly_chart(month, default[:months]),
            LineChart("PD by month", MONTHS, CUMULATIVE_PD, [Series("PD", month, cumulative)]),
        ],
        tables=[Table("first_passage", "Default by month", columns)],
        assumptions=[
            f"This is the mean over {source_text(study)}, with early repayment, up to the end of "
            "each loan's term where the file gives it."
        ],
        notices=age_notices(study),
    )


def example(options: Options) -> Result:
    assumption = "The chain is Boyle's (1974) example with three states."
    source = StudyChain(MatrixSettings().chain()[0], "", assumptions=(assumption,))
    return _describe(source, options.months)


def _describe(source: StudyChain, months: int) -> Result:
    chain = source.chain
    course = passage(chain, months)
    late = f", and late for {course.months_late:.1f}" if course.months_late else ""
    finding = (
        f"Within {plural(months, 'month')}, {percent(course.cumulative_pd[-1])} of the accounts "
        f"default. On average an account is on time for {course.months_on_time:.1f} months{late}."
    )
    if np.isfinite(course.mean_months):
        finding += f" With no limit on the months, {percent(course.form.limit)} would default,"
        finding += f" after {course.mean_months:,.0f} months on average."
    notices = [*source.notices, *course.form.notices]
    if not course.short_form:
        notices.append(
            Notice("This chain has no short formula: two of its roots are equally large.")
        )
    return Result(
        finding=finding,
        figures=[*_figures(course), *_short_formula_figures(course)],
        charts=_charts(chain, course),
        tables=_tables(chain, course),
        assumptions=[
            f"The account starts '{chain.states[chain.start]}', and that month counts as the first "
            "spent in a state. The rates never change, and the loan has no term.",
            *source.assumptions,
        ],
        notices=notices,
        formula=course.short_form.text.replace("=", "≈", 1) if course.short_form else "",
    )


def _figures(course: Passage) -> list[Figure]:
    return [
        _PD.figure(course.cumulative_pd[-1]),
        _EVER.figure(course.form.limit),
        _MEAN_MONTHS.figure(course.mean_months),
        _ON_TIME.figure(course.months_on_time),
        Figure("months_late", "Months late", course.months_late, Format.NUMBER, _SHOWN),
    ]


def _monthly_chart(month: Ints, default: Floats) -> LineChart:
    axis = Axis("Chance in the month", Format.PERCENT)
    return LineChart("When default falls", MONTHS, axis, [Series(_IN_THE_MONTH, month, default)])


def _short_formula_figures(course: Passage) -> list[Figure]:
    root = (
        "In the long run, the share of the remaining risk that is still there a month later. It "
        "is the chain's dominant root."
    )
    error = "The largest gap between the PD and its formula with the dominant root alone."
    largest = np.abs(course.short_errors).max()
    return [
        Figure(
            "dominant_root", "Risk left after a month", course.dominant_root, Format.DECIMAL, root
        ),
        Figure("approximation_error", "Short formula's error", largest, Format.PERCENT, error),
    ]


def _charts(chain: Chain, course: Passage) -> list[Chart]:
    shown = thin(len(course.cumulative_pd))
    month = shown + 1
    curves = [Series("Exact", month, course.cumulative_pd[shown])]
    if course.short_form:
        curves.append(Series(_SHORT, month, course.short_pd[shown], "dashed"))
    return [
        _monthly_chart(month, course.marginal_pd[shown]),
        LineChart("PD by month", MONTHS, CUMULATIVE_PD, curves),
        BarChart(
            "Months in each state",
            "State",
            chain.states,
            Axis("Expected months"),
            [Bars("Months", course.months_by_state)],
            horizontal=True,
        ),
        _roots_chart(roots(chain.matrix)),
    ]


def _roots_chart(values: Sequence[complex]) -> LineChart:
    angle, plane = np.linspace(0, 2 * np.pi, 121), (-1.15, 1.15)
    return LineChart(
        "Roots",
        Axis("Real part", limits=plane),
        Axis("Imaginary part", limits=plane),
        [
            Series("Unit circle", np.cos(angle), np.sin(angle), "guide"),
            Series("Roots", np.real(values), np.imag(values), "points"),
        ],
        square=True,
    )


def _tables(chain: Chain, course: Passage) -> list[Table]:
    months = len(course.cumulative_pd)
    by_state = [
        Column("State", chain.states),
        Column(f"Of the first {months}", course.months_by_state, Format.NUMBER, key="months"),
        Column("In all", visits(chain), Format.NUMBER, "With no end."),
    ]
    by_month = [
        Column("Month", np.arange(1, months + 1), Format.COUNT),
        Column(_IN_THE_MONTH, course.marginal_pd, Format.PERCENT),
        Column("Cumulative PD", course.cumulative_pd, Format.PERCENT),
        Column(_SHORT, course.short_pd, Format.PERCENT, _SHORT_HELP, key="dominant_root_alone"),
        Column("Error", course.short_errors, Format.PERCENT),
    ]
    return [
        Table("states", "Months in each state", by_state),
        Table("first_passage", "Default by month", by_month),
    ]


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
