"""What does each loan lose in a default? LGD modelled on the loans' own columns."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.cashflow.loan_settings import Exposure
from workbench.core.bands import Bands
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, listed, percent
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.stages.economics.modelled_lgd import SHEET, LgdFit, LgdModel, lgd_fit
from workbench.stages.samples import workout_study
from workbench.study.study import Study, stage

EXAMPLE = LgdModel(drivers=("Debt to income", "Housing"))


@stage
def run(study: Study) -> Result:
    fit = lgd_fit(study)
    bands = Bands(fit.held_out, fit.weight, 10)
    modelled, realised = bands.means(fit.held_out), bands.means(fit.realised)
    mean = float(np.average(fit.realised, weights=fit.weight))
    explained = percent(max(np.nan_to_num(fit.r_squared), 0), 0)
    ends = [min(modelled.min(), realised.min()), max(modelled.max(), realised.max())]
    return Result(
        finding=f"A default loses {percent(mean)} on average. On loans that it did not see, a "
        f"model on {listed(study.get(LgdModel).drivers)} explains {explained} of the variance, and "
        f"its bands run from {percent(modelled[0])} to {percent(modelled[-1])}.",
        figures=[
            Figure("mean_lgd", "Mean LGD", mean, Format.PERCENT, "Of the past defaults."),
            Figure("r_squared", "R², held out", fit.r_squared, Format.DECIMAL, "Over four folds."),
            Figure("defaults", "Past defaults", len(fit.weight), Format.COUNT, "Learnt from."),
        ],
        charts=[
            LineChart(
                "Modelled and realised, held out",
                Axis("Modelled LGD", Format.PERCENT),
                Axis("Realised LGD", Format.PERCENT),
                [
                    Series("As modelled", ends, ends, "guide"),
                    Series("Bands of loans", modelled, realised, "points"),
                ],
            )
        ],
        tables=[_coefficients(fit)],
        assumptions=[
            f"A fractional logit on {fit.source}. It is judged by four-fold cross-validation.",
            "A blank counts as the mean, and a value outside the range of the past defaults "
            "counts as the nearest within it.",
        ],
        notices=fit.notices,
    )


def _coefficients(fit: LgdFit) -> Table:
    columns = [
        Column("Input", ["Intercept", *(one.name for one in fit.inputs)]),
        Column(
            "Coefficient",
            fit.model.coefficients,
            [
                Format.NUMBER if abs(value) < 0.01 else Format.DECIMAL
                for value in fit.model.coefficients
            ],
            "On the log odds of the LGD.",
        ),
        Column("Standard error", fit.model.errors, [Format.NUMBER] * len(fit.model.errors)),
    ]
    return Table("coefficients", "Coefficients", columns)


def advise(study: Study) -> Advice | None:
    exposure = study.get(Exposure)
    other = (exposure.replace(modelled=not exposure.modelled),)
    if exposure.modelled:
        text = "The policy, its capital and the provision take each loan's LGD from this model."
        return Advice(text, "Stop using it", other)
    lgd_fit(study)
    return Advice("The policy and the provision do not use this model yet.", "Use it", other)


def example(options: LgdModel) -> Result:
    notice = Notice("This worked example uses synthetic losses.")
    return run(workout_study().set(options.replace(sheet_column="Share lost"))).extended(
        notices=[notice]
    )


DEFINITION = Definition(
    run=run,
    advise=advise,
    options=LgdModel,
    example=example,
    example_options=EXAMPLE,
    sheets={SHEET: "Past defaults, if in a second sheet"},
)
