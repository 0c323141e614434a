"""Why are applicants refused?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.sampling import subsample
from workbench.data.roles import Roles
from workbench.models.model import Model
from workbench.models.shortfalls import STAND_INS
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.decision import accepts, cutoff_pd
from workbench.stages.policy.reasons import BENCHMARKS, NEAR_SHARE, ReasonSettings, explain
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

Options = ReasonSettings

_MOST_ROWS = 5_000
_EXAMPLES = 25


@stage
def run(study: Study) -> Result:
    found, applicants, cutoff = fit(study, champion(study)), portfolio(study), cutoff_pd(study)
    if not isinstance(found.model, Model):
        raise InputError(
            "The policy uses your own PDs, and what went into them is not in the study.",
            remedy="Let one of the fitted models drive the policy.",
            setting="driver",
        )
    refused = np.flatnonzero(~accepts(study, applicants.frame, found.pd) & (applicants.weight > 0))
    share = float(applicants.weight[refused].sum() / applicants.weight.sum())
    figures = [
        Figure("refused", "Refused", share, Format.PERCENT, "The share of all applicants."),
        Figure("cutoff_pd", "Cutoff PD", cutoff, Format.PERCENT, "The policy's."),
    ]
    if not len(refused):
        return Result("The policy refuses nobody, so there are no reasons to give.", figures)
    rows = refused[subsample(len(refused), _MOST_ROWS)]
    texts = explain(study, found.model, applicants.frame.iloc[rows], cutoff)
    weight = pd.Series(applicants.weight[rows] / applicants.weight[rows].sum())
    by_place = pd.concat([weight.groupby(line).sum() for line in texts], axis=1).fillna(0.0)
    by_place = by_place.drop("", errors="ignore").set_axis(range(len(texts)), axis=1)
    by_place = by_place.sort_values(list(by_place.columns), ascending=False)
    names, first, given = (
        list(by_place.index),
        by_place[0].to_numpy(),
        by_place.sum(axis=1).to_numpy(),
    )
    benchmark = study.get(Options).benchmark
    method = (
        f"A reason is a column in which the applicant falls behind: {BENCHMARKS[benchmark].lower()}"
    )
    if benchmark == "cutoff":
        method += f" (the {NEAR_SHARE:.0%} of applicants nearest the cutoff)"
    assumptions = [f"{method}. Scoring a file gives every refused row its reasons."]
    if found.model.effects() is None:
        assumptions.append(
            f"{found.label} has no points, so a shortfall is the fall in the log odds of default "
            f"when one column takes {STAND_INS} values that span that group."
        )
    sampled = Notice(f"The shares rest on {len(rows):,} of {plural(len(refused), 'refusal')}.")
    return Result(
        f"The commonest first reason is '{names[0]}', in {percent(first[0], 0)} of the refusals.",
        [
            *figures,
            Figure(
                "top_reason_share",
                "Commonest first reason",
                first[0],
                Format.PERCENT,
                "Its share of the refusals.",
            ),
        ],
        [
            BarChart(
                "Reasons for a refusal",
                "Reason",
                names[:15],
                Axis("Share of refusals", Format.PERCENT),
                [Bars("First reason", first[:15]), Bars("Among the reasons", given[:15])],
                horizontal=True,
            )
        ],
        [
            Table(
                "reasons",
                "How often each reason is given",
                [
                    Column("Reason", names),
                    Column("First", first, Format.PERCENT),
                    Column("Among the reasons", given, Format.PERCENT),
                ],
            ),
            _examples(study, rows[:_EXAMPLES], texts[:, :_EXAMPLES]),
        ],
        assumptions,
        [sampled] if len(rows) < len(refused) else [],
    )


def _examples(study: Study, rows: np.ndarray, texts: np.ndarray) -> Table:
    data, name = portfolio(study).data, study.get(Roles).id
    who = data.row_numbers[rows] if name is None else data.typed[name].iloc[rows]
    return Table(
        "examples",
        "Some refusals",
        [
            Column("Row" if name is None else "Id", [str(value) for value in who]),
            Column("PD", fit(study, champion(study)).pd[rows], Format.PERCENT),
            *(Column(f"Reason {place}", list(line)) for place, line in enumerate(texts, 1)),
        ],
    )


DEFINITION = Definition(run=run, options=Options)
