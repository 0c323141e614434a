"""The portfolio's loans with a PD each, for the questions that need no outcome."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.loan_settings import Exposure
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.result import Notice
from workbench.data.window import TimingSettings
from workbench.stages.economics.default_risk import timed_pds
from workbench.stages.economics.loan_terms import exposures, unpriced_terms
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.payment_history import records
from workbench.stages.portfolio.prepared import has_own_pds, is_history_only, portfolio
from workbench.stages.timing.study_chain import study_chain
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class Borrowers:
    """One value a row of the portfolio. A row that is no loan has no `weight`."""

    pd: Floats
    weight: Floats
    source: str
    notices: tuple[Notice, ...]

    def median(self, values: Floats) -> float:
        return float(np.quantile(values, 0.5, weights=self.weight, method="inverted_cdf"))


@stage
def borrowers(study: Study) -> Borrowers:
    weight = portfolio(study).weight
    pds, source = account_pds(study)
    if is_history_only(study) and (last := records(study).last_rows) is not None:
        weight = weight * np.bincount(last, minlength=len(weight))
        source += " Each account counts once, by its latest row."
    lent = exposures(study)[0].values > 0
    if not (weight * lent).any():
        raise InputError(
            "Every amount is 0.",
            place=f"Amount column '{study.get(Exposure).amount_column}'",
            remedy="Choose another column.",
            setting="amount_column",
        )
    empty = int(np.count_nonzero(weight * ~lent))
    notice = Notice(f"Left out {plural(empty, 'row')} with an amount of 0.")
    return Borrowers(pds, weight * lent, source, (notice,) if empty else ())


def account_pds(study: Study) -> tuple[Floats, str]:
    """The PD over the period of `pd_timing` of each row of the portfolio, and where it is from."""
    horizon = study.get(TimingSettings).pd_months
    if has_own_pds(study):
        pds = timed_pds(study, applicant_pds(study), unpriced_terms(study))
        return pds, f"Each account has its own PD over {plural(horizon, 'month')}."
    chain = study_chain(study).chain
    if horizon < (quickest := chain.quickest_default) < np.inf:
        raise TimingSettings.field("horizon").error(
            f"With no model the PD is the chain's, and that is 0 over {plural(horizon, 'month')}.",
            f"Give {plural(quickest, 'month')} or more, or choose an outcome or a PD column.",
        )
    pds = np.full(len(portfolio(study)), chain.cumulative_pd(horizon)[-1])
    return pds, "With no model, every account has the chain's PD."
