"""The book's own defaults by calendar quarter, apart from its loans' ages and PDs."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, ratio
from workbench.data.lives import DEFAULTED
from workbench.data.roles import Roles
from workbench.markov.hazards import EDGES
from workbench.markov.timing import log_hazard
from workbench.stages.models.fitting import unoverlaid_pds
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

CYCLE_QUARTERS = 28
_FEWEST_DEFAULTS = 10  # expected in a quarter


@stage
def months_at_risk(study: Study) -> pd.Series | None:
    """The book's loan-months in each calendar quarter; None if its loans are not dated."""
    lives = portfolio(study).lives if study.one(Roles, "target") else None
    if lives is None or lives.opened is None or not lives.seen.any():
        return None
    return _at_risk(study, portfolio(study).weight).sum(axis=1)


@stage
def own_default_rates(study: Study) -> pd.Series | None:
    """The yearly default rate in each quarter, had the ages and PDs always been the same.

    None unless loans were made, and enough of them were at risk, over a whole cycle.
    """
    if months_at_risk(study) is None:
        return None
    applicants = portfolio(study)
    lives, weight = applicants.lives, applicants.weight
    assert lives is not None and lives.opened is not None
    if np.ptp(lives.opened[lives.seen]) < 3 * (CYCLE_QUARTERS - 8):
        return None
    risk = np.exp(log_hazard(unoverlaid_pds(study).clip(1e-9, 1 - 1e-9)))
    table = _at_risk(study, weight * risk / np.average(risk, weights=weight))
    at_risk, bad = table.to_numpy(), (lives.event == DEFAULTED) & lives.seen
    quarter = (lives.opened + lives.exit)[bad] // 3 - table.index[0]
    by_quarter = np.bincount(quarter, weight[bad], len(at_risk)).astype(float)
    band = np.searchsorted(EDGES, lives.exit[bad]) - 1
    by_age = np.bincount(band, weight[bad], len(EDGES)).astype(float)
    factor: Floats = np.ones(len(at_risk))
    for _ in range(200):  # Poisson regression on quarter and age, by proportional fitting
        expected = at_risk @ ratio(by_age, factor @ at_risk, 0.0)
        factor = ratio(by_quarter, expected, 0.0)
    monthly = factor * expected.sum() / at_risk.sum()
    enough = (expected * bad.sum() / weight[bad].sum() >= _FEWEST_DEFAULTS) & (monthly > 0)
    rates = pd.Series(-np.expm1(-12 * monthly), index=table.index)[enough]
    return rates if len(rates) >= CYCLE_QUARTERS else None


def _at_risk(study: Study, weight: Floats) -> pd.DataFrame:
    """Weighted loan-months, by calendar quarter (down) and band of age (across)."""
    lives = portfolio(study).lives
    assert lives is not None and lives.opened is not None
    rows = lives.seen
    opened, vintage = np.unique(lives.opened[rows], return_inverse=True)
    changes = np.zeros((len(opened), int(lives.exit[rows].max()) + 2))
    np.add.at(changes, (vintage, lives.entry[rows] + 1), weight[rows])
    np.add.at(changes, (vintage, lives.exit[rows] + 1), -weight[rows])
    on_book = changes.cumsum(axis=1)[:, 1:-1].clip(0)
    ages = np.arange(1, changes.shape[1] - 1)
    quarters = (opened[:, np.newaxis] + ages) // 3
    first = int(quarters.min())
    table = np.zeros((int(quarters.max()) - first + 1, len(EDGES)))
    np.add.at(table, (quarters - first, np.searchsorted(EDGES, ages) - 1), on_book)
    return pd.DataFrame(table, index=first + np.arange(len(table)))
