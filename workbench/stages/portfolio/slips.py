"""The columns that price the loans, with no slip in one cell left to stop or to move a figure."""

from __future__ import annotations

import pandas as pd

from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Bools, Floats
from workbench.core.result import Notice
from workbench.data.quantities import LGD, LOAN_TO_VALUE, RATE, Share, impossible_shares
from workbench.data.strays import lie_far, with_median_for
from workbench.data.tape import Tape
from workbench.stages.portfolio.prepared import portfolio, term_cells
from workbench.study.study import Study, stage

_NO_LOAN = 50  # times the largest of the other sums


@stage
def loan_frame(study: Study) -> pd.DataFrame:
    """The portfolio's rows, with a column's median in place of each impossible cell."""
    columns = {name: _mended(study, name, share)[0] for name, share in _priced_by(study).items()}
    if (term := study.one(ValuationSettings, "months_column")) in portfolio(study).frame:
        columns[term] = term_cells(study)[0]
    return portfolio(study).frame.assign(**columns)


@stage
def slip_notices(study: Study) -> list[Notice]:
    """Warnings that name those cells, and any that lie far from the rest of their column."""
    each = (_mended(study, name, share)[1] for name, share in _priced_by(study).items())
    notices = [*term_cells(study)[1], *(notice for some in each for notice in some)]
    return list(dict.fromkeys(notices))


def price_columns(study: Study) -> dict[str, Share | None]:
    """The columns that price a new loan, each with its kind of share; None for sums of money."""
    roles = {
        study.one(Exposure, "amount_column"): None,
        study.one(AccountSettings, "limit_column"): None,
        study.one(Pricing, "rate_column"): RATE,
        study.one(Exposure, "lgd_column"): LGD,
        study.one(Exposure, "ltv_column"): LOAN_TO_VALUE,
    }
    return {name: share for name, share in roles.items() if name}


def impossible_cells(values: Floats, share: Share | None, *, signed: bool) -> Bools:
    """The values in one of the `price_columns` that no loan can have."""
    return values < 0 if share is None else impossible_shares(values, share, signed=signed)


def _priced_by(study: Study) -> dict[str, Share | None]:
    """Those of the price columns, and any column of balances, that the portfolio has as numbers."""
    data, balance = portfolio(study).data, study.one(AccountSettings, "balance_column")
    roles = {balance: None} | price_columns(study)
    return {n: one for n, one in roles.items() if n in data.names and data.kind(n) == "number"}


@stage
def _mended(study: Study, name: str, share: Share | None) -> tuple[pd.Series, list[Notice]]:
    data = portfolio(study).data
    if study.one(Tape, "literal"):
        return data.frame[name], []
    values = data.numbers(name)
    wrong = impossible_cells(values, share, signed=name in data.percent_columns)
    if share is None:
        may_be_in_credit = name == study.one(AccountSettings, "balance_column")
        wrong = lie_far(values, _NO_LOAN) | (wrong & (not may_be_in_credit))
    return with_median_for(data, name, wrong)
