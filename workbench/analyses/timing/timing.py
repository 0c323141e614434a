"""When do defaults fall? The delinquency chain and its closed form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common import chain_tables
from workbench.analyses.common.age_tables import by_age
from workbench.analyses.common.chain_verdicts import order_verdict, stationarity_verdict
from workbench.cashflow.valuation_settings import CASH, ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Floats
from workbench.core.charts import Chart, LineChart, Marker, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.markov.chain import Chain
from workbench.markov.estimation import Estimate
from workbench.markov.roots import roots
from workbench.markov.ztransform import closed_form
from workbench.stages.economics.loan_terms import is_card
from workbench.stages.portfolio.payment_history import has_history, histories
from workbench.stages.portfolio.prepared import has_own_pds
from workbench.stages.timing.age_checks import default_bunch
from workbench.stages.timing.backtesting import (
    chain_backtest,
    held_out,
    order,
    plain_backtest,
    stationarity,
)
from workbench.stages.timing.own_chains import AGES, own_source, source_text
from workbench.stages.timing.study_chain import (
    StudyChain,
    chain_source,
    pd_timing,
    reach_notices,
    study_chain,
)
from workbench.stages.trials.alternatives import timing_effect
from workbench.study.study import Study, stage

MONTHS = 60
Band = tuple[Floats, Floats] | None
_EXAMPLE_PDS = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6])


@stage
def run(study: Study) -> Result:
    if own_source(study) == AGES:
        result = by_age(study).extended(notices=_no_roll_rates(study))
        if has_history(study) and (estimate := study_chain(study).estimate):
            return replace(result, tables=[_roll_rates(estimate), *result.tables])
        return result
    horizon = study.get(TimingSettings).pd_months
    result = solve(study_chain(study), max(MONTHS, horizon))
    if study_chain(study).estimate is not None:
        result = _with_tests(result, study)
    timing = pd_timing(study)
    use = f"An applicant's PD over {plural(horizon, 'month')} is spread through time by "
    use += (
        "a constant hazard."
        if timing.timing.chain is None
        else "scaling every move to a later state until the chain's PD at that month matches it."
    )
    if timing.timing.highest < 0.99:
        use += (
            f" No scaling reaches a PD above {percent(timing.timing.highest)}, so there the "
            "monthly chance of default is raised directly."
        )
    if own_source(study):
        use += f" The policy follows {source_text(study)}, scaled to that applicant's PD."
    conversion = Table(
        "conversion",
        "From an applicant's PD to other periods",
        [
            Column(
                f"PD over the outcome ({plural(horizon, 'month')})",
                _EXAMPLE_PDS,
                Format.PERCENT,
                key="outcome_pd",
            ),
            *(
                Column(f"{month} months", timing.timing.at(_EXAMPLE_PDS, month), Format.PERCENT)
                for month in (6, 12, 24, 36, 60)
                if month != horizon
            ),
        ],
    )
    return result.extended(
        tables=[conversion], assumptions=[use], notices=[*timing.notices, *_no_roll_rates(study)]
    )


def _no_roll_rates(study: Study) -> list[Notice]:
    text = (
        "Roll rates between stages of arrears need each account's monthly statuses. Tick their "
        "columns under Payment history, or add them from a file."
    )
    return [] if has_history(study) else [Notice(text)]


def solve(source: StudyChain, months: int) -> Result:
    """The PD by month, the roots and the closed form of a chain."""
    chain, estimate = source.chain, source.estimate
    pd = chain.cumulative_pd(max(months, 36))
    form, values = closed_form(chain), roots(chain.matrix)
    inner = [abs(root) for root in values if abs(root) < 1 - 1e-12]
    observed = np.empty(0) if estimate is None else estimate.observed_pd[:months]
    finding = (
        f"By {source.origin}, an account that starts '{chain.states[chain.start]}' has a "
        f"{percent(pd[11])} chance of default within 12 months and {percent(pd[35])} within 36."
    )
    figures = [
        *chain_tables.pd_figures(pd),
        Figure(
            "dominant_root",
            "Still open a month later",
            max(inner, default=None),
            Format.DECIMAL,
            "In the long run, the share of live accounts that are still live a month later. "
            "It is the chain's dominant root.",
        ),
        Figure(
            "arrears_half_life",
            "Months for arrears to fade",
            _half_life(inner),
            Format.NUMBER,
            "In this time, the extra risk of an account that is late today falls by half. It comes "
            "from the chain's second root.",
        ),
    ]
    tables = [
        chain_tables.matrix_table("matrix", _MATRIX, chain.states, chain.matrix, Format.PERCENT)
    ]
    band, assumptions = None, list(source.assumptions)
    if estimate is not None:
        counts = chain_tables.matrix_table(
            "counts", "Counts", chain.states, estimate.counts, Format.COUNT
        )
        tables = [_roll_rates(estimate), *tables, counts]
        figures.append(Figure("transitions", "Transitions", estimate.pairs, Format.COUNT, _PAIRS))
    if estimate is not None and chain is estimate.chain:
        band = estimate.band(months)
        assumptions.append(
            "The 95% band allows for chance in the counts. It does not allow for the chain being "
            "the wrong model."
        )
    if last := len(observed):
        figures += [
            Figure("fitted_pd", f"Chain, month {last}", pd[last - 1], Format.PERCENT, _FITTED),
            Figure("observed_pd", f"Observed, month {last}", observed[-1], Format.PERCENT, _SEEN),
        ]
    return Result(
        finding,
        figures,
        _charts(chain, pd[:months], band, observed),
        [*tables, _pd_table(pd[:months], band, observed), _roots_table(values)],
        [*assumptions, "Next month's state depends on this month's alone, at fixed rates."],
        [*source.notices, *form.notices],
        formula=form.text,
    )


_MATRIX = "Monthly transitions"
_PAIRS = "Pairs of consecutive months. Those after a default or a closure are not in the counts."
_FITTED = "What the chain predicts for the last month that the history reaches."
_SEEN = "The share of accounts, on time when first seen, that had defaulted by then."


def _half_life(sizes: Sequence[float]) -> float | None:
    """What an account's present state adds to its risk shrinks each month by the second root."""
    first, second = [*sorted(sizes, reverse=True), 0.0, 0.0][:2]
    return float(np.log(0.5) / np.log(second)) if 1e-9 < second < first else None


