"""Does each applicant need a matrix of their own? The fit, and whether it forecasts better."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.chain_tables import (
    backtest_table,
    comparison,
    comparison_figures,
    pd_chart,
    stacked_matrices,
)
from workbench.core.arrays import Ints
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.markov.applicants import METHODS, MOST_ACCOUNTS
from workbench.markov.backtest import Backtest, pd_by_forecast_risk
from workbench.markov.estimation import pd_curves
from workbench.stages.portfolio.payment_history import histories, linked_rows
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.account_inputs import usable_columns
from workbench.stages.timing.applicant_chains import FittedApplicants, applicant_chains
from workbench.stages.timing.backtesting import BacktestSettings, held_out
from workbench.stages.timing.study_chain import estimate
from workbench.study.study import Study, stage

_MONTHS = 60
_SHOWN = {"Safe (10th percentile)": 0.1, "Typical": 0.5, "Risky (90th percentile)": 0.9}


@dataclass(frozen=True)
class Options(Settings, key="applicant-chains", title="A matrix for each applicant"):
    method: str = setting(
        "multinomial",
        "Method",
        "Discriminants are Boyle's own; regression assumes less about the columns.",
        choices=METHODS,
    )
    columns: tuple[str, ...] = setting(
        (),
        "Columns",
        "Only columns that were known before the history began. With none ticked, those that the "
        "models may use, except numbered monthly series.",
        column="any",
    )
    row: int | None = setting(
        None, "Show the row", "An applicant's row number in the file.", low=1, blank="None"
    )
    transitions_per_parameter: float = setting(
        10.0,
        "Transitions a parameter",
        "A state with few transitions may use only as many parameters as this allows.",
        low=1,
        high=1e6,
        place="advanced",
    )


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    estimate(study)  # which refuses a history with no transitions
    history = histories(study)
    rows = linked_rows(study)
    columns = options.columns or usable_columns(study)
    fitted = applicant_chains(
        study,
        columns,
        method=options.method,
        transitions_per_parameter=options.transitions_per_parameter,
    )
    shown = dict(
        zip(_SHOWN, fitted.accounts_at(list(_SHOWN.values()), history.weight), strict=True)
    )
    if options.row is not None:
        shown[f"Row {options.row}"] = _account_at(study, rows, options.row)
    matrices = fitted.matrices(list(shown.values()))
    curves = pd_curves(fitted.model.pooled, matrices, _MONTHS)
    safe, _, risky, *chosen = curves[:, 11]
    before, after = fitted.pooled_backtest, fitted.backtest
    return Result(
        finding=f"With a matrix for each applicant, most 12-month PDs lie between {percent(safe)} "
        f"and {percent(risky)}. These matrices forecast {comparison(after, before)}.",
        figures=[
            *_figures(safe, risky, chosen[0] if chosen else None),
            *comparison_figures(after, before),
        ],
        charts=[pd_chart("PD by month", dict(zip(shown, curves, strict=True))), _by_risk(after)],
        tables=[
            backtest_table({"One matrix": before, "Each their own": after}),
            stacked_matrices("Applicant", list(shown), history, matrices),
            _slopes(fitted),
        ],
        assumptions=[
            f"{METHODS[options.method]} for each state, on {listed(columns, 20)}. These must have "
            "been known before the history began.",
            f"A state uses at most one parameter for every "
            f"{plural(options.transitions_per_parameter, 'transition')}. Numbers enter by rank.",
            held_out(study).assumption,
            *history.assumptions,
        ],
        notices=_notices(study, columns),
    )


def _account_at(study: Study, rows: Ints, row: int) -> int:
    numbers = np.where(rows >= 0, portfolio(study).data.row_numbers[rows], -1)
    if row not in numbers:
        raise Options.field("row").error(
            f"Row {row:,} is no account with a history.",
            f"Give a row from {numbers[rows >= 0].min():,} to {numbers.max():,}.",
        )
    return int(np.argmax(numbers == row))


def _figures(safe: float, risky: float, chosen: float | None) -> list[Figure]:
    return [
        Figure(
            "safe_pd",
            "Safe applicant",
            safe,
            Format.PERCENT,
            "The 12-month PD that a tenth are below.",
        ),
        Figure(
            "risky_pd",
            "Risky applicant",
            risky,
            Format.PERCENT,
            "The 12-month PD that a tenth are above.",
        ),
        Figure(
            "row_pd",
            "Chosen applicant",
            chosen,
            Format.PERCENT,
            "The 12-month PD of the row that you chose.",
        ),
    ]


def _by_risk(tested: Backtest) -> BarChart:
    forecast, observed = pd_by_forecast_risk(tested, 5)
    return BarChart(
        "Held-out accounts by forecast risk",
        "From safest to riskiest",
        [str(number + 1) for number in range(len(observed))],
        Axis(f"PD over {plural(len(tested.observed), 'month')}", Format.PERCENT),
        [Bars("Forecast", forecast), Bars("Observed", observed)],
    )


def _slopes(fitted: FittedApplicants) -> Table:
    states = fitted.model.pooled.states
    slopes = np.moveaxis(fitted.model.slopes, 0, -1)
    source, target, term = np.nonzero(slopes)
    if not len(source):
        return Table("slopes", "What moves the odds", [Column("Input", ["Too few transitions"])])
    columns = [
        Column("From", [states[at] for at in source]),
        Column("To", [states[at] for at in target]),
        Column("Input", [fitted.input_names[at] for at in term]),
        Column(
            "Log odds",
            slopes[source, target, term],
            Format.DECIMAL,
            "How the odds of this move change, against the commonest move, when the column is one "
            "standard deviation higher or has this value.",
        ),
    ]
    return Table("slopes", "What moves the odds", columns)


def _notices(study: Study, columns: Sequence[str]) -> list[Notice]:
    notices = []
    if late := [name for name in columns if name not in usable_columns(study)]:
        text = f"{listed(late)} may not have been known before the history began."
        notices.append(warning(f"{text} If so, untick it: the back-test is too good to be true."))
    notices += estimate(study).notices
    if study.get(Options).method == "multinomial" and len(linked_rows(study)) > MOST_ACCOUNTS:
        text = f"Each state is fitted on a weighted sample of up to {MOST_ACCOUNTS:,} accounts"
        notices.append(Notice(f"{text}, to keep it quick."))
    return notices


DEFINITION = Definition(run=run, options=Options, groups=(BacktestSettings,))
