"""What does this customer's record say? Model 4's update of one account's chain."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.analyses.common.one_loan import (
    BOYLE,
    Case,
    LoanSettings,
    boyles_case,
    portfolio_case,
)
from workbench.core.arrays import Floats
from workbench.core.charts import LineChart
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Result, warning
from workbench.core.settings import setting
from workbench.data.history.history_settings import HistorySettings
from workbench.data.identifiers import id_texts
from workbench.economics.monthly import monthly_value
from workbench.markov.chain import Chain
from workbench.markov.dirichlet import updated
from workbench.stages.portfolio.payment_history import (
    has_history,
    is_history_only,
    link,
    plain_histories,
    records,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_NEXT = "the next loan, from an on-time start."
_FIGURES: chain_tables.Meanings = {
    "pd_before": ("PD before", Format.PERCENT, f"Over the term of {_NEXT}"),
    "pd_after": ("PD after", Format.PERCENT, f"Over the term of {_NEXT}"),
    "value_before": ("Value before", Format.MONEY, f"By Model 3, of {_NEXT}"),
    "value_after": ("Value after", Format.MONEY, f"By Model 3, of {_NEXT}"),
}


@dataclass(frozen=True)
class Options(LoanSettings, key="account-update", title="The customer's record"):
    record: tuple[int, ...] = setting(
        (),
        "Months late, month by month",
        "The customer's own record, oldest first, such as 0; 0; 1; 0.",
        low=0,
        high=24,
        blank="The row's history, or a clean year",
    )


EXAMPLE = Options(
    **{field.name: BOYLE[field.name] for field in Options.fields() if field.name in BOYLE},
    record=(0, 0, 1, 0, 0, 1, 2, 0, 1, 0, 0, 1, 0),
)


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    case, record = portfolio_case(study, options), options.record
    if not record and options.row is not None and has_history(study):
        return _result(case, _own_record(study, options.row))
    return _result(case, np.array(record or (0,) * 13, dtype=float))


def example(options: Options) -> Result:
    return _result(boyles_case(options), np.array(options.record or (0,) * 13, dtype=float))


def _own_record(study: Study, row: int) -> Floats:
    """Months late while the account was live, with NaN in the months not observed."""
    found, rows = plain_histories(study), link(study).rows
    numbers = portfolio(study).data.row_numbers
    accounts = np.flatnonzero((rows >= 0) & (numbers[rows] == row))
    if (ids := records(study).ids) is not None and is_history_only(study):
        names = id_texts(portfolio(study).data, study.get(HistorySettings).account or "")
        accounts = np.flatnonzero(ids.isin(names[numbers == row]))
    own = np.flatnonzero(np.isin(found.account, accounts[:1]) & ~found.ended)
    late = np.array(found.lateness)[found.state[own]]
    if (late >= 0).sum() < 2:
        raise Options.field("row").error(f"Row {row:,} has no history.", "Type its record.")
    record = np.full(found.month[own].max() + 1, np.nan)
    record[found.month[own]] = np.where(late >= 0, late, np.nan)
    return record


def _counts(chain: Chain, record: Floats) -> Floats:
    """The record's moves in the chain's states: of the states that are as late, the likeliest."""
    late = np.where(chain.closed(), np.inf, chain.months_late())
    counts, state = np.zeros(chain.matrix.shape), None
    for months in record:
        if np.isnan(months):
            state = None
            continue
        # A merged state stands for every lateness from its own up to the next state's.
        alike = late == late[late <= months].max()
        likely = chain.matrix[chain.start if state is None else state] + 1e-9 * alike
        reached = int(np.argmax(likely * alike))
        if state is None:
            reached = chain.start if alike[chain.start] else reached
        else:
            counts[state, reached] += 1
        if (state := reached) == chain.default:
            break
    return counts


def _result(case: Case, record: Floats) -> Result:
    before, months = case.chain, case.terms.months
    if len(before.states) == 2 and np.nanmax(record) > 0:
        raise InputError(
            "The timing has no late states, so a late month would count as a default.",
            place="Default timing",
            remedy="Choose a chain in which default can be reached within the loan's term and the "
            "months that the outcome covers.",
        )
    counts = _counts(before, record)
    after = replace(before, matrix=updated(before.matrix, case.prior_months, counts))
    after = replace(after, lateness=tuple(np.where(before.closed(), -1, before.months_late())))
    curves = [chain.cumulative_pd(months) for chain in (before, after)]
    values = [monthly_value(one, case.terms, case.collection_costs) for one in (before, after)]
    seen = "; ".join(f"{late:g}" for late in record if np.isfinite(late))
    text = "The record ends in default, which the update counts as one more move at most."
    defaulted = np.nanmax(record) >= before.months_late()[before.default]
    doubts = [warning(f"{text} Do not lend on this figure.")] if defaulted else []
    verdict = "lend" if values[1] > 0 and not doubts else "refuse"
    return Result(
        f"After {plural(counts.sum(), 'month')} of this record, the next loan's PD goes from "
        f"{percent(curves[0][-1])} to {percent(curves[1][-1])} and its value from "
        f"{money(values[0])} to {money(values[1])}: {verdict}.",
        chain_tables.figures(
            _FIGURES,
            pd_before=curves[0][-1],
            pd_after=curves[1][-1],
            value_before=values[0],
            value_after=values[1],
        ),
        [
            LineChart(
                "The next loan's PD",
                chain_tables.MONTHS,
                chain_tables.CUMULATIVE_PD,
                [
                    chain_tables.from_zero("Before", curves[0]),
                    chain_tables.from_zero("After", curves[1]),
                ],
            )
        ],
        [
            chain_tables.matrix_table(name, title, before.states, matrix, format)
            for name, title, matrix, format in (
                ("after", "Updated matrix", after.matrix, Format.PERCENT),
                ("before", "Matrix before", before.matrix, Format.PERCENT),
                ("counts", "The customer's own moves", counts, Format.COUNT),
            )
        ],
        [
            f"The record, in months late, is {seen}.",
            f"Each row of the chain counts for {case.prior_months:g} of the customer's own months.",
            *case.assumptions,
        ],
        [*doubts, *case.notices],
    )


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