def _charts(chain: Chain, pd: Floats, band: Band, observed: Floats) -> list[Chart]:
    curves = [chain_tables.from_zero("Chain", pd)]
    if band is not None:
        ends = np.append(0, band[0]), np.append(0, band[1])
        curves = [replace(curves[0], name="Chain (95% band)", band=ends)]
    if len(observed):
        curves.append(Series("Observed", np.arange(1, len(observed) + 1), observed, "points"))
    return [
        LineChart(
            "PD by month",
            chain_tables.MONTHS,
            chain_tables.CUMULATIVE_PD,
            curves,
            [Marker("12 months", x=12)] if len(pd) > 12 else [],
        ),
        chain_tables.matrix_map(_MATRIX, chain.states, chain.matrix),
    ]


def _roll_rates(estimate: Estimate) -> Table:
    low, high = estimate.intervals()
    states, moves = estimate.chain.states, np.nonzero(estimate.counts)
    rates = estimate.counts[moves] / estimate.counts.sum(axis=1)[moves[0]]
    within = "The true rate lies between these two with 95% confidence."
    return Table(
        "roll_rates",
        "Roll rates",
        [
            Column("From", [states[state] for state in moves[0]]),
            Column("To", [states[state] for state in moves[1]]),
            Column("Count", estimate.counts[moves], Format.COUNT),
            Column("Rate", rates, Format.PERCENT, "The share that makes this move in a month."),
            Column("Low", low[moves], Format.PERCENT, within),
            Column("High", high[moves], Format.PERCENT, within),
        ],
    )


def _with_tests(result: Result, study: Study) -> Result:
    """Add the tests' verdicts, and for expanded states the back-test before and after."""
    history = histories(study)
    verdicts = [
        order_verdict(order(study), history),
        stationarity_verdict(*stationarity(study, False)),
    ]
    result = result.extended(notices=[*map(Notice, verdicts), *reach_notices(study)])
    if not history.family:
        return result
    try:
        before, after = plain_backtest(study), chain_backtest(study)
    except InputError as error:
        return result.extended(notices=[Notice(str(error))])
    tests = {"Plain states": before, "Expanded": after}
    pd_chart, *others = result.charts
    verdict = chain_tables.comparison(after, before)
    return replace(
        result,
        finding=f"{result.finding} Expanded, it forecasts {verdict}.",
        charts=[pd_chart, chain_tables.backtest_chart(tests), *others],
    ).extended(
        tables=[chain_tables.backtest_table(tests)], assumptions=[held_out(study).assumption]
    )


def _pd_table(pd: Floats, band: Band, observed: Floats) -> Table:
    columns = chain_tables.pd_columns(pd)
    if band is not None:
        ends = zip(("Low", "High"), band, strict=True)
        columns += [Column(*end, Format.PERCENT, "An end of the 95% band.") for end in ends]
    if len(observed):
        padded = np.append(observed, np.full(len(pd) - len(observed), np.nan))
        columns.append(Column("Observed", padded, Format.PERCENT, _SEEN))
    return Table("pd_by_month", "PD by month", columns)


def _roots_table(values: Sequence[complex]) -> Table:
    parts = {
        "Real part": np.real(values),
        "Imaginary part": np.imag(values),
        "Size": np.abs(values),
    }
    return Table("roots", "Roots", [Column(k, v, Format.DECIMAL) for k, v in parts.items()])


def advise(study: Study) -> Advice | None:
    """Defaults to censor, or else what the timing changes in the decision."""
    if not has_own_pds(study) or study.get(TimingSettings).source == "hazard":
        return None
    if own_source(study) == AGES and (bunch := default_bunch(study)):
        tape = study.get(Tape)
        censored = tape.replace(censored=(*tape.censored, *bunch.months))
        return Advice(
            "If most of those loans paid again, censor them, so that they do not count as "
            "defaults.",
            "Censor them",
            (censored,),
        )
    if not own_source(study) and chain_source(study) == "hazard":
        return None
    effect, valuation = timing_effect(study), study.get(ValuationSettings)
    if not effect.swapped and np.isclose(effect.promised, effect.earned):
        if valuation.measure != ONE_PERIOD:
            return Advice("Timing changes no decision.")
        text = "Timing changes no decision, since one year's profit needs only the PD."
        if is_card(study):
            return Advice(
                "Under Accounts, this chain sets each card's limit or call, and its provision."
            )
        return Advice(text, "Decide on expected cash", (valuation.replace(measure=CASH),))
    text = (
        f"A constant hazard with no prepayment would decide {percent(effect.swapped)} of the "
        "applicants otherwise"
    )
    if abs(effect.pd_12m - effect.own_pd_12m) > 5e-4:
        text += f", put the twelve-month PD at {percent(effect.pd_12m)}"
    return Advice(
        f"{text}, and promise a profit of {money(effect.promised)} over the whole file, where the "
        f"loans' own chains expect {money(effect.earned)}."
    )


DEFINITION = Definition(run=run, advise=advise)
