"""Is this data worth buying?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.interval_tables import between, gain_figures
from workbench.analyses.features.data_value_tables import models_table, swap_tables, trial_charts
from workbench.analyses.features.data_value_tests import evidence, segment_notices, segment_table
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.core.result import Figure, Notice, Result, warning
from workbench.core.settings import Settings, resamples_setting, setting
from workbench.stages.economics.books import book_assumptions, book_notices
from workbench.stages.models.binning import binned, judging, validation_rows
from workbench.stages.models.model_settings import FITTED, called
from workbench.stages.policy.acceptance import refitted_method
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.refitting import (
    refitted_model,
    require_outcomes,
    require_usable,
    usable_columns,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.segments import segments
from workbench.stages.trials.data_trial import EXTRA, DataTrial, segment_trials, try_data
from workbench.stages.trials.extra_data import FITTED_ROWS, SMALL_GROUP, Group, admitting
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="data-value", title="Data on trial"):
    extra: tuple[str, ...] = setting(
        (),
        "Columns to buy",
        "The data that you might buy, such as a bureau's columns or utility bills.",
        column="any",
    )
    price: float = setting(
        0.0,
        "Price per applicant",
        "What the data costs for each applicant, accepted or not, in the unit of the amounts.",
        format=Format.MONEY,
        low=0,
    )
    model: str | None = setting(
        None,
        "Model",
        "It is fitted with and without the data.",
        choices=FITTED,
        blank="The policy's",
    )
    segment_column: str | None = setting(
        None,
        "By segment",
        "A column of groups, to see for whom the data pays, such as those with thin files.",
        column="any",
        blank="No segments",
    )
    base: tuple[str, ...] | None = setting(
        None,
        "Columns you have",
        "The columns that you have anyway. With none ticked, it is all the others that the models "
        "may use.",
        column="any",
        blank="All the others",
        place="advanced",
    )
    base_name: str = setting(
        "Base", "Name for those", "What to call the columns you have.", place="advanced"
    )
    extra_name: str = setting(
        "Extra", "Name for the data", "What to call the columns to buy.", place="advanced"
    )
    resamples: int = resamples_setting()


EXAMPLE = Options(extra=("Utility bills on time", "Phone top-ups"), price=2.0)


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    study = admitting(study, (*options.extra, *(options.base or ())))
    base, extra = _groups(study, options)
    model = options.model or refitted_model(study)
    applicants = portfolio(study)
    require_outcomes(applicants.outcome[validation_rows(applicants)], "Data on trial")
    trial = try_data(study, model, base=base, extra=extra, names=_names(options))
    tests = evidence(study, trial, options.resamples)
    tables = [models_table(trial), *swap_tables(study, trial), *tests.tables]
    notices = []
    if np.isnan(trial.policies[EXTRA].accepted).any():
        notices.append(Notice(f"With '{trial.names[EXTRA]}' alone no policy keeps the limits."))
    if options.segment_column is not None:
        each = segment_trials(study, trial, options.segment_column, options.resamples)
        tables.insert(0, segment_table(each))
        notices += [*segments(study, options.segment_column).notices, *segment_notices(each)]
    p_value = tests.figure("lr_p").value
    if trial.worth.low <= 0 and p_value is not None and p_value < 0.01:
        text = "The likelihood test finds real information in the data, but at these rates it"
        notices.append(Notice(f"{text} changes too few decisions for a gain to show."))
    return Result(
        finding=_finding(trial, options.price),
        figures=[*_figures(trial, options.price), *tests.figures],
        charts=trial_charts(trial, options.price),
        tables=tables,
        assumptions=[
            *_assumptions(study, trial, model),
            *tests.assumptions,
            *book_assumptions(study),
        ],
        notices=[
            *notices,
            *_notices(study, trial),
            *tests.notices,
            *book_notices(study),
        ],
    )


def _figures(trial: DataTrial, price: float) -> list[Figure]:
    worth = trial.worth
    most = "The most that you should pay: the gain in profit, by the held-out outcomes."
    return [
        *gain_figures("worth", "Worth per applicant", worth, most, ends="Worth"),
        Figure(
            "net_gain", "After its price", worth.mean - price, Format.MONEY, "For each applicant."
        ),
        Figure(
            "newly_accepted",
            "Newly accepted",
            trial.mean(trial.newly_accepted),
            Format.PERCENT,
            "The share of applicants who are accepted only because of the data.",
        ),
        Figure(
            "newly_refused",
            "Newly refused",
            trial.mean(trial.newly_refused),
            Format.PERCENT,
            "The share of applicants who are refused only because of the data.",
        ),
    ]


def _names(options: Options) -> tuple[str, str, str]:
    names = options.base_name.strip() or "Base", options.extra_name.strip() or "Extra", "Both"
    if len(set(names)) < 3:
        raise Options.field("extra_name").error("Two groups have one name.", "Name them apart.")
    return names


def _groups(study: Study, options: Options) -> tuple[Group, Group]:
    extra = tuple(dict.fromkeys(options.extra))
    if not extra:
        raise Options.field("extra").error(
            "None is ticked.", "Tick the columns whose worth you want to know."
        )
    require_usable(study, extra, "extra")
    require_usable(study, options.base or (), "base")
    if twice := [name for name in extra if name in (options.base or ())]:
        raise Options.field("base").error(
            f"{listed(twice)} is ticked both as a column that you have and as one to buy.",
            "Tick each column in one group.",
        )
    base = tuple(dict.fromkeys(n for n in options.base or usable_columns(study) if n not in extra))
    if not base:
        raise Options.field("base").error(
            "No column is left to compare the data with.", "Tick fewer columns to buy."
        )
    return base, extra


def _finding(trial: DataTrial, price: float) -> str:
    worth, low, high = trial.worth
    gained = trial.mean(trial.newly_accepted)
    if not gained + trial.mean(trial.newly_refused):
        return "The data changes no decision, so at these rates it is worth nothing."
    size = f"{money(worth)} per applicant ({between(trial.worth)})"
    if worth <= 0:
        return f"The data adds nothing: with it, profit changes by {size}."
    if low > price:
        verdict = f", so at {money(price)} it pays" if price else ""
    elif high < price:
        verdict = f", so at {money(price)} it does not pay"
    elif low <= 0:
        return (
            f"The data is not shown to be worth anything: it gains {size}, which could be chance."
        )
    else:
        verdict = f", so whether it pays at {money(price)} is too close to call"
    who = f"{percent(gained)} of applicants are" if gained else "nobody is"
    return f"The data is worth up to {size}{verdict}; {who} accepted only because of it."


def _assumptions(study: Study, trial: DataTrial, model: str) -> list[str]:
    base, extra, _ = trial.names
    return [
        f"{extra}: {listed(trial.extra, 12)}. {base}: {listed(trial.base, 12)}. A group of over "
        f"{SMALL_GROUP} columns is cut down by the automatic selection. The model is "
        f"{called(model)}.",
        judging(portfolio(study)),
        "Each model takes the best allowed policy by its own PDs, under the strategy and by "
        f"'{refitted_method(study).label}'. Each is then judged by what those loans really "
        "earned. The interval allows for which loans happened to default.",
        *study.get(Limits).assumptions(),
    ]


def _notices(study: Study, trial: DataTrial) -> list[Notice]:
    applicants = portfolio(study)
    notices = []
    if leaks := [name for name in trial.extra if name in applicants.leaks]:
        text = f"{listed(leaks)} may be known only after the outcome."
        notices.append(warning(f"{text} If so, its worth is not real: untick it."))
    changed = trial.rows & (trial.newly_accepted | trial.newly_refused)
    if changed.any() and (bads := applicants.outcome[changed].sum()) < 10:
        text = f"The decisions that change include only {plural(bads, 'bad loan')}"
        notices.append(warning(f"{text}, so the interval is rough. More rows would settle it."))
    if study.get(Exposure).amount_column is None:
        text = "Each applicant borrows 1, so the worth and the price are for each unit asked for."
        notices.append(warning(f"{text} Choose the amount column to have them in money."))
    if len(binned(study).training) > FITTED_ROWS:
        notices.append(Notice(f"Each model is fitted on at most {FITTED_ROWS:,} rows."))
    return notices


DEFINITION = Definition(
    run=run, options=Options, example_options=EXAMPLE, groups=(Exposure, Pricing)
)
