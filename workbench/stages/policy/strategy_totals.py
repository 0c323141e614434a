"""What each part of a strategy takes of the portfolio, and what each cell of its grid books."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, ratio
from workbench.models.rejects import times_the_odds
from workbench.stages.economics.books import book, twelve_month_pds
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.policy.decision import decision
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.offer_grid import grid, portfolio_cells
from workbench.stages.policy.rules import rules_of
from workbench.stages.policy.strategy_settings import ACCEPT, DECLINE, REFER, Strategy
from workbench.stages.policy.verdicts import verdicts
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class Waterfall:
    """A value for each step in turn: its decision, and whom it takes of those left."""

    steps: list[str]
    decisions: list[str]
    applicants: Floats
    amount: Floats
    bad_rate: Floats
    observed_bad_rate: Floats

    def share(self, decision: str) -> float:
        return float(self.applicants @ np.equal(self.decisions, decision) / self.applicants.sum())


@stage
def waterfall(study: Study) -> Waterfall:
    strategy, loans, rules = study.get(Strategy), book(study), rules_of(study)
    found = verdicts(study, portfolio(study).frame, applicant_pds(study))
    later = np.select([found.screened.no_offer, ~found.within, found.referred], [0, 1, 2], 3)
    step = np.where(found.screened.rule >= 0, found.screened.rule, len(rules) + later)
    steps = [(rule.label, rule.then, True) for rule in rules] + [
        ("No offer for the grade", DECLINE, bool(strategy.offers)),
        ("Beyond the cutoff", DECLINE, True),
        ("In the refer band", REFER, strategy.has_band),
        ("Accepted", ACCEPT, True),
    ]
    shown = [at for at, (_, _, present) in enumerate(steps) if present]

    def total(values: Floats) -> Floats:
        return np.bincount(step, loans.weight * values, len(steps))[shown].astype(float)

    applicants = total(loans.loans)
    return Waterfall(
        steps=[steps[at][0] for at in shown],
        decisions=[steps[at][1] for at in shown],
        applicants=applicants,
        amount=total(loans.amount),
        bad_rate=ratio(total(loans.bads), applicants),
        observed_bad_rate=ratio(total(loans.outcome == 1), total(np.isfinite(loans.outcome))),
    )


@dataclass(frozen=True, eq=False)
class CellTotals:
    """A value for each cell of the grid. The first two are of all its applicants."""

    applicants: Floats
    mean_pd: Floats
    accepted: Floats
    lent: Floats
    profit: Floats
    capital: Floats
    return_on_capital: Floats


@stage
def cell_totals(study: Study) -> CellTotals:
    chosen, cell, size = decision(study), portfolio_cells(study), len(grid(study).lend)
    loans = chosen.curve.book
    booked = loans.weight * chosen.accepted

    def total(values: Floats) -> Floats:
        return np.bincount(cell, booked * values, size).astype(float)

    applicants, mean_pd = _cell_applicants(study, size)
    profit, charge = total(loans.profit), total(loans.capital_charge)
    return CellTotals(
        applicants=applicants,
        mean_pd=mean_pd,
        accepted=total(loans.applicants),
        lent=total(loans.amount),
        profit=profit,
        capital=total(loans.capital),
        return_on_capital=ratio(profit + charge, total(loans.capital_time)),
    )


@stage
def _cell_applicants(study: Study, size: int) -> tuple[Floats, Floats]:
    weight, cell = portfolio(study).weight, portfolio_cells(study)
    pds = times_the_odds(twelve_month_pds(study), master_scale(study).odds)
    applicants = np.bincount(cell, weight, size).astype(float)
    return applicants, ratio(np.bincount(cell, weight * pds, size).astype(float), applicants)
