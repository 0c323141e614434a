"""Why are applicants refused?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_totals import cutoff_pd_figure
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.data.roles import Roles
from workbench.stages.deployment.reasons import BENCHMARKS, NEAR_SHARE, ReasonSettings
from workbench.stages.deployment.refusals import Refusals, refusals
from workbench.stages.models.fitting import champion, fit
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

Options = ReasonSettings
_EXAMPLES = 25
_CHARTED = 15


@stage
def run(study: Study) -> Result:
    counted = refusals(study)
    figures = [
        Figure(
            "refused",
            "Refused",
            counted.share if counted else 0.0,
            Format.PERCENT,
            "The share of all applicants.",
        ),
        cutoff_pd_figure(study),
    ]
    if counted is None:
        return Result("The policy refuses nobody, so there are no reasons to give.", figures)
    notices = []
    if len(counted.rows) < counted.count:
        refused = plural(counted.count, "refusal")
        notices.append(Notice(f"The shares rest on {len(counted.rows):,} of {refused}."))
    columns = [
        Column("Reason", counted.reasons),
        Column("First", counted.first, Format.PERCENT),
        Column("Among the reasons", counted.anywhere, Format.PERCENT),
    ]
    return Result(
        finding=f"The commonest first reason is '{counted.reasons[0]}', in "
        f"{percent(counted.first[0], 0)} of the refusals.",
        figures=[
            *figures,
            Figure(
                "top_reason_share",
                "Commonest first reason",
                counted.first[0],
                Format.PERCENT,
                "Its share of the refusals.",
            ),
        ],
        charts=[_chart(counted)],
        tables=[
            Table("reasons", "How often each reason is given", columns),
            _examples(study, counted.rows[:_EXAMPLES], counted.texts[:, :_EXAMPLES]),
        ],
        assumptions=_assumptions(study),
        notices=notices,
    )


def _chart(refused: Refusals) -> BarChart:
    bars = [
        Bars("First reason", refused.first[:_CHARTED]),
        Bars("Among the reasons", refused.anywhere[:_CHARTED]),
    ]
    return BarChart(
        "Reasons for a refusal",
        "Reason",
        refused.reasons[:_CHARTED],
        Axis("Share of refusals", Format.PERCENT),
        bars,
        horizontal=True,
    )


def _assumptions(study: Study) -> list[str]:
    fitted = fit(study, champion(study))
    benchmark = study.get(Options).benchmark
    method = (
        f"A reason is a column in which the applicant falls behind: {BENCHMARKS[benchmark].lower()}"
    )
    if benchmark == "cutoff":
        method += f" (the {NEAR_SHARE:.0%} of applicants nearest the cutoff)"
    return [
        f"{method}. Scoring a file gives every refused row its reasons.",
        *fitted.model.reason_notes,
    ]


def _examples(study: Study, rows: np.ndarray, texts: np.ndarray) -> Table:
    data = portfolio(study).data
    name = study.get(Roles).id
    who = data.row_numbers[rows] if name is None else data.typed[name].iloc[rows]
    return Table(
        "examples",
        "Some refusals",
        [
            Column("Row" if name is None else "Id", [str(value) for value in who], key="applicant"),
            Column("PD", fit(study, champion(study)).pd[rows], Format.PERCENT),
            *(Column(f"Reason {place}", list(line)) for place, line in enumerate(texts, 1)),
        ],
        by_applicant=True,
    )


DEFINITION = Definition(run=run, options=Options)
