"""What changes if rejects count too?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, percent, plural
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.data.roles import Roles
from workbench.models.rejects import BANDS, MOST_WEIGHT
from workbench.stages.models.fitting import fit
from workbench.stages.models.model_settings import MODELS
from workbench.stages.models.reject_inference import INFERENCE, InferenceSettings, required_rejects
from workbench.stages.policy.trials import refitted_model
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.samples import sample_study
from workbench.study.study import Study, stage

Options = InferenceSettings


@stage
def run(study: Study) -> Result:
    options, applicants, name = study.get(Options), portfolio(study), refitted_model(study)
    refused, known = required_rejects(study), np.flatnonzero(np.isfinite(applicants.outcome))
    fits = [
        fit(study.change(Options, method=method), name) for method in track(INFERENCE, "Refitting")
    ]
    of_known, of_rejects, of_all = (
        np.array([np.average(found.pd[rows], weights=applicants.weight[rows]) for found in fits])
        for rows in (known, refused, np.r_[known, refused])
    )
    labels = list(INFERENCE.values())
    return Result(
        f"The {plural(len(refused), 'reject')} have a mean PD of {percent(of_rejects[0])} by a "
        f"model of accepted loans, {percent(of_rejects[1])} by reweighting and "
        f"{percent(of_rejects[2])} by parcelling.",
        [
            Figure("rejects", "Rejects", len(refused), Format.COUNT, "Rows with no outcome."),
            *(
                Figure(
                    f"population_pd_{method}",
                    label,
                    mean,
                    Format.PERCENT,
                    "The mean PD of all applicants.",
                )
                for (method, label), mean in zip(INFERENCE.items(), of_all, strict=True)
            ),
        ],
        [
            BarChart(
                "Mean PD by method",
                "Method",
                labels,
                Axis("Mean PD", Format.PERCENT),
                [
                    Bars("Accepted", of_known),
                    Bars("Rejects", of_rejects),
                    Bars("All applicants", of_all),
                ],
            )
        ],
        [
            Table(
                "methods",
                f"{MODELS[name]}, fitted three ways",
                [
                    Column("Method", labels),
                    Column("In use", ["Yes" if m == options.method else "No" for m in INFERENCE]),
                    Column("Mean PD, accepted", of_known, Format.PERCENT),
                    Column("Mean PD, rejects", of_rejects, Format.PERCENT),
                    Column("Mean PD, all", of_all, Format.PERCENT),
                    Column(
                        "AUC, accepted",
                        [found.auc for found in fits],
                        Format.DECIMAL,
                        "Held out. It cannot say which method is right about the rejects.",
                    ),
                ],
            )
        ],
        [
            f"Reweighting: in each of {BANDS} bands of PD the accepted stand in for the rejects, "
            f"with at most {MOST_WEIGHT:g} times their weight. It takes the two to be alike.",
            f"Parcelling: in each band, rejects are called bad at {options.odds_multiple:g} times "
            "the accepted's odds. No data can check that multiple, so try several.",
            "Columns are selected on the accepted loans, and only real outcomes judge a model.",
        ],
    )


def example(options: InferenceSettings) -> Result:
    """The sample, as if the quarter with the highest present PD had been refused."""
    study = sample_study()
    data, roles = study.data, study.get(Roles)
    kept = data.frame[roles.pd] < data.frame[roles.pd].quantile(0.75)
    frame = data.frame.assign(**{str(roles.target): data.frame[roles.target].where(kept)})
    result = run(study.with_data(replace(data, frame=frame)).set(options))
    truth = portfolio(study).outcome[~kept.to_numpy()].mean()
    text = (
        f"In this synthetic example the rejects' outcomes were hidden: {percent(truth)} were bad."
    )
    return replace(result, notices=[*result.notices, Notice(text)])


DEFINITION = Definition(run=run, options=Options, example=example)
