"""Does each applicant need a matrix of their own? The fit, and whether it forecasts better."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.arrays import Floats, Ints
from workbench.core.bands import band_means, equal_bands
from workbench.core.charts import Axis, BarChart, Bars, LineChart
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Notice, Result, Table, warning
from workbench.core.sampling import subsample
from workbench.core.settings import Settings, setting
from workbench.markov.applicants import (
    METHODS,
    MOST_ACCOUNTS,
    ApplicantChains,
    fit_applicant_chains,
)
from workbench.markov.backtest import Backtest, backtest
from workbench.markov.estimation import pd_curves
from workbench.stages.portfolio.payment_history import histories, linked_rows
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.account_inputs import account_inputs, usable_columns
from workbench.stages.timing.backtesting import BacktestSettings, held_out
from workbench.stages.timing.study_chain import estimate
from workbench.study.study import Study, stage

_MONTHS = 60
_SAMPLED = 20_000
_SHOWN = {"Safe (10th percentile)": 0.1, "Typical": 0.5, "Risky (90th percentile)": 0.9}
_FIGURES: chain_tables.Meanings = {
    "safe_pd": ("Safe applicant", Format.PERCENT, "The 12-month PD that a tenth are below."),
    "risky_pd": ("Risky applicant", Format.PERCENT, "The 12-month PD that a tenth are above."),
    "row_pd": ("Chosen applicant", Format.PERCENT, "The 12-month PD of the row that you chose."),
}
_SLOPES: chain_tables.Meanings = {
    "from": ("From", Format.TEXT, ""),
    "to": ("To", Format.TEXT, ""),
    "input": ("Input", Format.TEXT, ""),
    "slope": (
        "Log odds",
        Format.DECIMAL,
        "Against the commonest move, for one standard step up the ranks or for having that value.",
    ),
}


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
        "models may use, but for numbered monthly series.",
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
    options, fitted, found = study.get(Options), estimate(study), histories(study)
    rows, held, origins = linked_rows(study), held_out(study), found.origins
    columns = options.columns or usable_columns(study)
    inputs, names = account_inputs(study, columns, rows)
    before, how = backtest(found, held.rows), (options.method, options.transitions_per_parameter)
    trained = fit_applicant_chains(found, origins[~held.rows[origins + 1]], inputs, *how)
    after = backtest(found, held.rows, lambda accounts: trained.matrices(inputs[accounts]))
    model = fit_applicant_chains(found, origins, inputs, *how)
    shown = _examples(model, inputs, found.weight)
    if options.row is not None:
        shown[f"Row {options.row}"] = _account_at(study, rows, options.row)
    matrices = model.matrices(inputs[list(shown.values())])
    curves, tests = pd_curves(model.pooled, matrices, _MONTHS), {"One matrix": before}
    tests["Each their own"] = after
    notices = list(fitted.notices)
    if options.method == "multinomial" and len(rows) > MOST_ACCOUNTS:
        text = f"Each state is fitted on a weighted sample of up to {MOST_ACCOUNTS:,} accounts"
        notices.append(Notice(f"{text}, to keep it quick."))
    if late := [name for name in columns if name not in usable_columns(study)]:
        text = f"{listed(late)} may not have been known before the history began."
        notices.insert(
            0, warning(f"{text} If so, untick it: the back-test is too good to be true.")
        )
    return Result(
        f"By their own matrices, most applicants' 12-month PDs lie between "
        f"{percent(curves[0, 11])} and {percent(curves[2, 11])}. These matrices forecast "
        f"{chain_tables.comparison(after, before)}.",
        chain_tables.figures(
            _FIGURES,
            safe_pd=curves[0, 11],
            risky_pd=curves[2, 11],
            row_pd=None if options.row is None else curves[-1, 11],
        )
        + chain_tables.comparison_figures(after, before),
        [
            LineChart(
                "PD by month",
                chain_tables.MONTHS,
                chain_tables.CUMULATIVE_PD,
                [chain_tables.from_zero(*pair) for pair in zip(shown, curves, strict=True)],
            ),
            _by_risk(after),
        ],
        [
            chain_tables.backtest_table(tests),
            chain_tables.stacked_matrices("Applicant", list(shown), found, matrices),
            _slopes(model, names),
        ],
        [
            f"{METHODS[options.method]} for each state, on {listed(columns, 20)}. These must have "
            "been known before the history began.",
            f"A state uses at most one parameter for every "
            f"{plural(options.transitions_per_parameter, 'transition')}. Numbers enter by rank.",
            held.assumption,
            *found.assumptions,
        ],
        notices,
    )


def _examples(model: ApplicantChains, inputs: Floats, weight: Floats) -> dict[str, int]:
    some = subsample(len(inputs), _SAMPLED)
    order = some[np.argsort(pd_curves(model.pooled, model.matrices(inputs[some]), 12)[:, -1])]
    running = np.cumsum(weight[order])
    return {
        name: int(order[np.searchsorted(running, share * running[-1])])
        for name, share in _SHOWN.items()
    }


def _account_at(study: Study, rows: Ints, row: int) -> int:
    numbers = np.where(rows >= 0, portfolio(study).data.row_numbers[rows], -1)
    if row not in numbers:
        raise Options.field("row").error(
            f"Row {row:,} is no account with a history.",
            f"Give a row from {numbers[rows >= 0].min():,} to {numbers.max():,}.",
        )
    return int(np.argmax(numbers == row))


def _by_risk(tested: Backtest) -> BarChart:
    group = equal_bands(tested.final, tested.spells.weight, 5)
    month = len(tested.observed)
    curves = [tested.spells.take(group == g).cumulative_pd() for g in range(group.max() + 1)]
    observed = [curve[month - 1] if len(curve) >= month else np.nan for curve in curves]
    return BarChart(
        "Held-out accounts by forecast risk",
        "From safest to riskiest",
        [str(number + 1) for number in range(len(curves))],
        Axis(f"PD over {plural(month, 'month')}", Format.PERCENT),
        [
            Bars("Forecast", band_means(group, tested.final, tested.spells.weight)),
            Bars("Observed", observed),
        ],
    )


def _slopes(model: ApplicantChains, names: list[str]) -> Table:
    states, slopes = model.pooled.states, np.moveaxis(model.slopes, 0, -1)
    rows = [
        (states[i], states[j], names[k], slopes[i, j, k]) for i, j, k in np.argwhere(slopes != 0)
    ]
    if not rows:
        return Table("slopes", "What moves the odds", [Column("Input", ["Too few transitions"])])
    return chain_tables.table_of("slopes", "What moves the odds", _SLOPES, rows)


DEFINITION = Definition(run=run, options=Options, groups=(BacktestSettings,))
