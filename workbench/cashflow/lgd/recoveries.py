"""Each loan's LGD from a table of recovery rates by amount (Baidoo 2020)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import Exposure
from workbench.core.errors import InputError
from workbench.core.formats import listed, money, percent, plural
from workbench.core.result import warning
from workbench.data.loan_values import LoanValues
from workbench.data.quantities import number_column
from workbench.data.term_column import term_months


def lgds_by_amount(frame: pd.DataFrame, exposure: Exposure) -> LoanValues:
    """1 - q (1 + r)^-t, for the recovery rate q, the risk-free rate r and t years."""
    if exposure.amount_column is None:
        raise InputError(
            "No column gives the amounts.",
            place="Recovery rates by amount",
            remedy="Choose the amount column, or remove the rates.",
            setting="amount_column",
        )
    amount = number_column(frame, exposure.amount_column, "Amount")
    table = sorted((np.inf if r.up_to is None else r.up_to, r.rate) for r in exposure.recoveries)
    tops, shares = np.array(table).T
    # A blank amount sorts after every band, as does one above the last.
    recovered = np.r_[shares, np.nan][np.searchsorted(tops, amount)]
    column = next(iter(exposure.recovery_columns), None)
    months = term_months(frame, column, exposure.recovery_months, least=0)
    lgd, notices = 1 - recovered * (1 + exposure.risk_free_rate) ** (-months.values / 12), []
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
    source = f"from recoveries of {listed(bands, 12) if tops[0] < np.inf else percent(shares[0])}"
    if exposure.risk_free_rate:
        over = f"the months {months.source}" if column else months.source
        source += f", discounted at {percent(exposure.risk_free_rate, 2)} over {over}"
    return LoanValues(np.nan_to_num(lgd, nan=exposure.lgd), source, (*notices, *months.notices))
