"""What changes if rejects count too?"""

from __future__ import annotations

from dataclasses import replace

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.data.roles import Roles
from workbench.models.rejects import BANDS, MOST_WEIGHT
from workbench.stages.models.model_settings import MODELS
from workbench.stages.models.reject_inference import INFERENCE, InferenceSettings
from workbench.stages.models.trials.inference_trial import InferenceTrial, try_inference
from workbench.stages.policy.refitting import refitted_model
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.samples import sample_study
from workbench.study.study import Study, stage

Options = InferenceSettings


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    name = refitted_model(study)
    trial = try_inference(study, name)
    plain, reweighted, parcelled = trial.rejects_pd
    means = [
        Figure(
            f"population_pd_{method}", label, mean, Format.PERCENT, "The mean PD of all applicants."
        )
        for (method, label), mean in zip(INFERENCE.items(), trial.population_pd, strict=True)
    ]
    bars = [
        Bars("Accepted", trial.accepted_pd),
        Bars("Rejects", trial.rejects_pd),
        Bars("All applicants", trial.population_pd),
    ]
    axis = Axis("Mean PD", Format.PERCENT)
    return Result(
        finding=f"The {plural(trial.rejects, 'reject')} have a mean PD of {percent(plain)} by a "
        f"model of accepted loans, {percent(reweighted)} by reweighting and {percent(parcelled)} "
        "by parcelling.",
        figures=[
            Figure("rejects", "Rejects", trial.rejects, Format.COUNT, "Rows with no outcome."),
            *means,
        ],
        charts=[BarChart("Mean PD by method", "Method", list(INFERENCE.values()), axis, bars)],
        tables=[_table(trial, name, options.method)],
        assumptions=[
            f"Reweighting: in each of {BANDS} bands of PD the accepted stand in for the rejects, "
            f"with at most {MOST_WEIGHT:g} times their weight. It assumes that rejects behave "
            "like accepted loans with the same PD.",
            f"Parcelling: in each band, rejects are given {options.odds_multiple:g} times the "
            "odds of default of the accepted loans. No data can check that multiple, so try "
            "several.",
            "Columns are selected on the accepted loans, and only real outcomes judge a model.",
        ],
    )


def _table(trial: InferenceTrial, name: str, in_use: str) -> Table:
    columns = [
        Column("Method", list(INFERENCE.values())),
        Column("In use", ["Yes" if method == in_use else "No" for method in INFERENCE]),
        Column("Mean PD, accepted", trial.accepted_pd, Format.PERCENT),
        Column("Mean PD, rejects", trial.rejects_pd, Format.PERCENT),
        Column("Mean PD, all", trial.population_pd, Format.PERCENT),
        Column(
            "AUC, accepted",
            trial.auc,
            Format.DECIMAL,
            "On held-out accepted loans, so it cannot say which method is right about the rejects.",
        ),
    ]
    return Table("methods", f"{MODELS[name]}, fitted three ways", columns)


def example(options: InferenceSettings) -> Result:
    """The sample, as if the quarter with the highest present PD had been refused."""
    study = sample_study()
    data = study.data
    roles = study.get(Roles)
    kept = data.frame[roles.pd] < data.frame[roles.pd].quantile(0.75)
    frame = data.frame.assign(**{str(roles.target): data.frame[roles.target].where(kept)})
    result = run(study.with_data(replace(data, frame=frame)).set(options))
    truth = portfolio(study).outcome[~kept.to_numpy()].mean()
    text = (
        f"In this synthetic example the rejects' outcomes were hidden: {percent(truth)} were bad."
    )
    return replace(result, notices=[*result.notices, Notice(text)])


DEFINITION = Definition(run=run, options=Options, example=example)
