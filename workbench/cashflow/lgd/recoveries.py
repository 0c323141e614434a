"""Each loan's LGD from a table of recovery rates by amount (Baidoo 2020)."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import Exposure
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed, money, percent, plural
from workbench.core.result import warning
from workbench.data.loan_values import LoanValues
from workbench.data.quantities import number_column
from workbench.data.term_column import term_months


def lgds_by_amount(frame: pd.DataFrame, exposure: Exposure) -> LoanValues:
    """Each loan's `banded_lgd`, or the one LGD where no band fits."""
    if exposure.amount_column is None:
        raise InputError(
            "No column gives the amounts.",
            place="Recovery rates by amount",
            remedy="Choose the amount column, or remove the rates.",
            setting="amount_column",
        )
    amount = number_column(frame, exposure.amount_column, "Amount")
    column = next(iter(exposure.recovery_columns), None)
    months = term_months(frame, column, exposure.recovery_months, least=0)
    table, lgd, notices = _bands(exposure), banded_lgd(amount, months.values, exposure), []
    if outside := int(np.isnan(lgd).sum()):
        notices.append(
            warning(
                f"No recovery rate fits the amount in {plural(outside, 'row')}, so their LGD is "
                f"{percent(exposure.lgd)}. Add a rate for any larger amount, and fill in blanks."
            )
        )
    bands = [
        f"{percent(share)} {f'up to {money(top)}' if top < np.inf else 'on any larger loan'}"
        for top, share in table
    ]
    source = (
        f"from recoveries of {listed(bands, 12) if table[0][0] < np.inf else percent(table[0][1])}"
    )
    if exposure.risk_free_rate:
        over = f"the months {months.source}" if column else months.source
        source += f", discounted at {percent(exposure.risk_free_rate, 2)} over {over}"
    return LoanValues(np.nan_to_num(lgd, nan=exposure.lgd), source, (*notices, *months.notices))


def banded_lgd(amount: Floats, months: Floats, exposure: Exposure) -> Floats:
    """1 - q (1 + r)^-t, for the recovery rate q, the risk-free rate r and t years.

    It is blank where the amount is, and above the last band.
    """
    recovered: Any = np.nan
    for top, share in reversed(_bands(exposure)):
        recovered = np.where(amount <= min(top, 1e100), share, recovered)
    return 1 - recovered * np.exp(-np.log1p(exposure.risk_free_rate) / 12 * months)


def _bands(exposure: Exposure) -> list[tuple[float, float]]:
    """Each band's largest amount and its recovery rate, the smallest first."""
    return sorted((np.inf if r.up_to is None else r.up_to, r.rate) for r in exposure.recoveries)
