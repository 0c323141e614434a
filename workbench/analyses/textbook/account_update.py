"""What does this customer's record say? One account's chain, updated by its own moves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.chain_tables import matrix_table, pd_chart
from workbench.cashflow.boyle.one_loan import NextLoan
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Figure, Result, warning
from workbench.core.settings import setting
from workbench.markov.dirichlet import record_moves, updated_chain
from workbench.stages.economics.one_loan import (
    BOYLE,
    Case,
    LoanSettings,
    boyles_case,
)

_NEXT = "the next loan, from an on-time start."
_CLEAN_YEAR = (0,) * 13


@dataclass(frozen=True)
class Options(LoanSettings, key="account-update", title="The customer's record"):
    record: tuple[int, ...] = setting(
        (),
        "Months late, month by month",
        "The customer's own record, oldest first, such as 0; 0; 1; 0.",
        low=0,
        high=24,
        blank="A clean year",
    )


EXAMPLE = Options(
    **{field.name: BOYLE[field.name] for field in Options.fields() if field.name in BOYLE},
    record=(0, 0, 1, 0, 0, 1, 2, 0, 1, 0, 0, 1, 0),
)


def example(options: Options) -> Result:
    return _result(boyles_case(options), np.array(options.record or _CLEAN_YEAR, dtype=float))


def _result(case: Case, record: Floats) -> Result:
    loan = case.loan
    chain = loan.chain
    if len(chain.states) == 2 and np.nanmax(record) > 0:
        raise InputError(
            "The timing has no late states, so a late month would count as a default.",
            place="Default timing",
            remedy="Choose a chain in which default can be reached within the loan's term and the "
            "months that the outcome covers.",
        )
    counts = record_moves(chain, record)
    before = NextLoan.under(chain, loan)
    after = NextLoan.under(updated_chain(chain, loan.prior_months, counts), loan)
    doubts = []
    if np.nanmax(record) >= chain.months_late()[chain.default]:
        text = "The record ends in default, which the update counts as one more move at most."
        doubts.append(warning(f"{text} Do not lend on this figure."))
    verdict = "lend" if after.value > 0 and not doubts else "refuse"
    seen = "; ".join(f"{late:g}" for late in record if np.isfinite(late))
    return Result(
        finding=f"After {plural(counts.sum(), 'month')} of this record, the next loan's PD goes "
        f"from {percent(before.pd)} to {percent(after.pd)} and its value from "
        f"{money(before.value)} to {money(after.value)}: {verdict}.",
        figures=_figures(before, after),
        charts=[pd_chart("The next loan's PD", {"Before": before.curve, "After": after.curve})],
        tables=[
            matrix_table(
                "after", "Updated matrix", chain.states, after.chain.matrix, Format.PERCENT
            ),
            matrix_table("before", "Matrix before", chain.states, chain.matrix, Format.PERCENT),
            matrix_table("counts", "The customer's own moves", chain.states, counts, Format.COUNT),
        ],
        assumptions=[
            f"The record, in months late, is {seen}.",
            f"Each row of the chain counts for {loan.prior_months:g} of the customer's own months.",
            *case.assumptions,
        ],
        notices=[*doubts, *case.notices],
    )


def _figures(before: NextLoan, after: NextLoan) -> list[Figure]:
    return [
        Figure("pd_before", "PD before", before.pd, Format.PERCENT, f"Over the term of {_NEXT}"),
        Figure("pd_after", "PD after", after.pd, Format.PERCENT, f"Over the term of {_NEXT}"),
        Figure(
            "value_before",
            "Value before",
            before.value,
            Format.MONEY,
            f"Month by month, of {_NEXT}",
        ),
        Figure(
            "value_after", "Value after", after.value, Format.MONEY, f"Month by month, of {_NEXT}"
        ),
    ]


DEFINITION = Definition(options=Options, example=example, example_options=EXAMPLE)
