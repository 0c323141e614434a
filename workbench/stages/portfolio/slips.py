"""The columns that price the loans, with no slip in one cell left to stop or to move a figure."""

from __future__ import annotations

import pandas as pd

from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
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


def _priced_by(study: Study) -> dict[str, Share | None]:
    """Each column of numbers that prices the loans. One of sums of money is no share."""
    roles = {
        study.one(Exposure, "amount_column"): None,
        study.one(AccountSettings, "limit_column"): None,
        study.one(AccountSettings, "balance_column"): None,
        study.one(Pricing, "rate_column"): RATE,
        study.one(Exposure, "lgd_column"): LGD,
        study.one(Exposure, "ltv_column"): LOAN_TO_VALUE,
    }
    data = portfolio(study).data
    return {n: one for n, one in roles.items() if n in data.names and data.kind(n) == "number"}


@stage
def _mended(study: Study, name: str, share: Share | None) -> tuple[pd.Series, list[Notice]]:
    data = portfolio(study).data
    if study.one(Tape, "literal"):
        return data.frame[name], []
    values, signed = data.numbers(name), name in data.percent_columns
    if share is not None:
        return with_median_for(data, name, impossible_shares(values, share, signed=signed))
    in_credit = name == study.one(AccountSettings, "balance_column")
    wrong = lie_far(values, _NO_LOAN) | ((values < 0) & (not in_credit))
    return with_median_for(data, name, wrong)
