"""Running a policy's program on applicants, once their cells are known to be fit for it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from workbench.cashflow import loan_columns
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.result import Notice
from workbench.data.loan_values import LoanValues
from workbench.data.preparation import Preparation
from workbench.data.quantities import is_in_percent
from workbench.data.strays import are_few
from workbench.data.term_column import impossible_terms
from workbench.decision.program import REFERRED
from workbench.reading.dataset import kind_of
from workbench.stages.deployment.compiler.program import REASON_COLUMNS, program
from workbench.stages.deployment.summary import champion_model, columns_read, summary
from workbench.stages.economics.loan_terms import amount_column
from workbench.stages.policy.strategy_settings import REFER
from workbench.stages.portfolio.prepared import terms_in
from workbench.stages.portfolio.slips import impossible_cells, price_columns
from workbench.study.study import Study

T = TypeVar("T")
# What these read is the model's or a rule's, and is no term of the loan.
_NOT_PRICED = ("pd", "rule position")
_IF_REFERRED: dict[str, Any] = {"verdict": REFERRED, "decision": REFER}
_IF_REFERRED |= dict.fromkeys(REASON_COLUMNS, "") | {"offer_rate": np.nan, "offer_amount": np.nan}


@dataclass(frozen=True, eq=False)
class Answers:
    """The values of a program's trees by name, and for each that is `missing` the reason.

    `slips` marks the few rows with an impossible term, by column.
    """

    values: dict[str, Any]
    missing: dict[str, str]
    notices: list[Notice]
    slips: dict[str, Bools]


def answers(
    study: Study,
    frame: pd.DataFrame,
    needed: Sequence[str],
    optional: Iterable[str] = (),
    *,
    given: Mapping[str, Floats] | None = None,
) -> Answers:
    """Where any tree is `needed`, an impossible term that the decision reads is an InputError.

    An `optional` tree is left out if the applicants lack or garble one of its columns. A slip in a
    few cells blanks only their rows, which are referred if the decision rests on it.
    """
    whole, made_from = program(study), study.get(Preparation).sources()
    champion_model(study).model.check_cells(frame)
    slips, typed = _slips(study, frame), frame
    sound = frame.assign(**{name: frame[name].mask(rows) for name, rows in slips.items()})
    frame, faults, notices = _checked_terms(study, sound)

    def read_by(by_column: Mapping[str, T], *names: str) -> dict[str, T]:
        """The entries of the columns that these trees read as terms of the loan."""
        read = set(whole.columns(*names, given=_NOT_PRICED)) if by_column else set()
        return {n: one for n, one in by_column.items() if read & {n, *made_from.get(n, ())}}

    def fault_in(*names: str) -> InputError | None:
        return next(iter(read_by(faults, *names).values()), None)

    if needed and (fault := fault_in("verdict", "offer_amount")):
        raise fault
    missing, wanted = {}, list(needed)
    for name in optional:
        if name in whole.gaps:
            missing[name] = f"{name} is blank. {whole.gaps[name]}"
        elif lacking := [column for column in whole.columns(name) if column not in frame]:
            missing[name] = f"{name} is blank, since the file lacks {listed(lacking)}."
        elif fault := fault_in(name):
            missing[name] = f"{name} is blank. {fault}"
        else:
            wanted.append(name)
    values = whole.run(frame, wanted, given)
    if slips:
        # The model and the rules see each cell as it was typed, as they do in an export.
        as_typed = {n: frame[n].mask(rows, typed[n]) for n, rows in slips.items()}
        values |= whole.run(frame.assign(**as_typed), needed, given)
        for name in (n for n in wanted[len(needed) :] if np.asarray(values[n]).dtype.kind == "f"):
            for rows in read_by(slips, name).values():
                values[name] = np.where(rows, np.nan, values[name])
        for rows in read_by(slips, "verdict", "offer_amount").values():
            values |= _referred(values, rows)
    return Answers(values, missing, notices, slips)


def _referred(values: Mapping[str, Any], rows: Bools) -> dict[str, Any]:
    """The outputs that change when these rows are referred, with their new values."""

    def changed(own: Any, value: Any) -> Any:
        if isinstance(own, pd.Series):
            return own.astype(object).mask(rows, value).astype("str")
        return np.where(rows, value, own)

    return {n: changed(values[n], value) for n, value in _IF_REFERRED.items() if n in values}


def _slips(study: Study, frame: pd.DataFrame) -> dict[str, Bools]:
    """For each column of terms with a few cells that no loan can have, their rows."""
    signed, priced = summary(study).signed, columns_read(study).pricing
    wrong = {
        name: impossible_cells(frame[name].to_numpy(float), share, signed=name in signed)
        for name, share in price_columns(study).items()
        if name in priced and name in frame and kind_of(frame[name]) == "number"
    }
    if (name := study.one(ValuationSettings, "months_column")) in frame:
        wrong[name] = impossible_terms(frame[name], study.one(ValuationSettings, "term_unit"))
    return {name: rows for name, rows in wrong.items() if rows.any() and are_few(rows)}


def _checked_terms(
    study: Study, frame: pd.DataFrame
) -> tuple[pd.DataFrame, dict[str, InputError], list[Notice]]:
    """The frame with rates in the study's unit, the faults by column, and what is assumed."""
    policy, faults, notices = summary(study), {}, list[Notice]()
    for name, read in _term_readers(study, frame):
        if name in frame:
            try:
                notices += read().notices
            except InputError as error:
                faults[name] = error
    for name, share in price_columns(study).items():
        if share and name in frame and name not in faults and name in columns_read(study).pricing:
            values, signed = frame[name].to_numpy(float), name in policy.signed
            here, there = (
                is_in_percent(values, name, share, signed=signed),
                name in policy.in_percent,
            )
            if here != there:
                frame = frame.assign(**{name: values / 100 if here else values * 100})
    return frame, faults, notices


def _term_readers(study: Study, frame: pd.DataFrame) -> list[tuple[Any, Callable[[], LoanValues]]]:
    """Each column of terms, and the reader that checks it for the portfolio too."""
    policy, pricing, cards = summary(study), study.get(Pricing), study.get(AccountSettings)
    amount = amount_column(study)
    exposure, signed = study.get(Exposure).replace(amount_column=amount), policy.signed
    ltv, due = exposure.ltv_column or "", pricing.total_due_column or ""

    def amounts() -> LoanValues:
        return loan_columns.amounts(frame, exposure, policy.usual_amount)

    def months() -> LoanValues:
        return LoanValues(terms_in(study, frame).values, "")

    def rates_by_total() -> LoanValues:
        return loan_columns.rates_from_total_due(frame, due, amounts().values, months().values)

    def balances() -> LoanValues:
        return LoanValues(loan_columns.card_balances(frame, cards)[0], "")

    by_amount = amount if exposure.recoveries else None
    readers = [
        (amount, amounts),
        (
            exposure.lgd_column or by_amount,
            lambda: loan_columns.lgds(frame, exposure, signed=signed),
        ),
        (pricing.rate_column, lambda: loan_columns.loan_rates(frame, pricing, signed=signed)),
        (None if pricing.rate_column else due, rates_by_total),
        (ltv, lambda: loan_columns.loans_to_value(frame, ltv, signed=signed)),
        (cards.balance_column, balances),
    ]
    priced = [(name, read) for name, read in readers if name in columns_read(study).pricing]
    return [*priced, (study.one(ValuationSettings, "months_column"), months)]
